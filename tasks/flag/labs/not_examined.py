"""The rows of a lab dataset that each priority could not judge, and why.

Each function takes a flag for each row, and yields only flagged rows. A row that holds no result needs no judging.
"""

from collections.abc import Iterator

import numpy as np

from cutreview.profiles.yaml_text import as_yaml
from cutreview.schemas.meanings import NotCheckedReason, Role
from cutreview.schemas.profile.labs import Labs
from cutreview.schemas.wording import counted
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.coverage.records import NotExamined
from cutreview.tasks.flag.labs import grading, liver
from cutreview.tasks.flag.labs.identity import LabTest
from cutreview.tasks.flag.labs.results import LabResults, missing_role
from cutreview.tasks.flag.labs.signals import can_be_compared, grades_of, has_ranges, results_of
from cutreview.tasks.flag.not_checked import Need, missing_column

NO_LIVER_TESTS = NotCheckedReason(
    reason="No lab dataset with both bilirubin and an ALT or AST was recognised.",
    line="labs: {tests: {NAME: ALT, OTHER_NAME: BILI}}",
)
NO_UPPER_LIMIT = "No upper limit of normal"
NO_SUBJECT = "No subject"
_MOST_NAMED = 5
_WHAT_ROLES_SAY = {
    "test": "which test a row is about",
    "result": "the result of a test",
    "range_flag": "whether a result is out of range",
}


def why_not_graded(meanings: Meanings, settings: Labs, rows: np.ndarray) -> Iterator[NotExamined]:
    """Yield the rows with a result that could be of grade 3 or 4, but is not shown to be."""
    labs = results_of(meanings, settings)
    if role := missing_role(meanings):
        yield from _missing_column(meanings, role, rows & labs.rows_with(np.isnan(labs.recorded_grade)))
        return
    by_reason: dict[str, np.ndarray] = {}
    for group in grades_of(meanings, settings).ungraded:
        by_reason.setdefault(group.reason, np.zeros(len(labs.row), dtype=bool))[group.could_be_severe] = True
    yield from _not_examined(meanings, labs, rows, by_reason, "could not be graded")


def why_liver_not_checked(meanings: Meanings, settings: Labs, rows: np.ndarray) -> Iterator[NotExamined]:
    """Yield the rows with a result that could be part of a Hy's law case, but cannot be paired."""
    if role := missing_role(meanings):
        yield from _missing_column(meanings, role, rows)
        return
    labs = results_of(meanings, settings)
    is_enzyme = labs.is_of("ALT", "AST")
    is_bilirubin = labs.is_of("BILI")
    # An unknown test may be bilirubin, which has the lower limit.
    limit = np.where(is_enzyme, liver.ENZYME_LIMIT, liver.BILIRUBIN_LIMIT)
    times = liver.times_uln(labs)
    reaches_limit = liver.reaches(times, limit)
    is_raised = reaches_limit & (labs.bound >= 0)
    is_shown_low = (~np.isnan(times) & ~reaches_limit & (labs.bound <= 0)) | labs.is_normal
    could_be_raised = labs.has_result & ~is_shown_low

    is_unknown = labs.is_of(None) & could_be_raised & ~labs.is_qualitative
    if_blood = np.array([test.if_blood or "" for test in labs.tests])
    is_candidate = (is_enzyme | is_bilirubin) & could_be_raised
    by_reason = {
        grading.UNKNOWN_SPECIMEN: is_unknown & (if_blood == "BILI")[labs.test],
        grading.UNKNOWN_TEST: is_unknown & (if_blood == "")[labs.test],
        grading.UNREADABLE: is_candidate & np.isnan(labs.result),
        NO_UPPER_LIMIT: is_candidate & np.isnan(labs.high),
        grading.ONLY_A_BOUND: is_candidate & ~is_raised,
        NO_SUBJECT: is_candidate & (labs.subject == 0),
    }
    yield from _not_examined(meanings, labs, rows, by_reason, "could not be checked for Hy's law")


def why_range_not_checked(meanings: Meanings, settings: Labs, rows: np.ndarray) -> Iterator[NotExamined]:
    """Yield the rows with a result that neither a flag nor a limit shows to be inside or outside its range."""
    labs = results_of(meanings, settings)
    if not has_ranges(meanings, labs):
        yield from _missing_column(meanings, "range_flag", rows)
        return
    is_open = labs.has_result & labs.is_flagged("") & ~can_be_compared(labs)
    # A flag that is not understood is reported as an unmapped value.
    for column in meanings.columns("range_flag")[:1]:
        is_open &= ~meanings.understood(column).not_understood[labs.row]
    by_reason = {
        grading.NO_RANGE: is_open & np.isnan(labs.low) & np.isnan(labs.high),
        grading.UNREADABLE: is_open & np.isnan(labs.result),
        grading.ONLY_A_BOUND: is_open,
    }
    yield from _not_examined(meanings, labs, rows, by_reason, "could not be compared with a range")


def _not_examined(
    meanings: Meanings, labs: LabResults, rows: np.ndarray, by_reason: dict[str, np.ndarray], outcome: str
) -> Iterator[NotExamined]:
    """Yield the flagged rows of each reason's results. A result counts under the first reason that has it."""
    remaining = rows[labs.row]
    for reason, applies in by_reason.items():
        results = remaining & applies
        remaining &= ~results
        if not results.any():
            continue
        tests = sorted(
            (labs.tests[position] for position in np.unique(labs.test[results])), key=lambda test: test.title
        )
        how_many = counted(int(results.sum()), "result")
        sentence = f"{reason}, so {how_many} of {meanings.dataset.name} {outcome}: {_test_names(tests, reason)}."
        line = _profile_line(tests[:_MOST_NAMED], reason)
        yield NotExamined(labs.rows_with(results), NotCheckedReason(reason=sentence, line=line))


def _test_names(tests: list[LabTest], reason: str) -> str:
    names = [test.title or "no name" for test in tests]
    if reason == grading.UNKNOWN_UNIT:
        names = [f"{test.title} ({test.unit or 'no unit'})" for test in tests]
    names = list(dict.fromkeys(names))
    return ", ".join(names[:_MOST_NAMED]) + (" and more" if len(names) > _MOST_NAMED else "")


def _profile_line(tests: list[LabTest], reason: str) -> str:
    """Return the line of the study profile that corrects a reason, if there is one."""
    if reason in (grading.UNKNOWN_TEST, grading.UNKNOWN_SPECIMEN):
        return f"labs: {as_yaml({'tests': {test.title: 'TEST' for test in tests}})}"
    if reason == grading.UNKNOWN_UNIT and all(test.unit for test in tests):
        return f"labs: {as_yaml({'units': {test.unit: 'UNIT' for test in tests}})}"
    if reason in (grading.UNKNOWN_UNIT, grading.NO_RANGE, NO_UPPER_LIMIT):
        ranges = [{"test": test.title, "unit": test.unit or "UNIT", "low": "LOW", "high": "HIGH"} for test in tests]
        return f"labs: {as_yaml({'ranges': ranges})}"
    return ""


def _missing_column(meanings: Meanings, role: Role, rows: np.ndarray) -> Iterator[NotExamined]:
    for reason in missing_column(meanings, Need("labs", role, _WHAT_ROLES_SAY[role])):
        yield NotExamined(rows, reason)
