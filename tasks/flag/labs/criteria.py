"""The shipped CTCAE criteria, and the grade that one of them gives."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from cutreview.profiles.loader import shipped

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
    """`times` x `of` + `plus`, where a grade begins."""

    grade: int
    of: str | None
    times: float
    plus: float
    inclusive: bool

    def value(self, values: Values, unit_size: float) -> np.ndarray | float:
        references = {"ULN": values.high, "LLN": values.low, "baseline": values.baseline}
        return (self.times * references[self.of] if self.of else 0.0) + self.plus * unit_size


@dataclass(frozen=True)
class Scale:
    limits: tuple[Limit, ...]
    unit: str | None
    when: Literal["normal baseline", "abnormal baseline"] | None


@dataclass(frozen=True)
class Criterion:
    term: str
    tests: tuple[str, ...]
    direction: Literal["high", "low"]
    scales: tuple[Scale, ...]

    def scales_in(self, unit: str | None, sizes: dict[str, float]) -> list[tuple[Scale, float]]:
        """The scales that fit results in a unit, each with the size of its own unit in that one.

        CTCAE's limits in two units are rounded apart, so a unit that it states is never converted.
        """
        stated = [scale.unit for scale in self.scales if scale.unit]
        fitting = [(scale, 1.0) for scale in self.scales if scale.unit is None]
        if stated and unit in sizes:
            used = unit if unit in stated else stated[0]
            fitting += [(scale, sizes[used] / sizes[unit]) for scale in self.scales if scale.unit == used]
        return fitting

    def grades(self, values: Values, scales: list[tuple[Scale, float]]) -> np.ndarray:
        """0 to 4, and NaN where a result reaches no grade but lacks the range that could give it one."""
        sign = 1 if self.direction == "high" else -1
        abnormal = values.baseline > values.baseline_high if sign > 0 else values.baseline < values.baseline_low
        grades, unsure = np.zeros(len(values.result)), np.isnan(values.result)
        for scale, unit_size in scales:
            applies = {None: np.True_, "normal baseline": ~abnormal, "abnormal baseline": abnormal}[scale.when]
            for limit in scale.limits:
                value = limit.value(values, unit_size)
                reached = beyond(values.result, value, sign, inclusive=limit.inclusive)
                grades[reached & applies & (grades < limit.grade)] = limit.grade
                if limit.of in ("ULN", "LLN"):
                    unsure |= np.isnan(value) & applies
        return np.where(unsure & (grades == 0), np.nan, grades)


def beyond(results: np.ndarray, limit: np.ndarray | float, sign: int = 1, *, inclusive: bool = False) -> np.ndarray:
    """Whether each result is above the limit, or below it for a sign of -1."""
    excess, slack = (results - limit) * sign, np.abs(limit) * _ROUNDING
    return excess >= -slack if inclusive else excess > slack


@cache
def criteria(version: str) -> tuple[Criterion, ...]:
    return tuple(
        Criterion(
            term,
            (entry["test"],) if isinstance(entry["test"], str) else tuple(entry["test"]),
            entry["direction"],
            tuple(Scale(_limits(scale["grades"]), scale.get("unit"), scale.get("when")) for scale in entry["scales"]),
        )
        for term, entry in shipped(f"ctcae-{version}.yaml").items()
    )


def _limits(written: list[str]) -> tuple[Limit, ...]:
    limits = []
    for grade, text in enumerate(written, 1):
        if text != "none":
            parts = _LIMIT.fullmatch(text)
            assert parts, text
            times, plus = float(parts["times"] or 1), float(parts["plus"] or 0)
            limits.append(Limit(grade, parts["of"], times, plus, bool(parts["inclusive"])))
    return tuple(limits)
