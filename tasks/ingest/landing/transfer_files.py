"""List and open the files of a transfer, in a folder or a zip. Zips are read in memory and never unpacked to disk."""

import hashlib
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import IO

from cutreview.schemas import limits
from cutreview.schemas.errors import FileChanged, TransferError
from cutreview.tasks.coverage.files import is_document
from cutreview.tasks.ingest.readers.registry import (
    CATALOG_SUFFIX,
    DATA_SUFFIXES,
    PROGRAM_SUFFIXES,
    SAS_SUFFIX,
    format_by_suffix,
    format_names,
)
from cutreview.tasks.ingest.readers.sas_programs import defines_formats
from cutreview.tasks.ingest.readers.spss_syntax import defines_labels

_WANTED_SUFFIXES = (*DATA_SUFFIXES, CATALOG_SUFFIX)
_MEBIBYTE = 2**20
_MOST_NAMED = 10


@dataclass(frozen=True)
class LandedFile:
    """One file of a transfer, on disk or inside a zip."""

    # The path inside the transfer, with forward slashes.
    name: str
    # The file or its zip on disk. Two files are equal by their names and hashes, so that a study can move.
    path: str = field(compare=False)
    # Its name inside the zip, if it is in one.
    member: str | None = None
    # Empty until the file has been hashed.
    sha256: str = ""
    # In bytes, as listed.
    size: int = field(default=0, compare=False)

    def __str__(self) -> str:
        return self.path if self.member is None else f"{self.path}: {self.member}"

    @property
    def suffix(self) -> str:
        """The suffix in lower case, such as `.xpt`."""
        return PurePosixPath(self.name).suffix.lower()

    @property
    def has_one_table(self) -> bool:
        """Whether its suffix is of a format that never holds several tables."""
        file_format = format_by_suffix(self.name)
        return file_format is not None and file_format.has_one_table

    @property
    def uses_catalogs(self) -> bool:
        """Whether its suffix is of a format whose value labels are in SAS format catalogs."""
        file_format = format_by_suffix(self.name)
        return file_format is not None and file_format.uses_catalogs

    @property
    def is_certainly_data(self) -> bool:
        """Whether its suffix is one that notes, specifications and catalogs do not have."""
        file_format = format_by_suffix(self.name)
        if file_format is None:
            return self.suffix not in (CATALOG_SUFFIX, *PROGRAM_SUFFIXES)
        return self.suffix not in file_format.uncertain_suffixes

    def is_other_content(self) -> bool:
        """Return whether it only shares its suffix with a format, as `define.xml` does with an ODM export."""
        file_format = format_by_suffix(self.name)
        return file_format is not None and file_format.is_data is not None and not file_format.is_data(self.start())

    def matches(self, patterns: list[str], sheet: str = "") -> bool:
        """Return whether a pattern fits the path, the file name or the name without its suffix, in any letter case.

        With `sheet`, the pattern must name that sheet of the file, as `export.xlsx: Sites` does.
        """
        path = PurePosixPath(self.name.lower())
        ending = f": {sheet.lower()}" if sheet else ""
        names = [name + ending for name in (str(path), path.name, path.stem)]
        for pattern in patterns:
            pattern = pattern.lower().replace("\\", "/")
            # A name such as `labs [1].dat` is no pattern that fits itself.
            if any(name == pattern or fnmatchcase(name, pattern) for name in names):
                return True
        return False

    def digest(self) -> str:
        """Return the SHA-256 hash of the content, without holding it all in memory."""
        sha256 = hashlib.sha256()
        with self._opened() as file:
            while block := file.read(_MEBIBYTE):
                sha256.update(block)
        return sha256.hexdigest()

    def start(self) -> bytes:
        """Return the first bytes, enough to hold the widest header."""
        with self._opened() as file:
            return file.read(_MEBIBYTE)

    def blocks(self) -> Iterator[bytes]:
        """Yield the content in pieces. At its end, raise an error if the file has changed since it was hashed."""
        sha256 = hashlib.sha256()
        with self._opened() as file:
            while block := file.read(_MEBIBYTE):
                sha256.update(block)
                yield block
        if self.sha256 and self.sha256 != sha256.hexdigest():
            raise changed_while_read(str(self))

    def read(self) -> tuple[bytes, str]:
        """Return the content and its hash. Raise an error if the file has changed since it was hashed."""
        with self._opened() as file:
            data = file.read()
        sha256 = hashlib.sha256(data).hexdigest()
        if self.sha256 and self.sha256 != sha256:
            raise changed_while_read(str(self))
        return data, sha256

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        if self.member is None:
            with Path(self.path).open("rb") as file:
                yield file
        else:
            with _opened_zip(Path(self.path)) as archive, archive.open(self.member) as member:
                yield member


def changed_while_read(file: str) -> FileChanged:
    """Return the error for a file or transfer that changed during a run."""
    return FileChanged("it changed while it was being read.", file=file, fix="Run again when copying has finished.")


def is_zip(path: Path) -> bool:
    """Return whether a path is named as a zip archive."""
    return path.suffix.lower() == ".zip"


def is_stray(name: str) -> bool:
    """Return whether a path is hidden, or is one that Office, macOS or Windows leaves behind."""
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in PurePosixPath(name).parts)


def files_under(folder: Path) -> list[Path]:
    """Return the files in a folder and its subfolders, sorted, without hidden and temporary ones."""

    def fail(error: OSError) -> None:
        # A subfolder that cannot be listed would look like deleted datasets.
        raise error

    paths = []
    for parent, _, names in os.walk(folder, onerror=fail, followlinks=True):
        paths += [Path(parent, name) for name in names]
        _check_count(len(paths), folder)
    return sorted(path for path in paths if not is_stray(path.relative_to(folder).as_posix()))


def landed_files(transfer: Path, skip: list[str]) -> list[LandedFile]:
    """Return the data files, and the files that define their value labels, in a folder or a zip, sorted by name.

    `skip` has the patterns of files to leave out. A single file is returned whatever its name is.
    """
    if transfer.is_file() and not is_zip(transfer):
        _check_size(transfer.stat().st_size, transfer)
        return every_file(transfer, skip)
    not_skipped = [file for file in every_file(transfer, skip) if not file.matches(skip)]
    files = [file for file in not_skipped if file.suffix in _WANTED_SUFFIXES or _is_program_with_labels(file)]
    files = [file for file in files if not file.is_other_content()]
    if not any(file.suffix in DATA_SUFFIXES for file in files):
        cause = "it contains no data files."
        if unreadable := [file.name for file in not_skipped if not is_document(file.name, file.start)]:
            cause += f" These are in formats that cannot be read: {', '.join(unreadable[:_MOST_NAMED])}."
        raise TransferError(cause, file=transfer, fix=f"Put {format_names()} files in it.")
    for file in files:
        _check_size(file.size, str(file))
    return files


def _is_program_with_labels(file: LandedFile) -> bool:
    if file.suffix not in PROGRAM_SUFFIXES or file.size > limits.FILE_BYTES:
        return False
    program, _ = file.read()
    return defines_formats(program) if file.suffix == SAS_SUFFIX else defines_labels(program)


def every_file(transfer: Path, skip: list[str]) -> list[LandedFile]:
    """Return all the files of a transfer, data or not, sorted by name. A zip that `skip` names is not opened."""
    if not transfer.exists():
        raise TransferError("there is no such file or folder.", file=transfer, fix="Check the path.")
    if transfer.is_dir():
        files = _files_in_folder(transfer, skip)
    elif is_zip(transfer):
        files = _files_in_zip(transfer, "", skip)
    elif transfer.is_file():
        files = [LandedFile(transfer.name, str(transfer))]
    else:
        # Such as a pipe or a device.
        files = []
    return sorted(files, key=lambda file: file.name)


def _files_in_folder(folder: Path, skip: list[str]) -> list[LandedFile]:
    files = []
    for path in files_under(folder):
        file = LandedFile(path.relative_to(folder).as_posix(), str(path))
        if file.matches(skip):
            files.append(file)
        elif is_zip(path):
            files += _files_in_zip(path, f"{file.name}/", skip)
        # Reading a pipe or a device would never end. A broken link stays, since it may stand for data.
        elif path.is_file() or not path.exists():
            files.append(replace(file, size=path.stat().st_size))
    return files


def _files_in_zip(path: Path, prefix: str, skip: list[str]) -> list[LandedFile]:
    """Return the files in a zip, with `prefix` before each name."""
    with _opened_zip(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
    _check_count(len(members), path)
    if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
        raise TransferError(
            "it unpacks to more than the limit of 16 GiB.", file=path, fix="Unpack it, and deliver it as a folder."
        )
    files = []
    for member in members:
        name = PurePosixPath(member.filename.replace("\\", "/"))
        file = LandedFile(f"{prefix}{name}", str(path), member.filename, size=member.file_size)
        if name.is_absolute() or ".." in name.parts:
            cause = f"the path '{member.filename}' in it points outside the archive."
            raise TransferError(
                cause, file=path, fix="Ask the sender for an archive with no absolute paths and no '..' in its paths."
            )
        if is_stray(str(name)):
            continue
        if file.suffix == ".zip" and not file.matches(skip):
            fix = "Unpack the outer zip, or list the inner zip under skip."
            raise TransferError("it is a zip inside a zip.", file=str(file), fix=fix)
        files.append(file)
    return files


@contextmanager
def _opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a zip, and explain any error that opening or reading it raises."""
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, UnicodeError) as error:
        fix = "Copy the archive again, or ask the sender for a complete one."
        raise TransferError(f"this zip archive is truncated or damaged ({error}).", file=path, fix=fix) from None
    except (RuntimeError, NotImplementedError):
        cause = "this zip archive has a password, or a compression method that cannot be read."
        raise TransferError(cause, file=path, fix="Unpack it into a folder of the same name.") from None


def _check_size(size: int, file: Path | str) -> None:
    if size > limits.FILE_BYTES:
        fix = "Split it into several files, and join them with the dataset's `files` setting."
        raise TransferError("it is larger than the limit of 4 GiB.", file=file, fix=fix)


def _check_count(count: int, transfer: Path) -> None:
    if count > limits.FILES:
        cause = f"it contains more than the limit of {limits.FILES:,} files."
        raise TransferError(cause, file=transfer, fix="Check the path.")
