"""Take a completed review back, on record."""

from collections.abc import Callable
from pathlib import Path

from cutreview.profiles.loader import load_profile
from cutreview.schemas.errors import CutreviewError, nearest_name
from cutreview.schemas.notes import CompletedReview
from cutreview.tasks.history import History, audit
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.history.lock import study_lock
from cutreview.tasks.review.incoming.completed import store_reviews
from cutreview.tasks.review.reviews import StudyReviews
from cutreview.tasks.review.status.summary import newest_cut


def reopen(study: Path, listing: str, reviewer: str | None, on_wait: Callable[[], None]) -> CompletedReview:
    """The last completed review of a listing, by this reviewer or by anyone, vouches for nothing. Its notes stay."""
    profile, user = load_profile(study / PROFILE), audit.current_user()
    if reviewer is not None and reviewer.lower() not in map(str.lower, profile.reviewers):
        fix = nearest_name(reviewer, profile.reviewers) if profile.reviewers else "Leave --reviewer out."
        raise CutreviewError(f"there is no reviewer '{reviewer}'.", file=study / PROFILE, place="reviewers", fix=fix)
    with study_lock(study, on_wait):
        history = History(study)
        store_reviews(history, user, profile.reviewers)
        reviews = StudyReviews(history, profile, newest_cut(history))
        listings = {own.name.lower(): own for own in reviews.listings}
        if (own := listings.get(listing.lower())) is None:
            raise CutreviewError(f"there is no listing '{listing}'.", file=study, fix=nearest_name(listing, listings))
        names = reviews.reviewers if reviewer is None else [reviewer]
        completed = [one for name in names for one in reviews.of_listing(own).completed(name, own.dataset.source.name)]
        stored = [
            (file, one) for file, one in zip(history.files("notes"), history.reviews(), strict=True) if one in completed
        ]
        if not stored:
            fix = f'See: cutreview status "{study}"'
            raise CutreviewError(f"listing {own.name} has no completed review to take back.", file=study, fix=fix)
        last = stored[-1][1]
        # A file that was saved again is one review.
        files = [file for file, one in stored if (one.file, one.issue) == (last.file, last.issue)]
        history.reopen(files, last.cut, f"{last.file} taken back", user)
    return last
