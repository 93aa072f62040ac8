"""What the priorities ask of a dataset of labs, and what they could not judge."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cutreview.profiles.yaml_text import as_yaml
from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings import Answer, Meanings, meanings_of
from cutreview.tasks.columns.values import as_number
from cutreview.tasks.flag import not_checked
from cutreview.tasks.flag.labs import grading
from cutreview.tasks.flag.labs.liver import BILIRUBIN_LIMIT, liver_results, possible_hys_law
from cutreview.tasks.flag.labs.results import LabResults, lab_results, missing_role

HYS_LAW, SEVERE_LABS = "Possible Hy's law", "New or worsened grade 3 or 4 labs"
NO_LIVER_TESTS = NotCheckedReason(
    reason="No dataset of labs is known to hold both ALT or AST and bilirubin.",
    line="labs: {tests: {NAME: ALT, OTHER_NAME: BILI}}",
)
_MOST_NAMED = 5


def at_grade(meanings: Meanings, least: int) -> Answer:
    return Answer(meanings.grades("grade") >= least, judged=bool(meanings.column("grade")))


def grade_gaps(settings: Labs, meanings: Meanings, rows: np.ndarray) -> Iterator[NotCheckedReason]:
    """Of these rows, those that have no grade and could be severe."""
    if role := missing_role(meanings):
        yield from not_checked.missing_role(meanings, role)
        return
    if not (rows := rows & np.isnan(meanings.grades("grade"))).any():
        return
    ungraded = grading.grade_results(results_in(meanings, rows, settings), settings.ctcae).ungraded
    for reason in (grading.UNKNOWN_TEST, grading.UNKNOWN_UNIT, grading.NO_RANGE):
        if own := sorted((one for one in ungraded if one.reason == reason and one.in_doubt), key=lambda one: one.test):
            first, count = own[:_MOST_NAMED], sum(one.in_doubt for one in own)
            named = ", ".join(
                one.test + f" ({one.unit or 'no unit'})" * (reason == grading.UNKNOWN_UNIT) for one in first
            )
            mends = {
                grading.UNKNOWN_TEST: {"tests": {one.test: "TEST" for one in first}},
                grading.UNKNOWN_UNIT: {"units": {one.unit: "UNIT" for one in first}},
            }
            yield NotCheckedReason(
                reason=f"{reason}, so {_results(count, meanings)} no grade: {named}{' and more' * (own != first)}.",
                line=f"labs: {as_yaml(mends[reason])}" if reason in mends else "",
            )


def in_hys_pair(settings: Labs, meanings: Meanings) -> Answer:
    """The raised ALT, AST and bilirubin results that make a possible case."""
    yes = np.zeros(len(meanings.frame), dtype=bool)
    if missing_role(meanings):
        return Answer(yes, judged=False)
    rows = _not_plainly_low(meanings)
    # One result of each test shows which tests there are.
    tests = meanings.distinct(meanings.column("test_code", "test") or "")
    of_test = np.zeros(len(tests.written), dtype=int)
    of_test[tests.of_row] = np.arange(len(yes))
    rows[of_test] = True
    labs = results_in(meanings, rows, settings)
    known = {test.known for test in labs.tests}
    if "BILI" not in known or not known & {"ALT", "AST"}:
        return Answer(yes, judged=not len(yes))
    pairs = possible_hys_law(liver_results({"": labs}), settings.liver_window)
    yes[np.flatnonzero(rows)[pairs[["row", "row_bilirubin"]].to_numpy(dtype=int).ravel()]] = True
    return Answer(yes)


def liver_gaps(settings: Labs, meanings: Meanings, rows: np.ndarray) -> Iterator[NotCheckedReason]:
    if role := missing_role(meanings):
        yield from not_checked.missing_role(meanings, role)
    elif (rows := rows & _not_plainly_low(meanings)).any():
        liver = liver_results({"": results_in(meanings, rows, settings)})
        if count := int((liver["times"].isna() & (liver["test"] != "ALP")).sum()):
            yield NotCheckedReason(
                reason=f"Of ALT, AST and bilirubin, {_results(count, meanings)} no upper limit of normal."
            )


def _not_plainly_low(meanings: Meanings) -> np.ndarray:
    """Few results are near twice their upper limit, or lack one, and only those need a closer look."""
    result, _, _, high = meanings.measurement
    if result is None or high is None:
        return np.ones(len(meanings.frame), dtype=bool)
    return ~(as_number(meanings.frame[result]) < 0.99 * BILIRUBIN_LIMIT * as_number(meanings.frame[high]))


def results_in(meanings: Meanings, rows: np.ndarray, settings: Labs) -> LabResults:
    part = replace(meanings.dataset, frame=meanings.frame[rows].reset_index(drop=True))
    return lab_results(meanings_of(part, meanings.settings), settings)


def _results(count: int, meanings: Meanings) -> str:
    name = meanings.dataset.name
    return f"1 result of {name} has" if count == 1 else f"{count:,} results of {name} have"
