"""Take in the workbooks that reviewers have completed. Their files are only ever read."""

import hashlib
from dataclasses import dataclass, field

from cutreview.schemas.errors import HistoryError, TransferError
from cutreview.schemas.notes import CompletedReview
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.layout import COMPLETED_REVIEW, LISTINGS
from cutreview.tasks.review.changes import read_review
from cutreview.tasks.review.folders import WORKBOOK_SUFFIXES, file_state, files_in, lock_file


@dataclass
class Intake:
    """Completed reviews that the history does not have yet."""

    reviews: list[CompletedReview] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Each file that was read, with its state and hash, so that it need not be read again.
    seen: dict[str, list[str]] = field(default_factory=dict)


def new_reviews(history: History) -> Intake:
    intake, known = Intake(), history.reviews()
    hashes, remembered = {review.sha256 for review in known}, Memory(history.study).recall("completed")
    for path in sorted(files_in(history.study / COMPLETED_REVIEW), key=lambda path: (path.stat().st_mtime_ns, path)):
        name = path.relative_to(history.study / LISTINGS).as_posix()
        try:
            state, sha256 = file_state(path), ""
            if remembered.get(name, [""])[0] == state and remembered[name][1] in hashes:
                intake.seen[name] = remembered[name]
                continue
            if lock := lock_file(path):
                raise TransferError(
                    "it is open in another program.", fix=f"Close it. If nobody has it open, delete {lock.name}."
                )
            data = path.read_bytes()
            intake.seen[name] = [state, sha256 := hashlib.sha256(data).hexdigest()]
            if sha256 in hashes:
                continue
            if path.suffix.lower() not in WORKBOOK_SUFFIXES:
                raise TransferError("it is not an .xlsx workbook.", fix="Save it as .xlsx, or move it away.")
            review = read_review(history, [*known, *intake.reviews], name, data, sha256)
        except (TransferError, HistoryError, OSError) as error:
            cause = (
                f"it cannot be read ({error.strerror})." if isinstance(error, OSError) else f"{error.cause} {error.fix}"
            )
            intake.warnings.append(f"{name} does not count as a completed review: {cause}")
            continue
        hashes.add(sha256)
        intake.reviews.append(review)
        intake.warnings += [f"{name}: {warning}" for warning in review.warnings]
    return intake


def store_reviews(history: History, user: str) -> Intake:
    intake = new_reviews(history)
    for review in intake.reviews:
        history.add_review(review, user)
    Memory(history.study).remember("completed", intake.seen)
    return intake
