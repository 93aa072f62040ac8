"""Give each reviewer the workbooks that were rendered for them, and say how far they are."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from cutreview.schemas.errors import CutreviewError, explained
from cutreview.schemas.notes import WORKLIST
from cutreview.tasks.history import History
from cutreview.tasks.history.stale import as_made
from cutreview.tasks.render.listings import RenderedListing
from cutreview.tasks.render.progress import ReviewerWork
from cutreview.tasks.render.worklist.publishing import IssuedWorklist
from cutreview.tasks.review.folders import handed_out_name
from cutreview.tasks.review.outgoing.distribution import ReviewFolders
from cutreview.tasks.review.status.summary import (
    IN_REVIEW,
    NOT_ISSUED,
    READY,
    REVIEWED,
    ReviewStatus,
    is_reviewed,
    status_of,
)
from cutreview.tasks.review.study_reviews import StudyReviews


@dataclass
class Distribution:
    """The review status after the workbooks were distributed, and what went wrong."""

    rows: list[ReviewStatus] = field(default_factory=list)
    # By reviewer.
    work: dict[str, ReviewerWork] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    errors: list[CutreviewError] = field(default_factory=list)

    @contextmanager
    def noting_errors(self) -> Iterator[None]:
        """Add an error of the file system to `errors`, so that the other files are still distributed."""
        try:
            yield
        except OSError as error:
            self.errors.append(explained(error))

    def state(self, listing: str) -> str | None:
        """Return a listing's state for the reviewer who is furthest from done, or None if it has no workbook."""
        states = {row.state for row in self.rows if row.listing == listing}
        for state in (NOT_ISSUED, READY, IN_REVIEW, REVIEWED):
            if state in states:
                return state
        return None


def distribute_worklists(
    history: History, reviews: StudyReviews, worklists: Mapping[str, IssuedWorklist], folders: ReviewFolders
) -> Distribution:
    """Put each reviewer's worklist into their review folder. An empty one goes there too."""
    distribution = Distribution()
    file_name = handed_out_name(reviews.profile.study, "worklist", reviews.cuts.current)
    for reviewer, issued in worklists.items():
        with distribution.noting_errors():
            workbook = as_made(history.study, issued.outputs[0])
            distribution.warnings += folders.distribute(WORKLIST, reviewer, file_name, workbook, issued.id)
    return distribution


def distribute_workbooks(
    history: History,
    reviews: StudyReviews,
    rendered: Mapping[str, RenderedListing],
    worklists: Mapping[str, IssuedWorklist],
) -> Distribution:
    """Put each reviewer's worklist and workbooks into their review folder."""
    folders = ReviewFolders(history, reviews)
    distribution = distribute_worklists(history, reviews, worklists, folders)
    for listing in reviews.listings:
        if listing.name not in rendered:
            continue
        file_name = handed_out_name(listing.study, listing.name, reviews.cuts_of(listing).current)
        for reviewer, issued in rendered[listing.name].for_review.items():
            is_in_worklist = reviewer in worklists and listing.name in worklists[reviewer].whole_listings
            worklist_will_do = is_in_worklist and reviews.settings_of(reviewer).gets == "worklist"
            is_done = is_reviewed(reviews, listing, reviewer, issued.awaiting)
            with distribution.noting_errors():
                workbook = None if is_done or worklist_will_do else as_made(history.study, issued.outputs[0])
                distribution.warnings += folders.distribute(listing.name, reviewer, file_name, workbook, issued.id)
            distribution.rows.append(status_of(reviews, listing, reviewer, issued.awaiting, folders))
    distribution.warnings += folders.tidy()
    for reviewer in reviews.reviewers:
        distribution.work[reviewer] = _work_of(reviews, reviewer, worklists.get(reviewer))
    return distribution


def _work_of(reviews: StudyReviews, reviewer: str, worklist: IssuedWorklist | None) -> ReviewerWork:
    queries = reviews.open_queries(reviewer)
    work = ReviewerWork(
        query_ages=[query.age for query in queries],
        queries_with_change=sum(query.changed_since.startswith("Yes") for query in queries),
    )
    if worklist and reviews.in_worklist(reviewer):
        work.worklist_records = worklist.awaiting
        names = [listing.name for listing in reviews.in_worklist(reviewer)]
        work.long_listings = [name for name in names if name not in worklist.whole_listings]
    return work
