"""The tasks of the ingest stage: a cut's files become snapshots, which wait in the cache until the cut is stamped.

A run calls `ingest_file` for each of `Delivery.files`, then `merge_parts` for each of `Delivery.to_merge`, and
gives all the results to `Delivery.transfer`.
"""

from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel

from cutreview.schemas.errors import TransferError
from cutreview.schemas.history import Snapshot, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings.names import is_supplemental
from cutreview.tasks.columns.meanings.query_lists import QUERIES, is_query_list
from cutreview.tasks.history import History, snapshots
from cutreview.tasks.history.files import is_whole
from cutreview.tasks.history.layout import snapshot_file, staged_file
from cutreview.tasks.ingest.assembly import assemble, parent_domains
from cutreview.tasks.ingest.landing.accounting import account_for_files
from cutreview.tasks.ingest.landing.arrivals import Arrival, reading_settings
from cutreview.tasks.ingest.landing.data_files import DataFile, data_files
from cutreview.tasks.ingest.landing.landed_cuts import date_of, stamped_delivery
from cutreview.tasks.ingest.landing.later_formats import files_as_stamped, named_apart
from cutreview.tasks.ingest.landing.naming import check_distinct, possible_parents
from cutreview.tasks.ingest.landing.transfer_files import changed_while_read, every_file
from cutreview.tasks.ingest.readers.registry import GENERATION
from cutreview.tasks.ingest.readers.workbook import SheetChoice
from cutreview.tasks.ingest.transfer import read_file


class Staged(BaseModel):
    """The snapshots that one task made."""

    snapshots: list[Snapshot]
    # For a workbook, its sheets that may hold data and gave no dataset.
    sheets_not_read: list[str] | None = None

    def holds(self, study: Path) -> bool:
        """Return whether this cached result is still valid: each snapshot is whole, in the history or the cache."""
        return all(
            is_whole(study, snapshot_file(stored.sha256)) or is_whole(study, staged_file(stored.sha256))
            for snapshot in self.snapshots
            for stored in snapshot.with_queries
        )


@dataclass(frozen=True)
class Parts:
    """The snapshots that must be put together: split datasets, and qualifiers with their parents."""

    snapshots: tuple[Snapshot, ...]
    # It has only the `files` settings, so that no other setting is part of the cache key.
    profile: StudyProfile


def ingest_file(study: Path, source: DataFile) -> Staged:
    """Read one file, and stage a snapshot of each dataset in it."""
    sheets = SheetChoice()
    staged = [snapshots.stage(study, dataset, parent_domains(dataset)) for dataset in read_file(source, sheets)]
    return Staged(snapshots=staged, sheets_not_read=sheets.not_read)


def merge_parts(study: Path, parts: Parts) -> Staged:
    """Join split datasets and merge qualifiers, and stage a snapshot of each dataset that results."""
    datasets = assemble([snapshots.load(study, part) for part in parts.snapshots], parts.profile)
    return Staged(snapshots=[snapshots.stage(study, dataset, []) for dataset in datasets.values()])


class Delivery:
    """The files of one transfer in a landing folder, as they were when they were hashed."""

    def __init__(
        self, history: History, profile: StudyProfile, arrival: Arrival, date: str, *, is_newest: bool
    ) -> None:
        profile = profile.for_source(arrival.source)
        self._profile = profile
        self._arrival = arrival
        self._signature = arrival.signature()
        stamped = stamped_delivery(arrival, history.cuts())
        self._date = date_of(arrival, stamped, date)
        self._landed_files = arrival.files(profile)
        self._formats = GENERATION
        # A file that its release ignored stays out of an earlier cut, so that the newest cut shows its records as new.
        if stamped and not is_newest and (known_files := files_as_stamped(self._landed_files, stamped)):
            self._landed_files = known_files
            self._formats = stamped.formats
        # The files to read, each with its settings.
        self.files = data_files(self._landed_files, profile)

    def to_merge(self, read: list[Staged]) -> list[Parts]:
        """Return what `merge_parts` must be called with: one item, or none if each dataset came whole in one file.

        `read` has the result of `ingest_file` for each of `files`.
        """
        parts = named_apart(_all_snapshots(read), self._profile)
        names = sorted({part.name for part in parts})
        names_to_merge = set()
        for name in names:
            file_names = [part.sources[0].name for part in parts if part.name == name]
            check_distinct(name, file_names, self._profile)
            if len(file_names) > 1:
                names_to_merge.add(name)
        for part in parts:
            if is_supplemental(part.columns):
                names_to_merge.add(part.name)
            for domain in part.parents:
                names_to_merge.update(possible_parents(domain, names))
        if not names_to_merge:
            return []
        parts_to_merge = tuple(part for part in parts if part.name in names_to_merge)
        return [Parts(parts_to_merge, _only_files_settings(self._profile))]

    def transfer(self, read: list[Staged], merged: list[Staged]) -> Transfer:
        """Return the record of the whole transfer, from the results of `ingest_file` and `merge_parts`."""
        if self._arrival.signature() != self._signature:
            raise changed_while_read(str(self._arrival.paths[0]))
        parts = named_apart(_all_snapshots(read), self._profile)
        if not parts:
            fix = "Check that this is the data transfer."
            raise TransferError("it contains no dataset.", file=self._arrival.paths[0], fix=fix)

        merged_names = {part.name for group in self.to_merge(read) for part in group.snapshots}
        datasets = [part for part in parts if part.name not in merged_names]
        datasets += _all_snapshots(merged)
        datasets.sort(key=lambda dataset: dataset.name)

        rows_received = dict.fromkeys(sorted({part.name for part in parts}), 0)
        for part in parts:
            # Inactive lines count, since they show that the file is whole.
            rows_received[part.name] += part.sources[0].rows
        left_out = [source.file.name for source, staged in zip(self.files, read, strict=True) if not staged.snapshots]
        return Transfer(
            name=self._arrival.name,
            date=self._date.date,
            time=self._date.time,
            date_source=self._date.source,
            files={file.name: file.sha256 for file in self._landed_files},
            reading=reading_settings(self._profile, self._arrival.source),
            formats=self._formats,
            datasets={dataset.name: self._marked_if_queries(dataset) for dataset in datasets},
            received=rows_received,
            left_out=left_out,
            not_read=self._not_read(read, left_out),
        )

    def _marked_if_queries(self, snapshot: Snapshot) -> Snapshot:
        kind = self._profile.dataset(snapshot.name).kind
        lists_queries = kind == QUERIES if kind else is_query_list(snapshot.columns)
        return snapshot.model_copy(update={"may_shrink": lists_queries})

    def _not_read(self, read: list[Staged], left_out: list[str]) -> list[str]:
        skip = self._profile.skip
        used = {file.name for file in self._landed_files} - set(left_out)
        sheets = {
            source.file.name: staged.sheets_not_read
            for source, staged in zip(self.files, read, strict=True)
            if staged.sheets_not_read is not None
        }
        return account_for_files(every_file(self._arrival.paths[0], skip), skip, used, sheets).not_read


def _all_snapshots(results: list[Staged]) -> list[Snapshot]:
    return [snapshot for staged in results for snapshot in staged.snapshots]


def _only_files_settings(profile: StudyProfile) -> StudyProfile:
    datasets = {name: {"files": settings.files} for name, settings in profile.datasets.items() if settings.files}
    return StudyProfile.model_validate({"study": profile.study, "datasets": datasets})
