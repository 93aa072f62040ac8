"""The records of two cuts in one list, with each column's values as integer codes."""

from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import Dataset
from cutreview.tasks.columns.codes import code_ranks, combine_codes, equality_codes, shared_codes
from cutreview.tasks.columns.dates import DayRange, day_range, sas_dates
from cutreview.tasks.columns.values import as_number
from cutreview.tasks.diff.cells.columns import in_one_form, values_of


class CodedColumn(NamedTuple):
    """A column as integers. Values that mean the same have the same code."""

    # One code per record. 0 is missing, and code `n` stands for `values[n - 1]`.
    codes: np.ndarray
    # The distinct values, as text.
    values: pa.Array


class Records:
    """The rows of the old cut, followed by the rows of the new cut.

    Record `i` is row `i` of the old cut, and record `old_count + i` is row `i` of the new one.
    A column is read when it is first asked for. With `rows`, only those rows of the old and the new cut are here.
    """

    def __init__(
        self,
        old: Dataset,
        new: Dataset,
        tolerance: Mapping[str, float],
        rows: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self._old = old
        self._new = new
        self._rows = rows
        self.tolerance = tolerance
        self.old_count = len(rows[0] if rows else old.frame)
        self.new_count = len(rows[1] if rows else new.frame)
        # The results of the methods of the same names, by column.
        self._sides: dict[str, list[pa.Array]] = {}
        self._coded: dict[str, CodedColumn] = {}
        self._codes: dict[str, np.ndarray] = {}
        self._caseless: dict[str, np.ndarray] = {}
        self._replaced_column: str | None = None

    def __len__(self) -> int:
        return self.old_count + self.new_count

    def count_old(self, records: np.ndarray) -> int:
        """Return how many of these records, given in rising order, belong to the old cut."""
        return int(np.searchsorted(records, self.old_count))

    def sides(self, column: str) -> list[pa.Array]:
        """Return a column's old values and its new values. They are null in a cut that lacks the column."""
        if column not in self._sides:
            old_rows, new_rows = self._rows or (None, None)
            before = _values_or_nulls(self._old, column, old_rows, self.old_count)
            after = _values_or_nulls(self._new, column, new_rows, self.new_count)
            if column in self._old.frame and column in self._new.frame:
                self._sides[column] = in_one_form(self._old, self._new, column, before, after)
            else:
                self._sides[column] = [before, after]
        return self._sides[column]

    def coded(self, column: str) -> CodedColumn:
        """Return a column's codes, and the value that each code stands for."""
        if column not in self._coded:
            self._coded[column] = _coded_column(self.sides(column))
        return self._coded[column]

    def codes(self, column: str) -> np.ndarray:
        """Return codes that are equal for equal values, and 0 for missing. For numbers this is quicker than `coded`."""
        if column not in self._codes:
            sides = self.sides(column)
            is_numeric = all(side.type == pa.float64() for side in sides)
            self._codes[column] = equality_codes(*sides) if is_numeric else self.coded(column).codes
        return self._codes[column]

    def caseless(self, column: str) -> np.ndarray:
        """Return the codes of `coded`, with one code for all values that differ only in letter case."""
        if column not in self._caseless:
            codes, values = self.coded(column)
            upper = pc.utf8_upper(values).dictionary_encode()
            if len(upper.dictionary) < len(values):
                upper_of_value = upper.indices.to_numpy()
                _, first_value_of_upper = np.unique(upper_of_value, return_index=True)
                caseless_code = np.append(0, first_value_of_upper[upper_of_value] + 1)
                codes = caseless_code[codes]
            self._caseless[column] = codes
        return self._caseless[column]

    def numbers(self, column: str) -> np.ndarray:
        """Return each record's value as a number, or NaN."""
        codes, values = self.coded(column)
        numbers: np.ndarray = np.append(np.nan, as_number(values))[codes]
        return numbers

    def days(self, column: str, *, numbers: bool = True) -> DayRange:
        """Return the days that each code of `coded` can mean. With `numbers`, a number from 10,000 is a SAS date."""
        values = self.coded(column).values
        value_of_code = pa.concat_arrays([pa.nulls(1, values.type), values])
        if numbers:
            number_of_code = as_number(value_of_code)
            is_sas_date = number_of_code >= 10_000
            if is_sas_date.any():
                value_of_code = pc.if_else(is_sas_date, sas_dates(number_of_code, "date"), value_of_code)
        return day_range(value_of_code)

    def ranks(self, column: str) -> np.ndarray:
        """Return for each record an integer that sorts as its value does."""
        codes, values = self.coded(column)
        ranks: np.ndarray = code_ranks(values)[codes]
        return ranks

    def prepare(self, columns: Iterable[str]) -> None:
        """Work out the codes of these columns in parallel, so that later calls find them ready."""
        with ThreadPoolExecutor(pa.cpu_count()) as threads:
            list(threads.map(self.codes, set(columns) - self._codes.keys()))

    def groups(self, columns: Iterable[str], caseless: Collection[str] = ()) -> np.ndarray:
        """Return a small group number for each record, which is equal where all the columns are.

        Letter case is ignored in the columns of `caseless`.
        """
        distinct_columns = list(dict.fromkeys(columns))
        self.prepare(distinct_columns)
        column_codes = []
        for column in distinct_columns:
            if column in caseless and column in self._coded:
                column_codes.append(self.caseless(column))
            else:
                column_codes.append(self.codes(column))
        column_codes.sort(key=lambda codes: -codes.max(initial=0))

        if len(column_codes) > 1:
            # A record number that is unique in the whole study makes the other columns needless.
            widest, *others = column_codes
            if self._is_small(widest) and all(_determines(widest, codes) for codes in others):
                return widest
        # Narrow columns go first: they have few combinations, which are quick to renumber on the way.
        groups = combine_codes(column_codes[::-1], len(self))
        if not self._is_small(groups):
            groups = pd.factorize(groups)[0]
        return groups

    def _is_small(self, codes: np.ndarray) -> bool:
        """Return whether the codes are small enough to be positions in an array."""
        return bool(codes.max(initial=0) <= 4 * len(self))

    def order(self, first: Iterable[str], then: Iterable[str] | None = None) -> np.ndarray:
        """Return each record's rank by its content, so that row order never breaks a tie.

        The records are sorted by the columns `first`, and after those by `then`, which is all columns by default.
        """
        if then is None:
            then = {*self._old.frame, *self._new.frame}
        columns = dict.fromkeys([*first, *sorted(then, key=str)])
        with ThreadPoolExecutor(pa.cpu_count()) as threads:
            column_ranks = list(threads.map(self.ranks, columns))
        combined = combine_codes(column_ranks, len(self), ordered=True)
        return np.unique(combined, return_inverse=True)[1]

    def only(self, records: np.ndarray) -> "Records":
        """Return only these records, given in rising order. They are numbered from 0 again."""
        if len(records) == len(self):
            return self
        old_count = self.count_old(records)
        old_rows = records[:old_count]
        new_rows = records[old_count:] - self.old_count
        if self._rows:
            old_rows = self._rows[0][old_rows]
            new_rows = self._rows[1][new_rows]
        subset = Records(self._old, self._new, self.tolerance, (old_rows, new_rows))
        if self._replaced_column:
            codes, values = self._coded[self._replaced_column]
            subset._replace_column(self._replaced_column, CodedColumn(codes[records], values))
        return subset

    def with_codes_replaced(self, column: str, replacements: Mapping[int, int]) -> "Records":
        """Return the records with some codes of one column replaced, as when a subject's ID has changed."""
        codes, values = self.coded(column)
        new_code = np.arange(len(values) + 1)
        new_code[list(replacements)] = list(replacements.values())
        records = Records(self._old, self._new, self.tolerance, self._rows)
        records._sides = self._sides
        records._coded = dict(self._coded)
        records._codes = dict(self._codes)
        records._replace_column(column, CodedColumn(new_code[codes], values))
        return records

    def _replace_column(self, column: str, coded: CodedColumn) -> None:
        self._replaced_column = column
        self._coded[column] = coded
        self._codes[column] = coded.codes


def _values_or_nulls(cut: Dataset, column: str, rows: np.ndarray | None, count: int) -> pa.Array:
    if column in cut.frame:
        return values_of(cut.frame[column], rows)
    return pa.nulls(count, pa.float64())


def _coded_column(sides: list[pa.Array]) -> CodedColumn:
    """Code a column's old and new values together."""
    if not all(_has_long_runs(side) for side in sides):
        return CodedColumn(*shared_codes(*sides))
    # It is quicker to code each run of equal values once.
    side_runs = [pc.run_end_encode(side) for side in sides]
    run_codes, values = shared_codes(*(runs.values for runs in side_runs))
    run_lengths = np.concatenate([np.diff(runs.run_ends.to_numpy(), prepend=0) for runs in side_runs])
    return CodedColumn(np.repeat(run_codes, run_lengths), values)


def _has_long_runs(values: pa.Array) -> bool:
    """Return whether a long column starts with runs of equal values, as the subject does when rows are sorted."""
    return len(values) > 10_000 and len(pc.run_end_encode(values[:1000]).values) < 200


def _determines(codes: np.ndarray, other_codes: np.ndarray) -> bool:
    """Return whether records with equal `codes` always have equal `other_codes`."""
    other_of_code = np.empty(codes.max(initial=0) + 1, dtype=other_codes.dtype)
    other_of_code[codes] = other_codes
    return np.array_equal(other_of_code[codes], other_codes)
