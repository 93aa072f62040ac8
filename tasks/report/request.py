"""What a committee report is asked for, and the checks that need no data."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path

from cutreview.schemas.errors import CutreviewError
from cutreview.tasks.history.layout import LANDING, PROFILE

# A run would take a report in one of these for a transfer, or for its own.
_RESERVED_FOLDERS = (LANDING, "history")


@dataclass(frozen=True)
class ReportRequest:
    """The options of `cutreview report`. Empty text stands for an option that was not given."""

    study: Path
    out: Path
    cut: str = ""
    since: str = ""
    cutoff: str = ""
    since_cutoff: str = ""
    closed: bool = False
    arms: Path | None = None
    control: str = ""

    @property
    def kind(self) -> str:
        """The word `open` or `closed`."""
        return "closed" if self.closed else "open"

    def check(self) -> None:
        """Raise a `CutreviewError` if the options are wrong, or could let a closed report be seen."""
        _check_date(self.cutoff, "--cutoff")
        _check_date(self.since_cutoff, "--since-cutoff")
        if not self.closed and (self.arms or self.control):
            raise CutreviewError("an open report shows no arm.", fix="Add --closed, or leave out --arms and --control.")
        if self.arms and _is_in_a_study(self.arms):
            fix = "Move it to a folder that only the unblinded staff can read."
            raise CutreviewError("a file of arms must not be inside a study.", file=self.arms, fix=fix)
        if self.arms and not self.arms.is_file():
            raise CutreviewError("there is no such file.", file=self.arms, fix="Check the path given as --arms.")
        self._check_folder()

    def _check_folder(self) -> None:
        if self.closed and _is_in_a_study(self.out):
            fix = "With --out, name a folder outside the study that only the unblinded staff can read."
            raise CutreviewError("a closed report must not be written inside a study.", file=self.out, fix=fix)
        for name in _RESERVED_FOLDERS:
            if self.out.resolve().is_relative_to((self.study / name).resolve()):
                fix = "Name another folder with --out."
                raise CutreviewError(
                    f"a report cannot be written in the study's {name} folder.", file=self.out, fix=fix
                )
        if self.out.exists() and not self.out.is_dir():
            raise CutreviewError("this is a file, not a folder.", file=self.out, fix="Name a folder with --out.")
        other_kind = "open" if self.closed else "closed"
        if any(self.out.glob(f"*_{other_kind}_report_*.pdf")):
            fix = "Name another folder with --out, so that the closed report is never sent with the open one."
            raise CutreviewError(f"this folder already contains the {other_kind} report.", file=self.out, fix=fix)


def _check_date(text: str, option: str) -> None:
    try:
        is_valid = not text or dt.date.fromisoformat(text).isoformat() == text
    except ValueError:
        is_valid = False
    if not is_valid:
        raise CutreviewError(f"'{text}' is not a date.", place=option, fix="Write it as YYYY-MM-DD.")


def _is_in_a_study(path: Path) -> bool:
    """Tell whether a path is inside any study, as it is written or where its links lead."""
    real_path = path.resolve()
    as_written = () if ".." in path.parts else path.absolute().parents
    return any((folder / PROFILE).is_file() for folder in (real_path, *real_path.parents, *as_written))
