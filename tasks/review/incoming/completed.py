"""Take in the workbooks that reviewers have completed, or typed in among the outputs. They are only ever read."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from cutreview.schemas.errors import HistoryError, TransferError
from cutreview.schemas.notes import CompletedReview
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import file_sha256
from cutreview.tasks.history.issued_workbooks import find_issued
from cutreview.tasks.history.layout import LISTINGS
from cutreview.tasks.review.folders import WORKBOOK_SUFFIXES, desks, file_state, files_in, lock_file
from cutreview.tasks.review.incoming.changes import ReturnedFile, read_review
from cutreview.tasks.review.incoming.returned import quick_issue_id

# Where an issued workbook lies among the outputs, or is kept once another has replaced it.
_OUTPUTS = ("outputs/*/*.xlsx", "outputs/*/since_last_review/**/*.xlsx", "history/superseded/**/*.xlsx")
_TYPED_IN = "it is an output, and was typed in. Its notes were taken in, but it counts as no review."


@dataclass
class Intake:
    """Returned workbooks that the history does not have yet."""

    reviews: list[CompletedReview] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Those of the warnings that say why a file does not count.
    refused: list[str] = field(default_factory=list)
    # Each file that was read, with its state and hash, so that it need not be read again.
    seen: dict[str, list[str]] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)


def new_reviews(history: History, reviewers: Sequence[str] = ()) -> Intake:
    intake, known = Intake(), history.reviews()
    _take_completed(history, known, intake, reviewers)
    _take_typed_outputs(history, known, intake)
    return intake


def _take_completed(history: History, known: list[CompletedReview], intake: Intake, reviewers: Sequence[str]) -> None:
    have = {(review.reviewer.lower(), review.sha256) for review in known if review.is_completed}
    remembered, named = Memory(history.study).recall("completed"), [own.lower() for own in reviewers] or [""]
    found = [(path, desk.reviewer) for desk in desks(history.study) for path in files_in(desk.completed)]
    for path, reviewer in sorted(found, key=lambda own: (own[0].stat().st_mtime_ns, own[0])):
        name = path.relative_to(history.study / LISTINGS).as_posix()
        try:
            state = file_state(path)
            if remembered.get(name, [""])[0] == state and (reviewer.lower(), remembered[name][1]) in have:
                intake.seen[name] = remembered[name]
                continue
            if lock := lock_file(path):
                raise TransferError(
                    "it is open in another program.", fix=f"Close it. If nobody has it open, delete {lock.name}."
                )
            data = path.read_bytes()
            intake.seen[name] = [state, sha256 := hashlib.sha256(data).hexdigest()]
            if (reviewer.lower(), sha256) in have:
                continue
            if path.suffix.lower() not in WORKBOOK_SUFFIXES:
                raise TransferError("it is not an .xlsx workbook.", fix="Save it as .xlsx, or move it away.")
            review = read_review(history, [*known, *intake.reviews], ReturnedFile(name, sha256, reviewer, True), data)
        except (TransferError, HistoryError, OSError) as error:
            intake.refused.append(f"{name} does not count as a completed review: {_cause(error)}")
            intake.warnings.append(intake.refused[-1])
            continue
        have.add((reviewer.lower(), sha256))
        intake.reviews.append(review)
        intake.warnings += [f"{name}: {warning}" for warning in review.warnings]
        if reviewer.lower() not in named:
            intake.warnings.append(
                f"{name}: its notes were taken in, but it is in no reviewer's folder, so it counts as nobody's review."
            )


def _cause(error: TransferError | HistoryError | OSError) -> str:
    return f"it cannot be read ({error.strerror})." if isinstance(error, OSError) else f"{error.cause} {error.fix}"


def _issued_outputs(study: Path) -> Iterator[Path]:
    found = (path for pattern in _OUTPUTS for path in sorted(study.glob(pattern)))
    return (path for path in found if not path.name.startswith("~$") and "patients" not in path.parts[-2:])


def _take_typed_outputs(history: History, known: list[CompletedReview], intake: Intake) -> None:
    """The overview links to these, so reviewers type in them. This comes before any output is replaced."""
    remembered = Memory(history.study).recall("typed_outputs")
    as_written = {file.sha256 for run in islice(history.runs(), 1) for file in run.outputs}
    for path in _issued_outputs(history.study):
        name = path.relative_to(history.study).as_posix()
        try:
            state = file_state(path)
            if remembered.get(name) != state and (sha256 := file_sha256(path)) not in as_written:
                issue, so_far = find_issued(history, quick_issue_id(path)), [*known, *intake.reviews]
                if issue and sha256 not in (issue.sha256, *(review.sha256 for review in so_far)):
                    review = read_review(history, so_far, ReturnedFile(name, sha256, "", False), path.read_bytes())
                    if review.notes or review.warnings:
                        intake.reviews.append(review)
                        intake.warnings += [f"{name}: {warning}" for warning in (_TYPED_IN, *review.warnings)]
            intake.outputs[name] = state
        except (TransferError, HistoryError, OSError) as error:
            intake.refused.append(f"{name} was edited, and its notes could not be taken in: {_cause(error)}")
            intake.warnings.append(intake.refused[-1])


def store_reviews(history: History, user: str, reviewers: Sequence[str] = ()) -> Intake:
    intake, memory = new_reviews(history, reviewers), Memory(history.study)
    for review in intake.reviews:
        history.add_review(review, user)
    memory.remember("completed", intake.seen)
    memory.remember("typed_outputs", intake.outputs)
    return intake
