"""The part that each listing has in a worklist: those of its rows that the reviewer has yet to review.

A part is issued like a workbook of its listing. So a returned worklist is a review of each listing that it drew on.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cutreview.schemas.profile.listings import Column
from cutreview.schemas.profile.styles import Style
from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.listing.columns import pieces_of
from cutreview.tasks.listing.study_listings import StudyListing, new_field_values, unchanged_rows
from cutreview.tasks.review.notes.carrying import annotate
from cutreview.tasks.review.outgoing.workbooks import ReviewWorkbook, review_workbook
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords, rows_with_any
from cutreview.tasks.review.status.marking import marks_of
from cutreview.tasks.review.status.pending import PendingReview, listing_for_review, pending_review_of
from cutreview.tasks.review.status.reviewed_records import ReviewedRecords
from cutreview.tasks.review.status.urgency import urgency_of

# A listing with more rows to review stays in its own workbook.
MOST_ROWS = 5_000


@dataclass(frozen=True)
class GivenListing:
    """A listing that a reviewer is given, with the cuts at which it is made and its reviews."""

    listing: StudyListing
    cuts: Cuts
    reviews: Reviews


@dataclass(frozen=True)
class WorklistPart:
    """One listing's rows in a worklist."""

    listing: StudyListing
    workbook: ReviewWorkbook
    # For each record of those rows: its row, and its lineage ID.
    rows: np.ndarray
    ids: np.ndarray
    # The unreviewed priority hits, with the columns `row`, `priority`, `urgency`, `title` and `details`.
    hits: pd.DataFrame
    # For each row: whether the reviewer kept it for later or removed it, and whether they ever reviewed it.
    is_left_open: np.ndarray
    was_reviewed: np.ndarray
    # What the listing says about its data.
    notices: tuple[str, ...]
    # How many rows to review, and how many priority hits among them, are only in the listing's own workbook.
    rows_left_out: int
    hits_left_out: int

    def __len__(self) -> int:
        return len(self.workbook.listing)


def parts_of_dataset(given: Sequence[GivenListing], reviewer: str, hits: pd.DataFrame) -> list[WorklistPart]:
    """Return the parts of the listings of one dataset. Those that show most of a record as it was sent come first.

    `hits` are the priority hits in the dataset that the reviewer has yet to review.
    """
    ordered = sorted(given, key=lambda one: _distance_from_records(one.listing))
    pending = [pending_review_of(one.cuts, one.listing, one.reviews, reviewer) for one in ordered]
    parts = []
    for one, its_pending in zip(ordered, pending, strict=True):
        if one.listing.dataset.is_in(one.cuts.current, its_pending.baseline(one.cuts)):
            elsewhere = [other.reviewed for other in pending if other is not its_pending and other.reviewed.cuts]
            parts.append(_part(one, reviewer, its_pending, elsewhere, hits))
    return parts


def _distance_from_records(listing: StudyListing) -> tuple[bool, ...]:
    derived = listing.dataset.derived
    is_collapsed = bool(derived and derived.collapse)
    return is_collapsed, derived is not None, listing.settings.where is not None, bool(listing.settings.columns)


def _part(
    given: GivenListing, reviewer: str, pending: PendingReview, elsewhere: list[ReviewedRecords], all_hits: pd.DataFrame
) -> WorklistPart:
    """Return one listing's part. `elsewhere` is what the reviewer has reviewed in the dataset's other listings."""
    study_listing = _with_plain_columns(given.listing)
    # A listing that no delivery has touched is made at an earlier cut, and knows no later step.
    all_hits = all_hits[all_hits["step"] < len(given.cuts.so_far)]
    both_hits = pd.concat([pending.hits, all_hits[list(pending.hits.columns)]], ignore_index=True)
    pending = replace(pending, hits=both_hits.drop_duplicates(["priority", "id", "step"]))
    listing, sources = listing_for_review(given.cuts, study_listing, pending)
    pending_rows = np.flatnonzero(marks_of(study_listing, listing, sources, pending).is_pending)
    hits = _hits_on_rows(all_hits, listing, pending_rows, sources)
    is_settled = _is_reviewed_elsewhere(study_listing, listing, pending_rows, sources, pending, elsewhere)
    is_settled &= ~np.isin(pending_rows, hits["row"])
    to_review = pending_rows[~is_settled]

    rows_with_hits = hits["row"].unique()
    chosen = to_review if len(to_review) <= MOST_ROWS else np.sort(rows_with_hits[:MOST_ROWS])
    hits = hits.assign(row=positions_in(chosen, hits["row"].to_numpy()))

    shown = listing.take(chosen)
    annotated = annotate(shown, sources, given.reviews, reviewer or None)
    # The sheets of notes are about the whole listing, and its own workbook has them.
    annotated = replace(annotated, listing=replace(annotated.listing, sheets={}, notices=shown.notices))
    rows, ids = sources.ids(shown.old_row, shown.new_row)
    status = pending.reviewed.of(ids)
    return WorklistPart(
        listing=study_listing,
        workbook=review_workbook(study_listing, annotated, sources, given.reviews, reviewer, pending),
        rows=rows,
        ids=ids,
        hits=hits[hits["row"] >= 0],
        is_left_open=rows_with_any(rows, status.is_kept_for_later | status.was_removed, len(shown)),
        was_reviewed=rows_with_any(rows, status.reviewed_step >= 0, len(shown)),
        notices=shown.notices,
        rows_left_out=len(to_review) - len(chosen),
        hits_left_out=max(len(rows_with_hits) - MOST_ROWS, 0),
    )


def _with_plain_columns(listing: StudyListing) -> StudyListing:
    """Return a listing with one row per record, and with a plain column for each value in a composite cell."""
    stated = listing.settings.columns
    plain = {column.column.upper() for column in stated if column.column}
    in_cells = [piece.column for column in stated for piece in pieces_of(column) if piece.column]
    added = [Column(column=name) for name in dict.fromkeys(map(str.upper, in_cells)) if name not in plain]
    settings = listing.settings.model_copy(update={"columns": [*stated, *added], "style": Style()})
    return replace(listing, settings=settings)


def _hits_on_rows(hits: pd.DataFrame, listing: TrackedListing, among: np.ndarray, sources: RowRecords) -> pd.DataFrame:
    """Return the hits that are on some rows of a listing: the most urgent first, and then the latest."""
    rows, ids = sources.ids(listing.old_row[among], listing.new_row[among])
    hits = hits.assign(
        row=take_or(among[rows], positions_in(ids, hits["id"].to_numpy(np.int64)), -1),
        urgency=urgency_of(hits["priority"]),
    )
    hits = hits[hits["row"] >= 0].sort_values(["urgency", "step", "row"], ascending=[True, False, True])
    return hits.drop_duplicates(["row", "title"])[["row", "priority", "urgency", "title", "details"]]


def _is_reviewed_elsewhere(
    study_listing: StudyListing,
    listing: TrackedListing,
    among: np.ndarray,
    sources: RowRecords,
    pending: PendingReview,
    elsewhere: list[ReviewedRecords],
) -> np.ndarray:
    """Return which of some pending rows the reviewer has since reviewed in another listing, as they are now."""
    row_count = len(among)
    if not elsewhere or not row_count:
        return np.zeros(row_count, dtype=bool)
    new_rows = listing.new_row[among]
    rows, ids = sources.ids(listing.old_row[among], new_rows)
    is_deleted = new_rows[rows] < 0
    here = pending.reviewed.of(ids)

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
