"""A listing as one reviewer's workbook: their notes, the others', and what they have yet to review."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import QUERY, REVIEW_DETAILS, REVIEW_FLAG, REVIEW_LATER, TrackedColumn, TrackedListing
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.headers import distinct_headers
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.notes.carrying import Annotated, free_header, has_note_column
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.status.marking import marks_of
from cutreview.tasks.review.status.pending import PendingReview


@dataclass(frozen=True)
class ReviewWorkbook:
    """All that a reviewer's workbook shows, before it is written."""

    listing: TrackedListing
    # For each note column, the IDs of the notes in each row's cell.
    note_ids: dict[str, pa.Array]
    sources: RowRecords
    # The number of records to review.
    awaiting: int
    # The header of the column that opens queries.
    query_header: str = ""


def review_workbook(
    study_listing: StudyListing,
    annotated: Annotated,
    sources: RowRecords,
    reviews: Reviews,
    reviewer: str,
    pending: PendingReview,
) -> ReviewWorkbook:
    """Add the review columns, and the facts about the last review, to a listing that has its notes."""
    listing = annotated.listing
    marks = marks_of(study_listing, listing, sources, pending)
    columns = [*listing.columns, text_column(REVIEW_FLAG, marks.flags, "review", width=11)]
    if not has_note_column(REVIEW_LATER, columns):
        columns.append(text_column(REVIEW_LATER, pa.repeat("", len(listing)), "review", width=9))
    if pc.any(pc.not_equal(marks.reasons, "")).as_py():
        columns.append(text_column(free_header(REVIEW_DETAILS, columns), marks.reasons, "about", width=32))
    query = query_column(columns, len(listing))
    columns.append(query)
    note_ids = {**annotated.note_ids, query.header: query.text}

    # What went wrong with the last workbook is shown where its reviewer will look.
    last_review = reviews.completed(reviewer, study_listing.dataset.source.name)[-1:]
    notices = [f"In {review.file}: {warning}" for review in last_review for warning in review.warnings]
    marked = replace(
        listing,
        columns=distinct_headers(columns),
        provenance={**_about_reviews(sources.cuts, reviews, reviewer, pending), **listing.provenance},
        notices=(*listing.notices, *notices),
    )
    return ReviewWorkbook(marked, note_ids, sources, marks.awaiting, query.header)


def query_column(others: Sequence[TrackedColumn], row_count: int) -> TrackedColumn:
    """Return the column `Query`. Each text there is a new query, so it is always issued empty."""
    column = text_column(free_header(QUERY, list(others)), pa.repeat("", row_count), "note", width=28)
    return replace(column, name=QUERY)


def _about_reviews(cuts: Cuts, reviews: Reviews, reviewer: str, pending: PendingReview) -> dict[str, str]:
    """Return the lines of the sheet About that describe the reviewer's earlier reviews."""
    if reviewer not in reviews.reviewers and reviews.returns:
        last_review = f"This copy is only for reading, so '{REVIEW_FLAG}' is NA."
    else:
        last_cut = pending.reviewed.cuts[-1] if pending.reviewed.cuts else None
        last_review = cuts.label(last_cut) or f"None yet, so '{REVIEW_FLAG}' is NA."
    about = {"Last completed review": last_review}
    reopened_count = reviews.count_reopened(reviewer)
    if reopened_count:
        about["Reviews taken back"] = str(reopened_count)
    return about
