"""Line up two cuts of a dataset record by record, and compare them cell by cell."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from cutreview.schemas.changes import ChangeCounts, ColumnChange
from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.tracked import Status
from cutreview.tasks.diff.cells.columns import MatchedRows
from cutreview.tasks.diff.column_changes import find_column_changes
from cutreview.tasks.diff.hidden import HiddenValues
from cutreview.tasks.diff.matching.identity import Identity, identify
from cutreview.tasks.diff.matching.match import MatchedBy, Matches, match_records
from cutreview.tasks.diff.matching.records import Records


@dataclass(frozen=True)
class Alignment:
    """Which record is which in two cuts, and what changed.

    Each array has one value per record: first the new cut's rows in their order, then the deleted rows in theirs.
    """

    # The record's row in each cut, from 0, or -1 if that cut lacks it.
    old_row: np.ndarray
    new_row: np.ndarray
    # A `MatchedBy`.
    matched_by: np.ndarray
    # Whether the record's sequence number changed.
    renumbered: np.ndarray
    # For a new record that is another part of a split term, the old row that it came from; else -1.
    split_from: np.ndarray
    # For each column with changes, the records in which it changed.
    changed: dict[str, np.ndarray]
    column_changes: tuple[ColumnChange, ...]

    @cached_property
    def status(self) -> np.ndarray:
        """Each record's `Status`: unchanged, updated, new or deleted."""
        status = np.full(len(self.old_row), Status.UNCHANGED, dtype=np.int8)
        for records in self.changed.values():
            status[records] = Status.UPDATED
        status[self.old_row < 0] = Status.NEW
        status[self.new_row < 0] = Status.DELETED
        return status

    @cached_property
    def record_of_old(self) -> np.ndarray:
        """Each old row's position in this alignment."""
        records = np.flatnonzero(self.old_row >= 0)
        positions = np.empty(len(records), dtype=np.int64)
        positions[self.old_row[records]] = records
        return positions

    def with_deleted(self, old_rows: np.ndarray) -> "Alignment":
        """Return the alignment with these old rows added at its end, as deleted records."""
        no_rows = np.full(len(old_rows), -1)
        return replace(
            self,
            old_row=np.append(self.old_row, old_rows),
            new_row=np.append(self.new_row, no_rows),
            matched_by=np.pad(self.matched_by, (0, len(old_rows))),
            renumbered=np.pad(self.renumbered, (0, len(old_rows))),
            split_from=np.append(self.split_from, no_rows),
        )

    def counts(self) -> ChangeCounts:
        """Count the records of each status and the changed cells, and list the changes to whole columns."""
        status_counts = np.bincount(self.status, minlength=len(Status)).tolist()
        matched = status_counts[Status.UNCHANGED] + status_counts[Status.UPDATED]
        return ChangeCounts(
            old_rows=matched + status_counts[Status.DELETED],
            new_rows=matched + status_counts[Status.NEW],
            new=status_counts[Status.NEW],
            updated=status_counts[Status.UPDATED],
            deleted=status_counts[Status.DELETED],
            unchanged=status_counts[Status.UNCHANGED],
            renumbered=int(self.renumbered.sum()),
            changed_cells={str(column): len(records) for column, records in self.changed.items()},
            columns_added=[change.column for change in self.column_changes if change.change == "added"],
            columns_removed=[change.column for change in self.column_changes if change.change == "removed"],
            column_changes=list(self.column_changes),
        )


def align(
    old: Dataset,
    new: Dataset,
    settings: DatasetProfile,
    links: tuple[np.ndarray, np.ndarray] | None = None,
    hidden: HiddenValues | None = None,
) -> Alignment:
    """Match the records of two cuts, and compare their cells. The cuts must come from `side_by_side`.

    `links` gives the matches if they are already known: each new row's old row or -1, and its `MatchedBy`.
    `hidden` has the values behind the masks, if the cuts are masked.
    """
    identity = identify(old, new, settings)
    records = Records(old, new, identity.tolerance)
    if links:
        matches = Matches(*links)
    elif hidden:
        matches = match_records(hidden.records_to_match(old, new, identity), identity, settings.subject_ids)
    else:
        matches = match_records(records, identity, settings.subject_ids)
    matched_new_rows = np.flatnonzero(matches.old_row >= 0)
    matched_old_rows = matches.old_row[matched_new_rows]
    pairs = MatchedRows(old.frame, new.frame, matched_old_rows, matched_new_rows)

    def changed_rows(column: str) -> np.ndarray:
        return pairs.changed(column, records.sides, identity.tolerance.get(column))

    columns = _columns_to_compare(identity, matches)
    with ThreadPoolExecutor(pa.cpu_count()) as threads:
        results = threads.map(changed_rows, columns)
        # This thread does other work while the columns are compared.
        is_kept = np.zeros(records.old_count, dtype=bool)
        is_kept[matched_old_rows] = True
        deleted_rows = np.flatnonzero(~is_kept)
        column_changes = tuple(find_column_changes(old, new))
        changed = dict(zip(columns, results, strict=True))
    if hidden:
        changed, relabelled = hidden.with_changes(changed, identity, matched_old_rows, matched_new_rows)
        column_changes += relabelled

    # A changed sequence number is no update.
    renumbered = np.zeros(records.new_count, dtype=bool)
    for column in identity.sequence:
        renumbered[changed.pop(column, [])] = True

    # A pair that shares a natural key and has no changed cell is reported as matched by content.
    is_identical = matches.how == MatchedBy.NATURAL_KEY
    for rows in changed.values():
        is_identical[rows] = False
    matches.how[is_identical] = MatchedBy.CONTENT

    current_records = Alignment(
        old_row=matches.old_row,
        new_row=np.arange(records.new_count),
        matched_by=matches.how,
        renumbered=renumbered,
        split_from=np.full(records.new_count, -1) if matches.split_from is None else matches.split_from,
        changed={column: rows for column, rows in changed.items() if len(rows)},
        column_changes=column_changes,
    )
    return current_records.with_deleted(deleted_rows)


def _columns_to_compare(identity: Identity, matches: Matches) -> list[str]:
    """Return the columns in which a matched pair can differ. Its keys are equal, unless a subject's ID changed."""
    equal_columns = set(identity.keys)
    if (matches.how == MatchedBy.FORMER_ID).any():
        equal_columns -= {identity.subject}
    return [column for column in (*identity.compared, *identity.sequence) if column not in equal_columns]
