"""Study days and treatment emergence, from each subject's first and last dose."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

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
    """The dates of the first and the last dose of each record's subject, as text."""

    first: pa.Array
    last: pa.Array

    def completed_by(self, other: "Dosing") -> "Dosing":
        """Return these dates, with the other's wherever there is no first dose."""
        is_known = self.first.is_valid()
        return Dosing(pc.if_else(is_known, self.first, other.first), pc.if_else(is_known, self.last, other.last))


def timing_columns(
    events: Meanings, source: Meanings, timing: Timing, other_source: Meanings | None = None
) -> pd.DataFrame:
    """Return ASTDY, AENDY and TRTEMFL for each event.

    `source` is the dataset that has the dates of dosing, and `other_source` is for the subjects that it has none for.
    """
    onset = events.moment_text(_required_column(events, timing.start, "start"))
    end_column = _required_column(events, timing.end, "end") if timing.end else events.column("end")
    end = events.moment_text(end_column)
    subjects = as_arrow(events.frame[_required_column(events, None, "subject")])
    dosing = dosing_of(subjects, source, timing)
    if other_source and other_source.subject and first_dose_column(other_source):
        dosing = dosing.completed_by(dosing_of(subjects, other_source))
    first_dose = day_range(dosing.first).exact
    emergent = is_emergent(onset, end, dosing, timing.window)
    return pd.DataFrame(
        {
            "ASTDY": study_day(day_range(onset), first_dose),
            "AENDY": study_day(day_range(end), first_dose),
            "TRTEMFL": pd.array(np.where(emergent, "Y", "N"), dtype="str"),
        },
        index=events.frame.index,
    )


def study_day(dates: DayRange, first_dose: np.ndarray) -> np.ndarray:
    """Return the study day of each date, or NaN for a partial one.

    Day 1 is the day of the first dose, and the day before is day -1. There is no day 0.
    """
    days_after = dates.exact - first_dose
    days: np.ndarray = np.where(days_after >= 0, days_after + 1, days_after)
    return days


def is_emergent(onset_text: pa.Array, end_text: pa.Array, dosing: Dosing, window: int | None) -> np.ndarray:
    """Tell for each event whether it is treatment emergent.

    The first case that applies decides. The cases have the same numbers in docs/ae-derivations.md.
    Each date is a range from the earliest to the latest moment that it can mean, and a comparison with a missing
    date is false.
    """
    onset = moment_range(onset_text)
    end = moment_range(end_text)
    first_dose = moment_range(dosing.first)
    began_on_or_after_first_dose = onset.earliest >= first_dose.earliest
    last_day_of_window = day_range(dosing.last).latest + (np.inf if window is None else window)

    cases = [
        # 1. The subject has no first dose.
        (first_dose.missing, False),
        # 2. The latest possible onset is before the first dose.
        (onset.latest < first_dose.earliest, False),
        # 3. The event ended before the first dose, and its onset is missing or may be before that dose.
        ((end.latest < first_dose.earliest) & ~began_on_or_after_first_dose, False),
        # 4. There is a window, and the day of the earliest possible onset is after its last day.
        (np.floor(onset.earliest) > last_day_of_window, False),
    ]
    conditions, results = zip(*cases, strict=True)
    # 5. Any other event is emergent.
    emergent: np.ndarray = np.select(conditions, results, default=True)
    return emergent


def dosing_of(subjects: pa.Array, source: Meanings, timing: Timing | None = None) -> Dosing:
    """Return the first and the last dose of each of these subjects.

    `source` has one row per subject, or is a dosing form with one row per dose.
    """
    timing = timing or Timing()
    subject_column = _required_column(source, None, "subject")
    first_column = _required_column(source, timing.first_dose or first_dose_column(source), "first_dose")
    if source.kind == "dosing":
        end_name = timing.last_dose or source.column("end") or first_column
        (end_column,) = require_columns(source.frame, [end_name], "dosing", source.dataset.name)
        return _from_dosing_form(subjects, source, subject_column, first_column, end_column)

    last_column = source.column("last_dose", "reference_end")
    if timing.last_dose or timing.window is not None:
        last_column = _required_column(source, timing.last_dose or last_column, "last_dose")
    rows = rows_of_subjects(subjects, source.frame, subject_column)
    return Dosing(_text_at(source.date_text(first_column), rows), _text_at(source.date_text(last_column), rows))


def dosing_from_any(subjects: pa.Array, sources: Sequence[Meanings]) -> Dosing:
    """Return each subject's first and last dose, from the first of these datasets that has a first dose for them."""
    found = dosing_of(subjects, sources[0])
    for source in sources[1:]:
        found = found.completed_by(dosing_of(subjects, source))
    return found


def _from_dosing_form(
    subjects: pa.Array, doses: Meanings, subject_column: str, start_column: str, end_column: str
) -> Dosing:
    """Take the earliest start as the first dose, and the end of the latest record as the last dose.

    While the latest record has no end, there is no last dose yet. A dose that was not given does not count.
    """
    codes, distinct_subjects = shared_codes(subjects, as_arrow(doses.frame[subject_column]))
    wanted_subjects = codes[: len(subjects)]
    subject_of_dose = np.where(doses.not_performed.yes, 0, codes[len(subjects) :])

    def rows_with_lowest(values: np.ndarray) -> np.ndarray:
        """Return the dosing row of each wanted subject that has the lowest value, or -1."""
        known_count = np.count_nonzero(~np.isnan(values))
        lowest_first = np.argsort(values, kind="stable")[:known_count]
        # Of several rows that are assigned to one subject the last stays, so the lowest must come last.
        lowest_last = lowest_first[::-1]
        row_of_subject = np.full(len(distinct_subjects) + 1, -1)
        row_of_subject[subject_of_dose[lowest_last]] = lowest_last
        row_of_subject[0] = -1  # Code 0 is a missing subject, or no dose.
        rows: np.ndarray = row_of_subject[wanted_subjects]
        return rows

    start_text = doses.moment_text(start_column)
    end_text = doses.date_text(end_column)
    starts = moment_range(start_text).latest
    latest_moments = np.fmax(starts, moment_range(end_text).latest)
    return Dosing(
        first=_text_at(start_text, rows_with_lowest(starts)),
        last=_text_at(end_text, rows_with_lowest(-latest_moments)),
    )


def _text_at(text: pa.Array, rows: np.ndarray) -> pa.Array:
    """Return the text at each row, or null where the row is -1."""
    return text.take(pa.array(rows, mask=rows < 0))


def _required_column(meanings: Meanings, named: str | None, role: Role) -> str:
    """Return the column that the profile names, or else the one with this role. Raise a DataError if there is none."""
    dataset = meanings.dataset.name
    column = named or meanings.column(role)
    if column is None:
        raise DataError(
            f"no column of {dataset or 'the data'} was recognised as the {role.replace('_', ' ')}.",
            fix=f"Name it in study.yaml, under datasets.{dataset}: roles: {{{role}: COLUMN}}",
        )
    return require_columns(meanings.frame, [column], "timing", dataset)[0]
