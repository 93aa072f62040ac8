"""Give each reviewer the workbooks that were rendered for them, and save the review status for the start page."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cutreview.schemas.errors import CutreviewError, explained
from cutreview.schemas.notes import WORKLIST
from cutreview.tasks.history import History
from cutreview.tasks.history.stale import as_made
from cutreview.tasks.render.issuing import Issued
from cutreview.tasks.render.listings import RenderedListing
from cutreview.tasks.render.start_page import save_status
from cutreview.tasks.render.worklist.publishing import IssuedWorklist
from cutreview.tasks.review.folders import handed_out_name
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
    history: History,
    reviews: StudyReviews,
    rendered: Mapping[str, RenderedListing],
    worklists: Mapping[str, IssuedWorklist],
    refused: list[str],
) -> Distribution:
    """Put each reviewer's worklist and workbooks into their review folder.

    `refused` says which returned files do not count, for the start page.
    """
    folders = ReviewFolders(history, reviews)
    distribution = Distribution()

    def distribute(listing: str, reviewer: str, file_name: str, issued: Issued, *, is_wanted: bool) -> None:
        try:
            workbook = as_made(history.study, issued.outputs[0]) if is_wanted else None
            distribution.warnings += folders.distribute(listing, reviewer, file_name, workbook, issued.id)
        except OSError as error:
            distribution.errors.append(explained(error))

    for reviewer, worklist in worklists.items():
        file_name = handed_out_name(reviews.listings[0].study, "worklist", reviews.cuts.current)
        distribute(WORKLIST, reviewer, file_name, worklist, is_wanted=True)
    for listing in reviews.listings:
        if listing.name not in rendered:
            continue
        file_name = handed_out_name(listing.study, listing.name, reviews.cuts_of(listing).current)
        for reviewer, issued in rendered[listing.name].for_review.items():
            is_in_worklist = reviewer in worklists and listing.name in worklists[reviewer].whole_listings
            worklist_will_do = is_in_worklist and reviews.settings_of(reviewer).gets == "worklist"
            is_done = is_reviewed(reviews, listing, reviewer, issued.awaiting)
            distribute(listing.name, reviewer, file_name, issued, is_wanted=not (is_done or worklist_will_do))
            distribution.rows.append(status_of(reviews, listing, reviewer, issued.awaiting, folders))
    distribution.warnings += folders.tidy()
    save_status(history.study, distribution.rows, [*refused, *distribution.warnings])
    return distribution
