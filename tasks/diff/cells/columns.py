"""Bring a column of two cuts into one form, and find the matched rows in which it differs."""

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
    """Return the values at these rows, given in rising order, or at all rows. The others are not copied."""
    if rows is None:
        return as_arrow(values)
    if values.dtype != "str":
        return as_arrow(values.iloc[rows])
    # Text is held in chunks. Taking from each chunk in turn avoids joining them first.
    chunks = _chunked(pa.array(values)).cast(TEXT).chunks
    starts = np.cumsum([0, *map(len, chunks)])
    rows_by_chunk = np.split(rows, np.searchsorted(rows, starts[1:-1]))
    parts = [pa.array([], TEXT)]
    for chunk, chunk_rows, start in zip(chunks, rows_by_chunk, starts, strict=False):
        parts.append(chunk.take(chunk_rows - start))
    return pa.concat_arrays(parts)


def kind_of(dataset: Dataset, column: str) -> str:
    """Return a column's type, such as `text` or `date`. A column of pandas timestamps is a `datetime`."""
    is_timestamp = dataset.frame[column].dtype.kind == "M"
    return "datetime" if is_timestamp else dataset.info(column).kind


def in_one_form(old: Dataset, new: Dataset, column: str, before: pa.Array, after: pa.Array) -> list[pa.Array]:
    """Return a column's old and new values in one form, so that how a file stored them makes no difference."""
    old_values, new_values = read_alike(old, new, column, before, after)

    # A SAS date that gained or lost its format is still the same number.
    old_kind = old.info(column).kind
    new_kind = new.info(column).kind
    if new_kind in ("date", "datetime", "time") and old_values.type == pa.float64():
        old_values = sas_dates(as_number(before), new_kind)
    if old_kind in ("date", "datetime", "time") and new_values.type == pa.float64():
        new_values = sas_dates(as_number(after), old_kind)

    is_datetime = "datetime" in (kind_of(old, column), kind_of(new, column))
    if is_datetime or is_padded_with_midnight(old_values) or is_padded_with_midnight(new_values):
        return [without_midnight(old_values), without_midnight(new_values)]
    return [old_values, new_values]


class MatchedRows:
    """The pairs of rows that were matched, in the order of the new cut."""

    def __init__(self, old: pd.DataFrame, new: pd.DataFrame, old_rows: np.ndarray, new_rows: np.ndarray) -> None:
        self._old = old
        self._new = new
        self._old_rows = old_rows
        self._new_rows = new_rows
        self._take_old_rows = _row_taker(old_rows, len(old))
        self._take_new_rows = _row_taker(new_rows, len(new))

    def changed(self, column: str, sides: Callable[[str], list[pa.Array]], tolerance: float | None) -> np.ndarray:
        """Return the new rows in which a column changed.

        `sides` gives a column's old and new values in one form. It is called only if some cells are not identical.
        """
        pairs = self._not_identical(self._old[column], self._new[column])
        new_rows = self._new_rows[pairs]
        if not len(new_rows):
            return new_rows
        old_rows = self._old_rows[pairs]
        before, after = sides(column)
        changed_rows: np.ndarray = new_rows[differing(before.take(old_rows), after.take(new_rows), tolerance)]
        return changed_rows

    def _not_identical(self, old: pd.Series, new: pd.Series) -> np.ndarray | slice:
        """Return the pairs whose cells are not the same to the byte, or all pairs if the types do not allow the test.

        Nearly all cells are the same to the byte, and most columns wholly so. Only the rest need to be interpreted.
        """
        if old.dtype == new.dtype == np.float64:
            # As integers, two missing values are equal.
            old_bits = old.to_numpy().view(np.int64)
            new_bits = new.to_numpy().view(np.int64)
            return np.flatnonzero(old_bits[self._old_rows] != new_bits[self._new_rows])
        if old.dtype == new.dtype == "str":
            before = self._take_old_rows(pa.array(old))
            after = self._take_new_rows(pa.array(new))
            if before.type == after.type:
                return slice(0) if before.equals(after) else unequal(before, after)
        return slice(None)


def _row_taker(rows: np.ndarray, row_count: int) -> Callable[[pa.Array], pa.Array]:
    """Return a function that takes these rows from a column of `row_count` values."""
    is_out_of_order = (rows[1:] <= rows[:-1]).any()
    if is_out_of_order:
        indices = pa.array(rows)
        return lambda values: _chunked(pc.take(values, indices, boundscheck=False))
    if len(rows) == row_count:
        return _chunked
    # A filter copies rows in runs, which is far quicker than one by one.
    is_wanted = np.zeros(row_count, dtype=bool)
    is_wanted[rows] = True
    flags = pa.array(is_wanted)
    return lambda values: _chunked(values.filter(flags))


def _chunked(values: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    return values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
