"""Describe a changed record in one line."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from cutreview.schemas.tracked import CHANGE_WORDS, Status, row_id
from cutreview.tasks.columns.arrays import take_or
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.meanings import Meanings, meanings_of, summaries
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.comparison import BY_SIMILARITY, Aligned
from cutreview.tasks.listing.wording import printable_text

_LONGEST_VALUE = 200


@dataclass(frozen=True)
class Described:
    """A record as the overview shows it."""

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
    # What has happened to the record after that cut. It is also the last line of `changes`.
    since: str = ""


def _texts(values: pa.Array) -> list[str]:
    return [printable_text(text or "")[:_LONGEST_VALUE] for text in as_text(values).to_pylist()]


def _latest_texts(aligned: Aligned, column: str | None, records: np.ndarray) -> list[str]:
    return _texts(aligned.latest(column, records)) if column else [""] * len(records)


def describe(aligned: Aligned, records: np.ndarray, most: int, columns_read: Collection[str] = ()) -> list[Described]:
    """Describe the first `most` of these records, by subject and date.

    A value in an added column is shown as a change if the column is among `columns_read`.
    """
    old = meanings_of(aligned.old, aligned.settings)
    new = aligned.meanings
    sort_columns = [column for column in (aligned.subject, new.column("start", "date"), *new.brief[:1]) if column]
    ranks = [sort_ranks(aligned.latest(column, records)) for column in reversed(sort_columns)]
    records = records[np.lexsort([records, *ranks])[:most]]

    old_rows = aligned.alignment.old_row[records]
    new_rows = aligned.alignment.new_row[records]
    deleted_summaries = iter(summaries(old, old_rows[new_rows < 0]))
    current_summaries = iter(summaries(new, new_rows[new_rows >= 0]))
    subjects = _latest_texts(aligned, aligned.subject, records)
    other_ids = _latest_texts(aligned, new.column("other_id"), records)
    changes = _change_lines(aligned, old, new, records, columns_read)
    described = []
    for index, record in enumerate(records.tolist()):
        row = int(new_rows[index])
        described.append(
            Described(
                dataset=aligned.new.name,
                subject=subjects[index],
                other_id=other_ids[index],
                row_id=row_id(row, int(old_rows[index])),
                row=row,
                change=_change_word(Status(aligned.status[record]), changes[index]),
                summary=printable_text(next(deleted_summaries if row < 0 else current_summaries)),
                changes="\n".join(changes[index]),
                position=record,
            )
        )
    return described


def _change_word(status: Status, changes: list[str]) -> str:
    if status != Status.UNCHANGED:
        return CHANGE_WORDS[status]
    return "New column" if changes else "As before"


def _change_lines(
    aligned: Aligned, old: Meanings, new: Meanings, records: np.ndarray, columns_read: Collection[str]
) -> list[list[str]]:
    """Return, for each record, a line for each changed cell, with the clinical columns first."""
    old_rows = aligned.alignment.old_row[records]
    new_rows = aligned.alignment.new_row[records]
    has_changed = {column: np.isin(records, changed) for column, changed in aligned.alignment.changed.items()}
    for column in columns_read:
        if column not in old.frame.columns:
            has_changed[column] = (old_rows >= 0) & take_or(new.filled(column), new_rows, False)
    lines: list[list[str]] = [[BY_SIMILARITY] if is_similar else [] for is_similar in aligned.by_similarity[records]]
    clinical = [column for column in new.shown if column in has_changed]
    for column in dict.fromkeys([*clinical, *has_changed]):
        # A companion column says the same again, unless it alone changed.
        main_column_changed = has_changed.get(new.companions.get(column, ""), np.False_)
        shown = np.flatnonzero(has_changed[column] & ~main_column_changed)
        label = printable_text(new.label(column)).rstrip("?:")
        old_values = _texts(old.text(column if column in old.frame.columns else None, old_rows[shown]))
        new_values = _texts(new.text(column, new_rows[shown]))
        for index, was, now in zip(shown.tolist(), old_values, new_values, strict=True):
            lines[index].append(f"{label}: {was or '(blank)'} → {now or '(blank)'}")
    return lines


def changed_cells(aligned: Aligned) -> list[tuple[str, str, int]]:
    """Return each changed column's name, label and number of cells.

    A companion column is left out if it changed only together with the column that it repeats.
    """
    meanings = aligned.meanings
    changed = aligned.alignment.changed
    counts = []
    for column, records in changed.items():
        with_main_column = changed.get(meanings.companions.get(column, ""), np.empty(0))
        if not np.isin(records, with_main_column).all():
            counts.append((column, meanings.label(column), len(records)))
    return counts


def labelled_history(history: dict[str, Any] | None, aligned: Aligned) -> dict[str, Any] | None:
    """Return a `value_history` with labels in place of names and codes."""
    if not history:
        return history
    meanings = aligned.meanings

    def labelled(step: int, column: str, *values: str) -> list[Any]:
        if column not in meanings.frame.columns:
            return [step, column, *values]
        labels = aligned.new.info(column).value_labels
        return [step, meanings.label(column), *(labels.get(value, value) for value in values)]

    records = {}
    for row, (first_step, *changes) in history["records"].items():
        changed = {(step, column) for step, column, *_ in changes}
        records[row] = [first_step]
        for step, column, *values in changes:
            if (step, meanings.companions.get(column)) not in changed:
                records[row].append(labelled(step, column, *values))
    return history | {"records": records}
