"""What the rows of a section mean, whichever of the two cuts each shows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import join_text
from cutreview.tasks.columns.dates import DayRange, day_range
from cutreview.tasks.columns.meanings import Answer, Meanings, meanings_of
from cutreview.tasks.columns.values import as_number
from cutreview.tasks.diff.comparison import Aligned

# The kinds of dataset that are drawn on the timeline, from the top.
TIMELINE = ("dosing", "adverse events", "medications")
NO, IN_DOUBT, YES = 0, 1, 2


class RowMeanings:
    def __init__(self, aligned: Aligned, now: Meanings, listing: TrackedListing) -> None:
        self.now, self.earlier = now, (listing.status == Status.DELETED) | (listing.status == Status.OLD)
        shown = aligned.old.frame.iloc[listing.old_row[self.earlier]].reset_index(drop=True)
        self._before = meanings_of(replace(aligned.old, frame=shown), aligned.settings)
        self._rows = np.where(self.earlier, len(now.frame) + np.cumsum(self.earlier) - 1, listing.new_row)
        self._days: dict[str | None, DayRange] = {}

    def text(self, read: Callable[[Meanings], pa.Array]) -> pa.Array:
        return pa.concat_arrays([read(self.now), read(self._before)]).take(self._rows)

    def numbers(self, read: Callable[[Meanings], np.ndarray]) -> np.ndarray:
        return np.concatenate([read(self.now), read(self._before)])[self._rows]

    def days(self, column: str | None) -> DayRange:
        if column not in self._days:
            self._days[column] = day_range(self.text(lambda own: own.date_text(_present(own, column))))
        return self._days[column]

    def answers(self, ask: Callable[[Meanings], Answer]) -> np.ndarray:
        """NO, IN_DOUBT or YES. A dataset that cannot tell casts no doubt."""

        def graded(meanings: Meanings) -> np.ndarray:
            answer = ask(meanings)
            return np.where(answer.yes, YES, answer.unknown & answer.judged).astype(np.int8)

        return self.numbers(graded)

    def bars(self, *, blinded: bool) -> dict[str, pa.Array | np.ndarray]:
        """For the timeline. An end is missing while something goes on."""
        start, ending = self.days(self.now.column("start", "date")), self.now.column("end")
        return {
            "label": self.text(lambda own: _bar_label(own, blinded)),
            "start": start.earliest,
            "end": (self.days(ending) if ending else start).latest,
            "partial": ~start.complete,
            "serious": self.answers(lambda own: own.serious) == YES,
        }

    def points(self) -> dict[str, pa.Array | np.ndarray]:
        """For the laboratory plots."""

        def numbers(column: str | None) -> np.ndarray:
            return self.numbers(
                lambda own: as_number(own.frame[column]) if _present(own, column) else np.full(len(own.frame), np.nan)
            )

        result, _, low, high = self.now.measurement
        return {
            "label": self.text(_test_label),
            "day": self.days(self.now.column("date", "start")).exact,
            "value": numbers(result),
            "low": numbers(low),
            "high": numbers(high),
        }


def _present(meanings: Meanings, column: str | None) -> str | None:
    return column if column in meanings.frame.columns else None


def _bar_label(meanings: Meanings, blinded: bool) -> pa.Array:
    term = pc.coalesce(meanings.text(meanings.column("term")), meanings.text(meanings.column("coded_term")))
    if meanings.kind != "dosing":
        return term.fill_null("Not named")
    dose = (meanings.text(meanings.column(role)) for role in ("dose", "dose_unit"))
    label = pc.utf8_trim_whitespace(join_text(term, " ", next(dose), " ", next(dose)))
    return pc.if_else(pc.or_(pc.equal(label, ""), blinded), "Study treatment", label)


def _test_label(meanings: Meanings) -> pa.Array:
    test, unit = meanings.text(meanings.column("test", "test_code")), meanings.text(meanings.measurement.unit)
    return pc.if_else(unit.is_valid(), join_text(test, " (", unit, ")"), test).fill_null("")
