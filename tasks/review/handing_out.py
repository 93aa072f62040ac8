"""Keep `listings/` stocked with one workbook for each listing that awaits review."""

import re
import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cutreview.schemas.history import FileRef
from cutreview.schemas.notes import Issue
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import file_sha256, replacing
from cutreview.tasks.history.issues import find_issue
from cutreview.tasks.history.layout import LISTINGS, UNDER_REVIEW
from cutreview.tasks.review.folders import WORKBOOK_SUFFIXES, files_in, lock_file
from cutreview.tasks.review.returned import quick_issue_id
from cutreview.tasks.review.reviews import StudyReviews

READY, IN_REVIEW, REVIEWED, NOT_ISSUED = "ready for review", "under review", "reviewed", "not issued"


@dataclass(frozen=True)
class Workbook:
    path: Path
    listing: str | None
    issue: Issue | None
    is_untouched: bool


class Shelves:
    """The workbooks in `listings/` and in `under_review/`."""

    def __init__(self, history: History, cuts: Cuts, reviews: StudyReviews) -> None:
        self._history, self._study, self._cuts, self._reviews = history, history.study, cuts, reviews
        self._listings = {listing.name: listing for listing in reviews.listings}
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
        issue = find_issue(self._history, self._known[sha256])
        # One that cannot be read, perhaps because it is open, is known by its name.
        named = (
            name
            for name in sorted(self._listings, key=len, reverse=True)
            if not self._known[sha256]
            and re.search(re.escape(f"{self._listings[name].study}_{name}_"), path.name, re.IGNORECASE)
        )
        return Workbook(
            path, issue.listing if issue else next(named, None), issue, issue is not None and issue.sha256 == sha256
        )

    @cached_property
    def waiting(self) -> list[Workbook]:
        paths = sorted(
            path for path in (self._study / LISTINGS).glob("[!~.]*") if path.suffix.lower() in WORKBOOK_SUFFIXES
        )
        return [self._identify(path) for path in paths if path.is_file()]

    @cached_property
    def under_review(self) -> list[Workbook]:
        return [
            self._identify(path)
            for path in files_in(self._study / UNDER_REVIEW)
            if path.suffix.lower() in WORKBOOK_SUFFIXES
        ]

    def state(self, name: str) -> str:
        if any(workbook.listing == name for workbook in self.under_review):
            return IN_REVIEW
        listing = self._listings[name]
        if self._reviews.of_listing(listing).last_reviewed(self._cuts, listing) == self._cuts.current:
            return REVIEWED
        ready = (workbook.issue for workbook in self.waiting if workbook.listing == name)
        return READY if any(issue and issue.cut == self._cuts.current.ref for issue in ready) else NOT_ISSUED

    def hand_out(self, name: str, workbook: FileRef, issue_id: str) -> tuple[str, list[str]]:
        """Give a listing's state after issuing its workbook, if it is due one, and what to tell the user."""
        if (state := self.state(name)) == IN_REVIEW:
            files = ", ".join(own.path.name for own in self.under_review if own.listing == name)
            return state, [
                f"Listing {name} is under review ({files}), so its workbook in {LISTINGS}/ was not replaced."
            ]
        messages, is_there = [], False
        for own in (own for own in self.waiting if own.listing == name):
            is_this = own.issue is not None and own.issue.id == issue_id
            is_there |= is_this
            if not own.is_untouched:
                messages.append(
                    f"{LISTINGS}/{own.path.name} was edited, so it stays. Move it to completed_review/ when done."
                )
            elif lock_file(own.path):
                messages += [] if is_this else [f"{LISTINGS}/{own.path.name} is open in another program, so it stays."]
            elif state == REVIEWED or not is_this:
                own.path.unlink()  # It is a copy of an output, and outputs are kept.
        if state == REVIEWED:
            return state, messages
        if not is_there:
            with replacing(self._free_path(name)) as partial:
                shutil.copyfile(self._study / workbook.path, partial)
            self._present[workbook.sha256] = issue_id
        return READY, messages

    def _free_path(self, name: str) -> Path:
        path = self._study / LISTINGS / self._listings[name].file_name(self._cuts.current, "xlsx")
        numbered = (path.with_stem(f"{path.stem} ({number})") for number in range(2, 10_000))
        return (
            next(numbered_path for numbered_path in numbered if not numbered_path.exists()) if path.exists() else path
        )

    def remember(self) -> None:
        self._memory.remember("workbooks", self._present)
        self._memory.remember(
            "under_review", {own.path.relative_to(self._study).as_posix(): own.listing for own in self.under_review}
        )
