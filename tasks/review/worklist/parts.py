"""The part that each listing has in a worklist: those of its rows that the reviewer has yet to review.

A part is issued like a workbook of its listing. So a returned worklist is a review of each listing that it drew on.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from cutreview.schemas.profile.listings import Column
from cutreview.schemas.profile.styles import Style
from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.listing.columns import pieces_of
from cutreview.tasks.listing.rows import Extract
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.listing.tracking import outline, track
from cutreview.tasks.review.notes.carrying import annotate
from cutreview.tasks.review.outgoing.workbooks import ReviewWorkbook, review_workbook
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords, rows_with_any
from cutreview.tasks.review.status.marking import marks_of
from cutreview.tasks.review.status.pending import PendingReview, listing_for_review, pending_review_of
from cutreview.tasks.review.status.reviewed_records import ReviewedRecords
from cutreview.tasks.review.status.urgency import urgency_of
from cutreview.tasks.review.worklist.elsewhere import is_reviewed_elsewhere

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


def parts_of_dataset(listings: Sequence[GivenListing], reviewer: str, hits: pd.DataFrame) -> list[WorklistPart]:
    """Return the parts of the listings of one dataset. Those that show most of a record as it was sent come first.

    `hits` are the priority hits in the dataset that the reviewer has yet to review.
    """
    ordered = sorted(listings, key=lambda given: _distance_from_records(given.listing))
    all_pending = [pending_review_of(given.cuts, given.listing, given.reviews, reviewer) for given in ordered]
    parts = []
    for given, pending in zip(ordered, all_pending, strict=True):
        if given.listing.dataset.is_in(given.cuts.current, pending.baseline(given.cuts)):
            elsewhere = [other.reviewed for other in all_pending if other is not pending and other.reviewed.cuts]
            parts.append(_part(given, reviewer, pending, elsewhere, hits))
    return parts


def _distance_from_records(listing: StudyListing) -> tuple[bool, ...]:
    derived = listing.dataset.derived
    is_collapsed = bool(derived and derived.collapse)
    return is_collapsed, derived is not None, listing.settings.where is not None, bool(listing.settings.columns)


def _part(
    given: GivenListing, reviewer: str, pending: PendingReview, elsewhere: list[ReviewedRecords], all_hits: pd.DataFrame
) -> WorklistPart:
    """Return one listing's part. `elsewhere` is what the reviewer has reviewed in the dataset's other listings."""
    cuts = given.cuts
    study_listing = _with_plain_columns(given.listing)
    # A listing that no delivery has touched is made at an earlier cut, and knows no later step.
    all_hits = all_hits[all_hits["step"] < len(cuts.so_far)]
    both_hits = pd.concat([pending.hits, all_hits[list(pending.hits.columns)]], ignore_index=True)
    pending = replace(pending, hits=both_hits.drop_duplicates(["priority", "id", "step"]))

    # Most rows of a long listing are left out, so it is not made whole. The marks of a derived one need its columns.
    snapshot = cuts.current.datasets.get(study_listing.dataset.name)
    is_long = snapshot is not None and snapshot.rows > MOST_ROWS
    listing, sources = listing_for_review(cuts, study_listing, pending, build=outline if is_long else track)
    to_review, with_hits = _rows_to_review(study_listing, listing, sources, pending, elsewhere, all_hits)
    chosen = to_review if len(to_review) <= MOST_ROWS else np.sort(with_hits[:MOST_ROWS])
    if is_long:
        extract = Extract(listing.old_row[chosen], listing.new_row[chosen])
        shown, _ = listing_for_review(cuts, study_listing, pending, build=partial(track, only=extract))
    else:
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
        hits=_hits_on_rows(all_hits, rows, ids),
        is_left_open=rows_with_any(rows, status.is_kept_for_later | status.was_removed, len(shown)),
        was_reviewed=rows_with_any(rows, status.reviewed_step >= 0, len(shown)),
        notices=shown.notices,
        rows_left_out=len(to_review) - len(chosen),
        hits_left_out=max(len(with_hits) - MOST_ROWS, 0),
    )


def _with_plain_columns(listing: StudyListing) -> StudyListing:
    """Return a listing with one row per record, and with a plain column for each value in a composite cell."""
    stated = listing.settings.columns
    plain = {column.column.upper() for column in stated if column.column}
    in_cells = [piece.column for column in stated for piece in pieces_of(column) if piece.column]
    added = [Column(column=name) for name in dict.fromkeys(map(str.upper, in_cells)) if name not in plain]
    settings = listing.settings.model_copy(update={"columns": [*stated, *added], "style": Style()})
    return replace(listing, settings=settings)


def _rows_to_review(
    study_listing: StudyListing,
    listing: TrackedListing,
    sources: RowRecords,
    pending: PendingReview,
    elsewhere: list[ReviewedRecords],
    hits: pd.DataFrame,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of a listing that belong on the worklist, and those of them with a hit, the most urgent first."""
    marks = marks_of(study_listing, listing, sources, pending, with_reasons=False)
    pending_rows = np.flatnonzero(marks.is_pending)
    positions, ids = sources.ids(listing.old_row[pending_rows], listing.new_row[pending_rows])
    with_hits = _hits_on_rows(hits, pending_rows[positions], ids)["row"].unique()
    is_settled = is_reviewed_elsewhere(study_listing, listing, pending_rows, sources, pending.reviewed, elsewhere)
    return pending_rows[~is_settled | np.isin(pending_rows, with_hits)], with_hits


def _hits_on_rows(hits: pd.DataFrame, rows: np.ndarray, ids: np.ndarray) -> pd.DataFrame:
    """Return the hits on the records with these IDs, each with its row: the most urgent first, and then the latest."""
    hits = hits.assign(
        row=take_or(rows, positions_in(ids, hits["id"].to_numpy(np.int64)), -1),
        urgency=urgency_of(hits["priority"]),
    )
    hits = hits[hits["row"] >= 0].sort_values(["urgency", "step", "row"], ascending=[True, False, True])
    return hits.drop_duplicates(["row", "title"])[["row", "priority", "urgency", "title", "details"]]
