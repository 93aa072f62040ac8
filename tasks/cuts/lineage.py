"""Record lineage: each record's ID through all stored cuts, with what changed on the way.

Notes and reviews follow these IDs. The lineage at a cut is built from that at the cut before, so a late cut costs no
more than an early one. A step is a position in the list of all revisions of all cuts.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.history import Cut
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.cuts.aligning import without_absent_keys
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff import compare_datasets
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.matching.match import MatchedBy
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.table_cache import TableCache, TableRef, lock_for
from cutreview.tasks.history.tables import column_of, dataset_table, facts_of, table_dataset, with_facts
from cutreview.tasks.ingest.shaping import stacked

# The column of a deleted record's ID. The space keeps it apart from the data's own columns.
_ID = " id"
_CHANGE_COLUMNS = {"id": "int64", "step": "int64", "column": "str", "old": "str", "new": "str"}
# An ID has the step at which its record came in its high bits, and its row in that cut in these low ones.
_ROW_BITS = 32
# A deleted record comes back only on this evidence. Similarity could put its notes on another record.
_SURE_MATCHES = [MatchedBy.KEY, MatchedBy.CONTENT, MatchedBy.NATURAL_KEY]


class StepCounts(NamedTuple):
    """How many records changed at one step."""

    new: int
    updated: int
    deleted: int


@dataclass(frozen=True)
class LineageAtCut:
    """The IDs of one cut's records, and all that changed up to that cut."""

    # For each row of the cut: its ID, and the step at which it came or last changed.
    ids: np.ndarray
    last_changed: np.ndarray
    # The records that have been deleted, as they last were.
    deleted: Dataset
    # One row for each changed cell, at any step so far.
    changes: pd.DataFrame
    counts: list[StepCounts]
    # Each record that was split off another, as its ID and the other's.
    splits: list[list[int]]


def first_step(ids: np.ndarray) -> np.ndarray:
    """Return the step at which each of these records first came."""
    steps: np.ndarray = ids >> _ROW_BITS
    return steps


class Lineage:
    """The lineage of one dataset's records. A derived dataset has the lineage of its source."""

    def __init__(self, cuts: Cuts, dataset: StudyDataset) -> None:
        self._stamped = cuts
        self._dataset = dataset.source
        self._cache = TableCache(cuts.study)
        self.cuts = cuts.revisions()
        self._keys = cuts.kept(cache_key(Lineage._chained_keys, self._dataset), self._chained_keys)

    def _chained_keys(self) -> list[str]:
        """Return the cache key of each step, which depends on the key of the step before."""
        keys: list[str] = []
        for step, cut in enumerate(self.cuts):
            keys.append(cache_key(Lineage._advance, keys[-1:], cut.ref, self._dataset.at(cut), self.goes_back(step)))
        return keys

    def goes_back(self, step: int) -> bool:
        """Return whether a step has an older delivery of the dataset than the step before.

        That revision was stamped before a late delivery came. How it differs from that delivery is no change of data.
        """
        name = self._dataset.name
        if not step or name not in self.cuts[step].datasets or name not in self.cuts[step - 1].datasets:
            return False
        return self.cuts[step].as_of(name) < self.cuts[step - 1].as_of(name)

    def step(self, cut: Cut) -> int:
        """Return a cut's position among all revisions."""
        return [revision.ref for revision in self.cuts].index(cut.ref)

    def key(self, cut: Cut) -> str:
        """Return a key that stands for the IDs at this cut and at all cuts before it."""
        return self._keys[self.step(cut)]

    def store(self) -> TableRef:
        """Extend the lineage to the current cut, and return its reference."""
        current = self._stamped.current
        self.at(current)
        return TableRef(key=self.key(current))

    def at(self, cut: Cut) -> LineageAtCut:
        """Return the lineage as it is at a cut."""
        # Every output asks for the current one.
        if cut.ref == self._stamped.current_ref:
            return self._stamped.kept(self.key(cut), lambda: self._walk_to(self.step(cut)))
        return self._walk_to(self.step(cut))

    def ids(self, cut: Cut) -> np.ndarray:
        """Return the ID of each row of a cut."""
        if cut.ref != self._stamped.current_ref:
            rows = self._cache.get(self.key(cut))
            if rows is not None:
                ids: np.ndarray = column_of(rows, "id").to_numpy()
                return ids
        return self.at(cut).ids

    def stored_ids(self, cut: Cut, numbers: np.ndarray) -> np.ndarray:
        """Return the IDs of the records that a note or a workbook names by their number in a cut, or -1."""
        records = self._stamped.records_numbered(self._dataset, cut, numbers)
        return take_or(self.ids(cut), records, -1)

    def last_seen(self, ids: np.ndarray, before: Cut) -> np.ndarray:
        """Return, for records that a cut lacks, the last step that had them, or -1."""
        steps = np.full(len(ids), -1)
        for step in reversed(range(self.step(before))):
            is_sought = steps < 0
            if not is_sought.any():
                break
            is_there = positions_in(self.ids(self.cuts[step]), ids) >= 0
            steps[is_sought & is_there] = step
        return steps

    def _walk_to(self, last_step: int) -> LineageAtCut:
        """Build the lineage step by step, from the latest step that the cache has."""
        with lock_for(self._stamped.study, "lineage", self._dataset.name):
            known_step, lineage = self._latest_stored(last_step)
            for step in range(known_step + 1, last_step + 1):
                lineage = self._advance(lineage, step)
                self._save(step, lineage)
        return lineage

    def _latest_stored(self, last_step: int) -> tuple[int, LineageAtCut]:
        for step in range(last_step, -1, -1):
            if lineage := self._load(step):
                return step, lineage
        return -1, _before_the_first_cut()

    def _load(self, step: int) -> LineageAtCut | None:
        key = self._keys[step]
        rows = self._cache.get(key)
        deleted = self._cache.get(f"{key}-deleted")
        changes = self._cache.get(f"{key}-changes")
        if rows is None or deleted is None or changes is None:
            return None
        facts = facts_of(rows)
        return LineageAtCut(
            ids=column_of(rows, "id").to_numpy(),
            last_changed=column_of(rows, "last_changed").to_numpy(),
            deleted=table_dataset("", deleted),
            changes=changes.to_pandas(),
            counts=[StepCounts(*counts) for counts in facts["counts"]],
            splits=facts["splits"],
        )

    def _save(self, step: int, lineage: LineageAtCut) -> None:
        key = self._keys[step]
        rows = pa.table({"id": lineage.ids, "last_changed": lineage.last_changed})
        self._cache.put(f"{key}-deleted", dataset_table(lineage.deleted))
        self._cache.put(f"{key}-changes", pa.Table.from_pandas(lineage.changes, preserve_index=False))
        self._cache.put(key, with_facts(rows, counts=lineage.counts, splits=lineage.splits))

    def _advance(self, previous: LineageAtCut, step: int) -> LineageAtCut:
        """Return the lineage at a step, from that at the step before."""
        cut = self.cuts[step]
        earlier_cut = self.cuts[step - 1] if step else None
        row_count = len(self._stamped.rows_of_records(self._dataset, cut))
        # Every row starts as a new record.
        ids = (step << _ROW_BITS) + np.arange(row_count)
        last_changed = np.full(row_count, step)
        if earlier_cut and self._dataset.at(earlier_cut) == self._dataset.at(cut) and row_count:
            return replace(previous, counts=[*previous.counts, StepCounts(0, 0, 0)])
        if earlier_cut is None or not (self._dataset.is_in(earlier_cut) or row_count):
            counts = [*previous.counts, StepCounts(row_count, 0, 0)]
            return replace(previous, ids=ids, last_changed=last_changed, counts=counts)

        aligned = self._stamped.between(earlier_cut, cut, self._dataset)
        old_row = aligned.alignment.old_row[:row_count]
        status = aligned.status[:row_count]
        is_matched = old_row >= 0
        ids[is_matched] = previous.ids[old_row[is_matched]]
        is_unchanged = status == Status.UNCHANGED
        last_changed[is_unchanged] = previous.last_changed[old_row[is_unchanged]]

        returned = _returned_records(previous.deleted, aligned, np.flatnonzero(status == Status.NEW))
        ids[returned.rows] = returned.ids
        deleted = returned.still_deleted
        # An alignment has the deleted records after those of the new cut.
        deleted_rows = aligned.alignment.old_row[row_count:]
        if len(deleted_rows):
            deleted = stacked([_with_ids(aligned.old, deleted_rows, previous.ids), deleted])

        cells = aligned.cell_changes()
        cells = cells.assign(id=ids[cells["position"]], step=step)[list(_CHANGE_COLUMNS)]
        step_counts = _step_counts(aligned)
        if self.goes_back(step):
            cells = cells[:0]
            step_counts = StepCounts(0, 0, 0)
        split_from = aligned.alignment.split_from
        split_off = np.flatnonzero(split_from >= 0)
        splits = np.column_stack([ids[split_off], previous.ids[split_from[split_off]]]).tolist()
        return LineageAtCut(
            ids=ids,
            last_changed=last_changed,
            deleted=deleted,
            changes=pd.concat([previous.changes, cells], ignore_index=True),
            counts=[*previous.counts, step_counts],
            splits=[*previous.splits, *splits],
        )


def _before_the_first_cut() -> LineageAtCut:
    no_rows = np.empty(0, dtype=np.int64)
    no_changes = pd.DataFrame(columns=list(_CHANGE_COLUMNS)).astype(_CHANGE_COLUMNS)
    return LineageAtCut(no_rows, no_rows, Dataset("", pd.DataFrame()), no_changes, counts=[], splits=[])


def _step_counts(aligned: Aligned) -> StepCounts:
    by_status = np.bincount(aligned.status, minlength=len(Status)).tolist()
    return StepCounts(by_status[Status.NEW], by_status[Status.UPDATED], by_status[Status.DELETED])


def _with_ids(dataset: Dataset, rows: np.ndarray, ids: np.ndarray) -> Dataset:
    """Return some rows of a dataset, with a column for their IDs."""
    frame = dataset.frame.iloc[rows].assign(**{_ID: ids[rows].astype(float)})
    columns = {**dataset.columns, _ID: ColumnInfo(kind="number")}
    return replace(dataset, frame=frame.reset_index(drop=True), columns=columns)


class _Returned(NamedTuple):
    """The new rows that are deleted records come back, the IDs of those records, and the other deleted records."""

    rows: np.ndarray
    ids: np.ndarray
    still_deleted: Dataset


def _returned_records(deleted: Dataset, aligned: Aligned, new_rows: np.ndarray) -> _Returned:
    """Find the new rows that surely are records which were deleted at an earlier cut."""
    if not len(deleted.frame) or not len(new_rows):
        none = np.empty(0, dtype=np.int64)
        return _Returned(none, none, deleted)
    arrived = replace(aligned.new, frame=aligned.new.frame.iloc[new_rows].reset_index(drop=True))
    settings = without_absent_keys(aligned.settings, deleted, arrived)
    matches = compare_datasets(deleted, arrived, settings).alignment
    is_sure = np.isin(matches.matched_by, _SURE_MATCHES)
    back = matches.old_row[is_sure]
    return _Returned(
        rows=new_rows[matches.new_row[is_sure]],
        ids=deleted.frame[_ID].to_numpy()[back],
        still_deleted=replace(deleted, frame=deleted.frame.drop(index=back).reset_index(drop=True)),
    )
