"""What the priorities ask of each row of a lab dataset."""

from dataclasses import replace
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings import Answer, Meanings, UnmappedValues
from cutreview.tasks.columns.meanings.answers import unanswered
from cutreview.tasks.flag.labs.grading import Grades, grade_results
from cutreview.tasks.flag.labs.liver import liver_results, possible_hys_law
from cutreview.tasks.flag.labs.results import LabResults, lab_results, missing_role

# Several rules ask about the same dataset. What was read for it goes when the dataset does.
_RESULTS: WeakKeyDictionary[Meanings, tuple[Labs, LabResults]] = WeakKeyDictionary()
_GRADES: WeakKeyDictionary[Meanings, tuple[Labs, Grades]] = WeakKeyDictionary()


def results_of(meanings: Meanings, settings: Labs) -> LabResults:
    """Return a dataset's results, which are read only once."""
    if meanings not in _RESULTS or _RESULTS[meanings][0] != settings:
        _RESULTS[meanings] = settings, lab_results(meanings, settings)
    return _RESULTS[meanings][1]


def grades_of(meanings: Meanings, settings: Labs) -> Grades:
    """Return the grades of a dataset's results, which are computed only once."""
    if meanings not in _GRADES or _GRADES[meanings][0] != settings:
        _GRADES[meanings] = settings, grade_results(results_of(meanings, settings), settings)
    return _GRADES[meanings][1]


def at_grade(meanings: Meanings, settings: Labs, least: int) -> Answer:
    """Answer whether each row has a result of at least this grade."""
    labs = results_of(meanings, settings)
    judged = missing_role(meanings) is None or bool(meanings.column("grade"))
    return replace(_answer(meanings, labs, grades_of(meanings, settings).grade >= least), judged=judged)


def in_hys_pair(meanings: Meanings, settings: Labs) -> Answer:
    """Answer whether each row has a raised ALT, AST or bilirubin result of a possible Hy's law case."""
    if missing_role(meanings):
        return unanswered(meanings)
    labs = results_of(meanings, settings)
    pairs = possible_hys_law(liver_results({"": labs}), settings.liver_window)
    in_pair = np.isin(np.arange(len(labs.row)), pairs[["result", "result_bilirubin"]].to_numpy(dtype=int))
    known = {test.known for test in labs.tests}
    has_both_tests = "BILI" in known and not known.isdisjoint({"ALT", "AST"})
    return replace(_answer(meanings, labs, in_pair), judged=has_both_tests or not len(labs.row))


def out_of_range(meanings: Meanings, settings: Labs, side: Literal["high", "low", "abnormal"]) -> Answer:
    """Answer whether each row has a result outside its reference range, by its flag or by its limit."""
    labs = results_of(meanings, settings)
    flag_columns = meanings.columns("range_flag")[:1]
    only_flag_can_tell = labs.rows_with(~can_be_compared(labs))
    unmapped = tuple(
        UnmappedValues(column, "range", meanings.understood(column).not_understood & only_flag_can_tell)
        for column in flag_columns
    )
    measurement = meanings.measurement
    columns = (*flag_columns, *filter(None, (measurement.result, measurement.low, measurement.high)))
    answer = _answer(meanings, labs, labs.is_outside(side))
    return replace(answer, columns=answer.columns + columns, unmapped=unmapped, judged=has_ranges(meanings, labs))


def _answer(meanings: Meanings, labs: LabResults, is_yes: np.ndarray) -> Answer:
    """Turn a yes or no for each result into an answer for each row."""
    if not meanings.lab_fields:
        return Answer(labs.rows_with(is_yes))
    results = np.flatnonzero(is_yes)
    by_column = {column: labs.rows_with(results[is_in]) for column, is_in in labs.by_column(results).items()}
    return Answer(labs.rows_with(is_yes), tuple(by_column), yes_by_column=by_column)


def can_be_compared(labs: LabResults) -> np.ndarray:
    """Return whether each result's number and limits show if it is within its range."""
    has_limit = ~(np.isnan(labs.low) & np.isnan(labs.high))
    may_be_either = ((labs.bound > 0) & (labs.result < labs.low)) | ((labs.bound < 0) & (labs.result > labs.high))
    can_be: np.ndarray = ~np.isnan(labs.result) & has_limit & ~may_be_either
    return can_be


def has_ranges(meanings: Meanings, labs: LabResults) -> bool:
    """Return whether a dataset has range flags or limits at all."""
    measurement = meanings.measurement
    has_limit_column = measurement.result and (measurement.low or measurement.high)
    return bool(meanings.lab_fields or meanings.column("range_flag") or has_limit_column or can_be_compared(labs).any())
