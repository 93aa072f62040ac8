"""The comparison that one reviewer's workbook shows: against their last review, with every pending record."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cutreview.schemas.history import Cut
from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.cuts.late_hits import with_overtaken
from cutreview.tasks.cuts.priority_hits import PriorityHits, no_hits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.ingest.shaping import stacked
from cutreview.tasks.listing.rows import PendingRows
from cutreview.tasks.listing.study_listings import Build, StudyListing, new_field_values, tracked
from cutreview.tasks.listing.tracking import track
from cutreview.tasks.reconcile.listing import RECONCILIATION
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords, rows_with_any
from cutreview.tasks.review.status.periods import steps_since_start
from cutreview.tasks.review.status.reviewed_records import ReviewedRecords, reviewed_records
from cutreview.tasks.validate.table import FINDINGS


@dataclass(frozen=True)
class PendingReview:
    """What one reviewer has reviewed in one listing, and the priority hits that they have not."""

    reviewed: ReviewedRecords
    # The priority hits whose records they have not reviewed since.
    hits: pd.DataFrame

    def baseline(self, cuts: Cuts) -> Cut | None:
        """Return the last earlier cut that they reviewed, or the run's baseline if there is none or it was named."""
        earlier = [cut for cut in self.reviewed.whole_cuts if cut.ref != cuts.current_ref]
        if cuts.baseline_named or not earlier:
            return cuts.baseline
        return earlier[-1]


def pending_review_of(cuts: Cuts, listing: StudyListing, reviews: Reviews, reviewer: str) -> PendingReview:
    """Work out what one reviewer has yet to review in one listing."""
    reviewed = reviewed_records(cuts, listing.dataset, reviews, reviewer)
    # Findings and their like only repeat what the transferred datasets hold.
    is_transferred = listing.dataset.source.name not in (FINDINGS, RECONCILIATION)
    if not is_transferred or not (reviewed.cuts or reviews.hits_wait):
        return PendingReview(reviewed, no_hits())
    priority_hits = PriorityHits(cuts, listing.dataset, reviews.priorities)
    hits = priority_hits.at(steps_since_start(cuts))
    return PendingReview(reviewed, hits[reviewed.is_pending(with_overtaken(cuts, priority_hits, hits))])


def listing_for_review(
    cuts: Cuts, listing: StudyListing, pending: PendingReview, plain: TrackedListing | None = None, build: Build = track
) -> tuple[TrackedListing, RowRecords]:
    """Return a listing against the reviewer's baseline, with a row for every pending record.

    `plain` is the listing against the run's baseline. It is returned itself if it already is that listing.
    """
    baseline = pending.baseline(cuts)
    sources = RowRecords(cuts, listing.dataset, baseline)
    if baseline != cuts.baseline:
        plain = None

    hit_ids = required_ids = np.empty(0, dtype=np.int64)
    if listing.settings.show != "old":
        hit_ids = pending.hits["id"].to_numpy()
        if pending.reviewed.cuts:
            required_ids = _required_ids(listing, sources, pending.reviewed, hit_ids)
    # A value in a new field is no update, so a listing of changes would leave its row out.
    with_new_value = np.empty(0, dtype=np.int64)
    if baseline and pending.reviewed.cuts and listing.settings.show == "changes":
        with_new_value = np.concatenate([with_new_value, *new_field_values(cuts, listing, baseline).values()])
    if not len(required_ids) and not len(hit_ids) and not len(with_new_value):
        if plain is None:
            plain = tracked(cuts, listing, baseline, build=build)
        return plain, sources

    aligned = cuts.since(baseline, listing.dataset)
    if baseline:
        aligned, sources = _with_gone_records(aligned, sources, np.union1d(required_ids, hit_ids))
    shows_every_row = listing.settings.show == "all" and not listing.settings.where
    if plain is not None and shows_every_row and not sources.gone:
        return plain, sources

    rows, ids = sources.ids(aligned.alignment.old_row, aligned.alignment.new_row)
    is_pending = rows_with_any(rows, np.isin(ids, hit_ids), len(aligned))
    is_pending[with_new_value] = True
    is_required = rows_with_any(rows, np.isin(ids, required_ids), len(aligned))
    return tracked(cuts, listing, baseline, aligned, PendingRows(is_pending, is_required), build), sources


def _required_ids(
    listing: StudyListing, sources: RowRecords, reviewed: ReviewedRecords, hit_ids: np.ndarray
) -> np.ndarray:
    """Return the IDs of the records that must have a row, whatever the listing's filter says."""
    status = reviewed.status
    is_believed_listed = (status.reviewed_step >= 0) & ~status.known_as_unlisted
    believed_listed = status.ids[is_believed_listed]
    required = [reviewed.left_open, np.intersect1d(believed_listed, hit_ids)]
    if listing.settings.show == "current":
        return np.concatenate(required)

    # Add those that were deleted or changed after the reviewer last saw them.
    lineage_now = sources.lineage.at(sources.cuts.current)
    rows_now = positions_in(lineage_now.ids, believed_listed)
    is_deleted = rows_now < 0
    has_changed = take_or(lineage_now.last_changed, rows_now, -1) > status.reviewed_step[is_believed_listed]
    tracks_all_columns = listing.settings.track == "all"
    required.append(believed_listed[is_deleted | (has_changed & tracks_all_columns)])
    return np.concatenate(required)


def _with_gone_records(aligned: Aligned, sources: RowRecords, ids: np.ndarray) -> tuple[Aligned, RowRecords]:
    """Add, as deleted, those of the records that neither cut has. Each has the values of the last cut that had it."""
    cuts = sources.cuts
    lineage = sources.lineage
    assert sources.baseline is not None
    present_ids = np.append(lineage.ids(cuts.current), lineage.ids(sources.baseline))
    gone_ids = ids[positions_in(present_ids, ids) < 0]
    last_steps = lineage.last_seen(gone_ids, cuts.current)

    gone_rows = []
    gone_datasets = []
    for step in np.unique(last_steps[last_steps >= 0]).tolist():
        cut = lineage.cuts[step]
        row_of_record = cuts.rows_of_records(sources.dataset, cut)
        ids_then = lineage.ids(cut)
        # An episode is gone only with the last of its records.
        with_gone_record = row_of_record[positions_in(ids_then, gone_ids[last_steps == step])]
        with_present_record = row_of_record[positions_in(present_ids, ids_then) >= 0]
        rows = np.setdiff1d(with_gone_record, with_present_record)
        earlier = cuts.load(sources.dataset, cut) if len(rows) else None
        if not earlier:
            continue
        columns = {name: earlier.info(name) for name in earlier.frame.columns if aligned.find(name)}
        frame = earlier.frame[list(columns)].iloc[rows].reset_index(drop=True)
        gone_rows.append((cut, rows))
        gone_datasets.append(replace(earlier, frame=frame, columns=columns, sources=()))
    if not gone_rows:
        return aligned, sources

    added_count = sum(len(rows) for _, rows in gone_rows)
    old = replace(stacked([aligned.old, *gone_datasets]), remarks=aligned.old.remarks)
    alignment = aligned.alignment.with_deleted(len(aligned.old.frame) + np.arange(added_count))
    return Aligned(old, aligned.new, alignment, aligned.settings), replace(sources, gone=tuple(gone_rows))
