"""What the priorities ask of a dataset of labs, and why some results could not be judged."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cutreview.profiles.yaml_text import as_yaml
from cutreview.schemas.meanings import NotCheckedReason, Role
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings import Answer, Meanings, meanings_of
from cutreview.tasks.columns.values import as_number
from cutreview.tasks.flag.labs import grading
from cutreview.tasks.flag.labs.liver import BILIRUBIN_LIMIT, liver_results, possible_hys_law
from cutreview.tasks.flag.labs.results import LabResults, lab_results, missing_role
from cutreview.tasks.flag.not_checked import Need, NotExamined, missing_column

NO_LIVER_TESTS = NotCheckedReason(
    reason="No dataset of labs is known to hold both ALT or AST and bilirubin.",
    line="labs: {tests: {NAME: ALT, OTHER_NAME: BILI}}",
)
_MOST_NAMED = 5


def at_grade(meanings: Meanings, least: int) -> Answer:
    """Answer whether each result has at least this grade."""
    return Answer(meanings.grades("grade") >= least, judged=bool(meanings.column("grade")))


def why_not_graded(meanings: Meanings, settings: Labs, rows: np.ndarray) -> Iterator[NotExamined]:
    """Yield the reasons why some of these rows have no grade, if they could be severe."""
    if role := missing_role(meanings):
        yield from _missing_column(meanings, role, rows)
        return
    rows = rows & np.isnan(meanings.grades("grade"))
    if not rows.any():
        return
    ungraded = grading.grade_results(results_in(meanings, rows, settings), settings.ctcae).ungraded
    for reason in (grading.UNKNOWN_TEST, grading.UNKNOWN_UNIT, grading.NO_RANGE):
        tests = [test for test in ungraded if test.reason == reason and test.could_be_severe]
        if tests:
            yield NotExamined(rows, _ungraded_reason(meanings, reason, sorted(tests, key=lambda test: test.test)))


def _ungraded_reason(meanings: Meanings, reason: str, tests: list[grading.Ungraded]) -> NotCheckedReason:
    listed = tests[:_MOST_NAMED]
    names = [test.test for test in listed]
    line = ""
    if reason == grading.UNKNOWN_TEST:
        line = f"labs: {as_yaml({'tests': dict.fromkeys(names, 'TEST')})}"
    elif reason == grading.UNKNOWN_UNIT:
        names = [f"{test.test} ({test.unit or 'no unit'})" for test in listed]
        line = f"labs: {as_yaml({'units': {test.unit: 'UNIT' for test in listed}})}"
    more = " and more" if len(tests) > _MOST_NAMED else ""
    results_have = _results_have(sum(test.could_be_severe for test in tests), meanings)
    return NotCheckedReason(reason=f"{reason}, so {results_have} no grade: {', '.join(names)}{more}.", line=line)


def in_hys_pair(meanings: Meanings, settings: Labs) -> Answer:
    """Answer whether each row is a raised ALT, AST or bilirubin result of a possible Hy's law case."""
    in_pair = np.zeros(len(meanings.frame), dtype=bool)
    if missing_role(meanings):
        return Answer(in_pair, judged=False)
    rows = _not_plainly_low(meanings)
    # One result of each test shows which tests there are.
    tests = meanings.distinct(meanings.column("test_code", "test") or "")
    a_row_of_each_test = np.zeros(len(tests.written), dtype=int)
    a_row_of_each_test[tests.of_row] = np.arange(len(in_pair))
    rows[a_row_of_each_test] = True
    labs = results_in(meanings, rows, settings)
    known = {test.known for test in labs.tests}
    if "BILI" not in known or known.isdisjoint({"ALT", "AST"}):
        return Answer(in_pair, judged=not len(in_pair))
    pairs = possible_hys_law(liver_results({"": labs}), settings.liver_window)
    paired = pairs[["row", "row_bilirubin"]].to_numpy(dtype=int).ravel()
    in_pair[np.flatnonzero(rows)[paired]] = True
    return Answer(in_pair)


def why_liver_not_checked(meanings: Meanings, settings: Labs, rows: np.ndarray) -> Iterator[NotExamined]:
    """Yield the reasons why some of these rows could not be judged for Hy's law."""
    if role := missing_role(meanings):
        yield from _missing_column(meanings, role, rows)
        return
    rows = rows & _not_plainly_low(meanings)
    if not rows.any():
        return
    liver = liver_results({"": results_in(meanings, rows, settings)})
    without_limit = liver["times"].isna() & (liver["test"] != "ALP")
    if count := int(without_limit.sum()):
        results_have = _results_have(count, meanings)
        reason = NotCheckedReason(reason=f"Of ALT, AST and bilirubin, {results_have} no upper limit of normal.")
        yield NotExamined(rows, reason)


def _missing_column(meanings: Meanings, role: Role, rows: np.ndarray) -> Iterator[NotExamined]:
    says = "which test a row is about" if role == "test" else "the result of a test"
    for reason in missing_column(meanings, Need("labs", role, says)):
        yield NotExamined(rows, reason)


def _not_plainly_low(meanings: Meanings) -> np.ndarray:
    """Return the rows that are near twice their upper limit, or lack one. Only those few need a closer look."""
    columns = meanings.measurement
    if columns.result is None or columns.high is None:
        return np.ones(len(meanings.frame), dtype=bool)
    results = as_number(meanings.frame[columns.result])
    limits = as_number(meanings.frame[columns.high])
    is_low: np.ndarray = results < 0.99 * BILIRUBIN_LIMIT * limits
    return ~is_low


def results_in(meanings: Meanings, rows: np.ndarray, settings: Labs) -> LabResults:
    """Return the lab results of the rows for which `rows` holds."""
    part = replace(meanings.dataset, frame=meanings.frame[rows].reset_index(drop=True))
    return lab_results(meanings_of(part, meanings.settings), settings)


def _results_have(count: int, meanings: Meanings) -> str:
    name = meanings.dataset.name
    return f"1 result of {name} has" if count == 1 else f"{count:,} results of {name} have"
