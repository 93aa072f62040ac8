"""Hashing, safe names, write-then-rename, and the only code that renames or deletes a file."""

import errno
import hashlib
import os
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from cutreview.schemas.history import FileRef

PARTIAL_SUFFIX = ".partial"
PATIENCE_SECONDS = 3.0
_T = TypeVar("_T")
_ANY: TypeAdapter[Any] = TypeAdapter(Any)
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def is_in_use(error: OSError) -> bool:
    """Tell whether an error means that another program has the file open.

    Windows refuses to replace or delete such a file. Linux reports such a file on a share as busy.
    """
    return isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)


def patiently(action: Callable[[], _T], patience: float = 1) -> _T:
    """Run an action, and try it again for a while if its file is in use.

    A virus scanner or a reader may hold a file for a moment. `patience` multiplies the usual wait.
    """
    waited = 0.0
    pause = 0.01
    while True:
        try:
            return action()
        except OSError as error:
            if not is_in_use(error) or waited >= patience * PATIENCE_SECONDS:
                raise
        time.sleep(pause)
        waited += pause
        pause = min(2 * pause, 0.25)


def rename(source: Path, target: Path, patience: float = 1) -> None:
    """Rename a file, replacing any file that has the name `target`."""
    patiently(lambda: source.replace(target), patience)


def delete(path: Path) -> None:
    """Delete a file. It is no error if the file is not there."""
    patiently(lambda: path.unlink(missing_ok=True))


def absolute(path: Path | str) -> Path:
    """Return the absolute form of a path.

    `resolve()` is not used, because it turns a drive letter into a longer network path.
    """
    return Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100


def file_sha256(path: Path) -> str:
    """Return the SHA-256 of a file's bytes."""
    with patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_whole(study: Path, file: FileRef) -> bool:
    """Tell whether a file exists and still has its recorded hash."""
    path = study / file.path
    return path.is_file() and file_sha256(path) == file.sha256


def fingerprint(*parts: Any) -> str:
    """Return a SHA-256 of plain values and pydantic models."""
    return hashlib.sha256(_ANY.dump_json(parts)).hexdigest()


def safe_name(name: str) -> str:
    """Return a name as one path component that works on Windows.

    A name that had to change gets a hash, so that different names stay different.
    """
    safe = re.sub(r"[^\w.-]+|\.{2,}", "_", name).strip(".")[:60]
    if safe == name and safe and not _WINDOWS_DEVICES.fullmatch(safe):
        return safe
    return f"{safe.replace('.', '_')}-{fingerprint(name)[:8]}".lstrip("-")


@contextmanager
def scratch_file(beside: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, and remove whatever is left there afterwards.

    It is in the folder of `beside`, so that renaming it is atomic.
    """
    beside.parent.mkdir(parents=True, exist_ok=True)
    scratch = beside.with_name(f".{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}")
    try:
        yield scratch
    except OSError as error:
        # The user knows the file by its final name, so the error names that.
        if error.filename is None or Path(error.filename) == scratch:
            error.filename = str(beside)
            del error.filename2
        raise
    finally:
        with suppress(OSError):
            delete(scratch)


def flush(path: Path) -> None:
    """Make the system write a file to the disk."""
    with patiently(lambda: path.open("rb+")) as file:
        os.fsync(file.fileno())


@contextmanager
def replacing(path: Path, *, durable: bool = True, patience: float = 1) -> Iterator[Path]:
    """Yield a scratch file to write, which takes the name `path` only once it is complete.

    With `durable`, it is flushed to the disk first.
    """
    with scratch_file(path) as scratch:
        yield scratch
        if durable:
            flush(scratch)
        rename(scratch, path, patience)


def write_text(path: Path, text: str, patience: float = 1) -> None:
    """Write a UTF-8 text file so that no reader ever sees it half written."""
    with replacing(path, patience=patience) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
