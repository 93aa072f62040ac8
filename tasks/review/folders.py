"""The files in the three review folders."""

from pathlib import Path

from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import COMPLETED_REVIEW, LISTINGS
from cutreview.tasks.ingest.landing.transfer_files import files_under

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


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
        for path in files_in(study / COMPLETED_REVIEW)
        if not lock_file(path)
    }
    unseen = {name: state for name, state in states.items() if seen.get(name, [""])[0] != state}
    returned = [name for name in memory.recall("under_review") if not (study / name).exists()]
    return fingerprint(unseen, returned) if unseen or returned else None
