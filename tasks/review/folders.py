"""Each reviewer's three folders, and the files in them."""

from dataclasses import dataclass
from pathlib import Path

from cutreview.schemas.history import Cut
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import fingerprint, safe_name
from cutreview.tasks.history.layout import COMPLETED_REVIEW, LISTINGS, UNDER_REVIEW
from cutreview.tasks.ingest.landing.transfer_files import files_under

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_UNDER_REVIEW_NAME = Path(UNDER_REVIEW).name
_COMPLETED_NAME = Path(COMPLETED_REVIEW).name
_WINDOWS_FILES = ("thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class ReviewerFolders:
    """One reviewer's folders. A study that names no reviewers has one set, in `listings/` itself."""

    study: Path
    reviewer: str = ""

    @property
    def waiting(self) -> Path:
        """The folder of the workbooks that are ready for review."""
        return self.study / LISTINGS / self.reviewer

    @property
    def under_review(self) -> Path:
        """The folder of the workbooks that the reviewer is working on."""
        return self.waiting / _UNDER_REVIEW_NAME

    @property
    def completed(self) -> Path:
        """The folder of the workbooks that the reviewer has completed."""
        return self.waiting / _COMPLETED_NAME


def handed_out_name(study: str, listing: str, cut: Cut) -> str:
    """Return the name of a workbook in a reviewer's folder, such as `ABC_ae_20240201.xlsx`.

    From revision 2 on it ends like `_rev2.xlsx`, so that it does not replace the completed one of the same cut.
    """
    revision = f"_rev{cut.revision}" if cut.revision > 1 else ""
    return f"{study}_{listing}_{safe_name(cut.name)}{revision}.xlsx"


def all_reviewer_folders(study: Path) -> list[ReviewerFolders]:
    """Return the folders of every reviewer that has any on disk.

    The profile is not asked, because a reviewer who has left it may still return a workbook.
    """
    completed_folders = (study / LISTINGS).glob(f"*/{_COMPLETED_NAME}")
    names = {path.parent.name for path in completed_folders} - {_UNDER_REVIEW_NAME, _COMPLETED_NAME}
    return [ReviewerFolders(study, name) for name in ("", *sorted(names))]


def files_in(folder: Path) -> list[Path]:
    """Return the files in a folder and its subfolders, without those that Windows puts there."""
    if not folder.is_dir():
        return []
    return [path for path in files_under(folder) if path.name.lower() not in _WINDOWS_FILES]


def file_state(path: Path) -> str:
    """Return a file's size and times, which show that it changed without reading it."""
    stat = path.stat()
    return f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"


def lock_file(path: Path) -> Path | None:
    """Return the file that Excel or LibreOffice keeps beside a workbook while it is open, if there is one."""
    for name in (f"~${path.name}", f"~${path.name[2:]}", f".~lock.{path.name}#"):
        lock = path.with_name(name)
        if lock.exists():
            return lock
    return None


def review_signature(study: Path) -> str | None:
    """Return a hash of the review activity that no run has seen, or None if there is none.

    That is the new or changed completed workbooks, and the workbooks that have left `under_review`.
    """
    memory = Memory(study)
    known_states = {name: state for name, (state, _sha256) in memory.recall("completed").items()}
    states = {
        path.relative_to(study / LISTINGS).as_posix(): file_state(path)
        for folders in all_reviewer_folders(study)
        for path in files_in(folders.completed)
        if not lock_file(path)
    }
    unseen = {name: state for name, state in states.items() if known_states.get(name) != state}
    left_review = [name for name in memory.recall("under_review") if not (study / name).exists()]
    if not unseen and not left_review:
        return None
    return fingerprint(unseen, left_review)
