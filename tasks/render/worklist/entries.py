"""The entries of a worklist, which are its rows for records, as one table for each dataset."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import LAB_GRADE
from cutreview.schemas.tracked import CHANGE, SWEEPING, Status
from cutreview.tasks.columns.arrays import TEXT, join_text, mask, take_or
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
# The start of a column's name, which is followed by the position of one of the `change_texts`.
CHANGE_PIECE = "change piece "
# The same, followed by the name of a column that cutreview adds to a listing.
ADDED_COLUMN = "added column "


def entries_table(parts: Sequence[WorklistPart]) -> pa.Table:
    """Return a row for each entry of one dataset's parts, each of which has rows."""
    if not parts:
        return pa.table({"subject": pa.array([], TEXT)})
    merged = merged_rows(parts)
    firsts = merged.drop_duplicates("entry")
    count = len(firsts)
    # Each entry's value is that of the row which it was made for.
    first = partial(_from_parts, parts, firsts)

    hits = pd.concat([part.hits.assign(part=number) for number, part in enumerate(parts)])
    # An episode's hit is that of one of its records, so a record takes only the hits of its own row.
    hits = firsts.merge(hits, on=["part", "row"]).sort_values("urgency", kind="stable")
    details = ("\n" + hits["details"].astype("str")).fillna("")
    has_hit = np.isin(np.arange(count), hits["entry"])
    remarks = words.on_own_line(first(words.remarks))

    columns = {
        "subject": first(lambda part: part.workbook.listing.subject),
        "listing": first(lambda part: pa.repeat(pa.scalar(part.listing.name, TEXT), len(part))),
        "date": printable(first(_dates))[0].fill_null(""),
        "status": first(lambda part: pa.array(part.workbook.listing.status, pa.int8())),
        "change": first(partial(words.text_of, name=CHANGE)),
        "is_grave": np.isin(np.arange(count), hits["entry"][hits["priority"].isin(_GRAVE)]),
        "priority": words.by_entry(words.as_array(hits["title"] + details), hits["entry"], count, "\n"),
        "fold": pa.array(np.where(has_hit, "", _folds(parts, merged)), TEXT),
        "headline": first(words.headlines),
        "values": join_text(remarks, words.values_text(parts, merged, count)),
        # Lists: of the entry's priority hits, and of the rows that it stands for.
        "hit_priorities": words.as_lists(words.as_array(hits["priority"]), hits["entry"], count),
        "hit_titles": words.as_lists(words.as_array(hits["title"]), hits["entry"], count),
        "parts": words.as_lists(pa.array(merged["part"], pa.int64()), merged["entry"], count),
        "part_rows": words.as_lists(pa.array(merged["row"], pa.int64()), merged["entry"], count),
    }
    for position, text in enumerate(words.change_texts(parts, merged, count)):
        columns[f"{CHANGE_PIECE}{position}"] = text
    added = [column.name for part in parts for column in part.workbook.listing.columns if column.role != "data"]
    for name in dict.fromkeys(added):
        columns[f"{ADDED_COLUMN}{name}"] = first(partial(words.text_of, name=name))
    return pa.table(columns)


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
