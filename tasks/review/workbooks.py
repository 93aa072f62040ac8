"""A listing with the columns that a review workbook has, and the records that its rows stand for."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.history import Cut
from cutreview.schemas.tracked import REVIEW_FLAG, Status, TrackedListing
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.cuts.trail import Trails
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.headers import distinct_headers
from cutreview.tasks.listing.study_listings import StudyListing, tracked
from cutreview.tasks.review.carrying import Annotated


def _review_flags(
    cuts: Cuts, own: StudyListing, listing: TrackedListing, baseline: Cut | None, reviewed: Cut | None
) -> tuple[pa.Array, list[str]]:
    """`Y` or `N` against the cut last reviewed, which need not be the baseline of the colours."""
    dataset = own.dataset
    if reviewed is None:
        return pa.repeat("NA", len(listing)), []
    if reviewed == baseline:
        return pc.if_else(listing.status != Status.UNCHANGED, "Y", "N"), []
    changed, notices = np.zeros(len(listing), dtype=bool), []
    if dataset.is_in(cuts.current, reviewed):
        since = tracked(cuts, own, reviewed)
        changed = np.isin(listing.new_row, since.new_row[(since.status != Status.UNCHANGED) & (since.new_row >= 0)])
        # A deleted row is news if the reviewer saw one of its records.
        trails, rows = Trails(cuts, dataset), cuts.rows_of_records(dataset, baseline)
        seen = rows[np.isin(trails.ids(baseline), trails.ids(reviewed))] if baseline else rows
        deleted = (listing.new_row < 0) & np.isin(listing.old_row, seen)
        changed |= deleted
        missing = len(np.unique(since.old_row[since.status == Status.DELETED])) - int(deleted.sum())
        if missing > 0:
            notices.append(f"{missing:,} rows deleted since the last review are not shown against this baseline.")
    return pc.if_else(changed, "Y", "N"), notices


def _source_records(cuts: Cuts, dataset: StudyDataset, cut: Cut | None, rows: np.ndarray) -> pa.Array:
    """For each of these rows of a dataset, the list of its transferred records; null at -1."""
    of_records = cuts.rows_of_records(dataset, cut)
    offsets = np.append(0, np.cumsum(np.bincount(of_records)))
    lists = pa.LargeListArray.from_arrays(offsets, np.argsort(of_records, kind="stable"))
    return lists.take(pa.array(rows, mask=rows < 0))


@dataclass(frozen=True)
class ReviewWorkbook:
    listing: TrackedListing
    # For each row: the ids of the notes in its cells, and its records in the cut or, if gone, in the baseline.
    note_ids: dict[str, pa.Array]
    gone: np.ndarray
    records: pa.Array


def review_workbook(
    cuts: Cuts, own: StudyListing, annotated: Annotated, baseline: Cut | None, reviewed: Cut | None
) -> ReviewWorkbook:
    listing = annotated.listing
    flags, notices = _review_flags(cuts, own, listing, baseline, reviewed)
    last = cuts.label(reviewed) or f"None yet, so '{REVIEW_FLAG}' is NA."
    flagged = replace(
        listing,
        columns=distinct_headers([*listing.columns, text_column(REVIEW_FLAG, flags, "review", width=11)]),
        provenance={"Last completed review": last, **listing.provenance},
        notices=(*listing.notices, *notices),
    )
    gone = listing.new_row < 0
    records = [
        _source_records(cuts, own.dataset, cut, rows)
        for cut, rows in ((cuts.current, listing.new_row), (baseline, np.where(gone, listing.old_row, -1)))
    ]
    return ReviewWorkbook(flagged, annotated.note_ids, gone, pc.coalesce(*records))
