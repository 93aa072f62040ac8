"""Hand each reviewer the workbooks that were rendered for them, and note where every review stands."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cutreview.schemas.errors import CutreviewError, explained
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.stale import as_made
from cutreview.tasks.render.listings import RenderedListing
from cutreview.tasks.render.start_page import remember_status
from cutreview.tasks.review.outgoing.distribution import IN_REVIEW, NOT_ISSUED, READY, REVIEWED, ReviewFolders
from cutreview.tasks.review.reviews import StudyReviews
from cutreview.tasks.review.status.summary import ReviewStatus, is_reviewed, standing


@dataclass
class Distribution:
    rows: list[ReviewStatus] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[CutreviewError] = field(default_factory=list)

    def state(self, listing: str) -> str | None:
        """Of the reviewer who is furthest from done."""
        states = {row.state for row in self.rows if row.listing == listing}
        return next((state for state in (NOT_ISSUED, READY, IN_REVIEW, REVIEWED) if state in states), None)


def distribute_workbooks(
    history: History, cuts: Cuts, reviews: StudyReviews, rendered: Mapping[str, RenderedListing], refused: list[str]
) -> Distribution:
    """`refused` says which returned files do not count, for the start page."""
    shelves, stocked = ReviewFolders(history, cuts, reviews), Distribution()
    for listing in (own for own in reviews.listings if own.name in rendered):
        own = reviews.of_listing(listing)
        for reviewer, issued in rendered[listing.name].for_review.items():
            is_done = is_reviewed(cuts, listing, own, reviewer, issued.awaiting)
            try:
                workbook = None if is_done else as_made(history.study, issued.outputs[0])
                stocked.warnings += shelves.hand_out(listing, reviewer, workbook, issued.id)
            except OSError as error:
                stocked.errors.append(explained(error))
            stocked.rows.append(standing(cuts, listing, own, reviewer, issued.awaiting, shelves))
    stocked.warnings += shelves.tidy()
    remember_status(history.study, stocked.rows, [*refused, *stocked.warnings])
    return stocked
