"""Study days and treatment emergence, from each subject's first and last dose."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.errors import DataError
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.derived import Timing
from cutreview.tasks.columns.codes import rows_of_subjects, shared_codes
from cutreview.tasks.columns.dates import DayRange, day_range, moment_range
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.across import first_dose_column
from cutreview.tasks.columns.names import require_columns
from cutreview.tasks.columns.values import as_arrow

TIMING_COLUMNS = {
    "ASTDY": ColumnInfo(kind="number", label="Start Day from First Dose"),
    "AENDY": ColumnInfo(kind="number", label="End Day from First Dose"),
    "TRTEMFL": ColumnInfo(label="Treatment Emergent"),
}


@dataclass(frozen=True)
class Dosing:
    """The first and last dose of each record's subject, as text."""

    first: pa.Array
    last: pa.Array


def dosing_of(subjects: pa.Array, source: Meanings, timing: Timing | None = None) -> Dosing:
    """`source` has a row a subject, or is a dosing form with a row a dose."""
    timing, name = timing or Timing(), source.dataset.name
    key = _needed(source, None, "subject")
    first = _needed(source, timing.first_dose or first_dose_column(source), "first_dose")
    if source.kind == "dosing":
        (last,) = require_columns(source.frame, [timing.last_dose or source.column("end") or first], "dosing", name)
        return _from_doses(subjects, source, key, first, last)
    ending = source.column("last_dose", "reference_end")
    if timing.last_dose or timing.window is not None:
        ending = _needed(source, timing.last_dose or ending, "last_dose")
    rows = rows_of_subjects(subjects, source.frame, key)
    return Dosing(*(source.date_text(column).take(pa.array(rows, mask=rows < 0)) for column in (first, ending)))


def _from_doses(subjects: pa.Array, doses: Meanings, key: str, start: str, end: str) -> Dosing:
    codes, distinct = shared_codes(subjects, as_arrow(doses.frame[key]))
    asked, dosed = codes[: len(subjects)], codes[len(subjects) :]
    began, ended = doses.moment_text(start), doses.date_text(end)
    starts, ends = moment_range(began), moment_range(ended)

    def earliest(text: pa.Array, moments: np.ndarray) -> pa.Array:
        rows = np.argsort(moments, kind="stable")[: np.count_nonzero(~np.isnan(moments))][::-1]
        row_of = np.full(len(distinct) + 1, -1)
        row_of[dosed[rows]] = rows
        row_of[0] = -1
        return text.take(pa.array(row_of[asked], mask=row_of[asked] < 0))

    # While the latest record has no end, there is no last dose yet.
    return Dosing(earliest(began, starts.latest), earliest(ended, -np.fmax(starts.latest, ends.latest)))


def _needed(meanings: Meanings, named: str | None, role: Role) -> str:
    name = meanings.dataset.name
    if (column := named or meanings.column(role)) is None:
        raise DataError(
            f"no column of {name or 'the data'} is known as the {role.replace('_', ' ')}.",
            fix=f"Name it in study.yaml, under datasets.{name}: roles: {{{role}: COLUMN}}",
        )
    return require_columns(meanings.frame, [column], "timing", name)[0]


def study_day(dates: DayRange, first_dose: np.ndarray) -> np.ndarray:
    """Day 1 is the day of the first dose and day -1 the one before. Partial dates have none."""
    days = dates.exact - first_dose
    return days + (days >= 0)


def is_emergent(onset: pa.Array, end: pa.Array, dosing: Dosing, window: int | None) -> np.ndarray:
    """A dosed subject's event is emergent unless its dates rule that out."""
    began, ended, first = moment_range(onset), moment_range(end), moment_range(dosing.first)
    before_dosing = began.latest < first.earliest
    over_before_dosing = (ended.latest < first.earliest) & ~(began.earliest >= first.earliest)
    after_window = np.floor(began.earliest) > day_range(dosing.last).latest + (np.inf if window is None else window)
    return ~(first.missing | before_dosing | over_before_dosing | after_window)


def timing_columns(events: Meanings, source: Meanings, timing: Timing) -> pd.DataFrame:
    onset = events.moment_text(_needed(events, timing.start, "start"))
    ending = events.moment_text(_needed(events, timing.end, "end") if timing.end else events.column("end"))
    dosing = dosing_of(as_arrow(events.frame[_needed(events, None, "subject")]), source, timing)
    first = day_range(dosing.first).exact
    return pd.DataFrame(
        {
            "ASTDY": study_day(day_range(onset), first),
            "AENDY": study_day(day_range(ending), first),
            "TRTEMFL": pd.array(np.where(is_emergent(onset, ending, dosing, timing.window), "Y", "N"), dtype="str"),
        },
        index=events.frame.index,
    )
