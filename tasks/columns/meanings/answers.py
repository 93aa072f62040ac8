"""Questions about each record, answered yes, no or not understood."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.scales import FATAL

if TYPE_CHECKING:
    from cutreview.tasks.columns.meanings.model import Meanings


@dataclass(frozen=True)
class UnmappedValues:
    """The rows in which a column holds a value that is not understood."""

    column: str
    scale: str
    rows: np.ndarray


@dataclass(frozen=True)
class Answer:
    """One item a row. A blank is no yes, and no doubt either."""

    yes: np.ndarray
    # The columns that were read. If nothing could tell, `judged` is false and no row is a no.
    columns: tuple[str, ...] = ()
    doubts: tuple[UnmappedValues, ...] = ()
    judged: bool = True

    @property
    def unknown(self) -> np.ndarray:
        doubted = np.full(len(self.yes), not self.judged)
        for doubt in self.doubts:
            doubted |= doubt.rows
        return doubted & ~self.yes

    @property
    def no(self) -> np.ndarray:
        return ~(self.yes | self.unknown)

    def __or__(self, other: Answer) -> Answer:
        columns, doubts = (*self.columns, *other.columns), (*self.doubts, *other.doubts)
        return Answer(self.yes | other.yes, tuple(dict.fromkeys(columns)), doubts, self.judged or other.judged)

    def among(self, rows: np.ndarray) -> Answer:
        doubts = tuple(replace(doubt, rows=doubt.rows & rows) for doubt in self.doubts)
        return replace(self, yes=self.yes & rows, doubts=doubts)

    def as_hint(self) -> Answer:
        """From a column that can say yes, but whose silence proves nothing."""
        return replace(self, doubts=(), judged=False)


def unanswered(meanings: Meanings) -> Answer:
    return Answer(np.zeros(len(meanings.frame), dtype=bool), judged=False)


def any_of(meanings: Meanings, answers: Iterable[Answer]) -> Answer:
    answer = unanswered(meanings)
    for other in answers:
        answer |= other
    return answer


def says(meanings: Meanings, role: Role, wanted: Collection[str], scale: str | None = None) -> Answer:
    """Whether any column of the role has one of these meanings."""

    def one(column: str) -> Answer:
        values = meanings.understood(column, scale)
        return Answer(values.are(*wanted), (column,), (UnmappedValues(column, values.scale, values.not_understood),))

    return any_of(meanings, map(one, meanings.columns(role)))


def _has_a_value(meanings: Meanings, role: Role) -> Answer:
    return any_of(meanings, (Answer(meanings.filled(column), (column,)) for column in meanings.columns(role)))


def is_dated(meanings: Meanings, role: Role) -> Answer:
    """A date that is unknown or misspelt still says that the thing happened. `NA` does not."""
    return any_of(
        meanings,
        (
            Answer(meanings.filled(column) & ~meanings.understood(column, "died").are("no", ""), (column,))
            for column in meanings.columns(role)
        ),
    )


def disposition(meanings: Meanings, wanted: Collection[str]) -> Answer:
    answer = says(meanings, "reason", wanted)
    if meanings.kind != "disposition":
        return answer.as_hint()
    answer |= says(meanings, "coded_term", wanted, "disposition")
    uncoded = ~(_has_a_value(meanings, "coded_term") | _has_a_value(meanings, "reason")).yes
    reported = says(meanings, "term", wanted, "disposition")
    # The site's own words may tell of a death that the coded reason does not.
    answer |= reported.among(uncoded) | (reported.as_hint() if FATAL in wanted else unanswered(meanings))
    # Milestones are the sponsor's own words, and none of them ends a subject's part in the study.
    ends = ~says(meanings, "category", ["milestone"], "disposition").yes
    return replace(answer, doubts=answer.among(ends).doubts)


def died(meanings: Meanings) -> Answer:
    answer = says(meanings, "death_flag", ["yes", FATAL]) | is_dated(meanings, "death_date")
    if meanings.kind == "adverse events":
        answer |= says(meanings, "outcome", [FATAL]) | says(meanings, "grade", [FATAL])
        answer |= says(meanings, "death_criterion", ["yes", FATAL], "died")
        hints: tuple[Role, ...] = ("criterion", "severity")
        answer |= any_of(meanings, (says(meanings, role, [FATAL]) for role in hints)).as_hint()
        terms: tuple[Role, ...] = ("term", "coded_term")
        answer |= any_of(meanings, (says(meanings, role, [FATAL], "death") for role in terms)).as_hint()
    if meanings.kind == "deaths" and not answer.judged:
        answer |= _has_a_value(meanings, "test_code") | _has_a_value(meanings, "date")
    elif meanings.kind == "findings":
        # SDTM's subject status.
        statuses = (column for column in meanings.columns("result_text") if meanings.domain == "SS")
        answer |= any_of(meanings, (Answer(meanings.understood(c, "died").are(FATAL), (c,)) for c in statuses))
    return answer | disposition(meanings, [FATAL])


def serious(meanings: Meanings) -> Answer:
    """The investigator's own answer stands. Without one, the form or a criterion decides."""
    if meanings.kind != "adverse events":
        return unanswered(meanings)
    stated, denied = says(meanings, "serious", ["yes"]), says(meanings, "serious", ["no"]).yes
    undecided = says(meanings, "serious", ["unknown"])
    doubts = tuple(UnmappedValues(column, "yes or no", undecided.yes) for column in undecided.columns[:1])
    implied = says(meanings, "criterion", ["yes", "serious", FATAL]) | died(meanings).as_hint()
    if meanings.all_serious:
        described = _has_a_value(meanings, "term") | _has_a_value(meanings, "start") | _has_a_value(meanings, "outcome")
        implied |= described if described.judged else Answer(np.ones(len(denied), dtype=bool))
    return replace(stated, doubts=(*stated.doubts, *doubts)) | implied.among(~denied)


def screen_failure(meanings: Meanings) -> Answer:
    roles: tuple[Role, ...] = ("planned_arm", "actual_arm", "arm_code", "no_arm_reason")
    arms = any_of(meanings, (says(meanings, role, ["screen failure"], "arm") for role in roles))
    return replace(arms, doubts=()) | disposition(meanings, ["screen failure"])


def untreated(meanings: Meanings) -> Answer:
    """Screen failures, and others whom the data puts outside the safety set."""
    roles: tuple[Role, ...] = ("actual_arm", "no_arm_reason")
    arms = any_of(meanings, (says(meanings, role, ["not treated"], "arm") for role in roles))
    return screen_failure(meanings) | arms.as_hint() | says(meanings, "safety_flag", ["no"])


def out_of_range(meanings: Meanings, side: str) -> Answer:
    """`side` is high, low or abnormal."""
    answer = says(meanings, "range_flag", [side])
    result, _, low, high = meanings.measurement
    limit = {"high": high, "low": low}.get(side)
    if result and high and not limit:
        return replace(answer, doubts=())
    if result and limit:
        values, limits = meanings.numbers(result), meanings.numbers(limit)
        compared = Answer(values > limits if side == "high" else values < limits, (result, limit))
        answer = replace(answer, doubts=answer.among(np.isnan(values + limits)).doubts) | compared
    return answer
