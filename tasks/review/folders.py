"""Each reviewer's three folders, and the files in them."""

from dataclasses import dataclass
from pathlib import Path

from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import COMPLETED_REVIEW, LISTINGS, UNDER_REVIEW
from cutreview.tasks.ingest.landing.transfer_files import files_under

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


@dataclass(frozen=True)
class ReviewerFolders:
    """One reviewer's folders. A study that names no reviewers has one, in `listings/` itself."""

    study: Path
    reviewer: str = ""

    @property
    def waiting(self) -> Path:
        return self.study / LISTINGS / self.reviewer

    @property
    def under_review(self) -> Path:
        return self.waiting / Path(UNDER_REVIEW).name

    @property
    def completed(self) -> Path:
        return self.waiting / Path(COMPLETED_REVIEW).name


def desks(study: Path) -> list[ReviewerFolders]:
    """All that are there. A reviewer who has left the profile may still return a workbook."""
    found = (study / LISTINGS).glob(f"*/{Path(COMPLETED_REVIEW).name}")
    names = {path.parent.name for path in found} - {Path(UNDER_REVIEW).name, Path(COMPLETED_REVIEW).name}
    return [ReviewerFolders(study, name) for name in ("", *sorted(names))]


def files_in(folder: Path) -> list[Path]:
    found = files_under(folder) if folder.is_dir() else []
    return [path for path in found if path.name.lower() not in ("thumbs.db", "desktop.ini")]


def file_state(path: Path) -> str:
    stat = path.stat()
    return f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"


def lock_file(path: Path) -> Path | None:
    """The file that Excel or LibreOffice keeps beside a workbook while it is open."""
    names = (f"~${path.name}", f"~${path.name[2:]}", f".~lock.{path.name}#")
    return next((lock for name in names if (lock := path.with_name(name)).exists()), None)


def review_signature(study: Path) -> str | None:
    """Stands for the completed workbooks that no run has seen, and those that left review. None if there are none."""
    memory = Memory(study)
    seen = memory.recall("completed")
    states = {
        path.relative_to(study / LISTINGS).as_posix(): file_state(path)
        for desk in desks(study)
        for path in files_in(desk.completed)
        if not lock_file(path)
    }
    unseen = {name: state for name, state in states.items() if seen.get(name, [""])[0] != state}
    returned = [name for name in memory.recall("under_review") if not (study / name).exists()]
    return fingerprint(unseen, returned) if unseen or returned else None
