"""Hashing, safe names and write-then-rename."""

import hashlib
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from cutreview.schemas.history import FileRef

PARTIAL_SUFFIX = ".partial"
_ANY: TypeAdapter[Any] = TypeAdapter(Any)
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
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
            error.filename, error.filename2 = str(beside), None
        raise
    finally:
        scratch.unlink(missing_ok=True)


def flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a scratch file to write, which takes the name `path` only once it is whole."""
    with scratch_file(path) as scratch:
        yield scratch
        if durable:
            flush(scratch)
        scratch.replace(path)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
