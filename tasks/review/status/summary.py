"""Where each reviewer's review of each listing stands."""

from pathlib import Path

from pydantic import BaseModel

from cutreview.profiles.loader import load_profile
from cutreview.schemas.errors import HistoryError
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.incoming.completed import new_reviews
from cutreview.tasks.review.outgoing.distribution import IN_REVIEW, NOT_ISSUED, READY, REVIEWED, ReviewFolders
from cutreview.tasks.review.reviews import Reviews, StudyReviews
from cutreview.tasks.review.status.marking import marks_of
from cutreview.tasks.review.status.pending import listing_for_review, pending_review_of


class ReviewStatus(BaseModel):
    listing: str
    newest_cut: str
    last_reviewed: str | None
    state: str
    awaiting_review: int
    # None in a study that names no reviewers.
    reviewer: str | None
    # The day on which the oldest cut that they have not finished was stamped.
    waiting_since: str | None
    # From the study folder.
    workbook: str | None


def is_reviewed(cuts: Cuts, listing: StudyListing, reviews: Reviews, reviewer: str, awaiting: int) -> bool:
    return not awaiting and cuts.current in reviews.cuts_reviewed(cuts, listing.dataset, reviewer)


def standing(
    cuts: Cuts, listing: StudyListing, reviews: Reviews, reviewer: str, awaiting: int, shelves: ReviewFolders
) -> ReviewStatus:
    reviewed = reviews.cuts_reviewed(cuts, listing.dataset, reviewer)
    held, ready = shelves.under_review(listing, reviewer), shelves.ready(listing, reviewer)
    is_done = is_reviewed(cuts, listing, reviews, reviewer, awaiting)
    unfinished = [cut for cut in cuts.so_far if not reviewed or cut.position > reviewed[-1].position] or [cuts.current]
    workbooks = held or ([] if is_done else ready)
    return ReviewStatus(
        listing=listing.name,
        newest_cut=cuts.current.name,
        last_reviewed=cuts.name_of(reviewed[-1]) if reviewed else None,
        state=IN_REVIEW if held else REVIEWED if is_done else READY if ready else NOT_ISSUED,
        awaiting_review=awaiting,
        reviewer=reviewer or None,
        waiting_since=min(cut.stamped_at for cut in unfinished)[:10] if awaiting else None,
        workbook=shelves.name_of(workbooks[0]) if workbooks else None,
    )


def newest_cut(history: History) -> Cuts:
    if not history.cuts():
        raise HistoryError(
            "no cut has been stamped yet.", file=history.study, fix=f'Run: cutreview run "{history.study}"'
        )
    return Cuts.of(history, history.cuts()[-1], history.baseline(history.cuts()[-1], "previous"))


def review_status(study: Path) -> tuple[list[ReviewStatus], list[str]]:
    """It changes nothing. Workbooks completed since the last run count already."""
    profile, history = load_profile(study / PROFILE), History(study)
    cuts, intake = newest_cut(history), new_reviews(history, profile.reviewers)
    reviews = StudyReviews(history, profile, cuts, intake.reviews)
    shelves, rows = ReviewFolders(history, cuts, reviews), []
    for reviewer in reviews.reviewers:
        for listing in (own for own in reviews.listings if "xlsx" in own.settings.formats):
            own, awaiting = reviews.of_listing(listing), 0
            due = pending_review_of(cuts, listing, own, reviewer)
            if listing.dataset.is_in(cuts.current, due.baseline(cuts)):
                awaiting = marks_of(listing, *listing_for_review(cuts, listing, due), due).awaiting
            rows.append(standing(cuts, listing, own, reviewer, awaiting, shelves))
    return rows, intake.warnings
