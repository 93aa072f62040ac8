"""Weigh sequence numbers as evidence. How much they say depends on whether the sponsor keeps or reassigns them."""

import numpy as np

from cutreview.tasks.columns.arrays import take_or
from cutreview.tasks.columns.values import as_number
from cutreview.tasks.diff.matching.evidence import Chance
from cutreview.tasks.diff.matching.pairs import Pairs
from cutreview.tasks.diff.matching.records import Records

# The chance that a pair is in place, where numbers never change and, at best, where they shift.
_PERMANENT_NUMBERS = Chance(if_edited=0.98, if_different=0.08)
_SHIFTING_NUMBERS = Chance(if_edited=0.85, if_different=0.3)
# These many records are assumed besides the counted ones, so that a small count decides little.
_ASSUMED_RECORDS = 10


class Numbering:
    """How sequence numbers behave between two cuts, learnt from the records that are already matched.

    A pair is "in place" if its number shifted as far as that of the subject's matched record before it.
    """

    def __init__(self, records: Records, column: str, subjects: np.ndarray, matched: Pairs) -> None:
        self._numbers = np.concatenate([as_number(side) for side in records.sides(column)])
        self._subjects = subjects
        old, new = matched
        sort_keys = self._sort_keys(old)
        order = np.argsort(sort_keys)
        self._matched_keys = sort_keys[order]
        self._matched_shifts = (self._numbers[new] - self._numbers[old])[order]

        if (self._matched_shifts == 0).sum() > 0.98 * len(old) + _ASSUMED_RECORDS:
            self._chance = _PERMANENT_NUMBERS
        else:
            previous = np.arange(len(old)) - 1
            in_place = self._is_in_place(old[order], self._matched_shifts, previous).sum()
            share = (in_place + 0.7 * _ASSUMED_RECORDS) / (len(old) + _ASSUMED_RECORDS)
            share = np.clip(share, _SHIFTING_NUMBERS.if_different, _SHIFTING_NUMBERS.if_edited)
            self._chance = Chance(if_edited=share, if_different=_SHIFTING_NUMBERS.if_different)

    def weights(self, old: np.ndarray, new: np.ndarray, may_have_moved: np.ndarray) -> np.ndarray:
        """Return the weight in bits that the sequence numbers give to each pair.

        `may_have_moved` marks the pairs whose term, date or visit changed. Where numbers shift, such a record may well
        sort into another place.
        """
        if_edited = np.full(len(old), self._chance.if_edited)
        if self._chance.if_edited <= _SHIFTING_NUMBERS.if_edited:
            if_edited[may_have_moved] = min(self._chance.if_edited, 0.4)
        weight_in_place = np.log2(if_edited / self._chance.if_different)
        weight_out_of_place = np.log2((1 - if_edited) / (1 - self._chance.if_different))

        shifts = self._numbers[new] - self._numbers[old]
        previous = np.searchsorted(self._matched_keys, self._sort_keys(old)) - 1
        weights = np.where(self._is_in_place(old, shifts, previous), weight_in_place, weight_out_of_place)
        return np.where(np.isnan(shifts), 0, weights)

    def _sort_keys(self, old: np.ndarray) -> np.ndarray:
        """Return keys that sort these records by subject, then by sequence number."""
        # Complex numbers sort by their real part and then by their imaginary part.
        keys: np.ndarray = self._subjects[old] + 1j * np.nan_to_num(self._numbers[old])
        return keys

    def _is_in_place(self, old: np.ndarray, shifts: np.ndarray, previous: np.ndarray) -> np.ndarray:
        """Return whether each pair is in place. `previous` is the position of the matched record before it, or -1."""
        is_same_subject = take_or(self._matched_keys.real, previous, -1) == self._subjects[old]
        expected_shifts = np.where(is_same_subject, take_or(self._matched_shifts, previous, 0), 0)
        is_in_place: np.ndarray = shifts == expected_shifts
        return is_in_place
