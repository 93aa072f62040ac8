"""The comparison that one reviewer's workbook shows: against their last review, with all that they have yet to see."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cutreview.schemas.history import Cut
from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.columns.arrays import positions_in
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.ingest.shaping import stacked
from cutreview.tasks.listing.rows import PendingRows
from cutreview.tasks.listing.study_listings import StudyListing, tracked
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.status.reviewed_records import ReviewedRecords, vouched


@dataclass(frozen=True)
class PendingReview:
    """Where one reviewer stands with one listing."""

    vouched: ReviewedRecords
    # What priority rules picked since their first review, and they have not vouched for since.
    picks: pd.DataFrame

    def baseline(self, cuts: Cuts) -> Cut | None:
        earlier = [cut for cut in self.vouched.reviewed if cut.ref != cuts.current_ref]
        return earlier[-1] if earlier and not cuts.baseline_named else cuts.baseline


def pending_review_of(cuts: Cuts, listing: StudyListing, reviews: Reviews, reviewer: str) -> PendingReview:
    seen = vouched(cuts, listing.dataset, reviews, reviewer)
    return PendingReview(
        seen, seen.unseen_since_first_review(PriorityHits(cuts, listing.dataset, reviews.priorities), cuts.current)
    )


def listing_for_review(
    cuts: Cuts, listing: StudyListing, due: PendingReview, plain: TrackedListing | None = None
) -> tuple[TrackedListing, RowRecords]:
    """`plain` is the listing against the run's baseline, which serves if it holds all that is owed."""
    baseline, dataset, seen = due.baseline(cuts), listing.dataset, due.vouched
    sources, plain = RowRecords(cuts, dataset, baseline), plain if baseline == cuts.baseline else None
    if not seen.reviewed or listing.settings.show == "old":
        return tracked(cuts, listing, baseline) if plain is None else plain, sources
    lineage, entries = Lineage(cuts, dataset), seen.entries
    trail, picked = lineage.at(cuts.current), due.picks["id"].to_numpy()
    # Records that the reviewer believes to be in the listing, and that changed or went after they last saw them.
    known = entries.index[(entries["step"] >= 0) & ~entries["out"]].to_numpy()
    now = positions_in(trail.ids, known)
    is_stale = np.append(trail.last_changed, len(lineage.cuts))[now] > seen.of(known, "step")
    anyway = np.concatenate([seen.left_open, np.intersect1d(known, picked)])
    if listing.settings.show != "current":
        anyway = np.append(anyway, known[is_stale & ((now < 0) | (listing.settings.track == "all"))])
    if not len(anyway) and not len(picked):
        return tracked(cuts, listing, baseline) if plain is None else plain, sources

    aligned = cuts.since(baseline, dataset)
    if baseline:
        aligned, sources = _with_gone(aligned, sources, np.union1d(anyway, picked))
    if plain is not None and not sources.gone and listing.settings.show == "all" and not listing.settings.where:
        return plain, sources
    alignment = aligned.alignment
    records, ids = sources.ids(alignment.old_row, alignment.new_row)
    owed = PendingRows(*(np.isin(np.arange(len(aligned)), records[np.isin(ids, own)]) for own in (picked, anyway)))
    return tracked(cuts, listing, baseline, aligned, owed), sources


def _with_gone(aligned: Aligned, sources: RowRecords, ids: np.ndarray) -> tuple[Aligned, RowRecords]:
    """Add, as deleted, the records that neither cut has. Each is as the last cut that had it showed it."""
    cuts, dataset, lineage = sources.cuts, sources.dataset, sources.lineage
    assert sources.baseline is not None
    present = np.append(lineage.ids(cuts.current), lineage.ids(sources.baseline))
    ids = ids[positions_in(present, ids) < 0]
    steps, gone, parts = lineage.last_seen(ids, cuts.current), [], []
    for step in np.unique(steps[steps >= 0]).tolist():
        cut = lineage.cuts[step]
        of_records, then = cuts.rows_of_records(dataset, cut), lineage.ids(cut)
        # An episode is gone only with the last of its records.
        rows = np.setdiff1d(
            of_records[positions_in(then, ids[steps == step])], of_records[positions_in(present, then) >= 0]
        )
        if len(rows) and (earlier := cuts.load(dataset, cut)):
            columns = [column for column in earlier.frame.columns if aligned.find(column)]
            frame = earlier.frame[columns].iloc[rows].reset_index(drop=True)
            gone.append((cut, rows))
            parts.append(replace(earlier, frame=frame, columns={c: earlier.info(c) for c in columns}, sources=()))
    if not parts:
        return aligned, sources
    count = sum(len(rows) for _, rows in gone)
    old = replace(stacked([aligned.old, *parts]), remarks=aligned.old.remarks)
    added = aligned.alignment.with_deleted(len(aligned.old.frame) + np.arange(count))
    return Aligned(old, aligned.new, added, aligned.settings), replace(sources, gone=tuple(gone))
