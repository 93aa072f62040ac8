"""Take in the workbooks that reviewers have completed, or typed in among the outputs. They are only ever read."""

import hashlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cutreview.schemas.errors import HistoryError, TransferError
from cutreview.schemas.notes import CompletedReview
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import file_sha256
from cutreview.tasks.history.issued_workbooks import find_issued
from cutreview.tasks.history.layout import LISTINGS
from cutreview.tasks.review.folders import WORKBOOK_SUFFIXES, all_reviewer_folders, file_state, files_in, lock_file
from cutreview.tasks.review.incoming.changes import ReturnedFile, read_review
from cutreview.tasks.review.incoming.returned import quick_workbook_id

# Where an issued workbook is among the outputs, or is kept once another has replaced it.
_OUTPUTS = ("outputs/*/*.xlsx", "outputs/*/since_last_review/**/*.xlsx", "history/superseded/**/*.xlsx")
_TYPED_IN = "it is an output, and was typed in. Its notes were taken in, but it counts as no review."
_IN_NO_FOLDER = "its notes were taken in, but it is in no reviewer's folder, so it counts as nobody's review."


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


def new_reviews(history: History, reviewers: Collection[str] = ()) -> Intake:
    """Read the returned workbooks that the history does not have yet, and store nothing."""
    intake = Intake()
    stored = history.reviews()
    _take_completed(history, stored, intake, reviewers)
    _take_typed_outputs(history, stored, intake)
    return intake


def store_reviews(history: History, user: str, reviewers: Collection[str] = ()) -> Intake:
    """Read the returned workbooks that the history does not have yet, and add their reviews to it."""
    intake = new_reviews(history, reviewers)
    for review in intake.reviews:
        history.add_review(review, user)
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


def _take_completed(
    history: History, stored: list[CompletedReview], intake: Intake, reviewers: Collection[str]
) -> None:
    """Add the reviews in the `completed_review` folders to the intake."""
    already_taken = {(review.reviewer.lower(), review.sha256) for review in stored if review.is_completed}
    remembered = {name: SeenFile(*seen) for name, seen in Memory(history.study).recall("completed").items()}
    named_reviewers = [reviewer.lower() for reviewer in reviewers] or [""]
    for path, reviewer in _completed_files(history.study):
        name = path.relative_to(history.study / LISTINGS).as_posix()
        try:
            state = file_state(path)
            seen = remembered.get(name)
            if seen and seen.state == state and (reviewer.lower(), seen.sha256) in already_taken:
                intake.seen_files[name] = seen
                continue
            data = _read_if_closed(path)
            sha256 = hashlib.sha256(data).hexdigest()
            intake.seen_files[name] = SeenFile(state, sha256)
            if (reviewer.lower(), sha256) in already_taken:
                continue
            if path.suffix.lower() not in WORKBOOK_SUFFIXES:
                raise TransferError("it is not an .xlsx workbook.", fix="Save it as .xlsx, or move it away.")
            file = ReturnedFile(name, sha256, reviewer, is_completed=True)
            review = read_review(history, [*stored, *intake.reviews], file, data)
        except (TransferError, HistoryError, OSError) as error:
            intake.refuse(f"{name} does not count as a completed review", error)
            continue
        already_taken.add((reviewer.lower(), sha256))
        intake.reviews.append(review)
        intake.warnings += [f"{name}: {warning}" for warning in review.warnings]
        if reviewer.lower() not in named_reviewers:
            intake.warnings.append(f"{name}: {_IN_NO_FOLDER}")


def _read_if_closed(path: Path) -> bytes:
    lock = lock_file(path)
    if lock:
        fix = f"Close it. If nobody has it open, delete {lock.name}."
        raise TransferError("it is open in another program.", fix=fix)
    return path.read_bytes()


def _output_workbooks(study: Path) -> Iterator[Path]:
    """Yield the workbooks of listings among the outputs, without Excel's lock files and the patient profiles."""
    for pattern in _OUTPUTS:
        for path in sorted(study.glob(pattern)):
            if not path.name.startswith("~$") and path.parent.name != "patients":
                yield path


def _take_typed_outputs(history: History, stored: list[CompletedReview], intake: Intake) -> None:
    """Add the notes that were typed in outputs to the intake.

    The overview links to these workbooks, so reviewers type in them. This runs before any output is replaced.
    """
    remembered = Memory(history.study).recall("typed_outputs")
    last_run = next(history.runs(), None)
    hashes_as_written = {file.sha256 for file in last_run.outputs} if last_run else set()
    for path in _output_workbooks(history.study):
        name = path.relative_to(history.study).as_posix()
        try:
            state = file_state(path)
            if remembered.get(name) != state:
                review = _review_in_output(history, [*stored, *intake.reviews], path, name, hashes_as_written)
                if review and (review.notes or review.warnings):
                    intake.reviews.append(review)
                    intake.warnings += [f"{name}: {warning}" for warning in (_TYPED_IN, *review.warnings)]
            intake.output_states[name] = state
        except (TransferError, HistoryError, OSError) as error:
            intake.refuse(f"{name} was edited, and its notes could not be taken in", error)


def _review_in_output(
    history: History, known: list[CompletedReview], path: Path, name: str, hashes_as_written: set[str]
) -> CompletedReview | None:
    """Read an output as a review. Return None if it is unedited, was read before, or is no issued workbook."""
    sha256 = file_sha256(path)
    if sha256 in hashes_as_written:
        return None
    workbook = find_issued(history, quick_workbook_id(path))
    if workbook is None or sha256 == workbook.sha256 or any(review.sha256 == sha256 for review in known):
        return None
    file = ReturnedFile(name, sha256, reviewer="", is_completed=False)
    return read_review(history, known, file, path.read_bytes())
