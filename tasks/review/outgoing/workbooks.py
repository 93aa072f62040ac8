"""A listing as one reviewer's workbook: their notes, the others', and what they have yet to review."""

from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import REVIEW_DETAILS, REVIEW_FLAG, REVIEW_LATER, TrackedListing
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.headers import distinct_headers, header_key
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.notes.carrying import Annotated, free_header
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.status.marking import marks_of
from cutreview.tasks.review.status.pending import PendingReview


@dataclass(frozen=True)
class ReviewWorkbook:
    listing: TrackedListing
    # For each reviewer's column, the ids of the notes in each row's cell.
    note_ids: dict[str, pa.Array]
    sources: RowRecords
    awaiting: int


def review_workbook(
    own: StudyListing, annotated: Annotated, sources: RowRecords, reviews: Reviews, reviewer: str, due: PendingReview
) -> ReviewWorkbook:
    listing = annotated.listing
    marks, columns = marks_of(own, listing, sources, due), list(listing.columns)
    columns.append(text_column(REVIEW_FLAG, marks.flags, "review", width=11))
    if not any(header_key(one.header) == header_key(REVIEW_LATER) for one in columns if one.role == "note"):
        columns.append(text_column(REVIEW_LATER, pa.repeat("", len(listing)), "review", width=9))
    if pc.any(pc.not_equal(marks.reasons, "")).as_py():
        columns.append(text_column(free_header(REVIEW_DETAILS, columns), marks.reasons, "about", width=32))

    last = due.vouched.reviewed[-1] if due.vouched.reviewed else None
    about = {"Last completed review": sources.cuts.label(last) or f"None yet, so '{REVIEW_FLAG}' is NA."}
    if reviewer not in reviews.reviewers and reviews.returns:
        about = {"Last completed review": f"This copy is no reviewer's own, so '{REVIEW_FLAG}' is NA."}
    if reopened := reviews.reopened(reviewer):
        about["Reviews taken back"] = str(reopened)
    # What went wrong with the last workbook is told where its reviewer will look.
    returned = reviews.completed(reviewer, own.dataset.source.name)[-1:]
    notices = [f"In {review.file}: {warning}" for review in returned for warning in review.warnings]
    marked = replace(
        listing,
        columns=distinct_headers(columns),
        provenance={**about, **listing.provenance},
        notices=(*listing.notices, *notices),
    )
    return ReviewWorkbook(marked, annotated.note_ids, sources, marks.awaiting)
