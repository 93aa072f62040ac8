"""The CTCAE grade of each laboratory result."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.tasks.flag.labs.criteria import Criterion, Values, criteria
from cutreview.tasks.flag.labs.names import unit_sizes
from cutreview.tasks.flag.labs.results import LabResults, LabTest

# Why a result has no grade.
UNKNOWN_TEST = "The test is not known"
UNKNOWN_UNIT = "The unit is not known"
NO_RANGE = "No reference range"
NO_CRITERION = "CTCAE has no criterion for it"


@dataclass(frozen=True)
class Ungraded:
    """The numeric results of one test and unit that have no grade."""

    test: str
    unit: str
    reason: str
    results: int
    # How many of them could be severe, since no range shows them to be normal.
    could_be_severe: int


@dataclass(frozen=True)
class Grades:
    """The grade and the CTCAE term of each row of a lab dataset."""

    # 0 to 4, or NaN.
    grade: np.ndarray
    # For a result of grade 1 or more, the position of its term in `terms`. For any other, -1.
    term: np.ndarray
    terms: list[str]
    ungraded: list[Ungraded]


def grade_results(labs: LabResults, version: str) -> Grades:
    """Grade each result by a version of CTCAE. A grade that the data already has is kept."""
    all_criteria = criteria(version)
    grade = labs.recorded_grade.copy()
    term = np.full(len(labs.result), -1)
    ungraded = []
    for test, rows in labs.by_test():
        # A test may have a criterion for each direction, such as hyperkalemia and hypokalemia.
        term_numbers = [number for number, criterion in enumerate(all_criteria) if test.known in criterion.tests]
        test_criteria = [all_criteria[number] for number in term_numbers]
        reason = _why_test_cannot_be_graded(test, test_criteria)
        if reason is None:
            by_criterion = _grades_by_criterion(labs, test, rows, test_criteria)
            highest = np.nan_to_num(by_criterion).max(axis=0)
            # If no criterion gives a grade, the sum is 0, or NaN if one of them could not be judged.
            computed = np.where(highest > 0, highest, by_criterion.sum(axis=0))
            lacks_grade = np.isnan(grade[rows])
            grade[rows[lacks_grade]] = computed[lacks_grade]
            has_term = (highest > 0) & (grade[rows] > 0)
            deciding_criterion = np.nan_to_num(by_criterion[:, has_term]).argmax(axis=0)
            term[rows[has_term]] = np.array(term_numbers)[deciding_criterion]

        ungraded_rows = rows[np.isnan(grade[rows]) & ~np.isnan(labs.result[rows])]
        if len(ungraded_rows):
            ungraded.append(_ungraded(labs, test, ungraded_rows, reason or NO_RANGE))
    return Grades(grade, term, [criterion.term for criterion in all_criteria], ungraded)


def _why_test_cannot_be_graded(test: LabTest, test_criteria: list[Criterion]) -> str | None:
    if test.known is None:
        return UNKNOWN_TEST
    if not test_criteria:
        return NO_CRITERION
    sizes = unit_sizes(test.known)
    if not all(criterion.scales_in(test.known_unit, sizes) for criterion in test_criteria):
        return UNKNOWN_UNIT
    return None


def _grades_by_criterion(
    labs: LabResults, test: LabTest, rows: np.ndarray, test_criteria: list[Criterion]
) -> np.ndarray:
    """Return a table of grades, with a line for each criterion and a column for each of the test's rows."""
    assert test.known is not None
    sizes = unit_sizes(test.known)
    values = _values(labs, rows, with_baseline=any(criterion.uses_baseline for criterion in test_criteria))
    return np.array(
        [criterion.grades(values, criterion.scales_in(test.known_unit, sizes)) for criterion in test_criteria]
    )


def _values(labs: LabResults, rows: np.ndarray, *, with_baseline: bool) -> Values:
    """Return the results of one test and unit, with their ranges and, if a criterion needs them, their baselines."""
    baseline_rows = rows
    baseline = np.full(len(rows), np.nan)
    if with_baseline:
        baseline_rows = _baseline_rows(labs, rows)
        baseline_result = np.where(baseline_rows != rows, labs.result[baseline_rows], np.nan)
        # The data's BASE replaces the result of the baseline record.
        baseline = np.where(np.isnan(labs.base[rows]), baseline_result, labs.base[rows])
        # The baseline itself and results before it are graded by the range, or a high baseline would have grade 0.
        is_before_baseline = labs.days.latest[rows] < labs.days.earliest[baseline_rows]
        baseline[labs.is_baseline[rows] | is_before_baseline] = np.nan
    return Values(
        result=labs.result[rows],
        low=labs.low[rows],
        high=labs.high[rows],
        baseline=baseline,
        baseline_low=labs.low[baseline_rows],
        baseline_high=labs.high[baseline_rows],
    )


def _baseline_rows(labs: LabResults, rows: np.ndarray) -> np.ndarray:
    """Return the subject's baseline row for each row of one test and unit, or the row itself if there is none.

    Of several baselines the last one counts. Of several on one day the highest counts, so row order does not matter.
    """
    candidates = rows[labs.is_baseline[rows] & ~np.isnan(labs.result[rows])]
    days = np.nan_to_num(labs.days.earliest[candidates], nan=-np.inf)
    in_time_order = candidates[np.lexsort((labs.result[candidates], days))]
    is_superseded = pd.Series(labs.subject[in_time_order]).duplicated(keep="last").to_numpy()
    baselines = in_time_order[~is_superseded]

    baseline_of_subject = np.full(labs.subject.max(initial=0) + 1, -1)
    baseline_of_subject[labs.subject[baselines]] = baselines
    baseline_of_subject[0] = -1  # Rows without a subject share no baseline.
    baseline_rows = baseline_of_subject[labs.subject[rows]]
    return np.where(baseline_rows >= 0, baseline_rows, rows)


def _ungraded(labs: LabResults, test: LabTest, rows: np.ndarray, reason: str) -> Ungraded:
    result = labs.result[rows]
    low = labs.low[rows]
    high = labs.high[rows]
    has_no_range = np.isnan(low) & np.isnan(high)
    is_not_shown_normal = (result < low) | (result > high) | has_no_range
    could_be_severe = 0 if reason == NO_CRITERION else int(is_not_shown_normal.sum())
    return Ungraded(test.name or test.code, test.unit, reason, len(rows), could_be_severe)
