"""Store and load snapshots, which are named by their hash.

A snapshot waits in the cache until its cut is stamped, and is never changed after that.
"""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.history import Snapshot
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_arrow, as_text
from cutreview.tasks.history.files import file_sha256, flush, is_whole, rename, scratch_file
from cutreview.tasks.history.layout import snapshot_file, staged_file
from cutreview.tasks.history.records import read_stored
from cutreview.tasks.history.tables import dataset_table, read_table, table_dataset, write_table


def stage(study: Path, dataset: Dataset, parents: list[str]) -> Snapshot:
    """Write a dataset to the cache as a snapshot, unless the history has it already, and describe it.

    `parents` are the domains that a SUPP-- dataset qualifies.
    """
    with scratch_file(study / staged_file("new").path) as scratch:
        write_table(dataset_table(dataset), scratch)
        flush(scratch)
        sha256 = file_sha256(scratch)
        if not is_whole(study, snapshot_file(sha256)):
            rename(scratch, study / staged_file(sha256).path)
    return Snapshot(
        name=dataset.name,
        sha256=sha256,
        rows=len(dataset.frame),
        columns=list(dataset.frame.columns),
        sources=list(dataset.sources),
        remarks=list(dataset.remarks),
        study_ids=_study_ids(dataset),
        parents=parents,
        queries=stage(study, dataset.queries, []) if dataset.queries else None,
    )


def _study_ids(dataset: Dataset) -> list[str]:
    """Return up to 20 distinct values of STUDYID, for the gate."""
    column = find_column(dataset.frame, "STUDYID")
    # As a key column, STUDYID is a REDCap project's name for its subjects.
    if not column or dataset.info(column).key:
        return []
    values = as_text(as_arrow(dataset.frame[column]).unique()).drop_null().to_pylist()
    return sorted(values)[:20]


def keep(study: Path, snapshot: Snapshot) -> None:
    """Move a staged snapshot into the history. Do nothing if it is not staged."""
    staged = study / staged_file(snapshot.sha256).path
    kept = study / snapshot_file(snapshot.sha256).path
    if staged.exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        rename(staged, kept)


def load_table(study: Path, snapshot: Snapshot) -> pa.Table:
    """Read a staged or stored snapshot as an Arrow table, checked against its hash."""
    staged = staged_file(snapshot.sha256)
    file = staged if (study / staged.path).exists() else snapshot_file(snapshot.sha256)
    return read_table(read_stored(study, file))


def load(study: Path, snapshot: Snapshot) -> Dataset:
    """Read a staged or stored snapshot as a dataset."""
    dataset = table_dataset(snapshot.name, load_table(study, snapshot))
    return replace(dataset, sources=tuple(snapshot.sources), remarks=tuple(snapshot.remarks))


def load_header(study: Path, snapshot: Snapshot) -> Dataset | None:
    """Return a snapshot's columns and labels without reading its rows, or None if its file cannot be read."""
    for file in (staged_file(snapshot.sha256), snapshot_file(snapshot.sha256)):
        try:
            return _header_in(study / file.path, snapshot.name)
        except (OSError, ValueError, KeyError, pa.ArrowException):
            continue
    return None


@lru_cache(maxsize=256)
def _header_in(path: Path, name: str) -> Dataset:
    """Read a snapshot's header once. Its path has its hash, so the header cannot change."""
    with path.open("rb") as stream:
        return table_dataset(name, pq.read_schema(stream).empty_table())
