"""Which rows leave the worklist because their records were reviewed in the workbook of another listing."""

import numpy as np

from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.listing.study_listings import StudyListing, new_field_values, unchanged_rows
from cutreview.tasks.review.row_records import RowRecords, rows_with_any
from cutreview.tasks.review.status.reviewed_records import ReviewedRecords


def is_reviewed_elsewhere(
    study_listing: StudyListing,
    listing: TrackedListing,
    among: np.ndarray,
    sources: RowRecords,
    in_listing: ReviewedRecords,
    elsewhere: list[ReviewedRecords],
) -> np.ndarray:
    """Return which of some pending rows the reviewer has since reviewed in another listing, as they are now."""
    row_count = len(among)
    if not elsewhere or not row_count:
        return np.zeros(row_count, dtype=bool)
    new_rows = listing.new_row[among]
    rows, ids = sources.ids(listing.old_row[among], new_rows)
    is_deleted = new_rows[rows] < 0
    here = in_listing.of(ids)

    # For each record, the last step at which another listing showed it as present, or as deleted if it is.
    reviewed_step = np.full(len(ids), -1)
    for reviewed in elsewhere:
        there = reviewed.of(ids)
        counts = ~there.is_kept_for_later & (there.shown_as_deleted == is_deleted)
        reviewed_step = np.maximum(reviewed_step, np.where(counts, there.reviewed_step, -1))
    is_later_than_here = rows_with_any(rows, reviewed_step > here.reviewed_step, row_count)
    reviewed_step = np.maximum(reviewed_step, np.where(here.shown_as_deleted == is_deleted, here.reviewed_step, -1))

    is_open = here.is_kept_for_later | (reviewed_step < _last_changes(ids, sources))
    is_reviewed: np.ndarray = is_later_than_here & ~rows_with_any(rows, is_open, row_count)

    # A joined or derived value can change, and a field can be added, while the records stay the same.
    row_step = np.full(row_count, -1)
    np.maximum.at(row_step, rows, reviewed_step)
    is_present = new_rows >= 0
    for step in np.unique(row_step[is_reviewed & is_present]).tolist():
        cut = sources.lineage.cuts[step]
        if cut.ref != sources.cuts.current_ref:
            has_changed = take_or(unchanged_rows(sources.cuts, study_listing, cut), new_rows, -1) < 0
            for with_value in new_field_values(sources.cuts, study_listing, cut).values():
                has_changed |= np.isin(new_rows, with_value)
            is_reviewed &= ~(has_changed & is_present & (row_step == step))
    return is_reviewed


def _last_changes(ids: np.ndarray, sources: RowRecords) -> np.ndarray:
    """Return the last step at which each record came, changed or went."""
    current = sources.cuts.current
    lineage_now = sources.lineage.at(current)
    positions = positions_in(lineage_now.ids, ids)
    steps = take_or(lineage_now.last_changed, positions, -1)
    steps[positions < 0] = sources.lineage.last_seen(ids[positions < 0], current) + 1
    return steps
