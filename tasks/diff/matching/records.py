"""The records of two cuts, end to end, with their values coded by meaning."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import Dataset
from cutreview.tasks.columns.codes import code_ranks, combine_codes, equality_codes, shared_codes
from cutreview.tasks.columns.dates import DayRange, day_range, sas_dates
from cutreview.tasks.columns.values import as_number
from cutreview.tasks.diff.cells.columns import in_one_form, values_of


class Records:
    """Record `i` is row `i` of the old cut, and record `old_count + i` row `i` of the new one.

    A column is read when it is first asked for. With `rows`, only those rows of each cut are here.
    """

    def __init__(
        self, old: Dataset, new: Dataset, tolerance: Mapping[str, float], rows: Sequence[np.ndarray] | None = None
    ) -> None:
        self._cuts, self.tolerance, self._rows = (old, new), tolerance, rows
        self.old_count, self.new_count = map(len, rows or (old.frame, new.frame))
        self._sides: dict[str, list[pa.Array]] = {}
        self._coded: dict[str, tuple[np.ndarray, pa.Array]] = {}
        self._codes: dict[str, np.ndarray] = {}
        self._caseless: dict[str, np.ndarray] = {}
        self._joined: str | None = None

    def __len__(self) -> int:
        return self.old_count + self.new_count

    def sides(self, column: str) -> list[pa.Array]:
        """The old and the new values, which are null in a cut that lacks the column."""
        if column not in self._sides:
            sides = [
                values_of(cut.frame[column], rows) if column in cut.frame else pa.nulls(count, pa.float64())
                for cut, rows, count in zip(
                    self._cuts, self._rows or (None, None), (self.old_count, self.new_count), strict=True
                )
            ]
            is_shared = all(column in cut.frame for cut in self._cuts)
            self._sides[column] = in_one_form(*self._cuts, column, *sides) if is_shared else sides
        return self._sides[column]

    def coded(self, column: str) -> tuple[np.ndarray, pa.Array]:
        """Codes, and what each means."""
        if column not in self._coded:
            self._coded[column] = _coded(self.sides(column))
        return self._coded[column]

    def codes(self, column: str) -> np.ndarray:
        """Equal for equal values, and 0 for missing."""
        if column not in self._codes:
            sides = self.sides(column)
            is_numeric = all(side.type == pa.float64() for side in sides)
            self._codes[column] = equality_codes(*sides) if is_numeric else self.coded(column)[0]
        return self._codes[column]

    def caseless(self, column: str) -> np.ndarray:
        """The codes of `coded`, with one code for all values that differ only in letter case."""
        if column not in self._caseless:
            codes, meanings = self.coded(column)
            upper = pc.utf8_upper(meanings).dictionary_encode()
            if len(upper.dictionary) < len(meanings):
                which = upper.indices.to_numpy()
                codes = np.append(0, np.unique(which, return_index=True)[1][which] + 1)[codes]
            self._caseless[column] = codes
        return self._caseless[column]

    def days(self, column: str, *, numbers: bool = True) -> DayRange:
        """For each code of `coded`. With `numbers`, one of five digits is taken for a SAS date."""
        meanings = pa.concat_arrays([pa.nulls(1, self.coded(column)[1].type), self.coded(column)[1]])
        if numbers and (is_day := (values := as_number(meanings)) >= 10_000).any():
            meanings = pc.if_else(is_day, sas_dates(values, "date"), meanings)
        return day_range(meanings)

    def ranks(self, column: str) -> np.ndarray:
        codes, meanings = self.coded(column)
        return code_ranks(meanings)[codes]

    def prepare(self, columns: Iterable[str]) -> None:
        """Code these columns side by side."""
        with ThreadPoolExecutor(pa.cpu_count()) as threads:
            list(threads.map(self.codes, {*columns} - self._codes.keys()))

    def groups(self, columns: Iterable[str], caseless: Collection[str] = ()) -> np.ndarray:
        """A small number for each record, equal where the columns are. In those of `caseless`, letter case aside."""
        self.prepare(names := dict.fromkeys(columns))
        codes = [self.caseless(own) if own in caseless and own in self._coded else self.codes(own) for own in names]
        codes.sort(key=lambda own: -own.max(initial=0))
        # A record number that is unique in the whole study makes the other columns needless.
        is_enough = len(codes) > 1 and self._is_small(codes[0]) and all(_determines(codes[0], own) for own in codes[1:])
        # Narrow columns go first: they have few combinations, which are quick to renumber on the way.
        combined = codes[0] if is_enough else combine_codes(codes[::-1], len(self))
        return combined if self._is_small(combined) else pd.factorize(combined)[0]

    def _is_small(self, codes: np.ndarray) -> bool:
        return bool(codes.max(initial=0) <= 4 * len(self))

    def order(self, first: Iterable[str], among: Iterable[str] | None = None) -> np.ndarray:
        """Each record's rank by its content, so that row order never breaks a tie."""
        others = {*self._cuts[0].frame, *self._cuts[1].frame} if among is None else among
        columns = dict.fromkeys([*first, *sorted(others, key=str)])
        with ThreadPoolExecutor(pa.cpu_count()) as threads:
            combined = combine_codes(list(threads.map(self.ranks, columns)), len(self), ordered=True)
        return np.unique(combined, return_inverse=True)[1]

    def only(self, records: np.ndarray) -> "Records":
        """These records, given in rising order."""
        if len(records) == len(self):
            return self
        split = int(np.searchsorted(records, self.old_count))
        old, new = records[:split], records[split:] - self.old_count
        rows = [self._rows[0][old], self._rows[1][new]] if self._rows else [old, new]
        some = Records(*self._cuts, self.tolerance, rows)
        if self._joined:
            codes, meanings = self._coded[self._joined]
            some._join(self._joined, codes[records], meanings)
        return some

    def with_values_joined(self, column: str, later: Mapping[int, int]) -> "Records":
        """As if each of these codes of a column had always been its `later` one."""
        codes, meanings = self.coded(column)
        joined = np.arange(len(meanings) + 1)
        joined[list(later)] = list(later.values())
        records = Records(*self._cuts, self.tolerance, self._rows)
        records._sides, records._coded, records._codes = self._sides, dict(self._coded), dict(self._codes)
        records._join(column, joined[codes], meanings)
        return records

    def _join(self, column: str, codes: np.ndarray, meanings: pa.Array) -> None:
        self._joined, self._coded[column], self._codes[column] = column, (codes, meanings), codes


def _coded(sides: list[pa.Array]) -> tuple[np.ndarray, pa.Array]:
    """A column that the rows are sorted by, like the subject, is coded a run of equal values at a time."""
    if not all(len(side) > 10_000 and len(pc.run_end_encode(side[:1000]).values) < 200 for side in sides):
        return shared_codes(*sides)
    runs = [pc.run_end_encode(side) for side in sides]
    codes, meanings = shared_codes(*(own.values for own in runs))
    return np.repeat(codes, np.concatenate([np.diff(own.run_ends.to_numpy(), prepend=0) for own in runs])), meanings


def _determines(codes: np.ndarray, other: np.ndarray) -> bool:
    of_code = np.empty(codes.max(initial=0) + 1, dtype=other.dtype)
    of_code[codes] = other
    return np.array_equal(of_code[codes], other)
