"""A column of two cuts in one form, and the cells in which matched rows differ."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import Dataset
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.dates import sas_dates
from cutreview.tasks.columns.values import as_arrow, as_number
from cutreview.tasks.diff.cells.equality import differing, is_padded_with_midnight, unequal, without_midnight
from cutreview.tasks.diff.cells.readings import read_alike


def values_of(values: pd.Series, rows: np.ndarray | None) -> pa.Array:
    """At these rows, given in rising order, without a copy of the rest."""
    if rows is None:
        return as_arrow(values)
    if values.dtype != "str":
        return as_arrow(values.iloc[rows])
    chunks = _chunked(pa.array(values)).cast(TEXT).chunks
    starts = np.cumsum([0, *map(len, chunks)])
    parts = np.split(rows, np.searchsorted(rows, starts[1:-1]))
    taken = (chunk.take(own - start) for chunk, own, start in zip(chunks, parts, starts, strict=False))
    return pa.concat_arrays([pa.array([], TEXT), *taken])


def kind_of(dataset: Dataset, column: str) -> str:
    is_timestamp = dataset.frame[column].dtype.kind == "M"
    return "datetime" if is_timestamp else dataset.info(column).kind


def in_one_form(old: Dataset, new: Dataset, column: str, before: pa.Array, after: pa.Array) -> list[pa.Array]:
    sides = list(read_alike(old, new, column, before, after))
    for side, (other, values) in enumerate(((new, before), (old, after))):
        # A SAS date that gained or lost its format is still the same number.
        kind = other.info(column).kind
        if kind in ("date", "datetime", "time") and sides[side].type == pa.float64():
            sides[side] = sas_dates(as_number(values), kind)
    if any(kind_of(side, column) == "datetime" for side in (old, new)) or any(map(is_padded_with_midnight, sides)):
        return [without_midnight(values) for values in sides]
    return sides


class MatchedRows:
    """Pairs of rows, in the order of the new cut."""

    def __init__(self, old: pd.DataFrame, new: pd.DataFrame, old_rows: np.ndarray, new_rows: np.ndarray) -> None:
        self._old, self._new, self._old_rows, self._new_rows = old, new, old_rows, new_rows
        self._from_old, self._from_new = _gatherer(old_rows, len(old)), _gatherer(new_rows, len(new))

    def changed(self, column: str, sides: Callable[[str], list[pa.Array]], tolerance: float | None) -> np.ndarray:
        """The new rows in which a column changed."""
        pairs = self._not_identical(self._old[column], self._new[column])
        if not len(rows := self._new_rows[pairs]):
            return rows
        before, after = sides(column)
        return rows[differing(before.take(self._old_rows[pairs]), after.take(rows), tolerance)]

    def _not_identical(self, old: pd.Series, new: pd.Series) -> np.ndarray | slice:
        """Nearly all cells are the same to the byte, and most columns wholly so. Only the rest are interpreted."""
        if old.dtype == new.dtype == np.float64:
            before, after = (values.to_numpy().view(np.int64) for values in (old, new))
            return np.flatnonzero(before[self._old_rows] != after[self._new_rows])
        if old.dtype == new.dtype == "str":
            earlier, later = self._from_old(pa.array(old)), self._from_new(pa.array(new))
            if earlier.type == later.type:
                return slice(0) if earlier.equals(later) else unequal(earlier, later)
        return slice(None)


def _gatherer(rows: np.ndarray, count: int) -> Callable[[pa.Array], pa.Array]:
    """Rows that kept their order are copied in runs, which is far quicker than one by one."""
    if (rows[1:] <= rows[:-1]).any():
        indices = pa.array(rows)
        return lambda values: _chunked(pc.take(values, indices, boundscheck=False))
    wanted = np.zeros(count, dtype=bool)
    wanted[rows] = True
    flags = pa.array(wanted)
    return lambda values: _chunked(values if len(rows) == count else values.filter(flags))


def _chunked(values: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    return values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
