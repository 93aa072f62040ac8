"""Take in the workbooks that reviewers have completed, or have only typed in. They are only ever read."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cutreview.schemas.errors import HistoryError, TransferError
from cutreview.schemas.notes import CompletedReview
from cutreview.schemas.profile.reviewers import Reviewer
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import file_sha256
from cutreview.tasks.history.issued_workbooks import find_issued
from cutreview.tasks.history.layout import LISTINGS
from cutreview.tasks.review.folders import WORKBOOK_SUFFIXES, all_reviewer_folders, file_state, files_in, lock_file
from cutreview.tasks.review.incoming.making_reviews import read_reviews
from cutreview.tasks.review.incoming.returned import quick_workbook_id
from cutreview.tasks.review.incoming.saves import ReturnedFile
from cutreview.tasks.review.names import ReviewerNames

# Where an issued workbook is among the outputs, or is kept once another has replaced it.
_OUTPUTS = (
    "outputs/*/*.xlsx",
    "outputs/*/since_last_review/**/*.xlsx",
    "outputs/*/worklists/**/*.xlsx",
    "history/superseded/**/*.xlsx",
)
_TYPED_IN = "someone typed in this output file. Its notes were stored, but it does not count as a review."
_MOVED = (
    "it was already returned by a reviewer who is no longer in the study, so its notes keep that name. "
    "If that is the same person, name them under 'formerly' in study.yaml."
)
_IN_NO_FOLDER = "its notes were stored. It does not count as a review, because it is not in a reviewer's folder."


class SeenFile(NamedTuple):
    """The `file_state` and the hash that a file had when it was read."""

    state: str
    sha256: str


@dataclass
class Intake:
    """The reviews in returned workbooks that the history does not have yet."""

    reviews: list[CompletedReview] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Those of the warnings that say why a file does not count.
    refused: list[str] = field(default_factory=list)
    # The completed files and the outputs that were looked at, so that they need not be read again.
    seen_files: dict[str, SeenFile] = field(default_factory=dict)
    output_states: dict[str, str] = field(default_factory=dict)

    def refuse(self, what: str, error: TransferError | HistoryError | OSError) -> None:
        """Add a warning that a file does not count, with the cause."""
        cause = f"it cannot be read ({error.strerror})." if isinstance(error, OSError) else f"{error.cause} {error.fix}"
        message = f"{what}: {cause}"
        self.refused.append(message)
        self.warnings.append(message)


def new_reviews(history: History, reviewers: Mapping[str, Reviewer]) -> Intake:
    """Read the returned workbooks that the history does not have yet, and store nothing."""
    intake = Intake()
    stored = history.reviews()
    names = ReviewerNames.of(reviewers)
    _take_completed(history, stored, intake, names)
    _take_typed_in(history, stored, intake, names)
    return intake


def store_reviews(history: History, user: str, reviewers: Mapping[str, Reviewer]) -> Intake:
    """Read the returned workbooks that the history does not have yet, and add their reviews to it."""
    intake = new_reviews(history, reviewers)
    history.add_reviews(intake.reviews, user)
    memory = Memory(history.study)
    memory.remember("completed", {name: list(seen) for name, seen in intake.seen_files.items()})
    memory.remember("typed_outputs", intake.output_states)
    return intake


def _completed_files(study: Path) -> list[tuple[Path, str]]:
    """Return each file in a `completed_review` folder with its reviewer, oldest first."""
    files = [
        (path, folders.reviewer) for folders in all_reviewer_folders(study) for path in files_in(folders.completed)
    ]
    saved_at = {path: path.stat().st_mtime_ns for path, _ in files}
    return sorted(files, key=lambda file: (saved_at[file[0]], file[0]))


def _take_completed(history: History, stored: list[CompletedReview], intake: Intake, names: ReviewerNames) -> None:
    """Add the reviews in the `completed_review` folders to the intake."""
    already_taken = {(names.today(review.reviewer).lower(), review.sha256) for review in stored if review.is_completed}
    of_unknown_reviewers = {
        review.sha256 for review in stored if review.is_completed and not names.is_known(review.reviewer)
    }
    remembered = {name: SeenFile(*seen) for name, seen in Memory(history.study).recall("completed").items()}
    for path, reviewer in _completed_files(history.study):
        name = path.relative_to(history.study / LISTINGS).as_posix()
        present_name = names.today(reviewer).lower()
        try:
            state = file_state(path)
            seen = remembered.get(name)
            if seen and seen.state == state and (present_name, seen.sha256) in already_taken:
                intake.seen_files[name] = seen
                continue
            data = _read_if_closed(path)
            sha256 = hashlib.sha256(data).hexdigest()
            intake.seen_files[name] = SeenFile(state, sha256)
            if (present_name, sha256) in already_taken:
                continue
            if path.suffix.lower() not in WORKBOOK_SUFFIXES:
                raise TransferError("it is not an .xlsx workbook.", fix="Save it as .xlsx, or move it away.")
            file = ReturnedFile(name, sha256, reviewer, is_completed=True, names=names)
            reviews = read_reviews(history, [*stored, *intake.reviews], file, data)
        except (TransferError, HistoryError, OSError) as error:
            intake.refuse(f"{name} does not count as a completed review", error)
            continue
        already_taken.add((present_name, sha256))
        if sha256 in of_unknown_reviewers and any(review.notes for review in reviews):
            # Taking them in again would bring back those that were edited or cleared since.
            reviews = [review.model_copy(update={"notes": []}) for review in reviews]
            intake.warnings.append(f"{name}: {_MOVED}")
        intake.reviews += reviews
        intake.warnings += [f"{name}: {warning}" for review in reviews for warning in review.warnings]
        if not names.is_known(reviewer):
            intake.warnings.append(f"{name}: {_IN_NO_FOLDER}")


def _read_if_closed(path: Path) -> bytes:
    lock = lock_file(path)
    if lock:
        fix = f"Close it. If nobody has it open, delete {lock.name}."
        raise TransferError("it is open in another program.", fix=fix)
    return path.read_bytes()


class _Uncompleted(NamedTuple):
    """An issued workbook that is not in a `completed_review` folder, and may have been typed in."""

    path: Path
    # As a review names it: an output from the study folder, and a reviewer's workbook from `listings`.
    name: str
    reviewer: str
    is_output: bool


def _uncompleted_workbooks(study: Path) -> Iterator[_Uncompleted]:
    """Yield the workbooks of listings among the outputs, and those that are still where they were handed out."""
    for pattern in _OUTPUTS:
        for path in sorted(study.glob(pattern)):
            if not path.name.startswith("~$") and path.parent.name != "patients":
                yield _Uncompleted(path, path.relative_to(study).as_posix(), "", is_output=True)
    for folders in all_reviewer_folders(study):
        for path in sorted(folders.waiting.glob("[!~.]*")):
            if path.suffix.lower() in WORKBOOK_SUFFIXES and path.is_file():
                name = path.relative_to(study / LISTINGS).as_posix()
                yield _Uncompleted(path, name, folders.reviewer, is_output=False)


def _take_typed_in(history: History, stored: list[CompletedReview], intake: Intake, names: ReviewerNames) -> None:
    """Add the notes that were typed in workbooks which nobody has completed.

    Reviewers type in whichever workbook a link opens. This runs before any of them is replaced.
    """
    remembered = Memory(history.study).recall("typed_outputs")
    last_run = next(history.runs(), None)
    hashes_as_written = {file.sha256 for file in last_run.outputs} if last_run else set()
    for workbook in _uncompleted_workbooks(history.study):
        name = workbook.name
        try:
            state = file_state(workbook.path)
            if remembered.get(name) != state:
                reviews = _typed_reviews(history, [*stored, *intake.reviews], workbook, hashes_as_written, names)
                if typed_in := [review for review in reviews if review.has_entries or review.warnings]:
                    intake.reviews += typed_in
                    warnings = [warning for review in typed_in for warning in review.warnings]
                    # Of an edited workbook in a reviewer's folder, every run says that it stays.
                    warnings = [_TYPED_IN, *warnings] if workbook.is_output else warnings
                    intake.warnings += [f"{name}: {warning}" for warning in warnings]
            intake.output_states[name] = state
        except (TransferError, HistoryError, OSError) as error:
            intake.refuse(f"{name} was edited, and its notes could not be read", error)


def _typed_reviews(
    history: History,
    known: list[CompletedReview],
    workbook: _Uncompleted,
    hashes_as_written: set[str],
    names: ReviewerNames,
) -> list[CompletedReview]:
    """Read the notes in a workbook. It gives nothing if it is unedited, was read before, or was not issued."""
    sha256 = file_sha256(workbook.path)
    if sha256 in hashes_as_written:
        return []
    issued = find_issued(history, quick_workbook_id(workbook.path))
    if issued is None or sha256 == issued.sha256 or any(review.sha256 == sha256 for review in known):
        return []
    file = ReturnedFile(workbook.name, sha256, workbook.reviewer, is_completed=False, names=names)
    return read_reviews(history, known, file, workbook.path.read_bytes())
