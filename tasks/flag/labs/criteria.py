"""The criteria of CTCAE and of a study's own file, and the grade that one of them gives."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np

from cutreview.profiles.criteria_file import LIMIT, NO_LIMIT, as_list, offset_of
from cutreview.profiles.loader import shipped
from cutreview.profiles.yaml_text import parse_yaml
from cutreview.schemas.profile.labs import Labs

# In binary 1.5 x 1.2 is just under 1.8, and a result of 1.8 is not beyond that.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Values:
    """Results of one test in one unit, with what limits refer to. NaN is unknown."""

    result: np.ndarray
    low: np.ndarray
    high: np.ndarray
    baseline: np.ndarray
    # Of the baseline record's own reference range.
    baseline_low: np.ndarray
    baseline_high: np.ndarray


@dataclass(frozen=True)
class Limit:
    """The value at which a grade begins: `times` x `of` + `plus`. `of` is ULN, LLN, baseline or None."""

    grade: int
    of: str | None
    times: float
    plus: float
    inclusive: bool

    def value(self, values: Values, unit_size: float) -> np.ndarray | float:
        """Return the limit for each result. `unit_size` converts `plus` to the unit of the results."""
        offset = self.plus * unit_size
        if self.of is None:
            return offset
        references = {"ULN": values.high, "LLN": values.low, "baseline": values.baseline}
        limits: np.ndarray = self.times * references[self.of] + offset
        return limits


@dataclass(frozen=True)
class Scale:
    """The limits of a criterion's grades, perhaps only for one unit or one kind of baseline."""

    limits: tuple[Limit, ...]
    unit: str | None
    when: Literal["normal baseline", "abnormal baseline", "low baseline"] | None


@dataclass(frozen=True)
class Criterion:
    """One term, such as Hypokalemia, with the tests that it grades."""

    term: str
    # Shipped names, or the data's own for a test that is not shipped.
    tests: tuple[str, ...]
    direction: Literal["high", "low"]
    scales: tuple[Scale, ...]

    @property
    def uses_baseline(self) -> bool:
        """Whether any limit refers to the baseline, or depends on it."""
        if any(scale.when for scale in self.scales):
            return True
        return any(limit.of == "baseline" for scale in self.scales for limit in scale.limits)

    def scales_in(self, unit: str | None, sizes: dict[str, float]) -> list[tuple[Scale, float]]:
        """Return the scales that fit results in a unit, each with the size of its own unit in that one.

        CTCAE rounds its limits separately in each unit, so a unit that it states is never converted.
        """
        stated_units = [scale.unit for scale in self.scales if scale.unit]
        fitting = [(scale, 1.0) for scale in self.scales if scale.unit is None]
        if stated_units and unit in sizes:
            scale_unit = unit if unit in stated_units else stated_units[0]
            fitting += [(scale, sizes[scale_unit] / sizes[unit]) for scale in self.scales if scale.unit == scale_unit]
        return fitting

    def grades(self, values: Values, scales: list[tuple[Scale, float]]) -> np.ndarray:
        """Return each result's grade from 0 to 4, or NaN if it reaches none but lacks the range that could give one."""
        sign = 1 if self.direction == "high" else -1
        grades = np.zeros(len(values.result))
        cannot_judge = np.isnan(values.result)
        for scale, unit_size in scales:
            applies = self._applies(scale, values)
            for limit in scale.limits:
                limit_value = limit.value(values, unit_size)
                reached = beyond(values.result, limit_value, sign, inclusive=limit.inclusive)
                grades[reached & applies & (grades < limit.grade)] = limit.grade
                if limit.of in ("ULN", "LLN"):
                    cannot_judge |= np.isnan(limit_value) & applies
        return np.where(cannot_judge & (grades == 0), np.nan, grades)

    def _applies(self, scale: Scale, values: Values) -> np.ndarray:
        """Tell for each result whether the scale is meant for its kind of baseline. A missing one counts as normal."""
        if scale.when is None:
            return np.ones(len(values.result), dtype=bool)
        if self.direction == "high" and scale.when != "low baseline":
            is_abnormal = values.baseline > values.baseline_high
        else:
            is_abnormal = values.baseline < values.baseline_low
        return ~is_abnormal if scale.when == "normal baseline" else is_abnormal


def beyond(results: np.ndarray, limit: np.ndarray | float, sign: int = 1, *, inclusive: bool = False) -> np.ndarray:
    """Tell whether each result is above the limit, or below it for a sign of -1."""
    excess = (results - limit) * sign
    tolerance = np.abs(limit) * _ROUNDING
    is_beyond: np.ndarray = excess >= -tolerance if inclusive else excess > tolerance
    return is_beyond


def study_criteria(settings: Labs) -> tuple[Criterion, ...]:
    """Return the criteria of a study's own file, and those of CTCAE for every other test and direction."""
    from_file = _criteria_in_text(settings.criteria_text) if settings.criteria else ()
    replaced = {(test, criterion.direction) for criterion in from_file for test in criterion.tests}
    kept = []
    for criterion in criteria(settings.ctcae) if settings.ctcae != "none" else ():
        tests = tuple(test for test in criterion.tests if (test, criterion.direction) not in replaced)
        kept.append(replace(criterion, tests=tests))
    return (*from_file, *kept)


@cache
def criteria(version: str) -> tuple[Criterion, ...]:
    """Return the shipped criteria of a version of CTCAE, such as `5.0`."""
    return _criteria_of(shipped(f"ctcae-{version}.yaml"))


@lru_cache(maxsize=8)
def _criteria_in_text(text: str) -> tuple[Criterion, ...]:
    """Return the criteria of a file that the profile's loader has checked."""
    terms, _ = parse_yaml(text, "labs.criteria")
    return _criteria_of(terms)


def _criteria_of(terms: dict[str, Any]) -> tuple[Criterion, ...]:
    found = []
    for term, entry in terms.items():
        tests = [*as_list(entry.get("test")), *as_list(entry.get("other_test"))]
        scales = [Scale(_limits(scale["grades"]), scale.get("unit"), scale.get("when")) for scale in entry["scales"]]
        found.append(Criterion(term, tuple(tests), entry["direction"], tuple(scales)))
    return tuple(found)


def _limits(written: list[str]) -> tuple[Limit, ...]:
    """Parse the limits of grades 1 to 4."""
    limits = []
    for grade, text in enumerate(written, 1):
        if text == NO_LIMIT:
            continue
        parts = LIMIT.fullmatch(text)
        assert parts, text
        limits.append(Limit(grade, parts["of"], float(parts["times"] or 1), offset_of(parts), bool(parts["inclusive"])))
    return tuple(limits)
