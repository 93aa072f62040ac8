"""The CTCAE grade of each laboratory result."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.tasks.flag.labs.criteria import Criterion, Values, criteria
from cutreview.tasks.flag.labs.names import unit_sizes
from cutreview.tasks.flag.labs.results import LabResults, LabTest

UNKNOWN_TEST, UNKNOWN_UNIT, NO_RANGE = "The test is not known", "The unit is not known", "No reference range"
NO_CRITERION = "CTCAE has no criterion for it"


@dataclass(frozen=True)
class Ungraded:
    """The numeric results of one test and unit that have no grade."""

    test: str
    unit: str
    reason: str
    results: int
    # Those of them that could be severe for all we know, since no range shows them to be normal.
    in_doubt: int


@dataclass(frozen=True)
class Grades:
    # 0 to 4, or NaN.
    grade: np.ndarray
    # The place in `terms` of the term that a result of grade 1 or more has, or -1.
    term: np.ndarray
    terms: list[str]
    ungraded: list[Ungraded]


def grade_results(labs: LabResults, version: str) -> Grades:
    """The data's own grade stands wherever it has one."""
    grade, term, ungraded = labs.own_grade.copy(), np.full(len(labs.result), -1), []
    of_version = criteria(version)
    for test, rows in labs.by_test():
        own = {place: criterion for place, criterion in enumerate(of_version) if test.known in criterion.tests}
        sizes = unit_sizes(test.known) if test.known and own else {}
        scales = {place: criterion.scales_in(test.known_unit, sizes) for place, criterion in own.items()}
        if own and all(scales.values()):
            values = _values(labs, rows, list(own.values()))
            by_term = np.array([own[place].grades(values, scales[place]) for place in own])
            worst = np.nan_to_num(by_term).max(axis=0)
            given = ~np.isnan(grade[rows])
            grade[rows[~given]] = np.where(worst > 0, worst, by_term.sum(axis=0))[~given]
            named = (worst > 0) & (grade[rows] > 0)
            term[rows[named]] = np.array(list(own))[np.nan_to_num(by_term[:, named]).argmax(axis=0)]
            reason = NO_RANGE
        else:
            reason = UNKNOWN_UNIT if own else UNKNOWN_TEST if test.known is None else NO_CRITERION
        if len(left := rows[np.isnan(grade[rows]) & ~np.isnan(labs.result[rows])]):
            ungraded.append(_ungraded(labs, test, left, reason))
    return Grades(grade, term, [criterion.term for criterion in of_version], ungraded)


def _values(labs: LabResults, rows: np.ndarray, own: list[Criterion]) -> Values:
    uses_baseline = any(
        limit.of == "baseline" for criterion in own for scale in criterion.scales for limit in scale.limits
    )
    record, applies = _baseline_records(labs, rows) if uses_baseline else (rows, np.zeros(len(rows), dtype=bool))
    found = np.where(record != rows, labs.result[record], np.nan)
    baseline = np.where(applies, np.where(np.isnan(labs.base[rows]), found, labs.base[rows]), np.nan)
    return Values(labs.result[rows], labs.low[rows], labs.high[rows], baseline, labs.low[record], labs.high[record])


def _baseline_records(labs: LabResults, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For rows of one test and unit: the subject's baseline record, or else the row; and whether the row follows it.

    The baseline itself and results before it are graded by the range, or a high baseline would have grade 0.
    """
    flagged = rows[labs.is_baseline[rows] & ~np.isnan(labs.result[rows])]
    # Of several the last one counts. The result decides on one day, so that the order of rows does not.
    flagged = flagged[np.lexsort((labs.result[flagged], np.nan_to_num(labs.days.earliest[flagged], nan=-np.inf)))]
    flagged = flagged[~pd.Series(labs.subject[flagged]).duplicated(keep="last").to_numpy()]
    of_subject = np.full(labs.subject.max(initial=0) + 1, -1)
    of_subject[labs.subject[flagged]] = flagged
    of_subject[0] = -1
    record = of_subject[labs.subject[rows]]
    record = np.where(record >= 0, record, rows)
    return record, ~labs.is_baseline[rows] & ~(labs.days.latest[rows] < labs.days.earliest[record])


def _ungraded(labs: LabResults, test: LabTest, rows: np.ndarray, reason: str) -> Ungraded:
    result, low, high = labs.result[rows], labs.low[rows], labs.high[rows]
    normal = ~(result < low) & ~(result > high) & ~(np.isnan(low) & np.isnan(high))
    in_doubt = 0 if reason == NO_CRITERION else int((~normal).sum())
    return Ungraded(test.name or test.code, test.unit, reason, len(rows), in_doubt)
