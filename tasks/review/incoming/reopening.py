"""Take a completed review back, and record that in the history."""

from collections.abc import Callable
from pathlib import Path

from cutreview.profiles.loader import load_profile
from cutreview.schemas.errors import CutreviewError, nearest_name
from cutreview.schemas.notes import WORKLIST, CompletedReview
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History, audit
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.history.lock import study_lock
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.incoming.completed import store_reviews
from cutreview.tasks.review.status.summary import newest_cut
from cutreview.tasks.review.study_reviews import StudyReviews


def reopen(study: Path, listing: str, reviewer: str | None, on_wait: Callable[[], None]) -> CompletedReview:
    """Take back and return the last completed review of a listing or the worklist, by this reviewer or by anyone.

    It then marks no record as reviewed. Its notes stay.
    """
    profile = load_profile(study / PROFILE)
    user = audit.current_user()
    if reviewer is not None:
        _check_reviewer(study, profile, reviewer)
    with study_lock(study, on_wait):
        history = History(study)
        store_reviews(history, user, profile.reviewers)
        study_reviews = StudyReviews(history, profile, newest_cut(history))
        listing_names = [study_listing.name.lower() for study_listing in study_reviews.listings]
        if listing.lower() == "worklist" and "worklist" not in listing_names:
            what = "the worklist"
            reviews = study_reviews.of_worklists()
            dataset = ""
        else:
            study_listing = _find_listing(study, study_reviews, listing)
            what = f"listing {study_listing.name}"
            reviews = study_reviews.of_listing(study_listing)
            dataset = study_listing.dataset.source.name
        reviewers = study_reviews.reviewers if reviewer is None else [reviewer]
        completed = [review for name in reviewers for review in reviews.completed(name, dataset)]
        if not completed:
            cause = f"{what} has no completed review to undo."
            raise CutreviewError(cause, file=study, fix=f'See: cutreview status "{study}"')

        all_reviews = [study_reviews.names.renamed(review) for review in history.reviews()]
        completed_ids = {(review.sha256, review.file, review.issue) for review in completed}
        last = next(
            review for review in all_reviews[::-1] if (review.sha256, review.file, review.issue) in completed_ids
        )
        reopened = history.files("reopening")
        stored = zip(history.files("notes"), all_reviews, strict=True)
        files = [file for file, review in stored if _is_same_review(review, last) and file not in reopened]
        history.reopen(files, last.cut, f"{last.file} taken back", user)
    return last


def _is_same_review(review: CompletedReview, last: CompletedReview) -> bool:
    """Return whether a review goes with the one that is taken back.

    All saves of one file are one review. One row of a worklist stands for every listing of its dataset.
    """
    if review.file != last.file or review.worklist != last.worklist:
        return False
    if last.worklist:
        return last.listing == WORKLIST or review.dataset == last.dataset
    return review.issue == last.issue


def _check_reviewer(study: Path, profile: StudyProfile, reviewer: str) -> None:
    if reviewer.lower() not in [name.lower() for name in profile.reviewers]:
        fix = nearest_name(reviewer, profile.reviewers) if profile.reviewers else "Leave --reviewer out."
        raise CutreviewError(f"there is no reviewer '{reviewer}'.", file=study / PROFILE, place="reviewers", fix=fix)


def _find_listing(study: Path, reviews: StudyReviews, name: str) -> StudyListing:
    by_name = {listing.name.lower(): listing for listing in reviews.listings}
    if name.lower() not in by_name:
        raise CutreviewError(f"there is no listing '{name}'.", file=study, fix=nearest_name(name, by_name))
    return by_name[name.lower()]
