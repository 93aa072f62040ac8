"""The files of a transfer, in a folder or a zip. Archives are read in memory and never unpacked to disk."""

import hashlib
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import IO

from cutreview.schemas import limits
from cutreview.schemas.errors import FileChanged, TransferError
from cutreview.tasks.ingest.readers.registry import CATALOG_SUFFIX, TEXT_SUFFIXES

DATA_SUFFIXES = (
    *(".xpt", ".xpt5", ".xpt8", ".v8xpt", ".xport", ".sas7bdat", *TEXT_SUFFIXES),
    *(".xlsx", ".xlsm", ".xls", ".parquet", ".json", ".ndjson", ".dsjc"),
)
_AGAIN = "Copy the archive again, or ask the sender for a whole one."


@dataclass(frozen=True)
class LandedFile:
    # The path inside the transfer, with forward slashes.
    name: str
    # A file is known by its name and hash, wherever its study lies.
    path: str = field(compare=False)
    member: str | None = None
    sha256: str = ""

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def __str__(self) -> str:
        return self.path if self.member is None else f"{self.path}: {self.member}"

    def matches(self, patterns: list[str]) -> bool:
        """Whether a pattern fits the path, the file name or the name without its suffix, in any letter case."""
        path = PurePosixPath(self.name.lower())
        wanted = [pattern.lower().replace("\\", "/") for pattern in patterns]
        return any(fnmatchcase(name, pattern) for pattern in wanted for name in (str(path), path.name, path.stem))

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        if self.member is None:
            with Path(self.path).open("rb") as file:
                yield file
            return
        with _archive(Path(self.path)) as archive, archive.open(self.member) as member:
            yield member

    def digest(self) -> str:
        with self._opened() as file:
            return hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]

    def start(self) -> bytes:
        """Enough to hold the widest header."""
        with self._opened() as file:
            return file.read(2**20)

    def read(self) -> tuple[bytes, str]:
        """The bytes and their hash, which must be the one seen when the run began."""
        with self._opened() as file:
            data = file.read()
        sha256 = hashlib.sha256(data).hexdigest()
        if self.sha256 not in ("", sha256):
            raise changed_while_read(str(self))
        return data, sha256


def changed_while_read(file: str) -> FileChanged:
    return FileChanged("it changed while it was being read.", file=file, fix="Run again once copying has finished.")


def has_standard_data(files: Sequence[LandedFile]) -> bool:
    """Whether some files are data beyond doubt, so that a workbook among them may be a specification."""
    return any(file.suffix not in (".xlsx", ".xlsm", ".xls", ".txt", ".dat", ".json", CATALOG_SUFFIX) for file in files)


def is_stray(name: str) -> bool:
    """Hidden files, and those that Office, macOS and Windows leave behind."""
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in PurePosixPath(name).parts)


def files_under(folder: Path) -> list[Path]:
    def fail(error: OSError) -> None:
        # A subfolder that cannot be listed would look like deleted datasets.
        raise error

    found = []
    for parent, _, names in os.walk(folder, onerror=fail, followlinks=True):
        found += [Path(parent, name) for name in names]
        _check_count(len(found), folder)
    return sorted(path for path in found if not is_stray(path.relative_to(folder).as_posix()))


def landed_files(transfer: Path, skip: list[str]) -> list[LandedFile]:
    """The data files and format catalogs of a transfer, by name."""
    if not transfer.exists():
        raise TransferError("there is no such file or folder.", file=transfer, fix="Check the path.")
    if transfer.is_file() and transfer.suffix.lower() != ".zip":
        _check_size(transfer.stat().st_size, transfer)
        return [LandedFile(transfer.name, str(transfer))]
    files = []
    for path in files_under(transfer) if transfer.is_dir() else [transfer]:
        own = LandedFile(path.relative_to(transfer).as_posix() if path != transfer else "", str(path))
        if own.matches(skip) and path != transfer:
            continue
        if path.suffix.lower() == ".zip":
            files += _members(path, f"{own.name}/" if own.name else "", skip)
        elif own.suffix in (*DATA_SUFFIXES, CATALOG_SUFFIX):
            _check_size(path.stat().st_size, path)
            files.append(own)
    if not any(file.suffix in DATA_SUFFIXES for file in files):
        raise TransferError(
            "it holds no data files.",
            file=transfer,
            fix="Put XPT, SAS7BDAT, CSV, XLSX, Parquet or Dataset-JSON files in it.",
        )
    return sorted(files, key=lambda file: file.name)


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, UnicodeError) as error:
        raise TransferError(f"this zip archive is truncated or damaged ({error}).", file=path, fix=_AGAIN) from None
    except (RuntimeError, NotImplementedError):
        cause = "this zip archive has a password, or a compression method that cannot be read."
        raise TransferError(cause, file=path, fix="Unpack it into a folder of the same name.") from None


def _members(path: Path, prefix: str, skip: list[str]) -> list[LandedFile]:
    with _archive(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
    _check_count(len(members), path)
    if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
        raise TransferError("it unpacks to more than the limit of 16 GiB.", file=path, fix="Land it as a folder.")
    files = []
    for member in members:
        name = PurePosixPath(member.filename.replace("\\", "/"))
        file = LandedFile(f"{prefix}{name}", str(path), member.filename)
        if name.is_absolute() or ".." in name.parts:
            cause = f"its member '{member.filename}' points outside the archive."
            raise TransferError(cause, file=path, fix="Ask the sender for an archive with plain names.")
        if is_stray(str(name)) or file.matches(skip):
            continue
        if file.suffix == ".zip":
            raise TransferError(
                "it is a zip inside a zip.", file=str(file), fix="Unpack the outer one, or list this under skip."
            )
        if file.suffix in (*DATA_SUFFIXES, CATALOG_SUFFIX):
            _check_size(member.file_size, str(file))
            files.append(file)
    return files


def _check_size(size: int, file: Path | str) -> None:
    if size > limits.FILE_BYTES:
        fix = "Split it into several files, and join them with the dataset's `files` setting."
        raise TransferError("it is larger than the limit of 4 GiB.", file=file, fix=fix)


def _check_count(count: int, transfer: Path) -> None:
    if count > limits.FILES:
        raise TransferError(
            f"it holds more than the limit of {limits.FILES:,} files.", file=transfer, fix="Check the path."
        )
