"""List the cuts in a study's landing folder, and find their dates."""

import datetime as dt
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from cutreview.schemas.errors import TransferError
from cutreview.schemas.history import MAIN
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import READING
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import LANDING
from cutreview.tasks.ingest.landing.transfer_files import LandedFile, files_under, is_stray, is_zip, landed_files

_DATE_IN_NAME = re.compile(
    r"(?<!\d)(?P<year>(?:19|20)\d\d)[-_]?(?P<month>\d\d)[-_]?(?P<day>\d\d)"
    r"(?:[-_T ]?(?P<time>[0-2]\d[-_.]?[0-5]\d(?:[-_.]?[0-5]\d)?))?(?!\d)"
)


@dataclass(frozen=True)
class CutDate:
    """The date of a cut, and where it came from."""

    # YYYY-MM-DD.
    date: str
    # Digits such as 0930, if the cut's name has a time. Otherwise empty.
    time: str
    source: Literal["name", "option", "modified"]


@dataclass(frozen=True)
class Arrival:
    """A folder or zip in the landing folder, which holds the transfer of one cut."""

    name: str
    # There is more than one if a folder and a zip have the same name.
    paths: tuple[Path, ...]
    source: str = MAIN

    def has_marker(self, marker: str) -> bool:
        """Return whether the marker file is in its folder, or beside it under its name: `20240115.DONE`."""
        path = self.paths[0]
        suffix = marker.lstrip(".")
        if (path / marker).exists():
            return True
        return any(path.with_name(f"{stem}.{suffix}").exists() for stem in (self.name, path.name))

    def is_complete(self, profile: StudyProfile) -> bool:
        """Return whether it has files, and its marker if the profile asks for one."""
        marker = profile.for_source(self.source).operations.marker
        return bool(self.all_files()) and (not marker or self.has_marker(marker))

    def all_files(self) -> list[Path]:
        """Return all its files on disk, data or not. A zip counts as one file."""
        files = []
        for path in self.paths:
            files += files_under(path) if path.is_dir() else [path]
        return files

    def signature(self) -> str:
        """Return a hash of the files' names, sizes and times. It changes whenever a file does, and reads none."""
        landing = self.paths[0].parent
        states = []
        for file in self.all_files():
            stat = file.stat()
            states.append((file.relative_to(landing).as_posix(), stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
        return fingerprint(states)

    def files(self, profile: StudyProfile) -> list[LandedFile]:
        """Return the data files, each with the hash of its content."""
        if len(self.paths) > 1:
            names = " and ".join(path.name for path in self.paths)
            raise TransferError(
                f"{names} are the same cut.", file=self.paths[0].parent, fix="Move one of them out of the data folder."
            )
        return [replace(file, sha256=file.digest()) for file in landed_files(self.paths[0], profile.skip)]

    def dated(self, option: str = "") -> CutDate:
        """Return the cut's date: from its name, else from the `--date` option, else from its newest file."""
        match = _DATE_IN_NAME.search(self.name)
        if match:
            try:
                date = dt.date(int(match["year"]), int(match["month"]), int(match["day"]))
            except ValueError:
                fix = "Name it YYYYMMDD after the date of the data."
                raise TransferError(f"'{match[0]}' in its name is not a date.", file=self.paths[0], fix=fix) from None
            time = re.sub(r"\D", "", match["time"] or "")
            return CutDate(date.isoformat(), time, "name")
        if option:
            try:
                date = dt.date.fromisoformat(option)
            except ValueError:
                fix = "Write it as YYYY-MM-DD."
                raise TransferError(f"'{option}' is not a date.", place="--date", fix=fix) from None
            return CutDate(date.isoformat(), "", "option")
        newest = max(path.stat().st_mtime for path in self.all_files() or self.paths)
        return CutDate(dt.date.fromtimestamp(newest).isoformat(), "", "modified")


def landing_path(source: str, name: str) -> str:
    """Return the path of a source's delivery or file from the landing folder, such as `lab/20240115`."""
    return f"{source}/{name}" if source else name


def arrivals(study: Path, sources: Collection[str] = ()) -> list[Arrival]:
    """Return the folders and zips in the landing folders of all sources, one arrival for each source and name."""
    paths_by_name: dict[tuple[str, str], list[Path]] = {}
    for source, path in _landing_entries(study, sources):
        if path.is_dir():
            paths_by_name.setdefault((source, path.name), []).append(path)
        elif is_zip(path):
            paths_by_name.setdefault((source, path.stem), []).append(path)
    return [Arrival(name, tuple(paths), source) for (source, name), paths in paths_by_name.items()]


def loose_files(study: Path, sources: Collection[str] = ()) -> list[Path]:
    """Return the files that are directly in a landing folder, and so belong to no cut."""
    return [path for _, path in _landing_entries(study, sources) if path.is_file() and not is_zip(path)]


def _landing_entries(study: Path, sources: Collection[str]) -> list[tuple[str, Path]]:
    """Return what is in the landing folder of each source, with the source's name."""
    by_folder_name = {source.lower(): source for source in sources}
    entries = []
    for path in _entries_of(study / LANDING):
        source = by_folder_name.get(path.name.lower())
        if source and path.is_dir():
            entries += [(source, inner_path) for inner_path in _entries_of(path)]
        else:
            entries.append((MAIN, path))
    return entries


def _entries_of(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    return sorted(path for path in folder.iterdir() if not is_stray(path.name))


def reading_settings(profile: StudyProfile, source: str = MAIN) -> str:
    """Return a hash of all the settings that decide how a transfer's files are read."""
    by_dataset = {}
    for name, settings in sorted(profile.datasets.items()):
        stated = settings.model_dump(include=set(READING), exclude_defaults=True)
        if stated:
            by_dataset[name] = stated
    of_source = [profile.sources[source].rename] if source != MAIN else []
    return fingerprint(profile.read.model_dump(exclude_defaults=True), profile.drop, by_dataset, *of_source)[:16]
