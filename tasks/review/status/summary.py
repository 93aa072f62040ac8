"""The review status of each reviewer and listing, for `cutreview status` and the start page."""

from pathlib import Path

from pydantic import BaseModel

from cutreview.profiles.loader import load_profile
from cutreview.schemas.errors import HistoryError
from cutreview.schemas.history import Cut
from cutreview.schemas.notes import WORKLIST
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.incoming.completed import new_reviews
from cutreview.tasks.review.notes.blinded import warnings_as_shown
from cutreview.tasks.review.outgoing.distribution import ReviewFolders
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.status.marking import marks_of
from cutreview.tasks.review.status.pending import listing_for_review, pending_review_of
from cutreview.tasks.review.study_reviews import StudyReviews

NOT_ISSUED = "not issued"
READY = "ready for review"
IN_REVIEW = "under review"
REVIEWED = "reviewed"


class ReviewStatus(BaseModel):
    """How far one reviewer is with one listing."""

    listing: str
    newest_cut: str
    last_reviewed: str | None
    state: str
    awaiting_review: int
    # None in a study that names no reviewers.
    reviewer: str | None
    # The day on which the oldest cut that they have not finished was stamped.
    waiting_since: str | None
    # The path from the study folder.
    workbook: str | None
    # The same for the reviewer's worklist, if they have one.
    worklist: str | None = None


def is_reviewed(reviews: StudyReviews, listing: StudyListing, reviewer: str, awaiting: int) -> bool:
    """Return whether the reviewer has no record left to review, and has completed a review of the current cut.

    A worklist of that cut counts as one, although it has no rows of a listing in which nothing was pending.
    """
    if awaiting:
        return False
    cuts = reviews.cuts_of(listing)
    if cuts.current in reviews.of_listing(listing).cuts_reviewed(cuts, listing.dataset, reviewer):
        return True
    worklists = reviews.of_worklists().completed(reviewer, "")
    return any(reviews.cuts.cut(review.cut).position >= cuts.current.position for review in worklists)


def status_of(
    reviews: StudyReviews, listing: StudyListing, reviewer: str, awaiting: int, folders: ReviewFolders
) -> ReviewStatus:
    """Return the review status of a listing in which the reviewer has `awaiting` records to review."""
    cuts = reviews.cuts_of(listing)
    worklists_in_review = folders.under_review(WORKLIST, reviewer)
    worklists_ready = folders.ready(WORKLIST, reviewer, reviews.cuts.current_ref)
    worklists = [*worklists_in_review, *worklists_ready]
    with_its_rows = [file for file in worklists_in_review if file.issued and listing.name in file.issued.parts]
    under_review = [*folders.under_review(listing.name, reviewer), *with_its_rows]
    ready = [*folders.ready(listing.name, reviewer, cuts.current_ref), *worklists_ready]
    workbook = None
    if under_review:
        state = IN_REVIEW
        workbook = folders.name_of(under_review[0].path)
    elif is_reviewed(reviews, listing, reviewer, awaiting):
        state = REVIEWED
    elif ready:
        state = READY
        workbook = folders.name_of(ready[0].path)
    else:
        state = NOT_ISSUED

    reviewed_cuts = reviews.of_listing(listing).cuts_reviewed(cuts, listing.dataset, reviewer)
    last_reviewed = reviewed_cuts[-1] if reviewed_cuts else None
    return ReviewStatus(
        listing=listing.name,
        newest_cut=cuts.current.name,
        last_reviewed=cuts.name_of(last_reviewed) if last_reviewed else None,
        state=state,
        awaiting_review=awaiting,
        reviewer=reviewer or None,
        waiting_since=_waiting_since(cuts, last_reviewed) if awaiting else None,
        workbook=workbook,
        worklist=folders.name_of(worklists[0].path) if worklists else None,
    )


def _waiting_since(cuts: Cuts, last_reviewed: Cut | None) -> str:
    """Return the first day on which a cut after the last reviewed one was stamped, or else the current cut's day."""
    unreviewed = [cut for cut in cuts.so_far if last_reviewed is None or cut.position > last_reviewed.position]
    stamped_at = min((cut.stamped_at for cut in unreviewed), default=cuts.current.stamped_at)
    return stamped_at[:10]


def newest_cut(history: History) -> Cuts:
    """Return the study's cuts with the newest as the current one, and the one before it as the baseline."""
    if not history.cuts():
        fix = f'Run: cutreview run "{history.study}"'
        raise HistoryError("no cut has been stamped yet.", file=history.study, fix=fix)
    newest = history.cuts()[-1]
    return Cuts.of(history, newest, history.baseline(newest, "previous"))


def review_status(study: Path) -> tuple[list[ReviewStatus], list[str]]:
    """Return the review status of every reviewer and listing, and the warnings about returned workbooks.

    It changes nothing in the study. Workbooks that were completed since the last run count already.
    """
    profile = load_profile(study / PROFILE)
    history = History(study)
    cuts = newest_cut(history)
    intake = new_reviews(history, profile.reviewers)
    study_reviews = StudyReviews(history, profile, cuts, intake.reviews)
    folders = ReviewFolders(history, study_reviews)
    listings = [listing for listing in study_reviews.listings if "xlsx" in listing.settings.formats]
    statuses = []
    for reviewer in study_reviews.reviewers:
        for listing in listings:
            reviews = study_reviews.of_listing(listing)
            if reviewer in reviews.reviewers:
                awaiting = _count_awaiting(study_reviews.cuts_of(listing), listing, reviews, reviewer)
                statuses.append(status_of(study_reviews, listing, reviewer, awaiting, folders))
    return statuses, warnings_as_shown(intake.warnings, profile)


def _count_awaiting(cuts: Cuts, listing: StudyListing, reviews: Reviews, reviewer: str) -> int:
    pending = pending_review_of(cuts, listing, reviews, reviewer)
    if not listing.dataset.is_in(cuts.current, pending.baseline(cuts)):
        return 0
    tracked_listing, sources = listing_for_review(cuts, listing, pending)
    return marks_of(listing, tracked_listing, sources, pending, with_reasons=False).awaiting
