"""The kinds of evidence that two records are one. Each function says, for many pairs, how well they agree."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cutreview.tasks.columns.values import as_number
from cutreview.tasks.diff.cells.equality import numbers_agree
from cutreview.tasks.diff.matching.records import Records
from cutreview.tasks.diff.matching.terms import spelt_alike


class Level(IntEnum):
    """From the best agreement to the worst. The last two are for a value that the old record lacks."""

    SAME = 0
    RESTATED = 1
    SLIP = 2
    NEAR = 3
    FURTHER = 4
    OTHER = 5
    STILL_BLANK = 6
    FILLED_IN = 7


class Evidence(NamedTuple):
    """For each level, its chance after an edit, and between two different records until the data says better."""

    levels: Callable[[Records, Sequence[str], np.ndarray, np.ndarray], np.ndarray]
    chances: dict[Level, tuple[float, float]]


def differs(records: Records, column: str, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """In more than letter case, or the last digits of a number."""
    codes = records.caseless(column)
    before, after = codes[old], codes[new]
    unequal = before != after
    numbers = np.append(np.nan, as_number(records.coded(column)[1]))
    tolerance = records.tolerance.get(column)
    if tolerance is not None or (numbers % 1 > 0).any():
        unequal[unequal] = ~numbers_agree(numbers[before[unequal]], numbers[after[unequal]], tolerance)
    return unequal


def any_agrees(records: Records, columns: Sequence[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """For columns that say one thing in several ways, like a test's code and its name."""
    same, was_blank, is_blank = np.zeros(len(old), dtype=bool), np.ones(len(old), bool), np.ones(len(old), bool)
    for column in columns:
        filled = records.caseless(column) != 0
        same |= filled[old] & ~differs(records, column, old, new)
        was_blank &= ~filled[old]
        is_blank &= ~filled[new]
    cases = [same, was_blank & is_blank, was_blank]
    return np.select(cases, [Level.SAME, Level.STILL_BLANK, Level.FILLED_IN], Level.OTHER).astype(np.int8)


def all_agree(records: Records, columns: Sequence[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    unequal = np.any([differs(records, column, old, new) for column in columns], axis=0)
    return np.where(unequal, Level.OTHER, Level.SAME).astype(np.int8)


def terms_agree(records: Records, columns: Sequence[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """A slip is spelt much as before, a near term is coded as before, and a restated one is both."""
    levels = any_agrees(records, columns[:1], old, new)
    other = np.flatnonzero(levels == Level.OTHER)
    codes, terms = records.caseless(columns[0]), records.coded(columns[0])[1]
    alike = spelt_alike(terms, codes[old[other]], codes[new[other]])
    coded = any_agrees(records, columns[1:], old[other], new[other]) == Level.SAME
    levels[other] = np.select([alike & coded, alike, coded], [Level.RESTATED, Level.SLIP, Level.NEAR], Level.OTHER)
    return levels


def dates_agree(records: Records, columns: Sequence[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """A date is restated if it gained a day or a time. A slip is a wrong year, or day and month swapped."""
    levels = any_agrees(records, columns, old, new)
    other = np.flatnonzero(levels == Level.OTHER)
    codes, days = records.caseless(columns[0]), records.days(columns[0])
    before, after = codes[old[other]], codes[new[other]]
    gap = np.maximum(days.earliest[before] - days.latest[after], days.earliest[after] - days.latest[before])
    year, month, day = _parts(days.exact)
    same_year, same_month, same_day = (part[before] == part[after] for part in (year, month, day))
    swapped = same_year & (month[before] == day[after]) & (day[before] == month[after])
    cases = [gap <= 0, (same_month & same_day) | swapped, gap <= 10, (gap <= 31) | (same_year & same_day)]
    levels[other] = np.select(cases, [Level.RESTATED, Level.SLIP, Level.NEAR, Level.FURTHER], Level.OTHER)
    return levels


def _parts(days: np.ndarray) -> np.ndarray:
    dates = np.nan_to_num(days).astype(np.int64).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    return np.where(np.isnan(days), np.nan, [year, month, (dates - months).astype(np.int64)])


def _plain(edited: float, by_chance: float) -> dict[Level, tuple[float, float]]:
    return {Level.SAME: (1 - edited, by_chance), Level.OTHER: (edited, 1 - by_chance), **_BLANKS}


_BLANKS = {Level.STILL_BLANK: (0.85, 0.7), Level.FILLED_IN: (0.15, 0.3)}
TEST = Evidence(any_agrees, _plain(0.0003, 0.3))
VISIT = Evidence(any_agrees, _plain(0.08, 0.3))
RESULT = Evidence(any_agrees, _plain(0.1, 0.1))
LINE_NUMBER = Evidence(any_agrees, _plain(0.02, 0.15))
RECORD_ID = Evidence(any_agrees, _plain(0.002, 0.01))
KEY_PARTS = Evidence(all_agree, _plain(0.02, 0.5))
VALUE = Evidence(any_agrees, _plain(0.12, 0.1))
TERM = Evidence(
    terms_agree,
    {
        Level.SAME: (0.78, 0.08),
        Level.RESTATED: (0.05, 0.005),
        Level.SLIP: (0.06, 0.01),
        Level.NEAR: (0.03, 0.005),
        Level.OTHER: (0.08, 0.9),
        **_BLANKS,
    },
)
DATE = Evidence(
    dates_agree,
    {
        Level.SAME: (0.85, 0.1),
        Level.RESTATED: (0.025, 0.01),
        Level.SLIP: (0.05, 0.004),
        Level.NEAR: (0.055, 0.02),
        Level.FURTHER: (0.013, 0.05),
        Level.OTHER: (0.007, 0.816),
        **_BLANKS,
    },
)
END = Evidence(dates_agree, DATE.chances | {Level.STILL_BLANK: (0.65, 0.55), Level.FILLED_IN: (0.35, 0.45)})
# How many of the other fields differ: none, 1, 2, up to 4, up to 8, or more.
DETAIL_STEPS = (0, 1, 2, 4, 8)
DETAILS = dict(
    zip(Level, [(0.78, 0.45), (0.14, 0.25), (0.05, 0.12), (0.022, 0.1), (0.006, 0.05), (0.002, 0.03)], strict=False)
)
