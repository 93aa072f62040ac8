"""The shipped CTCAE criteria, and the grade that one of them gives."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from cutreview.profiles.loader import shipped

# A limit as the YAML files write it, such as `3 x ULN`, `from 1.5 x baseline` or `ULN + 2`.
_LIMIT = re.compile(
    r"(?P<inclusive>from )?(?:(?P<times>[\d.]+) x )?(?P<of>ULN|LLN|baseline)?(?: \+ )?(?P<plus>[\d.]+)?",
)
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
    when: Literal["normal baseline", "abnormal baseline"] | None


@dataclass(frozen=True)
class Criterion:
    """One CTCAE term, such as Hypokalemia, with the tests that it grades."""

    term: str
    tests: tuple[str, ...]
    direction: Literal["high", "low"]
    scales: tuple[Scale, ...]

    @property
    def uses_baseline(self) -> bool:
        """Whether any limit is a multiple of the baseline."""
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
        if self.direction == "high":
            is_abnormal = values.baseline > values.baseline_high
        else:
            is_abnormal = values.baseline < values.baseline_low
        return is_abnormal if scale.when == "abnormal baseline" else ~is_abnormal


def beyond(results: np.ndarray, limit: np.ndarray | float, sign: int = 1, *, inclusive: bool = False) -> np.ndarray:
    """Tell whether each result is above the limit, or below it for a sign of -1."""
    excess = (results - limit) * sign
    tolerance = np.abs(limit) * _ROUNDING
    is_beyond: np.ndarray = excess >= -tolerance if inclusive else excess > tolerance
    return is_beyond


@cache
def criteria(version: str) -> tuple[Criterion, ...]:
    """Return the shipped criteria of a version of CTCAE, such as `5.0`."""
    found = []
    for term, entry in shipped(f"ctcae-{version}.yaml").items():
        tests = [entry["test"]] if isinstance(entry["test"], str) else entry["test"]
        scales = [Scale(_limits(scale["grades"]), scale.get("unit"), scale.get("when")) for scale in entry["scales"]]
        found.append(Criterion(term, tuple(tests), entry["direction"], tuple(scales)))
    return tuple(found)


def _limits(written: list[str]) -> tuple[Limit, ...]:
    """Parse the limits of grades 1 to 4. The word `none` stands for a grade that has no limit."""
    limits = []
    for grade, text in enumerate(written, 1):
        if text == "none":
            continue
        parts = _LIMIT.fullmatch(text)
        assert parts, text
        times = float(parts["times"] or 1)
        plus = float(parts["plus"] or 0)
        limits.append(Limit(grade, parts["of"], times, plus, bool(parts["inclusive"])))
    return tuple(limits)
