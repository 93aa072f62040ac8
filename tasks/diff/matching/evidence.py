"""The kinds of evidence that an old and a new record are the same record.

Each function takes many pairs at once, as the record numbers `old` and `new`, and says how well each pair agrees.
"""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cutreview.tasks.columns.values import as_number
from cutreview.tasks.diff.cells.equality import numbers_agree
from cutreview.tasks.diff.matching.records import Records
from cutreview.tasks.diff.matching.terms import spelt_alike


class Level(IntEnum):
    """How well two records agree on one fact, from best to worst.

    The last two levels are for a value that the old record lacks.
    """

    SAME = 0
    # The same thing in other words, or with more detail.
    RESTATED = 1
    # The difference looks like a typing error.
    TYPO = 2
    NEAR = 3
    FURTHER = 4
    OTHER = 5
    STILL_BLANK = 6
    FILLED_IN = 7


class Chance(NamedTuple):
    """The chance of one level of agreement."""

    # Between an edited record and its previous version.
    if_edited: float
    # Between two different records. This is assumed until the dataset's pairs have been counted.
    if_different: float


class Evidence(NamedTuple):
    """A kind of evidence: the function that gives each pair's level, and the chance of each level."""

    levels: Callable[[Records, Sequence[str], np.ndarray, np.ndarray], np.ndarray]
    chances: dict[Level, Chance]


def differs(records: Records, column: str, old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return whether each pair differs in a column, in more than letter case or the last digits of a number."""
    codes = records.caseless(column)
    before = codes[old]
    after = codes[new]
    unequal: np.ndarray = before != after
    number_of_code = np.append(np.nan, as_number(records.coded(column).values))
    tolerance = records.tolerance.get(column)
    if tolerance is not None or (number_of_code % 1 > 0).any():
        old_numbers = number_of_code[before[unequal]]
        new_numbers = number_of_code[after[unequal]]
        unequal[unequal] = ~numbers_agree(old_numbers, new_numbers, tolerance)
    return unequal


def any_agrees(records: Records, columns: Sequence[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return each pair's level, which is `SAME` if any of the columns agrees.

    This is for columns that say one thing in several ways, like a test's code and its name.
    """
    is_same = np.zeros(len(old), dtype=bool)
    was_blank = np.ones(len(old), dtype=bool)
    is_blank = np.ones(len(old), dtype=bool)
    for column in columns:
        is_filled = records.caseless(column) != 0
        is_same |= is_filled[old] & ~differs(records, column, old, new)
        was_blank &= ~is_filled[old]
        is_blank &= ~is_filled[new]
    levels = np.select(
        [is_same, was_blank & is_blank, was_blank],
        [Level.SAME, Level.STILL_BLANK, Level.FILLED_IN],
        default=Level.OTHER,
    )
    return levels.astype(np.int8)


def all_agree(records: Records, columns: Sequence[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return each pair's level, which is `SAME` only if all the columns agree."""
    unequal = np.any([differs(records, column, old, new) for column in columns], axis=0)
    return np.where(unequal, Level.OTHER, Level.SAME).astype(np.int8)


def terms_agree(records: Records, columns: Sequence[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return each pair's level for a term. The first column is the term, and any others are its coding.

    A changed term is `TYPO` if it is spelt much as before, `NEAR` if it is coded as before, and `RESTATED` if both.
    """
    term_column, *coding_columns = columns
    levels = any_agrees(records, [term_column], old, new)
    changed = np.flatnonzero(levels == Level.OTHER)
    codes = records.caseless(term_column)
    terms = records.coded(term_column).values
    is_spelt_alike = spelt_alike(terms, codes[old[changed]], codes[new[changed]])
    is_coded_alike = any_agrees(records, coding_columns, old[changed], new[changed]) == Level.SAME
    levels[changed] = np.select(
        [is_spelt_alike & is_coded_alike, is_spelt_alike, is_coded_alike],
        [Level.RESTATED, Level.TYPO, Level.NEAR],
        default=Level.OTHER,
    )
    return levels


def dates_agree(records: Records, columns: Sequence[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return each pair's level for a date.

    A changed date gets the first level that fits:

    1. `RESTATED`: the two can be the same day, as when the date gained a day or a time.
    2. `TYPO`: only the year differs, or the day and the month are swapped.
    3. `NEAR`: they are at most 10 days apart.
    4. `FURTHER`: they are at most 31 days apart, or only the month differs.
    """
    levels = any_agrees(records, columns, old, new)
    changed = np.flatnonzero(levels == Level.OTHER)
    codes = records.caseless(columns[0])
    before = codes[old[changed]]
    after = codes[new[changed]]

    days = records.days(columns[0])
    days_apart = np.maximum(days.earliest[before] - days.latest[after], days.earliest[after] - days.latest[before])
    year, month, day = year_month_day(days.exact)
    same_year = year[before] == year[after]
    same_month = month[before] == month[after]
    same_day = day[before] == day[after]
    is_swapped = same_year & (month[before] == day[after]) & (day[before] == month[after])

    is_restated = days_apart <= 0
    is_typo = (same_month & same_day) | is_swapped
    is_near = days_apart <= 10
    is_further = (days_apart <= 31) | (same_year & same_day)
    levels[changed] = np.select(
        [is_restated, is_typo, is_near, is_further],
        [Level.RESTATED, Level.TYPO, Level.NEAR, Level.FURTHER],
        default=Level.OTHER,
    )
    return levels


def study_days_agree(records: Records, columns: Sequence[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return each pair's level for a study day. The levels are those that the dates behind the days would have."""
    levels = any_agrees(records, columns, old, new)
    changed = np.flatnonzero(levels == Level.OTHER)
    days = records.numbers(columns[0])
    days_apart = np.abs(days[old[changed]] - days[new[changed]])
    # There is no day 0, so a year can be 367 days.
    is_a_year = (days_apart >= 365) & (days_apart <= 367)
    levels[changed] = np.select(
        [is_a_year, days_apart <= 10, days_apart <= 31], [Level.TYPO, Level.NEAR, Level.FURTHER], default=Level.OTHER
    )
    return levels


def year_month_day(days: np.ndarray) -> np.ndarray:
    """Split days since 1970 into three rows: year, month and day. Each counts from 0, and is NaN for no date."""
    dates = np.nan_to_num(days).astype(np.int64).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    day = (dates - months).astype(np.int64)
    return np.where(np.isnan(days), np.nan, [year, month, day])


_BLANKS = {Level.STILL_BLANK: Chance(0.85, 0.7), Level.FILLED_IN: Chance(0.15, 0.3)}


def _same_or_other(changed_by_edit: float, same_by_chance: float) -> dict[Level, Chance]:
    """Return the chances for a fact that either agrees or does not."""
    return {
        Level.SAME: Chance(1 - changed_by_edit, same_by_chance),
        Level.OTHER: Chance(changed_by_edit, 1 - same_by_chance),
        **_BLANKS,
    }


TEST = Evidence(any_agrees, _same_or_other(changed_by_edit=0.0003, same_by_chance=0.3))
VISIT = Evidence(any_agrees, _same_or_other(changed_by_edit=0.08, same_by_chance=0.3))
RESULT = Evidence(any_agrees, _same_or_other(changed_by_edit=0.1, same_by_chance=0.1))
LINE_NUMBER = Evidence(any_agrees, _same_or_other(changed_by_edit=0.02, same_by_chance=0.15))
RECORD_ID = Evidence(any_agrees, _same_or_other(changed_by_edit=0.002, same_by_chance=0.01))
KEY_PARTS = Evidence(all_agree, _same_or_other(changed_by_edit=0.02, same_by_chance=0.5))
VALUE = Evidence(any_agrees, _same_or_other(changed_by_edit=0.12, same_by_chance=0.1))
TERM = Evidence(
    terms_agree,
    {
        Level.SAME: Chance(0.78, 0.08),
        Level.RESTATED: Chance(0.05, 0.005),
        Level.TYPO: Chance(0.06, 0.01),
        Level.NEAR: Chance(0.03, 0.005),
        Level.OTHER: Chance(0.08, 0.9),
        **_BLANKS,
    },
)
DATE = Evidence(
    dates_agree,
    {
        Level.SAME: Chance(0.85, 0.1),
        Level.RESTATED: Chance(0.025, 0.01),
        Level.TYPO: Chance(0.05, 0.004),
        Level.NEAR: Chance(0.055, 0.02),
        Level.FURTHER: Chance(0.013, 0.05),
        Level.OTHER: Chance(0.007, 0.816),
        **_BLANKS,
    },
)
STUDY_DAY = Evidence(study_days_agree, DATE.chances)
END = Evidence(dates_agree, DATE.chances | {Level.STILL_BLANK: Chance(0.65, 0.55), Level.FILLED_IN: Chance(0.35, 0.45)})

# The details are the columns that state no fact. Their level says only how many of them differ.
DETAIL_STEPS = (0, 1, 2, 4, 8)
DETAILS = {
    Level(0): Chance(0.78, 0.45),  # none
    Level(1): Chance(0.14, 0.25),  # 1
    Level(2): Chance(0.05, 0.12),  # 2
    Level(3): Chance(0.022, 0.1),  # up to 4
    Level(4): Chance(0.006, 0.05),  # up to 8
    Level(5): Chance(0.002, 0.03),  # more
}
