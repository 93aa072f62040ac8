"""The CTCAE grade of each laboratory result, and why a result has none."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings.lab_names import facts_of
from cutreview.tasks.flag.labs.criteria import Criterion, Scale, Values, study_criteria
from cutreview.tasks.flag.labs.identity import LabTest
from cutreview.tasks.flag.labs.other_tests import as_criteria_name_it
from cutreview.tasks.flag.labs.references import as_counts, counts_in_sample, values_of
from cutreview.tasks.flag.labs.results import LabResults
from cutreview.tasks.flag.labs.units import unit_sizes

SEVERE = 3
# Why a result has no grade, or may have a higher one.
UNKNOWN_TEST = "The test is not known"
UNKNOWN_SPECIMEN = "The specimen is not known"
UNREADABLE = "The result is not a usable number"
UNKNOWN_UNIT = "The unit is not known"
NO_RANGE = "No reference range"
ONLY_A_BOUND = "The result is only a bound (< or >)"
NO_WHITE_COUNT = "No white cell count of the same day"
BY_SYMPTOMS = "CTCAE grades it by symptoms or treatment"
NO_CRITERION = "CTCAE has no criterion for it"
# These stand in for a result or a limit that could be anything.
_HUGE = 1e12
_TINY = 1e-12


@dataclass(frozen=True)
class Ungraded:
    """The results of one test and unit that have no sure grade, for one reason."""

    test: LabTest
    reason: str
    # Their positions, and the positions of those that nothing shows to be below grade 3.
    results: np.ndarray
    could_be_severe: np.ndarray


@dataclass(frozen=True)
class Grades:
    """The grade and the CTCAE term of each result of a lab dataset."""

    # 0 to 4, or NaN.
    grade: np.ndarray
    # For a result of grade 1 or more, the position of its term in `terms`. For any other, -1.
    term: np.ndarray
    terms: list[str]
    ungraded: list[Ungraded]


class _Obstacle(NamedTuple):
    """A reason, the results of one test that it applies to, and which of them could be severe."""

    reason: str
    applies: np.ndarray | bool
    could_be_severe: np.ndarray | bool


class _Graded(NamedTuple):
    """The computed grades of one test's results. Of the obstacles, the first that applies to a result counts."""

    grade: np.ndarray
    obstacles: list[_Obstacle]
    # The position of the deciding criterion among the test's criteria.
    criterion: np.ndarray | None = None


def grade_results(labs: LabResults, settings: Labs) -> Grades:
    """Grade each result by the study's criteria. A grade that the data already has is kept."""
    all_criteria = study_criteria(settings)
    grade = labs.recorded_grade.copy()
    term = np.full(len(labs.result), -1)
    needs_grade = np.isnan(grade) & labs.has_result
    is_normal = labs.is_normal
    ungraded = []
    for identified, results in labs.by_test():
        test = as_criteria_name_it(identified, all_criteria)
        term_numbers = terms_of(test, all_criteria)
        test_criteria = [all_criteria[number] for number in term_numbers]
        computed = _grade_test(labs, test, results, test_criteria, is_normal[results])

        remaining = needs_grade[results]
        grade[results[remaining]] = computed.grade[remaining]
        if computed.criterion is not None:
            has_term = (computed.grade > 0) & (grade[results] > 0)
            term[results[has_term]] = np.array(term_numbers)[computed.criterion[has_term]]
        for reason, applies, could_be_severe in computed.obstacles:
            stopped = remaining & applies
            remaining = remaining & ~stopped
            if stopped.any():
                ungraded.append(Ungraded(test, reason, results[stopped], results[stopped & could_be_severe]))
    return Grades(grade, term, [criterion.term for criterion in all_criteria], ungraded)


def terms_of(test: LabTest, all_criteria: tuple[Criterion, ...]) -> list[int]:
    """Return the positions of a test's criteria. It may have one for each direction, such as hyper- and hypokalemia."""
    graded_as = facts_of(test.known).get("share_of", test.known)
    return [number for number, criterion in enumerate(all_criteria) if graded_as in criterion.tests]


def _grade_test(
    labs: LabResults, test: LabTest, results: np.ndarray, test_criteria: list[Criterion], is_normal: np.ndarray
) -> _Graded:
    """Grade the results of one test and unit."""
    no_grade = np.full(len(results), np.nan)
    if test.known is None:
        reason = UNKNOWN_SPECIMEN if test.if_blood else UNKNOWN_TEST
        return _Graded(no_grade, [_Obstacle(reason, True, ~is_normal & ~labs.is_qualitative[results])])

    facts = facts_of(test.known)
    by_symptoms = _by_symptoms(labs, test, results, test_criteria)
    if not test_criteria and "by_symptoms" not in facts:
        return _Graded(no_grade, [_Obstacle(NO_CRITERION, True, False)])
    unreadable = _Obstacle(UNREADABLE, np.isnan(labs.result[results]), ~is_normal)
    if not test_criteria:
        return _Graded(no_grade, [unreadable, by_symptoms, _Obstacle(NO_CRITERION, True, False)])

    if "share_of" in facts:
        graded = _grade_shares(labs, test, results, test_criteria)
    else:
        values = values_of(labs, results, with_baseline=any(criterion.uses_baseline for criterion in test_criteria))
        graded = _grade_values(values, labs.bound[results], test.known, test.known_unit, test_criteria, is_normal)
    # Grade 0 in one direction is no grade for a result that is abnormal in the other.
    lacks_grade = by_symptoms.applies & (graded.grade == 0)
    graded.grade[lacks_grade] = np.nan
    return graded._replace(obstacles=[unreadable, *graded.obstacles, by_symptoms._replace(applies=lacks_grade)])


def _grade_values(
    values: Values,
    bound: np.ndarray,
    test: str,
    unit: str | None,
    test_criteria: list[Criterion],
    is_normal: np.ndarray,
) -> _Graded:
    """Give each value the grade that it surely has, and find out which values could have a higher one."""
    # A test with no shipped units may have one that its criteria state.
    sizes = unit_sizes(test) or ({unit: 1.0} if unit else {})
    scales = [criterion.scales_in(unit, sizes) for criterion in test_criteria]
    lacks_unit = unit not in sizes and any(scale.unit for criterion in test_criteria for scale in criterion.scales)

    # `<10` may be anything down to 0, and `>700` anything above.
    lowest = replace(values, result=np.where(bound < 0, 0, values.result))
    highest = replace(values, result=np.where(bound > 0, _HUGE, values.result))
    at_lowest = _by_criterion(lowest, test_criteria, scales)
    at_highest = _by_criterion(highest, test_criteria, scales) if bound.any() else at_lowest
    least = np.minimum(at_lowest, at_highest)
    most = np.maximum(at_lowest, at_highest).max(axis=0)
    grade = np.nan_to_num(least).max(axis=0)

    # A missing limit could be anywhere.
    lacks_limit = np.isnan(values.low + values.high)
    most_with_any_range = np.zeros(len(grade))
    if lacks_limit.any():
        limits = {"low": np.nan_to_num(values.low, nan=_HUGE), "high": np.nan_to_num(values.high, nan=_TINY)}
        ends = [_by_criterion(replace(end, **limits), test_criteria, scales) for end in (lowest, highest)]
        most_with_any_range = np.where(lacks_limit, np.max(ends, axis=(0, 1)), 0)

    is_below_severe = grade < SEVERE
    is_unsure = (grade == 0) & (lacks_unit | (most != 0))
    range_could_make_severe = is_below_severe & (most_with_any_range >= SEVERE) & ~is_normal
    bound_could_be_severe = is_below_severe & (most >= SEVERE)
    obstacles = [
        _Obstacle(UNKNOWN_UNIT, lacks_unit & (is_unsure | (is_below_severe & ~is_normal)), ~is_normal),
        _Obstacle(NO_RANGE, (is_unsure & np.isnan(most)) | range_could_make_severe, range_could_make_severe),
        _Obstacle(ONLY_A_BOUND, is_unsure | bound_could_be_severe, bound_could_be_severe),
    ]
    return _Graded(np.where(is_unsure, np.nan, grade), obstacles, np.nan_to_num(least).argmax(axis=0))


def _by_criterion(
    values: Values, test_criteria: list[Criterion], scales: list[list[tuple[Scale, float]]]
) -> np.ndarray:
    """Return a table of grades, with a line for each criterion and a column for each value."""
    pairs = zip(test_criteria, scales, strict=True)
    return np.array([criterion.grades(values, its_scales) for criterion, its_scales in pairs])


def _grade_shares(labs: LabResults, test: LabTest, results: np.ndarray, test_criteria: list[Criterion]) -> _Graded:
    """Grade shares of the white cells, such as neutrophils in percent, as counts, unless the count was reported too."""
    assert test.known is not None
    counted_test = facts_of(test.known)["share_of"]
    counts = as_counts(labs, results, unit_sizes(test.known).get(test.known_unit or "", np.nan))
    is_normal = np.zeros(len(results), dtype=bool)
    graded = _grade_values(counts, labs.bound[results], counted_test, "10^9/L", test_criteria, is_normal)
    has_count = ~np.isnan(counts_in_sample(labs, results, counted_test))
    graded.grade[has_count] = np.nan
    obstacles = [
        _Obstacle(NO_CRITERION, has_count, False),
        _Obstacle(UNKNOWN_UNIT, test.known_unit is None, True),
        _Obstacle(NO_WHITE_COUNT, np.isnan(counts.result), True),
    ]
    return graded._replace(obstacles=obstacles + graded.obstacles)


def _by_symptoms(labs: LabResults, test: LabTest, results: np.ndarray, test_criteria: list[Criterion]) -> _Obstacle:
    """Find the results that are abnormal in a direction for which CTCAE has a term, but no limits in numbers."""
    applies = np.zeros(len(results), dtype=bool)
    could_be_severe = np.zeros(len(results), dtype=bool)
    for direction, alarming in facts_of(test.known).get("by_symptoms", {}).items():
        if any(criterion.direction == direction for criterion in test_criteria):
            continue
        assert test.known is not None
        sign = 1 if direction == "high" else -1
        result = labs.result[results]
        limit = (labs.high if direction == "high" else labs.low)[results]
        in_first_unit = result * unit_sizes(test.known).get(test.known_unit or "", np.nan)
        # Both comparisons are false where the limit or the unit is unknown, which shows nothing.
        is_within_range = (result - limit) * sign <= 0
        is_short_of_alarming = (in_first_unit - float(alarming)) * sign <= 0
        applies |= ~is_within_range
        could_be_severe |= ~is_within_range & ~is_short_of_alarming
    return _Obstacle(BY_SYMPTOMS, applies, could_be_severe)
