"""What the rows of a section mean, whichever of the two cuts each row shows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import MASK
from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import join_text
from cutreview.tasks.columns.dates import DayRange, day_range
from cutreview.tasks.columns.meanings import Answer, Meanings, meanings_of
from cutreview.tasks.diff.comparison import Aligned

# The kinds of dataset that are drawn on the timeline, from the top.
TIMELINE = ("dosing", "adverse events", "medications")
# The answer to a question such as "is it serious?". The largest of a subject's rows stands for the subject.
NO = 0
UNKNOWN = 1
YES = 2


class RowMeanings:
    """Reads values by their meaning for each row of a listing, from the cut that the row shows."""

    def __init__(self, aligned: Aligned, now: Meanings, listing: TrackedListing) -> None:
        self.now = now
        # Whether each row shows the baseline's values.
        self.earlier = (listing.status == Status.DELETED) | (listing.status == Status.OLD)
        earlier_frame = aligned.old.frame.iloc[listing.old_row[self.earlier]].reset_index(drop=True)
        self._before = meanings_of(replace(aligned.old, frame=earlier_frame), aligned.settings)
        # Each row's position in the current cut's rows followed by the rows of `earlier_frame`.
        earlier_positions = len(now.frame) + np.cumsum(self.earlier) - 1
        self._positions = np.where(self.earlier, earlier_positions, listing.new_row)
        self._days: dict[str | None, DayRange] = {}

    def text(self, read: Callable[[Meanings], pa.Array]) -> pa.Array:
        """Return text for each row. `read` gives it for all the rows of one cut."""
        return pa.concat_arrays([read(self.now), read(self._before)]).take(self._positions)

    def numbers(self, read: Callable[[Meanings], np.ndarray]) -> np.ndarray:
        """Return a number for each row. `read` gives them for all the rows of one cut."""
        numbers: np.ndarray = np.concatenate([read(self.now), read(self._before)])[self._positions]
        return numbers

    def days(self, column: str | None) -> DayRange:
        """Return the days that each row's date in this column can stand for."""
        if column not in self._days:
            dates = self.text(lambda meanings: meanings.date_text(_if_present(meanings, column)))
            self._days[column] = day_range(dates)
        return self._days[column]

    def answers(self, ask: Callable[[Meanings], Answer]) -> np.ndarray:
        """Return NO, UNKNOWN or YES for each row. A dataset that cannot answer at all gives NO."""

        def codes(meanings: Meanings) -> np.ndarray:
            answer = ask(meanings)
            unless_yes = np.where(answer.unknown & answer.judged, UNKNOWN, NO)
            return np.where(answer.yes, YES, unless_yes).astype(np.int8)

        return self.numbers(codes)

    def bars(self) -> dict[str, pa.Array | np.ndarray]:
        """Return the columns of the timeline's bars. A bar's end is missing while its event goes on."""
        start = self.days(self.now.column("start", "date"))
        end_column = self.now.column("end")
        end = self.days(end_column) if end_column else start
        return {
            "label": self.text(_bar_label),
            "start": start.earliest,
            "end": end.latest,
            "partial": ~start.complete,
            "serious": self.answers(lambda meanings: meanings.serious) == YES,
        }


def _if_present(meanings: Meanings, column: str | None) -> str | None:
    return column if column in meanings.frame.columns else None


def _bar_label(meanings: Meanings) -> pa.Array:
    """Return each record's term. Dosing has the dose too, or says only "Study treatment" in a blinded study."""
    term = pc.coalesce(meanings.text(meanings.column("term")), meanings.text(meanings.column("coded_term")))
    if meanings.kind != "dosing":
        return term.fill_null("Not named")
    dose = meanings.text(meanings.column("dose"))
    unit = meanings.text(meanings.column("dose_unit"))
    label = pc.utf8_trim_whitespace(join_text(term, " ", dose, " ", unit))
    is_unnamed = pc.or_(pc.equal(label, ""), pc.starts_with(label, MASK))
    return pc.if_else(is_unnamed, "Study treatment", label)
