"""Outputs that a run could not replace or remove, because another program had them open."""

from pathlib import Path

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import is_whole
from cutreview.tasks.history.layout import kept_copy


def as_made(study: Path, file: FileRef) -> FileRef:
    """Return where a newly published output is: in its place, or among the kept copies while that place is in use."""
    kept = kept_copy(study, file)
    try:
        return kept if (study / kept.path).exists() and not is_whole(study, file) else file
    except OSError:
        return kept


def stale_warning(path: str, instead: str) -> str:
    """Return the warning for a stale output. `instead` tells the reader what to do."""
    return f"{path} is out of date: it is open in another program, or read-only. {instead}"


def stale_outputs(study: Path) -> dict[str, list[str]]:
    """Return the paths of the stale outputs, by cut."""
    by_cut: dict[str, list[str]] = Memory(study).recall("stale")
    return by_cut


def remember_stale(study: Path, cut: str, paths: list[str]) -> None:
    """Record which of a cut's outputs are stale. An empty list clears the cut's record."""
    by_cut = stale_outputs(study) | {cut: paths}
    Memory(study).remember("stale", {name: stale_paths for name, stale_paths in by_cut.items() if stale_paths})


def cuts_with_freed_outputs(study: Path) -> list[str]:
    """Return the cuts that have a stale output which can now be replaced."""
    return [cut for cut, paths in stale_outputs(study).items() if any(_is_free(study / path) for path in paths)]


def _is_free(path: Path) -> bool:
    """Tell whether a file can be written. Excel and Word let nobody else write to what they have open."""
    try:
        path.open("rb+").close()
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return True
