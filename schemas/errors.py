"""Errors that a user can act on. The command line prints them without a traceback."""

import errno
import os
from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike
from pathlib import Path

# Windows' limit is 259 characters for a file and 247 for a folder. A scratch file's name may be the longer one.
_WINDOWS_PATH_LENGTH = 240
_MOST_CHOICES_SHOWN = 40


class CutreviewError(Exception):
    """An error that names the file, the place in it, the cause and the fix."""

    def __init__(self, cause: str, *, file: str | PathLike[str] | None = None, place: str = "", fix: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.file = "" if file is None else str(file)
        self.place = place
        self.fix = fix

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        message = f"{where}: {self.cause}" if where else self.cause
        return f"{message}\nFix: {self.fix}" if self.fix else message


class ProfileError(CutreviewError):
    """The study profile is wrong, or does not fit the data."""


class TransferError(CutreviewError):
    """A file of a transfer is damaged, ambiguous or past a limit."""


class DataError(CutreviewError, ValueError):
    """The data cannot give a right answer, as when a key column is missing."""


class HistoryError(CutreviewError):
    """Something stored in the study's history is missing, altered or from a later release."""


class PassingFault(CutreviewError):
    """A fault that may be temporary, such as a locked file or a network share that disconnects."""

    # False where only a person can end it, as with a full disk.
    worth_retrying = True


class FileChanged(PassingFault):
    """A transfer changed between being hashed and being read.

    Retrying the task cannot help: the transfer must be ingested again from the start.
    """

    worth_retrying = False


class CutHeld(CutreviewError):
    """A transfer is readable but did not pass the gate. It waits until a person accepts or replaces it."""

    # Whether it lacks datasets, which can be carried forward.
    lacks_datasets = False

    @property
    def cut(self) -> str:
        """The name of the cut that is held."""
        return self.file.removeprefix("Cut ").removeprefix("Delivery ")


def nearest_name(name: str, valid: Iterable[str]) -> str:
    """Return advice for a misspelt name: the closest valid name, or else the choices."""
    by_lower = {choice.lower(): choice for choice in valid}
    close = get_close_matches(name.lower(), by_lower, n=1, cutoff=0.6)
    if close:
        return f"Did you mean '{by_lower[close[0]]}'?"
    choices = list(by_lower.values())
    if not choices:
        return "Remove it."
    if len(choices) > _MOST_CHOICES_SHOWN:
        choices = [*choices[:_MOST_CHOICES_SHOWN], "…"]
    return f"Use one of: {', '.join(choices)}."


def _is_past_windows_limit(error: OSError, path: str) -> bool:
    """Return whether the path is too long for Windows, which reports it as not found although the drive is there."""
    is_long = os.name == "nt" and len(path) >= _WINDOWS_PATH_LENGTH
    if not is_long or error.errno not in (errno.ENOENT, errno.EINVAL):
        return False
    drive = Path(Path(path).absolute().anchor)
    return drive.exists()


def explained(error: OSError) -> PassingFault:
    """Turn a fault of the disk or the network share into an error with a cause and a fix."""
    path = str(error.filename2 or error.filename or "")
    if error.errno == errno.ENAMETOOLONG or _is_past_windows_limit(error, path):
        fix = "Move the study to a folder with a shorter path, or map a drive letter to a folder near it."
        limit = "; Windows allows 259 unless long paths are turned on" if os.name == "nt" else ""
        fault = PassingFault(f"this path of {len(path)} characters is too long{limit}.", file=path, fix=fix)
        fault.worth_retrying = False
        return fault
    fixes = {
        errno.ENOSPC: "Free some space and run again. No stored data was damaged.",
        errno.EACCES: "Close it if it is open in another program, or check its permissions, and run again.",
        errno.EBUSY: "Close it in the program that has it open, and run again.",
        errno.EROFS: "Check that the drive can be written to, and run again.",
        errno.ENOENT: "Check the path, and that the drive is connected.",
    }
    fix = fixes.get(error.errno or 0, "Check that the drive is connected and the path can be used, and run again.")
    fault = PassingFault(f"{error.strerror or error}.", file=path, fix=fix)
    fault.worth_retrying = error.errno not in (errno.ENOSPC, errno.EROFS, errno.EISDIR, errno.ENOTDIR)
    return fault
