"""Take a completed review back, and record that in the history."""

from collections.abc import Callable
from pathlib import Path

from cutreview.profiles.loader import load_profile
from cutreview.schemas.errors import CutreviewError, nearest_name
from cutreview.schemas.notes import CompletedReview
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History, audit
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.history.lock import study_lock
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.incoming.completed import store_reviews
from cutreview.tasks.review.reviews import StudyReviews
from cutreview.tasks.review.status.summary import newest_cut


def reopen(study: Path, listing: str, reviewer: str | None, on_wait: Callable[[], None]) -> CompletedReview:
    """Take back the last completed review of a listing, by this reviewer or by anyone, and return it.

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
        study_listing = _find_listing(study, study_reviews, listing)
        reviews = study_reviews.of_listing(study_listing)
        reviewers = study_reviews.reviewers if reviewer is None else [reviewer]
        dataset = study_listing.dataset.source.name
        completed = [review for name in reviewers for review in reviews.completed(name, dataset)]
        completed_files = {(review.sha256, review.file) for review in completed}

        all_stored = zip(history.files("notes"), map(study_reviews.names.renamed, history.reviews()), strict=True)
        stored = [(file, review) for file, review in all_stored if (review.sha256, review.file) in completed_files]
        if not stored:
            cause = f"listing {study_listing.name} has no completed review to take back."
            raise CutreviewError(cause, file=study, fix=f'See: cutreview status "{study}"')
        _, last = stored[-1]
        # All saves of one file are one review.
        files = [file for file, review in stored if review.file == last.file and review.issue == last.issue]
        history.reopen(files, last.cut, f"{last.file} taken back", user)
    return last


def _check_reviewer(study: Path, profile: StudyProfile, reviewer: str) -> None:
    if reviewer.lower() not in [name.lower() for name in profile.reviewers]:
        fix = nearest_name(reviewer, profile.reviewers) if profile.reviewers else "Leave --reviewer out."
        raise CutreviewError(f"there is no reviewer '{reviewer}'.", file=study / PROFILE, place="reviewers", fix=fix)


def _find_listing(study: Path, reviews: StudyReviews, name: str) -> StudyListing:
    by_name = {listing.name.lower(): listing for listing in reviews.listings}
    if name.lower() not in by_name:
        raise CutreviewError(f"there is no listing '{name}'.", file=study, fix=nearest_name(name, by_name))
    return by_name[name.lower()]
