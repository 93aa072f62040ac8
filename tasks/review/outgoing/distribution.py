"""Keep one workbook in each reviewer's folder for each listing that awaits their review."""

import re
import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cutreview.schemas.history import FileRef
from cutreview.schemas.notes import WORKLIST, IssuedWorkbook
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import delete, file_sha256, is_in_use, replacing
from cutreview.tasks.history.issued_workbooks import find_issued
from cutreview.tasks.review.folders import WORKBOOK_SUFFIXES, ReviewerFolders, all_reviewer_folders, files_in, lock_file
from cutreview.tasks.review.incoming.returned import quick_workbook_id
from cutreview.tasks.review.study_reviews import StudyReviews


@dataclass(frozen=True)
class WorkbookFile:
    """A workbook in a review folder."""

    path: Path
    # What its listing is called today.
    listings: list[str]
    # None if it cannot be read, or this study did not issue it.
    issued: IssuedWorkbook | None
    # Whether it still has the bytes that it was issued with.
    is_untouched: bool


class ReviewFolders:
    """The workbooks that wait for each reviewer, and those that they have under review."""

    def __init__(self, history: History, reviews: StudyReviews) -> None:
        self._history = history
        self._study = history.study
        self._reviews = reviews
        self._memory = Memory(self._study)
        # Workbook IDs by file hash, so that a file is opened only once. The next run gets those that this one met.
        self._known_ids: dict[str, str] = self._memory.recall("workbooks")
        self._ids_met: dict[str, str] = {}

    def _identify(self, path: Path) -> WorkbookFile:
        """Find out which listing and which issued workbook a file is."""
        try:
            sha256 = file_sha256(path)
        except OSError:
            sha256 = ""
        if sha256 not in self._known_ids:
            self._known_ids[sha256] = quick_workbook_id(path) if sha256 else ""
        workbook_id = self._known_ids[sha256]
        self._ids_met[sha256] = workbook_id

        issued = find_issued(self._history, workbook_id)
        if issued:
            listings = self._reviews.current_names(issued.listing, issued.dataset)
            return WorkbookFile(path, listings, issued, is_untouched=issued.sha256 == sha256)
        # One that cannot be read, perhaps because it is open, is known by its name.
        listings = [] if workbook_id else self._listings_by_file_name(path)
        return WorkbookFile(path, listings, None, is_untouched=False)

    def _listings_by_file_name(self, path: Path) -> list[str]:
        """Return the longest name of a listing that a file's name contains, or nothing."""
        if "_worklist_" in path.name.lower():
            return [WORKLIST]
        for listing in sorted(self._reviews.listings, key=lambda listing: -len(listing.name)):
            if re.search(re.escape(f"{listing.study}_{listing.name}_"), path.name, re.IGNORECASE):
                return [listing.name]
        return []

    def _workbooks(self, paths: list[Path]) -> list[WorkbookFile]:
        return [self._identify(path) for path in paths if path.suffix.lower() in WORKBOOK_SUFFIXES and path.is_file()]

    def _folders_of(self, reviewer: str) -> list[ReviewerFolders]:
        """Return a reviewer's folders, under their present name and their former ones."""
        return [ReviewerFolders(self._study, name) for name in self._reviews.names.all_of(reviewer)]

    @cached_property
    def _waiting(self) -> dict[str, list[WorkbookFile]]:
        by_reviewer = {}
        # `listings/` itself can have workbooks from before the study named its reviewers.
        for reviewer in dict.fromkeys([*self._reviews.reviewers, self._reviews.names.today("")]):
            paths = [path for folders in self._folders_of(reviewer) for path in folders.waiting.glob("[!~.]*")]
            by_reviewer[reviewer] = self._workbooks(sorted(paths))
        return by_reviewer

    @cached_property
    def _under_review(self) -> dict[str, list[WorkbookFile]]:
        return {
            reviewer: self._workbooks(
                [path for folders in self._folders_of(reviewer) for path in files_in(folders.under_review)]
            )
            for reviewer in self._reviews.reviewers
        }

    def under_review(self, listing: str, reviewer: str) -> list[WorkbookFile]:
        """Return the workbooks of a listing, or the worklists, that the reviewer has in `under_review`."""
        return [file for file in self._under_review[reviewer] if listing in file.listings]

    def ready(self, listing: str, reviewer: str, cut: str) -> list[WorkbookFile]:
        """Return the workbooks of a listing, or the worklists, that are of this revision and wait for the reviewer."""
        waiting = [file for file in self._waiting[reviewer] if listing in file.listings]
        return [file for file in waiting if file.issued and file.issued.cut == cut]

    def name_of(self, path: Path) -> str:
        """Return a file's path from the study folder."""
        return path.relative_to(self._study).as_posix()

    def distribute(
        self, listing: str, reviewer: str, file_name: str, workbook: FileRef | None, workbook_id: str
    ) -> list[str]:
        """Put a listing's workbook, or the worklist, in place of the earlier ones. Return the warnings for the user.

        With no `workbook`, the earlier ones are only removed.
        """
        folders = ReviewerFolders(self._study, reviewer)
        for folder in (folders.under_review, folders.completed):
            folder.mkdir(parents=True, exist_ok=True)
        in_review = ", ".join(file.path.name for file in self.under_review(listing, reviewer))
        if in_review:
            where = self.name_of(folders.waiting)
            if listing == WORKLIST:
                return [f"A worklist is under review ({in_review}), so the one in {where}/ was not replaced."]
            return [f"Listing {listing} is under review ({in_review}), so its workbook in {where}/ was not replaced."]

        waiting = [file for file in self._waiting[reviewer] if listing in file.listings]
        in_folder = [file for file in waiting if file.path.parent == folders.waiting]
        current = [file for file in in_folder if workbook and file.issued and file.issued.id == workbook_id]
        if workbook and not current:
            self._known_ids[workbook.sha256] = workbook_id
            # Copy before any is removed, so that a reviewer is never left with none.
            copied = self._copy(workbook, folders.waiting / file_name, waiting)
            current = [copied]
            waiting = [file for file in waiting if file.path != copied.path]

        remaining = [file for file in self._waiting[reviewer] if listing not in file.listings]
        remaining += [file for file in current if file.is_untouched]
        warnings = []
        for file in waiting:
            if file in current and file.is_untouched:
                continue
            why_it_stays = self._remove(file)
            if why_it_stays:
                remaining.append(file)
                warnings.append(why_it_stays)
        self._waiting[reviewer] = remaining
        return warnings

    def _copy(self, workbook: FileRef, path: Path, waiting: list[WorkbookFile]) -> WorkbookFile:
        """Copy a workbook to `path`, or to a numbered name beside it if the file there cannot be replaced."""
        replaceable = [file.path for file in waiting if file.is_untouched and not lock_file(file.path)]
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

    def _remove(self, file: WorkbookFile) -> str:
        """Delete a workbook and return "", or return why it stays."""
        name = self.name_of(file.path)
        if not file.is_untouched:
            return f"{name} was edited, so it was kept. To complete the review, move it to completed_review/."
        try:
            if not lock_file(file.path):
                delete(file.path)  # It is a copy of an output, and outputs are kept.
                return ""
        except OSError as error:
            if not is_in_use(error):
                raise
        return f"{name} is open in another program, so it was not removed."

    def _given_to(self, reviewer: str) -> set[str]:
        """Return the names of the listings that a reviewer is given, and that of the worklist if they get one."""
        if reviewer not in self._reviews.reviewers:
            return set()
        names = {listing.name for listing in self._reviews.listings if self._reviews.is_given(reviewer, listing)}
        has_worklist = self._reviews.in_worklist(reviewer) or self._reviews.open_queries(reviewer)
        return {*names, WORKLIST} if has_worklist else names

    def tidy(self) -> list[str]:
        """Remove the workbooks of listings or reviewers that the profile no longer has, and return the warnings.

        It also notes what the folders hold, for the next run and for the watcher.
        """
        obsolete = []
        for reviewer, waiting in self._waiting.items():
            given = self._given_to(reviewer)
            obsolete += [file for file in waiting if file.issued and given.isdisjoint(file.listings)]

        self._memory.remember("workbooks", self._ids_met)
        in_review = [path for folders in all_reviewer_folders(self._study) for path in files_in(folders.under_review)]
        self._memory.remember("under_review", {self.name_of(path): "" for path in in_review})

        reasons_to_stay = [self._remove(file) for file in obsolete]
        return [reason for reason in reasons_to_stay if reason]
