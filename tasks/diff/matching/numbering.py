"""What sequence numbers say, which depends on whether the sponsor keeps them, shifts them or deals them anew."""

import numpy as np

from cutreview.tasks.columns.values import as_number
from cutreview.tasks.diff.matching.pairs import Pairs
from cutreview.tasks.diff.matching.records import Records

# The chance that an edited record keeps its place, and that an unrelated one takes it.
_KEPT_FOR_GOOD, _SHIFTING = (0.98, 0.08), (0.85, 0.3)
_ASSUMED_RECORDS = 10


class Numbering:
    """A record keeps its place if its number moved as far as that of the matched record before it."""

    def __init__(self, records: Records, column: str, subjects: np.ndarray, matched: Pairs) -> None:
        self._numbers = np.concatenate([as_number(side) for side in records.sides(column)])
        self._subjects = subjects
        old, new = matched
        order = np.argsort(places := self._places(old))
        self._matched = places[order]
        self._shifts = (self._numbers[new] - self._numbers[old])[order]
        in_place = self._is_in_place(old[order], self._shifts, np.arange(len(old)) - 1).sum()
        if (self._shifts == 0).sum() > 0.98 * len(old) + _ASSUMED_RECORDS:
            self._edited, self._by_chance = _KEPT_FOR_GOOD
        else:
            share = (in_place + 0.7 * _ASSUMED_RECORDS) / (len(old) + _ASSUMED_RECORDS)
            self._edited, self._by_chance = np.clip(share, _SHIFTING[1], _SHIFTING[0]), _SHIFTING[1]

    def _places(self, old: np.ndarray) -> np.ndarray:
        # Complex numbers sort by their real part and then by the other.
        return self._subjects[old] + 1j * np.nan_to_num(self._numbers[old])

    def _is_in_place(self, old: np.ndarray, shifts: np.ndarray, before: np.ndarray) -> np.ndarray:
        subjects, known = np.append(self._matched.real, -1), np.append(self._shifts, 0)
        return shifts == np.where(subjects[before] == self._subjects[old], known[before], 0)

    def weights(self, old: np.ndarray, new: np.ndarray, is_resorted: np.ndarray) -> np.ndarray:
        """Where numbers shift, a record whose term, date or visit changed may well sort into another place."""
        shifts, after = self._numbers[new] - self._numbers[old], np.searchsorted(self._matched, self._places(old))
        edited = np.where(is_resorted & (self._edited <= _SHIFTING[0]), min(self._edited, 0.4), self._edited)
        ratios = [edited / self._by_chance, (1 - edited) / (1 - self._by_chance)]
        weights = np.where(self._is_in_place(old, shifts, after - 1), *np.log2(ratios))
        return np.where(np.isnan(shifts), 0, weights)
