"""The cuts that lie in a study's landing folder, and their dates."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import READING
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import LANDING
from cutreview.tasks.ingest.landing.transfer_files import LandedFile, files_under, is_stray, landed_files

_DATED = re.compile(
    r"(?<!\d)(?P<year>(?:19|20)\d\d)[-_]?(?P<month>\d\d)[-_]?(?P<day>\d\d)"
    r"(?:[-_T ]?(?P<time>[0-2]\d[-_.]?[0-5]\d(?:[-_.]?[0-5]\d)?))?(?!\d)"
)
DateSource = Literal["name", "option", "modified"]


@dataclass(frozen=True)
class Arrival:
    name: str
    # More than one, when a folder and a zip have the same name.
    paths: tuple[Path, ...]

    def all_files(self) -> list[Path]:
        return [file for path in self.paths for file in (files_under(path) if path.is_dir() else [path])]

    def signature(self) -> str:
        """Changes whenever a file does, and needs no file to be read."""
        stats = ((file.relative_to(self.paths[0].parent).as_posix(), file.stat()) for file in self.all_files())
        return fingerprint([(name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for name, stat in stats])

    def files(self, profile: StudyProfile) -> list[LandedFile]:
        """The data files with their hashes."""
        if len(self.paths) > 1:
            names = " and ".join(path.name for path in self.paths)
            raise TransferError(f"{names} are the same cut.", file=self.paths[0].parent, fix="Move one of them away.")
        return [replace(file, sha256=file.digest()) for file in landed_files(self.paths[0], profile.skip)]

    def dated(self, option: str = "") -> tuple[str, str, DateSource]:
        """The cut's date and time, and where they came from."""
        if found := _DATED.search(self.name):
            try:
                date = dt.date(int(found["year"]), int(found["month"]), int(found["day"]))
            except ValueError:
                fix = "Name it YYYYMMDD after the date of the data."
                raise TransferError(f"'{found[0]}' in its name is not a date.", file=self.paths[0], fix=fix) from None
            return date.isoformat(), re.sub(r"\D", "", found["time"] or ""), "name"
        if option:
            try:
                return dt.date.fromisoformat(option).isoformat(), "", "option"
            except ValueError:
                raise TransferError(
                    f"'{option}' is not a date.", place="--date", fix="Write it as YYYY-MM-DD."
                ) from None
        newest = max(path.stat().st_mtime for path in self.all_files() or self.paths)
        return dt.date.fromtimestamp(newest).isoformat(), "", "modified"


def arrivals(study: Path) -> list[Arrival]:
    found: dict[str, list[Path]] = {}
    for path in _entries(study):
        if path.is_dir() or path.suffix.lower() == ".zip":
            found.setdefault(path.name if path.is_dir() else path.stem, []).append(path)
    return [Arrival(name, tuple(paths)) for name, paths in found.items()]


def loose_files(study: Path) -> list[Path]:
    """Files that lie in the landing folder itself, and so belong to no cut."""
    return [path for path in _entries(study) if path.is_file() and path.suffix.lower() != ".zip"]


def _entries(study: Path) -> list[Path]:
    landing = study / LANDING
    return sorted(path for path in landing.iterdir() if not is_stray(path.name)) if landing.is_dir() else []


def reading_settings(profile: StudyProfile) -> str:
    """A fingerprint of all that decides what a transfer's files are read as."""
    own = {
        name: stated
        for name, settings in sorted(profile.datasets.items())
        if (stated := settings.model_dump(include=set(READING), exclude_defaults=True))
    }
    return fingerprint(profile.read.model_dump(exclude_defaults=True), profile.drop, own)[:16]
