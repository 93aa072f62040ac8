"""Two cuts of a dataset, lined up record by record and compared cell by cell."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.changes import ChangeCounts, ColumnChange
from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.cells.columns import MatchedRows, kind_of
from cutreview.tasks.diff.matching.identity import identify
from cutreview.tasks.diff.matching.match import MatchedBy, Matches, match_records
from cutreview.tasks.diff.matching.records import Records

_NO_INFO = ColumnInfo()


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

    def with_deleted(self, old_rows: np.ndarray) -> "Alignment":
        """With more deleted records at its end."""
        nowhere = np.full(len(old_rows), -1)
        return replace(
            self,
            old_row=np.append(self.old_row, old_rows),
            new_row=np.append(self.new_row, nowhere),
            matched_by=np.pad(self.matched_by, (0, len(old_rows))),
            renumbered=np.pad(self.renumbered, (0, len(old_rows))),
            split_from=np.append(self.split_from, nowhere),
        )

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
    records = Records(old, new, identity.tolerance)
    old_of_new, how, split_from = Matches(*links) if links else match_records(records, identity, settings.subject_ids)
    matched = np.flatnonzero(old_of_new >= 0)
    partners = old_of_new[matched]
    pairs = MatchedRows(old.frame, new.frame, partners, matched)
    # Keys are equal by construction, unless a subject's ID changed.
    equal = {*identity.keys} - ({identity.subject} if (how == MatchedBy.FORMER_ID).any() else set())
    columns = [column for column in (*identity.compared, *identity.sequence) if column not in equal]
    with ThreadPoolExecutor(pa.cpu_count()) as threads:
        found = threads.map(lambda own: pairs.changed(own, records.sides, identity.tolerance.get(own)), columns)
        kept = np.zeros(records.old_count, dtype=bool)
        kept[partners] = True
        deleted, column_changes = np.flatnonzero(~kept), tuple(_column_changes(old, new))
        changed = dict(zip(columns, found, strict=True))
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
        column_changes=column_changes,
    )


def _column_changes(old: Dataset, new: Dataset) -> Iterable[ColumnChange]:
    def filled(values: pd.Series) -> int:
        return len(values) - as_text(values).null_count

    for column in new.frame:
        if column not in old.frame:
            yield ColumnChange(column=str(column), change="added", values=filled(new.frame[column]))
            continue
        before, after = kind_of(old, column), kind_of(new, column)
        stated = not any(side.columns.get(column, ColumnInfo()).inferred for side in (old, new))
        if before != after and stated and (count := filled(new.frame[column])) and filled(old.frame[column]):
            yield ColumnChange(column=str(column), change="retyped", values=count, types=f"{before} to {after}")
        if relabelled := _relabelled(old, new, column):
            yield relabelled
    for column in old.frame:
        if column not in new.frame:
            yield ColumnChange(column=str(column), change="removed", values=filled(old.frame[column]))


def _relabelled(old: Dataset, new: Dataset, column: str) -> ColumnChange | None:
    """Codes are what is compared, so a code in use that now stands for something else would go unseen."""
    before, after = (side.columns.get(column, _NO_INFO).value_labels for side in (old, new))
    if not (codes := [code for code, label in after.items() if before.get(code, label) != label]):
        return None
    used = as_text(new.frame[column]).to_pandas().value_counts()
    changes = [f"{code} from '{before[code]}' to '{after[code]}'" for code in codes if code in used]
    count = int(used.reindex(codes).sum())
    return ColumnChange(column=str(column), change="relabelled", values=count, labels=changes) if changes else None
