"""Read a lab dataset that has one row per result, as SDTM does."""

import re

import numpy as np

from cutreview.schemas.dataset import LAB_GRADE_INFO
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.flag.labs.cells import Cells, CodedText, range_flags
from cutreview.tasks.flag.labs.numbers import Numbers, read_numbers

# ADaM's grades for low results and for high results.
_ONE_DIRECTION = re.compile(r"ATOXGR[LH]N?", re.IGNORECASE)


def long_cells(meanings: Meanings) -> Cells:
    """Return one result for each row."""
    all_rows = np.arange(len(meanings.frame))
    columns = meanings.measurement
    numbers = read_numbers(meanings, columns.result, all_rows)
    low = read_numbers(meanings, columns.low, all_rows).value
    high = read_numbers(meanings, columns.high, all_rows).value
    base = read_numbers(meanings, meanings.column("baseline"), all_rows).value
    units = CodedText.of_column(meanings, columns.unit)

    # A result such as `<25` has no number, but its text does.
    _fill_in(numbers, meanings, meanings.column("result_text"), np.isnan(numbers.value))

    original_column = meanings.column("original_result")
    if original_column not in (None, columns.result):
        # A local laboratory's results often come before anyone has converted them to standard units. And a converted
        # bound is rounded, so that `<40` mg/dL may fall on the wrong side of a limit.
        is_bound = (numbers.bound != 0) & bool(meanings.columns("original_low", "original_high"))
        is_original = _fill_in(numbers, meanings, original_column, np.isnan(numbers.value) | is_bound)
        rows = np.flatnonzero(is_original)
        base[rows] = np.nan  # It is in standard units.
        low[rows] = read_numbers(meanings, meanings.column("original_low"), rows).value
        high[rows] = read_numbers(meanings, meanings.column("original_high"), rows).value
        units = units.with_others(is_original, CodedText.of_column(meanings, meanings.column("original_unit")))

    return Cells(
        row=all_rows,
        column=CodedText.repeated("", len(all_rows)),
        code=CodedText.of_column(meanings, meanings.column("test_code")),
        name=CodedText.of_column(meanings, meanings.column("test")),
        unit=units,
        specimen=CodedText.of_column(meanings, meanings.column("specimen")),
        category=CodedText.of_column(meanings, meanings.column("category")),
        is_fasting=meanings.says("fasting", "yes").yes,
        numbers=numbers,
        low=low,
        high=high,
        flag=range_flags(meanings, meanings.column("range_flag")),
        base=base,
        recorded_grade=_recorded_grades(meanings),
    )


def _fill_in(numbers: Numbers, meanings: Meanings, column: str | None, wanted: np.ndarray) -> np.ndarray:
    """Take the wanted rows from another column, where it has a result. Return which rows got a number from it."""
    rows = np.flatnonzero(wanted)
    others = read_numbers(meanings, column, rows)
    has_number = ~np.isnan(others.value)
    is_taken = has_number | (others.is_text & np.isnan(numbers.value[rows]))
    numbers.put(rows[is_taken], others.take(is_taken))
    got_number = np.zeros(len(wanted), dtype=bool)
    got_number[rows[has_number]] = True
    return got_number


def _recorded_grades(meanings: Meanings) -> np.ndarray:
    """Return the grades that the data has, such as LBTOXGR."""
    grades = np.full(len(meanings.frame), np.nan)
    by_direction = []
    for column in meanings.columns("grade"):
        is_computed = meanings.column_info(column) == LAB_GRADE_INFO
        if _ONE_DIRECTION.fullmatch(column):
            by_direction.append(_grades_in(meanings, column))
        elif not is_computed:
            grades = np.where(np.isnan(grades), _grades_in(meanings, column), grades)
    if by_direction:
        worst = np.fmax.reduce(by_direction)
        # Grade 0 in one direction says nothing about the other.
        says_nothing = (worst == 0) & (np.isnan(by_direction).any(axis=0) | (len(by_direction) == 1))
        grades = np.where(np.isnan(grades) & ~says_nothing, worst, grades)
    return grades


def _grades_in(meanings: Meanings, column: str) -> np.ndarray:
    # ADaM gives the grade of a low result a minus sign.
    signed = meanings.numbers(column)
    return np.where(np.isin(signed, (-1, -2, -3, -4)), -signed, meanings.grades_in(column))
