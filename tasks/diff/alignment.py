"""Two cuts of a dataset, lined up record by record and compared cell by cell."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.changes import ChangeCounts, ColumnChange
from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.dates import sas_dates
from cutreview.tasks.columns.values import as_arrow, as_number, as_text
from cutreview.tasks.diff.cells import differing, is_padded_with_midnight, without_midnight
from cutreview.tasks.diff.identity import Identity, identify
from cutreview.tasks.diff.matching import MatchedBy, Matches, match_records
from cutreview.tasks.diff.readings import read_alike
from cutreview.tasks.diff.records import Records


@dataclass(frozen=True)
class Alignment:
    """One item a record: the new cut's rows in their order, then the deleted rows in theirs."""

    old_row: np.ndarray
    new_row: np.ndarray
    matched_by: np.ndarray
    renumbered: np.ndarray
    # For a new record that is the other half of a split term, the old row that it came from; else -1.
    split_from: np.ndarray
    # For each column with changes, the records in which it changed.
    changed: dict[str, np.ndarray]
    column_changes: tuple[ColumnChange, ...]

    @cached_property
    def status(self) -> np.ndarray:
        status = np.zeros(len(self.old_row), dtype=np.int8)
        for records in self.changed.values():
            status[records] = Status.UPDATED
        status[self.old_row < 0] = Status.NEW
        status[self.new_row < 0] = Status.DELETED
        return status

    @cached_property
    def record_of_old(self) -> np.ndarray:
        """For each old row, its position here."""
        records = np.flatnonzero(self.old_row >= 0)
        positions = np.empty(len(records), dtype=np.int64)
        positions[self.old_row[records]] = records
        return positions

    def counts(self) -> ChangeCounts:
        tally = np.bincount(self.status, minlength=len(Status)).tolist()
        matched = tally[Status.UNCHANGED] + tally[Status.UPDATED]
        return ChangeCounts(
            old_rows=matched + tally[Status.DELETED],
            new_rows=matched + tally[Status.NEW],
            new=tally[Status.NEW],
            updated=tally[Status.UPDATED],
            deleted=tally[Status.DELETED],
            unchanged=tally[Status.UNCHANGED],
            renumbered=int(self.renumbered.sum()),
            changed_cells={str(column): len(records) for column, records in self.changed.items()},
            columns_added=[change.column for change in self.column_changes if change.change == "added"],
            columns_removed=[change.column for change in self.column_changes if change.change == "removed"],
            column_changes=list(self.column_changes),
        )


def align(
    old: Dataset, new: Dataset, settings: DatasetProfile, links: tuple[np.ndarray, np.ndarray] | None = None
) -> Alignment:
    """Compare two results of `side_by_side`. `links` replaces matching: each new row's old row, and how."""
    identity = identify(old, new, settings)
    records = _records(old, new, identity)
    old_of_new, how, split_from = Matches(*links) if links else match_records(records, identity, settings.subject_ids)
    matched = np.flatnonzero(old_of_new >= 0)
    partners = old_of_new[matched]
    kept = np.zeros(records.old_count, dtype=bool)
    kept[partners] = True
    deleted = np.flatnonzero(~kept)
    every, unsure = (
        _CellComparer(records, old_of_new, rows) for rows in (matched, matched[how[matched] != MatchedBy.CONTENT])
    )

    def changed_in(column: str) -> np.ndarray:
        # Records matched by content are equal, except in what that match left out or a tolerance sees more finely.
        comparer = every if column in identity.sequence or column in identity.tolerance else unsure
        return comparer.changed(column, identity.tolerance.get(column))

    # Keys are equal by construction, unless a subject's ID changed.
    equal = {*identity.keys} - ({identity.subject} if (how == MatchedBy.FORMER_ID).any() else set())
    columns = [column for column in (*identity.compared, *identity.sequence) if column not in equal]
    with ThreadPoolExecutor(pa.cpu_count()) as threads:
        changed = dict(zip(columns, threads.map(changed_in, columns), strict=True))
    renumbered = np.zeros(records.new_count + len(deleted), dtype=bool)
    for column in identity.sequence:
        renumbered[changed.pop(column, [])] = True
    is_same = how == MatchedBy.NATURAL_KEY
    for rows in changed.values():
        is_same[rows] = False
    how[is_same] = MatchedBy.CONTENT
    origins = np.full(len(renumbered), -1)
    if split_from is not None:
        origins[: records.new_count] = split_from
    return Alignment(
        old_row=np.concatenate([old_of_new, deleted]),
        new_row=np.concatenate([np.arange(records.new_count), np.full(len(deleted), -1)]),
        matched_by=np.concatenate([how, np.zeros(len(deleted), dtype=np.int8)]),
        renumbered=renumbered,
        split_from=origins,
        changed={column: found for column, found in changed.items() if len(found)},
        column_changes=tuple(_column_changes(old, new, records)),
    )


class _CellComparer:
    def __init__(self, records: Records, old_of_new: np.ndarray, new_rows: np.ndarray) -> None:
        self._records, self._new_rows = records, new_rows
        self._old, self._new = pa.array(old_of_new[new_rows]), pa.array(new_rows)
        # Where most new rows are matched, laying the old values beside them all saves gathering the new ones.
        self._in_place = len(new_rows) > 0.6 * records.new_count
        if self._in_place:
            self._old, self._is_compared = pa.array(np.maximum(old_of_new, 0)), np.zeros(records.new_count, dtype=bool)
            self._is_compared[new_rows] = True

    def changed(self, column: str, tolerance: float | None) -> np.ndarray:
        """The new rows in which a column changed."""
        old, new = pc.take(self._records.old[column], self._old, boundscheck=False), self._records.new[column]
        if self._in_place:
            return differing(old, new, tolerance, among=self._is_compared)
        return self._new_rows[differing(old, new.take(self._new), tolerance)]


def _records(old: Dataset, new: Dataset, identity: Identity) -> Records:
    with ThreadPoolExecutor(2) as threads:
        before, after = threads.map(lambda side: {name: as_arrow(own) for name, own in side.frame.items()}, (old, new))
    for column in identity.compared:
        before[column], after[column] = read_alike(old, new, column, before[column], after[column])
        # A SAS date that gained or lost its format is still the same number.
        for values, own, other in ((before, old, new), (after, new, old)):
            kind = other.info(column).kind
            if kind in ("date", "datetime", "time") and values[column].type == pa.float64():
                values[column] = sas_dates(as_number(own.frame[column]), kind)
        timestamps = any(_kind(side, column) == "datetime" for side in (old, new))
        if timestamps or is_padded_with_midnight(before[column]) or is_padded_with_midnight(after[column]):
            before[column], after[column] = without_midnight(before[column]), without_midnight(after[column])
    return Records(before, after, len(old.frame), len(new.frame), identity.tolerance)


def _kind(dataset: Dataset, column: str) -> str:
    is_timestamp = dataset.frame[column].dtype.kind == "M"
    return "datetime" if is_timestamp else dataset.info(column).kind


def _column_changes(old: Dataset, new: Dataset, records: Records) -> Iterable[ColumnChange]:
    def filled(values: pa.Array) -> int:
        return len(values) - as_text(values).null_count

    for column, values in records.new.items():
        if column not in records.old:
            yield ColumnChange(column=str(column), change="added", values=filled(values))
            continue
        before, after = _kind(old, column), _kind(new, column)
        stated = not any(side.columns.get(column, ColumnInfo()).inferred for side in (old, new))
        if before != after and stated and filled(values) and filled(records.old[column]):
            yield ColumnChange(
                column=str(column), change="retyped", values=filled(values), types=f"{before} to {after}"
            )
    for column, values in records.old.items():
        if column not in records.new:
            yield ColumnChange(column=str(column), change="removed", values=filled(values))
