"""The values that a listing can draw on: its dataset's own columns, and those joined by subject."""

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
        return values_at(self.old, self.name, self.old_row[records])

    def after(self, records: np.ndarray) -> pa.Array:
        return values_at(self.new, self.name, self.new_row[records])

    def values(self, records: np.ndarray, earlier: np.ndarray) -> pa.Array:
        """Values from the old cut where `earlier` holds, and from the new one elsewhere."""
        rows = np.where(earlier, self.old_row[records], self.new_row[records])
        return values_of_either(earlier, self.old, self.new, self.name, rows)


class Fields:
    def __init__(self, aligned: Aligned) -> None:
        self.aligned = aligned
        alignment, none = aligned.alignment, np.empty(0, dtype=np.int64)
        self._fields = {
            column.upper(): Field(
                column,
                aligned.holder(column).info(column),
                aligned.old.frame,
                aligned.new.frame,
                alignment.old_row,
                alignment.new_row,
                alignment.changed.get(column, none),
            )
            for column in aligned.columns
        }
        self.joined: list[Field] = []

    def __iter__(self) -> Iterator[Field]:
        return iter(self._fields.values())

    def __contains__(self, name: str) -> bool:
        return name.upper() in self._fields

    def __getitem__(self, name: str) -> Field:
        if name not in self:
            fix = f"{nearest_name(name, (field.name for field in self))} A column of another dataset needs 'join'."
            raise DataError(f"{self.aligned.new.name} has no column '{name}'.", fix=fix)
        return self._fields[name.upper()]

    def join_all(
        self, join: Mapping[str, list[str]], datasets: Collection[str], aligned: Callable[[str], Aligned]
    ) -> None:
        """Add the columns that a listing's `join` names. `aligned` gives any of `datasets`."""
        for other, names in join.items():
            if other.upper() not in datasets:
                raise DataError(f"there is no dataset {other} to join.", fix=nearest_name(other, datasets))
            self._join(aligned(other.upper()), names)

    def _join(self, other: Aligned, names: list[str]) -> None:
        """Add columns of a dataset that has one row a subject."""
        subject = self.aligned.subject
        key = subject and (other.find(subject) or other.subject)
        if not subject or not key:
            raise DataError(f"{other.new.name} cannot be joined without a subject column.", fix="Set 'subject'.")
        rows = [
            rows_of_subjects(subjects, side.frame, key) if key in side.frame.columns else np.full(len(subjects), -1)
            for subjects, side in ((self.aligned.before(subject), other.old), (self.aligned.after(subject), other.new))
        ]
        for name in names:
            if (column := other.find(name)) is None:
                raise DataError(f"{other.new.name} has no column '{name}'.", fix=nearest_name(name, other.columns))
            if column.upper() == key.upper():
                continue
            compared = (
                len(other.old.frame)
                and len(other.new.frame)
                and not find_column(pd.DataFrame(columns=other.settings.ignore), column)
            )
            self.add(
                column,
                other.holder(column).info(column),
                other.old.frame,
                other.new.frame,
                rows,
                compared=bool(compared),
            )

    def add(
        self,
        name: str,
        info: ColumnInfo,
        old: pd.DataFrame,
        new: pd.DataFrame,
        rows: list[np.ndarray],
        *,
        compared: bool,
    ) -> None:
        if name in self:
            raise DataError(f"{self.aligned.new.name} has its own column {name}.", fix="Take it out of 'join'.")
        alignment = self.aligned.alignment
        matched = np.flatnonzero((alignment.old_row >= 0) & (alignment.new_row >= 0))
        if compared and name in old.columns and name in new.columns:
            changed = matched[differing(values_at(old, name, rows[0][matched]), values_at(new, name, rows[1][matched]))]
        else:
            changed = matched[:0]
        self._fields[name.upper()] = Field(name, info, old, new, rows[0], rows[1], changed)
        self.joined.append(self[name])

    def frames(self, names: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """These columns in the old and the new cut, with one row a record. A column that a cut lacks is left out."""
        records, fields = np.arange(len(self.aligned)), [self[name] for name in names]
        return (
            pd.DataFrame(
                {f.name: as_series(f.before(records)) for f in fields if f.name in f.old.columns}, index=records
            ),
            pd.DataFrame(
                {f.name: as_series(f.after(records)) for f in fields if f.name in f.new.columns}, index=records
            ),
        )
