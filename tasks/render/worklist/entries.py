"""The entries of a worklist, which are its rows for records, as one table for each dataset."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import LAB_GRADE
from cutreview.schemas.tracked import CHANGE, SWEEPING, Part, Status
from cutreview.tasks.columns.arrays import TEXT, join_text, mask, take_or, text_series
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.flag.labs.results import lab_results, missing_role
from cutreview.tasks.flag.priorities.standard import DEATHS, HYS_LAW, POSSIBLE_DEATHS, SERIOUS
from cutreview.tasks.listing.matching import ONLY_SWEPT
from cutreview.tasks.listing.wording import printable
from cutreview.tasks.render.worklist import words
from cutreview.tasks.review.worklist.merging import merged_rows
from cutreview.tasks.review.worklist.parts import WorklistPart

IN_RANGE = "in range"
SWEPT = "swept"
# The priorities that stand out from the others.
_GRAVE = (DEATHS.id, POSSIBLE_DEATHS.id, HYS_LAW.id, SERIOUS.id)


@dataclass(frozen=True)
class Entries:
    """The entries of one dataset."""

    parts: Sequence[WorklistPart]
    # See `merged_rows`.
    merged: pd.DataFrame
    # A line for each entry: its `subject`, `listing`, `date`, `status`, `change`, `priority`, `is_grave` and `fold`.
    table: pd.DataFrame
    # The priority hits, with the columns `subject`, `priority` and `title`.
    hits: pd.DataFrame
    # The pieces of the column `Record`.
    headline: pa.Array
    changes: list[Part]
    values: pa.Array

    def change_text(self, position: int) -> pa.Array:
        """Return the text of one piece of `changes`, which is blank if there are fewer pieces."""
        return self.changes[position].text if position < len(self.changes) else pa.repeat("", len(self.table))

    def from_first_part(self, read: Callable[[WorklistPart], pa.Array]) -> pa.Array:
        """Return a value for each entry, from the row that it was made for. `read` gives them for a whole part."""
        return _from_parts(self.parts, self.merged.drop_duplicates("entry"), read)


def entries_of(parts: Sequence[WorklistPart]) -> Entries:
    """Return the entries for the parts of one dataset, each of which has rows."""
    merged = merged_rows(parts)
    firsts = merged.drop_duplicates("entry")
    count = len(firsts)
    first = partial(_from_parts, parts, firsts)

    hits = pd.concat([part.hits.assign(part=number) for number, part in enumerate(parts)])
    # An episode's hit is that of one of its records, so a record takes only the hits of its own row.
    hits = firsts.merge(hits, on=["part", "row"]).sort_values("urgency", kind="stable")
    subjects = text_series(first(lambda part: part.workbook.listing.subject))
    details = ("\n" + hits["details"].astype("str")).fillna("")
    priority = words.by_entry(words.as_array(hits["title"] + details), hits["entry"], count, "\n")
    has_hit = np.isin(np.arange(count), hits["entry"])

    table = {
        "subject": subjects,
        "listing": text_series(first(lambda part: pa.repeat(part.listing.name, len(part)))),
        "date": text_series(printable(first(_dates))[0].fill_null("")),
        "status": first(lambda part: pa.array(part.workbook.listing.status)).to_numpy(),
        "change": text_series(first(lambda part: words.text_of(part, CHANGE))),
        "is_grave": np.isin(np.arange(count), hits["entry"][hits["priority"].isin(_GRAVE)]),
        "priority": text_series(priority),
        "fold": np.where(has_hit, "", _folds(parts, merged)),
    }
    remarks = words.on_own_line(first(words.remarks))
    return Entries(
        parts=parts,
        merged=merged,
        table=pd.DataFrame(table),
        hits=hits[["priority", "title"]].assign(subject=subjects.take(hits["entry"]).array),
        headline=first(words.headlines),
        changes=words.change_parts(parts, merged, count),
        values=join_text(remarks, words.values_text(parts, merged, count)),
    )


def _from_parts(
    parts: Sequence[WorklistPart], rows: pd.DataFrame, read: Callable[[WorklistPart], pa.Array]
) -> pa.Array:
    """Return the values at some rows, each of which names a `part` and a `row` in it."""
    starts = np.cumsum([0, *map(len, parts)])
    values = pa.concat_arrays([read(part) for part in parts])
    return values.take(starts[rows["part"].to_numpy()] + rows["row"].to_numpy())


def _dates(part: WorklistPart) -> pa.Array:
    """Return the date of each row in ISO 8601, or null. A deleted record has the date that it last had."""
    sources = part.workbook.sources
    listing = part.workbook.listing
    aligned = sources.cuts.since(sources.baseline, sources.dataset)
    dates = pa.nulls(len(listing), TEXT)
    is_deleted = listing.new_row < 0
    # The rows of records that went before the baseline are numbered after its last row.
    is_in_baseline = is_deleted & (listing.old_row < len(aligned.old.frame))
    for dataset, rows, is_there in (
        (aligned.new, listing.new_row, ~is_deleted),
        (aligned.old, listing.old_row, is_in_baseline),
    ):
        if is_there.any():
            meanings = meanings_of(dataset, aligned.settings)
            column = meanings.column("start", "date", "death_date")
            dates = pc.replace_with_mask(dates, is_there, meanings.date_text(column, rows[is_there]))
    return dates


def _folds(parts: Sequence[WorklistPart], merged: pd.DataFrame) -> np.ndarray:
    """Return why each entry can be folded away, or "". The reason must hold in every listing that shows it."""

    def holds_everywhere(read: Callable[[WorklistPart], np.ndarray]) -> np.ndarray:
        holds = mask(_from_parts(parts, merged, lambda part: pa.array(read(part) & ~part.is_left_open)))
        everywhere: np.ndarray = np.bincount(merged["entry"], weights=~holds) == 0
        return everywhere

    is_swept = holds_everywhere(
        lambda part: mask(pc.equal(words.text_of(part, SWEEPING), ONLY_SWEPT)) & part.was_reviewed
    )
    return np.select([holds_everywhere(_is_new_and_in_range), is_swept], [IN_RANGE, SWEPT], "")


def _is_new_and_in_range(part: WorklistPart) -> np.ndarray:
    """Return which rows are new to the reviewer, and hold only results that are shown to be normal."""
    listing = part.workbook.listing
    meanings = words.meanings_of_part(part)
    is_new = np.isin(listing.status, (Status.NEW, Status.UNCHANGED)) & ~part.was_reviewed
    holds_results = meanings.holds_labs or meanings.kind in ("vital signs", "findings")
    if not holds_results or missing_role(meanings) or not is_new.any():
        return np.zeros(len(listing), dtype=bool)

    frame = meanings.frame.iloc[listing.new_row[is_new]].reset_index(drop=True)
    new_rows = meanings_of(replace(meanings.dataset, frame=frame), meanings.settings)
    results = lab_results(new_rows, part.listing.dataset.labs)
    is_normal = results.is_normal & ~results.is_flagged("high", "low", "abnormal")
    in_range = results.rows_with(is_normal) & ~results.rows_with(results.has_result & ~is_normal)
    if LAB_GRADE in frame.columns:
        in_range &= ~(frame[LAB_GRADE] > 0).to_numpy()
    return take_or(in_range, np.where(is_new, np.cumsum(is_new) - 1, -1), False)
