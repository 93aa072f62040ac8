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

_NEEDED: tuple[tuple[Role, ...], ...] = (("test", "test_code"), ("result", "original_result", "result_text"))
# A result of `<10` stands for one just under 10.
_JUST = 1e-6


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
    """One item a row, with NaN for an unknown number."""

    tests: list[LabTest]
    test: np.ndarray
    subjects: pa.Array
    # The place in `subjects`, from 1. A row without a subject has 0.
    subject: np.ndarray
    days: DayRange
    result: np.ndarray
    low: np.ndarray
    high: np.ndarray
    is_baseline: np.ndarray
    # The baseline value and the grade, where the data brings them.
    base: np.ndarray
    own_grade: np.ndarray

    def by_test(self) -> Iterator[tuple[LabTest, np.ndarray]]:
        order = np.argsort(self.test.astype(np.min_scalar_type(len(self.tests))), kind="stable")
        return zip(self.tests, np.split(order, np.cumsum(np.bincount(self.test))), strict=False)


def missing_role(meanings: Meanings) -> Role | None:
    """What keeps a lab dataset from being read as a row for each result."""
    return next((roles[0] for roles in _NEEDED if meanings.column(*roles) is None), None)


def lab_results(meanings: Meanings, settings: Labs) -> LabResults:
    require_known_names(settings)
    frame, every = meanings.frame, np.arange(len(meanings.frame))
    column, unit_column, *limits = meanings.measurement
    result, low, high = (as_number(values_at(frame, own or "", every)).copy() for own in (column, *limits))
    base = as_number(values_at(frame, meanings.column("baseline") or "", every)).copy()
    unit = _texts(meanings, unit_column)
    blank = np.flatnonzero(np.isnan(result))
    text = meanings.column("result_text") if meanings.column("result") else None
    result[blank] = _bounded(values_at(frame, text or column or "", blank))

    # A local laboratory's results often come before anyone has converted them to standard units.
    if (original := meanings.column("original_result")) not in (None, column):
        blank = np.flatnonzero(np.isnan(result))
        found = _bounded(values_at(frame, original or "", blank))
        if len(rows := blank[~np.isnan(found)]):
            result[rows], base[rows] = found[~np.isnan(found)], np.nan
            low[rows] = as_number(values_at(frame, meanings.column("original_low") or "", rows))
            high[rows] = as_number(values_at(frame, meanings.column("original_high") or "", rows))
            codes, words = _texts(meanings, meanings.column("original_unit"))
            unit = np.where(np.isin(every, rows), codes + len(unit[1]), unit[0]), [*unit[1], *words]

    tests, test = _tests(meanings, unit, settings)
    subject, subjects = shared_codes(values_at(frame, meanings.subject or "", every))
    days = meanings.days("date", "start")
    return LabResults(
        tests, test, subjects, subject, days, result, low, high, _is_baseline(meanings), base, _own_grades(meanings)
    )


def _bounded(values: pa.Array) -> np.ndarray:
    parts = pc.extract_regex(as_text(values), r"^(?P<sign>[<>≤≥]?=?) *(?P<number>.*)$")
    sign = pc.struct_field(parts, "sign").to_numpy(zero_copy_only=False)
    return as_number(pc.struct_field(parts, "number")) * (1 + _JUST * (sign == ">") - _JUST * (sign == "<"))


def _texts(meanings: Meanings, column: str | None) -> tuple[np.ndarray, list[str]]:
    """A column's distinct values, and which of them each row has."""
    if column is None:
        return np.zeros(len(meanings.frame), dtype=np.int8), [""]
    distinct = meanings.distinct(column)
    return distinct.of_row, [text or "" for text in distinct.worded]


def _tests(meanings: Meanings, unit: tuple[np.ndarray, list[str]], settings: Labs) -> tuple[list[LabTest], np.ndarray]:
    roles: tuple[Role, ...] = ("test_code", "test", "specimen", "category")
    parts = [*(_texts(meanings, meanings.column(role)) for role in roles), unit]
    fasting = meanings.says("fasting", "yes").yes
    combined = pd.Series(combine_codes([*(codes for codes, _ in parts), fasting], len(fasting)))
    places: dict[LabTest, int] = {}
    of_combination = []
    for row in combined.drop_duplicates().index:
        code, name, specimen, category, own_unit = (words[codes[row]] for codes, words in parts)
        known = known_test(code, name, specimen or f"{category} {meanings.dataset.name}", settings)
        known = "GLUCFAST" if known == "GLUC" and fasting[row] else known
        in_unit = known_unit(known, own_unit, name, settings) if known and known != NO_CRITERIA else None
        of_combination.append(places.setdefault(LabTest(code, name, own_unit, known, in_unit), len(places)))
    return list(places), np.array(of_combination, dtype=int)[pd.factorize(combined)[0]]


def _is_baseline(meanings: Meanings) -> np.ndarray:
    if meanings.column("baseline_flag") is None and (visit := meanings.column("visit")):
        return meanings.understood(visit, "visit").are("baseline")
    return meanings.says("baseline_flag", "yes").yes


def _own_grades(meanings: Meanings) -> np.ndarray:
    grades = meanings.grades("grade")
    for column in meanings.columns("grade"):
        # ADaM gives the grade of a low result a minus sign.
        signed = as_number(meanings.frame[column])
        grades = np.where(np.isin(signed, (-1, -2, -3, -4)), -signed, grades)
    return grades
