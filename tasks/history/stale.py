"""Outputs that a run could not replace or remove, because another program had them open."""

from pathlib import Path

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import is_whole
from cutreview.tasks.history.layout import kept_copy


def as_made(study: Path, file: FileRef) -> FileRef:
    """Where an output that was just published lies: in its place, or among the kept copies while that is held."""
    kept = kept_copy(study, file)
    try:
        return kept if (study / kept.path).exists() and not is_whole(study, file) else file
    except OSError:
        return kept


def stale_warning(path: str, instead: str) -> str:
    return f"{path} is out of date: it is open in another program, or read-only. {instead}"


def stale_outputs(study: Path) -> dict[str, list[str]]:
    """By cut."""
    return Memory(study).recall("stale")


def remember_stale(study: Path, cut: str, paths: list[str]) -> None:
    Memory(study).remember("stale", {name: own for name, own in {**stale_outputs(study), cut: paths}.items() if own})


def cuts_with_freed_outputs(study: Path) -> list[str]:
    return [cut for cut, paths in stale_outputs(study).items() if any(_is_free(study / path) for path in paths)]


def _is_free(path: Path) -> bool:
    """Excel and Word let nobody else write to what they have open."""
    try:
        path.open("rb+").close()
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return True
