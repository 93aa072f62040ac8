"""Give each reviewer the workbooks that were rendered for them, and save the review status for the start page."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cutreview.schemas.errors import CutreviewError, explained
from cutreview.tasks.history import History
from cutreview.tasks.history.stale import as_made
from cutreview.tasks.render.listings import RenderedListing
from cutreview.tasks.render.start_page import save_status
from cutreview.tasks.review.outgoing.distribution import ReviewFolders
from cutreview.tasks.review.reviews import StudyReviews
from cutreview.tasks.review.status.summary import (
    IN_REVIEW,
    NOT_ISSUED,
    READY,
    REVIEWED,
    ReviewStatus,
    is_reviewed,
    status_of,
)


@dataclass
class Distribution:
    """The review status after the workbooks were distributed, and what went wrong."""

    rows: list[ReviewStatus] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[CutreviewError] = field(default_factory=list)

    def state(self, listing: str) -> str | None:
        """Return a listing's state for the reviewer who is furthest from done, or None if it has no workbook."""
        states = {row.state for row in self.rows if row.listing == listing}
        for state in (NOT_ISSUED, READY, IN_REVIEW, REVIEWED):
            if state in states:
                return state
        return None


def distribute_workbooks(
    history: History, reviews: StudyReviews, rendered: Mapping[str, RenderedListing], refused: list[str]
) -> Distribution:
    """Put each reviewer's workbooks into their review folder.

    `refused` says which returned files do not count, for the start page.
    """
    folders = ReviewFolders(history, reviews)
    distribution = Distribution()
    for listing in reviews.listings:
        if listing.name not in rendered:
            continue
        cuts = reviews.cuts_of(listing)
        listing_reviews = reviews.of_listing(listing)
        for reviewer, issued in rendered[listing.name].for_review.items():
            is_done = is_reviewed(cuts, listing, listing_reviews, reviewer, issued.awaiting)
            try:
                workbook = None if is_done else as_made(history.study, issued.outputs[0])
                distribution.warnings += folders.distribute(listing, reviewer, workbook, issued.id)
            except OSError as error:
                distribution.errors.append(explained(error))
            distribution.rows.append(status_of(cuts, listing, listing_reviews, reviewer, issued.awaiting, folders))
    distribution.warnings += folders.tidy()
    save_status(history.study, distribution.rows, [*refused, *distribution.warnings])
    return distribution
