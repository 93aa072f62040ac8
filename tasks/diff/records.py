"""The records of two cuts, end to end, with their values coded by meaning."""

from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.codes import code_ranks, combine_codes, equality_codes, shared_codes
from cutreview.tasks.columns.dates import DayRange, day_range, sas_dates
from cutreview.tasks.columns.values import as_number


@dataclass
class Records:
    """Record `i` is row `i` of the old cut, and record `old_count + i` row `i` of the new one."""

    old: dict[str, pa.Array]
    new: dict[str, pa.Array]
    old_count: int
    new_count: int
    tolerance: dict[str, float] = field(default_factory=dict)
    _coded: dict[str, tuple[np.ndarray, pa.Array]] = field(default_factory=dict)
    _codes: dict[str, np.ndarray] = field(default_factory=dict)
    _caseless: dict[str, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.old_count + self.new_count

    def _sides(self, column: str) -> list[pa.Array]:
        sides = ((self.old, self.old_count), (self.new, self.new_count))
        return [own[column] if column in own else pa.nulls(count, pa.float64()) for own, count in sides]

    def coded(self, column: str) -> tuple[np.ndarray, pa.Array]:
        """Codes, and what each means."""
        if column not in self._coded:
            self._coded[column] = shared_codes(*self._sides(column))
        return self._coded[column]

    def codes(self, column: str) -> np.ndarray:
        """Equal for equal values, and 0 for missing."""
        if column not in self._codes:
            sides = self._sides(column)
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
        columns = dict.fromkeys([*first, *sorted({*self.old, *self.new} if among is None else among, key=str)])
        combined = combine_codes([self.ranks(column) for column in columns], len(self), ordered=True)
        return np.unique(combined, return_inverse=True)[1]

    def only(self, records: np.ndarray) -> "Records":
        """These records, given in rising order."""
        if len(records) == len(self):
            return self
        split = int(np.searchsorted(records, self.old_count))
        old, new = records[:split], records[split:] - self.old_count
        return Records(
            {column: values.take(old) for column, values in self.old.items()},
            {column: values.take(new) for column, values in self.new.items()},
            len(old),
            len(new),
            self.tolerance,
        )

    def with_values_joined(self, column: str, later: Mapping[int, int]) -> "Records":
        """As if each of these codes of a column had always been its `later` one."""
        codes, meanings = self.coded(column)
        joined = np.arange(len(meanings) + 1)
        joined[list(later)] = list(later.values())
        codes = joined[codes]
        values = meanings.take(pa.array(codes - 1, mask=codes == 0))
        return replace(
            self,
            old=self.old | {column: values[: self.old_count]},
            new=self.new | {column: values[self.old_count :]},
            _coded=self._coded | {column: (codes, meanings)},
            _codes=self._codes | {column: codes},
            _caseless={own: known for own, known in self._caseless.items() if own != column},
        )


def _determines(codes: np.ndarray, other: np.ndarray) -> bool:
    of_code = np.empty(codes.max(initial=0) + 1, dtype=other.dtype)
    of_code[codes] = other
    return np.array_equal(of_code[codes], other)
