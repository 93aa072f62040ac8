"""Keep each reviewer's folder stocked with one workbook for each listing that awaits their review."""

import re
import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cutreview.schemas.history import FileRef
from cutreview.schemas.notes import IssuedWorkbook
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import delete, file_sha256, is_in_use, replacing
from cutreview.tasks.history.issued_workbooks import find_issued
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.folders import WORKBOOK_SUFFIXES, ReviewerFolders, desks, files_in, lock_file
from cutreview.tasks.review.incoming.returned import quick_issue_id
from cutreview.tasks.review.reviews import StudyReviews

READY, IN_REVIEW, REVIEWED, NOT_ISSUED = "ready for review", "under review", "reviewed", "not issued"


@dataclass(frozen=True)
class Workbook:
    path: Path
    # What its listing is called today.
    listings: list[str]
    issue: IssuedWorkbook | None
    is_untouched: bool


class ReviewFolders:
    """The workbooks that wait for each reviewer, and those that they have under review."""

    def __init__(self, history: History, cuts: Cuts, reviews: StudyReviews) -> None:
        self._history, self._study, self._cuts, self._reviews = history, history.study, cuts, reviews
        self._memory = Memory(self._study)
        self._known: dict[str, str] = self._memory.recall("workbooks")
        self._present: dict[str, str] = {}

    def _identify(self, path: Path) -> Workbook:
        try:
            sha256 = file_sha256(path)
        except OSError:
            sha256 = ""
        if sha256 not in self._known:
            self._known[sha256] = quick_issue_id(path) if sha256 else ""
        self._present[sha256] = self._known[sha256]
        if issue := find_issued(self._history, self._known[sha256]):
            return Workbook(path, self._reviews.names_now(issue.listing, issue.dataset), issue, issue.sha256 == sha256)
        # One that cannot be read, perhaps because it is open, is known by its name.
        named = [
            own.name
            for own in sorted(self._reviews.listings, key=lambda own: -len(own.name))
            if not self._known[sha256] and re.search(re.escape(f"{own.study}_{own.name}_"), path.name, re.IGNORECASE)
        ]
        return Workbook(path, named[:1], None, False)

    def _workbooks(self, paths: list[Path]) -> list[Workbook]:
        return [self._identify(path) for path in paths if path.suffix.lower() in WORKBOOK_SUFFIXES and path.is_file()]

    @cached_property
    def _waiting(self) -> dict[str, list[Workbook]]:
        names = dict.fromkeys([*self._reviews.reviewers, ""])
        return {
            name: self._workbooks(sorted(ReviewerFolders(self._study, name).waiting.glob("[!~.]*"))) for name in names
        }

    @cached_property
    def _under_review(self) -> dict[str, list[Workbook]]:
        return {
            name: self._workbooks(files_in(ReviewerFolders(self._study, name).under_review))
            for name in self._reviews.reviewers
        }

    def under_review(self, listing: StudyListing, reviewer: str) -> list[Path]:
        return [own.path for own in self._under_review[reviewer] if listing.name in own.listings]

    def ready(self, listing: StudyListing, reviewer: str) -> list[Path]:
        """The waiting workbooks of the current cut."""
        waiting = (own for own in self._waiting[reviewer] if listing.name in own.listings)
        return [own.path for own in waiting if own.issue and own.issue.cut == self._cuts.current_ref]

    def name_of(self, path: Path) -> str:
        return path.relative_to(self._study).as_posix()

    def hand_out(self, listing: StudyListing, reviewer: str, workbook: FileRef | None, issue_id: str) -> list[str]:
        """Put a workbook in place of the earlier ones, or with None take those away. Gives what to tell the user."""
        desk = ReviewerFolders(self._study, reviewer)
        for folder in (desk.under_review, desk.completed):
            folder.mkdir(parents=True, exist_ok=True)
        if held := ", ".join(path.name for path in self.under_review(listing, reviewer)):
            where = self.name_of(desk.waiting)
            return [f"Listing {listing.name} is under review ({held}), so its workbook in {where}/ was not replaced."]
        waiting = [own for own in self._waiting[reviewer] if listing.name in own.listings]
        current = [own for own in waiting if workbook and own.issue and own.issue.id == issue_id]
        if workbook and not current:
            self._known[workbook.sha256] = issue_id
            # Before any is taken away, so that a reviewer is never left with none.
            current = [self._copy(workbook, desk.waiting / listing.file_name(self._cuts.current, "xlsx"), waiting)]
            waiting = [own for own in waiting if own.path != current[0].path]
        others = [own for own in self._waiting[reviewer] if listing.name not in own.listings]
        stayed = {
            own.path: (own, self._take_away(own)) for own in waiting if own not in current or not own.is_untouched
        }
        kept = [own for own, why in stayed.values() if why]
        self._waiting[reviewer] = [*others, *(own for own in current if own.is_untouched), *kept]
        return [why for _, why in stayed.values() if why]

    def _copy(self, workbook: FileRef, path: Path, waiting: list[Workbook]) -> Workbook:
        replaceable = [own.path for own in waiting if own.is_untouched and not lock_file(own.path)]
        for number in range(1, 10_000):
            target = path if number == 1 else path.with_stem(f"{path.stem} ({number})")
            if target.exists() and target not in replaceable:
                continue
            try:
                with replacing(target) as partial:
                    shutil.copyfile(self._study / workbook.path, partial)
                break
            except OSError as error:
                if not (is_in_use(error) and target.exists()):
                    raise
        return self._identify(target)

    def _take_away(self, workbook: Workbook) -> str:
        """Gives why it stays, if it does."""
        name = self.name_of(workbook.path)
        if not workbook.is_untouched:
            return f"{name} was edited, so it stays. Move it to completed_review/ when done."
        try:
            if not lock_file(workbook.path):
                delete(workbook.path)  # It is a copy of an output, and outputs are kept.
                return ""
        except OSError as error:
            if not is_in_use(error):
                raise
        return f"{name} is open in another program, so it stays."

    def tidy(self) -> list[str]:
        """Take away the workbooks of listings, or of a reviewer, that the profile no longer has."""
        listed = {own.name for own in self._reviews.listings}
        stale = [
            own
            for reviewer, waiting in self._waiting.items()
            for own in waiting
            if own.issue and (reviewer not in self._reviews.reviewers or listed.isdisjoint(own.listings))
        ]
        self._memory.remember("workbooks", self._present)
        held = [path for desk in desks(self._study) for path in files_in(desk.under_review)]
        self._memory.remember("under_review", dict.fromkeys(map(self.name_of, held), ""))
        return [why for own in stale if (why := self._take_away(own))]
