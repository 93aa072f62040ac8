"""A changed record in one line."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from cutreview.schemas.tracked import CHANGE_WORDS, Status
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.meanings import Meanings, meanings_of, summaries
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.comparison import BY_LIKENESS, Aligned
from cutreview.tasks.listing.wording import printable_text


@dataclass(frozen=True)
class Described:
    dataset: str
    subject: str
    # The ID that the site knows, if the subject column holds the system's own.
    other_id: str
    row_id: str
    # Its row in this cut, or -1.
    row: int
    change: str
    summary: str
    changes: str
    # Its place in the alignment.
    position: int
    # The cut at which this happened, if not the current one.
    cut: str = ""


def _texts(values: pa.Array) -> list[str]:
    return [printable_text(text or "")[:200] for text in as_text(values).to_pylist()]


def describe(aligned: Aligned, records: np.ndarray, most: int, judged: Collection[str] = ()) -> list[Described]:
    """The first `most` of these records, by subject and date. Of added columns, the `judged` count as changes."""
    old, new = (meanings_of(side, aligned.settings) for side in (aligned.old, aligned.new))
    naming = [column for column in (aligned.subject, new.column("start", "date"), *new.brief[:1]) if column]
    order = [sort_ranks(aligned.latest(column, records)) for column in reversed(naming)]
    records = records[np.lexsort([records, *order])[:most]]
    old_rows, new_rows = aligned.alignment.old_row[records], aligned.alignment.new_row[records]
    gone, present = iter(summaries(old, old_rows[new_rows < 0])), iter(summaries(new, new_rows[new_rows >= 0]))
    subjects, other_ids = (
        _texts(aligned.latest(column, records)) if column else [""] * len(records)
        for column in (aligned.subject, new.column("other_id"))
    )
    changes = _changes(aligned, old, new, records, judged)
    return [
        Described(
            dataset=aligned.new.name,
            subject=subjects[at],
            other_id=other_ids[at],
            row_id=f"o{old_rows[at] + 1}" if row < 0 else f"r{row + 1}",
            row=row,
            change=CHANGE_WORDS[status] if status != Status.UNCHANGED else "New column" if changes[at] else "As before",
            summary=printable_text(next(gone if row < 0 else present)),
            changes="\n".join(changes[at]),
            position=int(records[at]),
        )
        for at, (row, status) in enumerate(zip(new_rows.tolist(), aligned.status[records].tolist(), strict=True))
    ]


def _changes(
    aligned: Aligned, old: Meanings, new: Meanings, records: np.ndarray, judged: Collection[str]
) -> list[list[str]]:
    old_rows, new_rows = aligned.alignment.old_row[records], aligned.alignment.new_row[records]
    changed = {column: np.isin(records, rows) for column, rows in aligned.alignment.changed.items()}
    for column in judged:
        if column not in old.frame.columns:
            changed[column] = (old_rows >= 0) & (new_rows >= 0) & np.append(new.filled(column), False)[new_rows]
    lines: list[list[str]] = [[BY_LIKENESS] if alike else [] for alike in aligned.by_likeness[records]]
    leading = [column for column in new.shown if column in changed]
    for column in dict.fromkeys([*leading, *changed]):
        # A twin says the same again, unless it alone changed.
        own = np.flatnonzero(changed[column] & ~changed.get(new.twins.get(column, ""), np.False_))
        label = printable_text(new.label(column)).rstrip("?:")
        before = _texts(old.text(column if column in old.frame.columns else None, old_rows[own]))
        for at, was, now in zip(own.tolist(), before, _texts(new.text(column, new_rows[own])), strict=True):
            lines[at].append(f"{label}: {was or '(blank)'} → {now or '(blank)'}")
    return lines


def changed_cells(aligned: Aligned) -> list[tuple[str, str, int]]:
    """Each changed column's name, label and number of cells, less the twins that changed with their column."""
    meanings, changed = aligned.meanings, aligned.alignment.changed
    return [
        (column, meanings.label(column), len(records))
        for column, records in changed.items()
        if not np.isin(records, changed.get(meanings.twins.get(column, ""), [])).all()
    ]


def labelled_history(history: dict[str, Any] | None, aligned: Aligned) -> dict[str, Any] | None:
    """A `value_history` with labels in place of names and codes."""
    meanings = aligned.meanings

    def labelled(step: int, column: str, *values: str) -> list[Any]:
        if column not in meanings.frame.columns:
            return [step, column, *values]
        words = aligned.new.info(column).value_labels
        return [step, meanings.label(column), *(words.get(value, value) for value in values)]

    def without_twins(changes: list[list[Any]]) -> list[list[Any]]:
        steps = {(step, column) for step, column, *_ in changes}
        return [own for own in changes if (own[0], meanings.twins.get(own[1])) not in steps]

    return history and history | {
        "records": {
            row: [first, *(labelled(*own) for own in without_twins(changes))]
            for row, (first, *changes) in history["records"].items()
        }
    }
