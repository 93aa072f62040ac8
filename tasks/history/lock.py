"""The lock that allows one run of a study at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from cutreview.tasks.history.files import PARTIAL_SUFFIX, delete
from cutreview.tasks.history.layout import CACHE, make_folders

_LOCK = "history/study.lock"
# This file exists while a run is at work, and is left behind by one that is killed.
_BUSY = f"{CACHE}/busy"


@contextmanager
def study_lock(study: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    """Hold the study's lock. If another run has it, call `on_wait` and then wait for it.

    The system releases the lock when its holder dies, and one thread may take it again while it holds it.
    """
    make_folders(study)
    lock = FileLock(study / _LOCK, is_singleton=True)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        on_wait()
        lock.acquire(poll_interval=0.5)
    busy = study / _BUSY
    is_outermost = lock.lock_counter == 1
    try:
        if is_outermost:
            if busy.exists():
                _remove_scratch_files(study)
            busy.parent.mkdir(exist_ok=True)
            busy.touch()
        yield
    finally:
        if is_outermost:
            _remove(busy)
        lock.release()


def is_being_run(study: Path) -> bool:
    """Tell whether a run of the study is at work now."""
    if not (study / _BUSY).exists():
        return False
    try:
        with FileLock(study / _LOCK).acquire(timeout=0):
            return False
    except Timeout:
        return True


def _remove_scratch_files(study: Path) -> None:
    """Remove the scratch files of a run that was killed."""
    scratch = f".{'?' * 12}{PARTIAL_SUFFIX}"
    for path in (
        *study.glob(scratch),
        *study.glob(f"listings/**/{scratch}"),
        *study.glob(f"outputs/**/{scratch}"),
        *study.glob(f"history/**/{scratch}"),
    ):
        _remove(path)


def _remove(path: Path) -> None:
    """Delete a leftover file if possible. Failing to do so is no reason to fail a run."""
    with suppress(OSError):
        delete(path)
