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
    """Windows will not replace or delete a file that a program has open. Linux calls such a file on a share busy."""
    return isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)


def patiently(action: Callable[[], _T], patience: float = 1) -> _T:
    """Outlast a virus scanner or a reader that holds a file for a moment. `patience` multiplies the usual wait."""
    waited, pause = 0.0, 0.01
    while True:
        try:
            return action()
        except OSError as error:
            if not is_in_use(error) or waited >= patience * PATIENCE_SECONDS:
                raise
        time.sleep(pause)
        waited, pause = waited + pause, min(2 * pause, 0.25)


def rename(source: Path, target: Path, patience: float = 1) -> None:
    """Whatever has the name `target` is replaced."""
    patiently(lambda: source.replace(target), patience)


def delete(path: Path) -> None:
    """A file that is not there is no error."""
    patiently(lambda: path.unlink(missing_ok=True))


def absolute(path: Path | str) -> Path:
    """Not `resolve()`, which turns a drive letter into a longer network path."""
    return Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100


def file_sha256(path: Path) -> str:
    with patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_whole(study: Path, file: FileRef) -> bool:
    path = study / file.path
    return path.is_file() and file_sha256(path) == file.sha256


def fingerprint(*parts: Any) -> str:
    """A SHA-256 of plain values and pydantic models."""
    return hashlib.sha256(_ANY.dump_json(parts)).hexdigest()


def safe_name(name: str) -> str:
    """One path component that works on Windows. Names that had to change keep a hash, so they stay apart."""
    safe = re.sub(r"[^\w.-]+|\.{2,}", "_", name).strip(".")[:60]
    if safe == name and safe and not _WINDOWS_DEVICES.fullmatch(safe):
        return safe
    return f"{safe.replace('.', '_')}-{fingerprint(name)[:8]}".lstrip("-")


@contextmanager
def scratch_file(beside: Path) -> Iterator[Path]:
    """A name to write under, on the same volume so that renaming is atomic. What is left there is removed."""
    beside.parent.mkdir(parents=True, exist_ok=True)
    scratch = beside.with_name(f".{uuid.uuid4().hex[:12]}{PARTIAL_SUFFIX}")
    try:
        yield scratch
    except OSError as error:
        if error.filename is None or Path(error.filename) == scratch:
            error.filename = str(beside)
            del error.filename2
        raise
    finally:
        with suppress(OSError):
            delete(scratch)


def flush(path: Path) -> None:
    with patiently(lambda: path.open("rb+")) as file:
        os.fsync(file.fileno())


@contextmanager
def replacing(path: Path, *, durable: bool = True, patience: float = 1) -> Iterator[Path]:
    """Yield a scratch file to write, which takes the name `path` only once it is whole."""
    with scratch_file(path) as scratch:
        yield scratch
        if durable:
            flush(scratch)
        rename(scratch, path, patience)


def write_text(path: Path, text: str, patience: float = 1) -> None:
    with replacing(path, patience=patience) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
