"""A dataset of laboratory results, as the numbers that grading and liver signals need."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.codes import combine_codes, shared_codes
from cutreview.tasks.columns.dates import DayRange
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.values import as_number, as_text, values_at
from cutreview.tasks.flag.labs.names import NO_CRITERIA, known_test, known_unit, require_known_names

# A lab dataset needs one role of each of these groups.
_NEEDED_ROLES: tuple[tuple[Role, ...], ...] = (("test", "test_code"), ("result", "original_result", "result_text"))
# A result of `<10` stands for one that is this fraction under 10.
_JUST_BEYOND = 1e-6


@dataclass(frozen=True)
class LabTest:
    """A test and unit in the data's words, and by their shipped names if they are known."""

    code: str
    name: str
    unit: str
    known: str | None
    known_unit: str | None


@dataclass(frozen=True)
class LabResults:
    """The results of one dataset. Each NumPy array has one value per row, with NaN for an unknown number."""

    tests: list[LabTest]
    # The position in `tests`.
    test: np.ndarray
    subjects: pa.Array
    # The position in `subjects`, from 1. A row without a subject has 0.
    subject: np.ndarray
    days: DayRange
    result: np.ndarray
    low: np.ndarray
    high: np.ndarray
    is_baseline: np.ndarray
    # The baseline value and the grade, where the data has them.
    base: np.ndarray
    recorded_grade: np.ndarray

    def by_test(self) -> Iterator[tuple[LabTest, np.ndarray]]:
        """Yield each test with its row numbers."""
        # NumPy sorts small integer types much faster.
        small_codes = self.test.astype(np.min_scalar_type(len(self.tests)))
        order = np.argsort(small_codes, kind="stable")
        group_ends = np.cumsum(np.bincount(self.test))
        return zip(self.tests, np.split(order, group_ends), strict=False)


@dataclass(frozen=True)
class _CodedText:
    """A text column as its distinct values, and which of them each row has."""

    codes: np.ndarray
    values: list[str]

    def at(self, row: int) -> str:
        return self.values[int(self.codes[row])]


def missing_role(meanings: Meanings) -> Role | None:
    """Return a role that a lab dataset needs and lacks, or None if it can be read as one row per result."""
    for roles in _NEEDED_ROLES:
        if meanings.column(*roles) is None:
            return roles[0]
    return None


def lab_results(meanings: Meanings, settings: Labs) -> LabResults:
    """Read a lab dataset's tests, results, ranges and baselines."""
    require_known_names(settings)
    frame = meanings.frame
    all_rows = np.arange(len(frame))
    result_column, unit_column, low_column, high_column = meanings.measurement
    result = _numbers(frame, result_column, all_rows)
    low = _numbers(frame, low_column, all_rows)
    high = _numbers(frame, high_column, all_rows)
    base = _numbers(frame, meanings.column("baseline"), all_rows)
    units = _coded_text(meanings, unit_column)

    # A result such as `<25` has no number, but its text does.
    rows = np.flatnonzero(np.isnan(result))
    text_column = meanings.column("result_text") if meanings.column("result") else None
    result[rows] = _numbers_from_text(frame, text_column or result_column, rows)

    # A local laboratory's results often come before anyone has converted them to standard units.
    original_column = meanings.column("original_result")
    if original_column not in (None, result_column):
        rows = np.flatnonzero(np.isnan(result))
        originals = _numbers_from_text(frame, original_column, rows)
        has_original = ~np.isnan(originals)
        rows = rows[has_original]
        if len(rows):
            result[rows] = originals[has_original]
            base[rows] = np.nan  # It is in standard units.
            low[rows] = _numbers(frame, meanings.column("original_low"), rows)
            high[rows] = _numbers(frame, meanings.column("original_high"), rows)
            original_units = _coded_text(meanings, meanings.column("original_unit"))
            codes = np.where(np.isin(all_rows, rows), original_units.codes + len(units.values), units.codes)
            units = _CodedText(codes, units.values + original_units.values)

    tests, test_of_row = _tests(meanings, units, settings)
    subject_of_row, subjects = shared_codes(values_at(frame, meanings.subject or "", all_rows))
    return LabResults(
        tests=tests,
        test=test_of_row,
        subjects=subjects,
        subject=subject_of_row,
        days=meanings.days("date", "start"),
        result=result,
        low=low,
        high=high,
        is_baseline=_is_baseline(meanings),
        base=base,
        recorded_grade=_recorded_grades(meanings),
    )


def _numbers(frame: pd.DataFrame, column: str | None, rows: np.ndarray) -> np.ndarray:
    """Return a writable copy of the numbers at these rows. They are all NaN if there is no such column."""
    return as_number(values_at(frame, column or "", rows)).copy()


def _numbers_from_text(frame: pd.DataFrame, column: str | None, rows: np.ndarray) -> np.ndarray:
    """Return the numbers at these rows, where `<25` is just under 25 and `>25` just over."""
    text = as_text(values_at(frame, column or "", rows))
    parts = pc.extract_regex(text, r"^(?P<sign>[<>≤≥]?=?) *(?P<number>.*)$")
    sign = pc.struct_field(parts, "sign").to_numpy(zero_copy_only=False)
    factor = 1 + _JUST_BEYOND * (sign == ">") - _JUST_BEYOND * (sign == "<")
    numbers: np.ndarray = as_number(pc.struct_field(parts, "number")) * factor
    return numbers


def _coded_text(meanings: Meanings, column: str | None) -> _CodedText:
    if column is None:
        return _CodedText(np.zeros(len(meanings.frame), dtype=np.int8), [""])
    distinct = meanings.distinct(column)
    return _CodedText(distinct.of_row, [text or "" for text in distinct.worded])


def _tests(meanings: Meanings, units: _CodedText, settings: Labs) -> tuple[list[LabTest], np.ndarray]:
    """Return the distinct tests with their units, and the position of each row's test among them."""
    codes = _coded_text(meanings, meanings.column("test_code"))
    names = _coded_text(meanings, meanings.column("test"))
    specimens = _coded_text(meanings, meanings.column("specimen"))
    categories = _coded_text(meanings, meanings.column("category"))
    fasting = meanings.says("fasting", "yes").yes
    keys = [codes.codes, names.codes, specimens.codes, categories.codes, units.codes, fasting]
    combinations = pd.Series(combine_codes(keys, len(fasting)))

    positions: dict[LabTest, int] = {}
    position_of_combination = []
    # Names are looked up once for each combination, at its first row.
    for row in combinations.drop_duplicates().index:
        specimen = specimens.at(row) or f"{categories.at(row)} {meanings.dataset.name}"
        shipped_test = known_test(codes.at(row), names.at(row), specimen, settings)
        if shipped_test == "GLUC" and fasting[row]:
            shipped_test = "GLUCFAST"
        shipped_unit = None
        if shipped_test and shipped_test != NO_CRITERIA:
            shipped_unit = known_unit(shipped_test, units.at(row), names.at(row), settings)
        test = LabTest(codes.at(row), names.at(row), units.at(row), shipped_test, shipped_unit)
        position_of_combination.append(positions.setdefault(test, len(positions)))
    combination_of_row, _ = pd.factorize(combinations)
    return list(positions), np.array(position_of_combination, dtype=int)[combination_of_row]


def _is_baseline(meanings: Meanings) -> np.ndarray:
    """Tell which rows are baselines: by their flag or, with no flag column, by their visit."""
    visit = meanings.column("visit")
    if meanings.column("baseline_flag") is None and visit:
        return meanings.understood(visit, "visit").are("baseline")
    return meanings.says("baseline_flag", "yes").yes


def _recorded_grades(meanings: Meanings) -> np.ndarray:
    """Return the grades that the data has, such as LBTOXGR."""
    grades = meanings.grades("grade")
    for column in meanings.columns("grade"):
        # ADaM gives the grade of a low result a minus sign.
        signed = as_number(meanings.frame[column])
        grades = np.where(np.isin(signed, (-1, -2, -3, -4)), -signed, grades)
    return grades
