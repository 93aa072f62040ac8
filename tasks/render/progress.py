"""What the start page says about the review: the urgent events, and each reviewer's link, progress and queries."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from pydantic import BaseModel

from cutreview.tasks.render.overview.urgent import UrgentEvents
from cutreview.tasks.review.folders import ReviewerFolders
from cutreview.tasks.review.status.summary import ReviewStatus


class ReviewerWork(BaseModel):
    """What one reviewer has to do, beside the status of their listings."""

    # The records of their worklist, or None if they review only in workbooks.
    worklist_records: int | None = None
    # The listings that are too long for the worklist.
    long_listings: list[str] = []
    # The age in days of each of their open queries, and how many of those records have changed since.
    query_ages: list[int] = []
    queries_with_change: int = 0


class SavedStatus(BaseModel):
    """The review status, and the warnings about workbooks, as the last run of the newest cut left them."""

    rows: list[ReviewStatus] = []
    notices: list[str] = []
    # By reviewer.
    work: dict[str, ReviewerWork] = {}
    urgent: UrgentEvents | None = None


@dataclass(frozen=True)
class Progress:
    """One reviewer's part of the start page."""

    # Empty in a study that names no reviewers.
    reviewer: str
    # Those with rows to review come first.
    listings: list[ReviewStatus]
    work: ReviewerWork
    # The late cuts that brought a death or a serious event which they have not reviewed.
    late_cuts: list[str]

    @property
    def worklist(self) -> PurePosixPath | None:
        """The path of their worklist from the study folder, unless it holds nothing but their queries."""
        if self.work.worklist_records is None:
            return None
        return next((PurePosixPath(row.worklist) for row in self.listings if row.worklist), None)

    @property
    def folder(self) -> str:
        """The path of their folder from the study folder."""
        return ReviewerFolders(Path(), self.reviewer).waiting.as_posix()

    @property
    def is_under_way(self) -> bool:
        """Whether they have moved their worklist out of their folder, to `under_review`."""
        return self.worklist is not None and self.worklist.parent != PurePosixPath(self.folder)

    @property
    def done_count(self) -> int:
        """The number of listings in which they have nothing to review."""
        return sum(not row.awaiting_review for row in self.listings)

    @property
    def row_count(self) -> int:
        """The number of rows that they have to review in all listings. A record can be in several."""
        return sum(row.awaiting_review for row in self.listings)

    @property
    def waiting_since(self) -> str | None:
        """The day since which their oldest work has waited."""
        return min((row.waiting_since for row in self.listings if row.waiting_since), default=None)


def progress_of_reviewers(saved: SavedStatus) -> list[Progress]:
    """Return each reviewer's progress."""
    urgent_subjects = saved.urgent.subjects if saved.urgent else []
    came_late = [record for subject in urgent_subjects for record in subject.records if record.came_late]
    progress = []
    for reviewer in dict.fromkeys([*saved.work, *(row.reviewer or "" for row in saved.rows)]):
        listings = [row for row in saved.rows if (row.reviewer or "") == reviewer]
        listings.sort(key=lambda row: not row.awaiting_review)
        late_cuts = sorted({record.cut for record in came_late if not reviewer or reviewer in record.reviewers})
        if listings:
            progress.append(Progress(reviewer, listings, saved.work.get(reviewer, ReviewerWork()), late_cuts))
    return progress
