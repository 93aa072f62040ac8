"""The values that a listing can show: the columns of its dataset, and columns joined by subject."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.errors import DataError, nearest_name
from cutreview.tasks.columns.arrays import as_series
from cutreview.tasks.columns.codes import rows_of_subjects
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import values_at, values_of_either
from cutreview.tasks.diff.cells.equality import differing
from cutreview.tasks.diff.comparison import Aligned


@dataclass(frozen=True)
class Field:
    """A column in two cuts. `old_row` and `new_row` give each record's row in the two frames, or -1."""

    name: str
    info: ColumnInfo
    old: pd.DataFrame
    new: pd.DataFrame
    old_row: np.ndarray
    new_row: np.ndarray
    # The records in which it changed.
    changed: np.ndarray

    def before(self, records: np.ndarray) -> pa.Array:
        """Return these records' values in the old cut."""
        return values_at(self.old, self.name, self.old_row[records])

    def after(self, records: np.ndarray) -> pa.Array:
        """Return these records' values in the new cut."""
        return values_at(self.new, self.name, self.new_row[records])

    def values(self, records: np.ndarray, earlier: np.ndarray) -> pa.Array:
        """Return these records' values: from the old cut where `earlier` holds, and from the new cut elsewhere."""
        rows = np.where(earlier, self.old_row[records], self.new_row[records])
        return values_of_either(earlier, self.old, self.new, self.name, rows)


class Fields:
    """The fields of one listing, found by name in any letter case."""

    def __init__(self, aligned: Aligned) -> None:
        self.aligned = aligned
        self.joined: list[Field] = []
        alignment = aligned.alignment
        no_records = np.empty(0, dtype=np.int64)
        self._fields = {
            column.upper(): Field(
                name=column,
                info=aligned.holder(column).info(column),
                old=aligned.old.frame,
                new=aligned.new.frame,
                old_row=alignment.old_row,
                new_row=alignment.new_row,
                changed=alignment.changed.get(column, no_records),
            )
            for column in aligned.columns
        }

    def __iter__(self) -> Iterator[Field]:
        return iter(self._fields.values())

    def __contains__(self, name: str) -> bool:
        return name.upper() in self._fields

    def __getitem__(self, name: str) -> Field:
        self.require(name)
        return self._fields[name.upper()]

    def require(self, name: str) -> None:
        """Raise a `DataError` unless there is a field of this name."""
        if name not in self:
            fix = (
                f"{nearest_name(name, (field.name for field in self))} To use a column of another dataset, add it "
                "under 'join'."
            )
            raise DataError(f"{self.aligned.new.name} has no column '{name}'.", fix=fix)

    def join_all(
        self, join: Mapping[str, list[str]], datasets: Collection[str], aligned: Callable[[str], Aligned]
    ) -> None:
        """Add the columns that a listing's `join` names. `aligned` returns the alignment of any of `datasets`."""
        for other, names in join.items():
            if other.upper() not in datasets:
                raise DataError(f"there is no dataset {other} to join.", fix=nearest_name(other, datasets))
            self._join(aligned(other.upper()), names)

    def _join(self, other: Aligned, names: list[str]) -> None:
        """Add columns of a dataset that has one row per subject."""
        subject = self.aligned.subject
        other_subject = (other.find(subject) or other.subject) if subject else None
        if not subject or not other_subject:
            raise DataError(f"{other.new.name} cannot be joined without a subject column.", fix="Set 'subject'.")
        old_row = _subject_rows(self.aligned.before(subject), other.old.frame, other_subject)
        new_row = _subject_rows(self.aligned.after(subject), other.new.frame, other_subject)
        for name in names:
            column = other.find(name)
            if column is None:
                raise DataError(f"{other.new.name} has no column '{name}'.", fix=nearest_name(name, other.columns))
            if column.upper() != other_subject.upper():
                self._add_joined(other, column, old_row, new_row)

    def _add_joined(self, other: Aligned, column: str, old_row: np.ndarray, new_row: np.ndarray) -> None:
        """Add one column of `other`. `old_row` and `new_row` give each listed record's row there."""
        if column in self:
            raise DataError(f"{self.aligned.new.name} already has a column {column}.", fix="Take it out of 'join'.")
        old = other.old.frame
        new = other.new.frame
        changed = np.empty(0, dtype=np.int64)
        if _is_compared(other, column):
            alignment = self.aligned.alignment
            matched = np.flatnonzero((alignment.old_row >= 0) & (alignment.new_row >= 0))
            before = values_at(old, column, old_row[matched])
            after = values_at(new, column, new_row[matched])
            changed = matched[differing(before, after)]
            if other.new.info(column).masked:
                # The masks look alike, so only the other dataset's alignment knows of a change.
                changed_there = other.alignment.changed.get(column, changed[:0])
                changed = np.union1d(changed, matched[np.isin(new_row[matched], changed_there)])
        field = Field(column, other.holder(column).info(column), old, new, old_row, new_row, changed)
        self._fields[column.upper()] = field
        self.joined.append(field)

    def frames(self, names: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return these columns in the old and the new cut, with one row per record.

        A column that a cut lacks is left out of its frame.
        """
        records = np.arange(len(self.aligned))
        fields = [self[name] for name in names]
        old = {field.name: as_series(field.before(records)) for field in fields if field.name in field.old.columns}
        new = {field.name: as_series(field.after(records)) for field in fields if field.name in field.new.columns}
        return pd.DataFrame(old, index=records), pd.DataFrame(new, index=records)


def _subject_rows(subjects: pa.Array, frame: pd.DataFrame, subject_column: str) -> np.ndarray:
    """Return each subject's row in the frame, or -1."""
    if subject_column not in frame.columns:
        return np.full(len(subjects), -1)
    return rows_of_subjects(subjects, frame, subject_column)


def _is_compared(aligned: Aligned, column: str) -> bool:
    """Return whether both cuts have rows and this column, and the profile does not ignore it."""
    in_both = all(len(frame) and column in frame.columns for frame in (aligned.old.frame, aligned.new.frame))
    return in_both and not find_column(pd.DataFrame(columns=aligned.settings.ignore), column)
