"""The ingest stage: a landed cut's files become snapshots, which wait in the cache until the cut is stamped."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from cutreview.schemas.errors import TransferError
from cutreview.schemas.history import Snapshot, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History, snapshots
from cutreview.tasks.history.files import is_whole
from cutreview.tasks.history.layout import snapshot_file, staged_file
from cutreview.tasks.ingest.landing.arrivals import Arrival, reading_settings
from cutreview.tasks.ingest.landing.data_files import DataFile, data_files
from cutreview.tasks.ingest.landing.naming import check_distinct, is_supplemental, possible_parents
from cutreview.tasks.ingest.landing.transfer_files import changed_while_read
from cutreview.tasks.ingest.transfer import assemble, parents_of, read_file


class Staged(BaseModel):
    snapshots: list[Snapshot]

    def holds(self, study: Path) -> bool:
        places = ((snapshot_file(own.sha256), staged_file(own.sha256)) for own in self.snapshots)
        return all(any(is_whole(study, file) for file in pair) for pair in places)


@dataclass(frozen=True)
class Parts:
    """Split datasets, and qualifiers with their parents."""

    snapshots: tuple[Snapshot, ...]
    # Only which files make up a dataset.
    profile: StudyProfile


def ingest_file(study: Path, source: DataFile) -> Staged:
    return Staged(
        snapshots=[
            snapshots.stage(study, own, parents_of(own) if is_supplemental(list(own.frame.columns)) else [])
            for own in read_file(source)
        ]
    )


def merge_parts(study: Path, parts: Parts) -> Staged:
    datasets = assemble([snapshots.load(study, part) for part in parts.snapshots], parts.profile)
    return Staged(snapshots=[snapshots.stage(study, own, []) for own in datasets.values()])


class Delivery:
    """A landed cut's files, as they were when they were hashed."""

    def __init__(self, history: History, profile: StudyProfile, arrival: Arrival, date: str) -> None:
        self._profile, self._arrival, self._signature = profile, arrival, arrival.signature()
        self._dated = arrival.dated(date)
        if standing := next((cut for cut in history.cuts() if cut.name == arrival.name), None):
            self._dated = standing.date, standing.time, standing.date_source
        self._landed = arrival.files(profile)
        self.files = data_files(self._landed, profile)

    def to_merge(self, read: list[Staged]) -> list[Parts]:
        """Empty, if each dataset came whole in one file."""
        parts = [part for staged in read for part in staged.snapshots]
        names = sorted({part.name for part in parts})
        for name in names:
            check_distinct(name, [part.sources[0].name for part in parts if part.name == name], self._profile)
        wanted = {name for name in names if sum(part.name == name for part in parts) > 1}
        wanted |= {part.name for part in parts if is_supplemental(part.columns)}
        wanted |= {parent for part in parts for domain in part.parents for parent in possible_parents(domain, names)}
        split = {name: {"files": own.files} for name, own in self._profile.datasets.items() if own.files}
        profile = StudyProfile.model_validate({"study": self._profile.study, "datasets": split})
        return [Parts(tuple(part for part in parts if part.name in wanted), profile)] if wanted else []

    def transfer(self, read: list[Staged], merged: list[Staged]) -> Transfer:
        if self._arrival.signature() != self._signature:
            raise changed_while_read(str(self._arrival.paths[0]))
        parts = [part for staged in read for part in staged.snapshots]
        if not parts:
            fix = "Check that this is the data transfer."
            raise TransferError("it holds no dataset.", file=self._arrival.paths[0], fix=fix)
        used_up = {part.name for own in self.to_merge(read) for part in own.snapshots}
        whole = [part for part in parts if part.name not in used_up] + [own for one in merged for own in one.snapshots]
        date, time, date_source = self._dated
        return Transfer(
            name=self._arrival.name,
            date=date,
            time=time,
            date_source=date_source,
            files={file.name: file.sha256 for file in self._landed},
            reading=reading_settings(self._profile),
            datasets={own.name: own for own in sorted(whole, key=lambda own: own.name)},
            received={
                name: sum(part.rows for part in parts if part.name == name)
                for name in sorted({part.name for part in parts})
            },
            left_out=[own.file.name for own, staged in zip(self.files, read, strict=True) if not staged.snapshots],
        )
