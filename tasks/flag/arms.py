"""The treatment of each adverse event, and the number of subjects who had each treatment."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.codes import rows_of_subjects
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import is_among
from cutreview.tasks.flag.population import subjects_of

UNKNOWN_ARM = "Unknown"
# ADaM's treatment of a record, and the columns of ADSL that give the treatment of each period.
_PERIOD_COLUMNS = {"TRTA": r"TRT\d\dA", "TRTP": r"TRT\d\dP"}


@dataclass(frozen=True)
class Arms:
    """The treatments of an incidence table."""

    # The column that gives the treatment.
    column: str
    of_event: pd.Series
    # N, for each treatment whose N is known.
    at_risk: dict[str, int]


def arms_of(
    events: Meanings, is_counted: np.ndarray, at_risk: pa.Array, others: list[Meanings], named: str | None
) -> Arms | None:
    """Return each event's treatment and N by treatment, or None if no column gives a treatment.

    An event's treatment comes from its own dataset if that has one. N can only come from one of the `others`.
    """
    event_column = arm_column_of(events, named)
    subjects = subjects_of(events)
    source = next((dataset for dataset in others if _subject_columns(dataset, event_column, named)), None)
    columns = _subject_columns(source, event_column, named) if source else []
    if event_column:
        of_event = text_series(events.text(event_column)).fillna(UNKNOWN_ARM)
    elif source:
        of_event = _arm_of_subjects(subjects, source, columns[0]).fillna(UNKNOWN_ARM)
    else:
        return None

    counts = {}
    if source:
        counted = pd.DataFrame({"subject": text_series(subjects), "arm": of_event})[is_counted].dropna()
        counts = _count_at_risk(_treated(at_risk, source, columns), counted)
    return Arms(event_column or columns[0], of_event, counts)


def arm_column_of(meanings: Meanings, named: str | None) -> str | None:
    """Return the column that the profile names, or else the actual arm in ADaM and the planned arm elsewhere."""
    if named:
        return find_column(meanings.frame, named)
    if meanings.is_analysis:
        return meanings.column("actual_arm", "planned_arm")
    return meanings.column("planned_arm", "actual_arm")


def _subject_columns(source: Meanings, event_column: str | None, named: str | None) -> list[str]:
    """Return the columns that give a subject's treatments: one for each period, if events have that of their period."""
    pattern = _PERIOD_COLUMNS.get((event_column or "").upper())
    periods = [column for column in source.frame.columns if pattern and re.fullmatch(pattern, column.upper())]
    arm_column = arm_column_of(source, named)
    return periods or ([arm_column] if arm_column else [])


def _arm_of_subjects(subjects: pa.Array, source: Meanings, column: str) -> pd.Series:
    assert source.subject
    rows = rows_of_subjects(subjects, source.frame, source.subject)
    return text_series(source.text(column).take(pa.array(rows, mask=rows < 0)))


def _treated(subjects: pa.Array, source: Meanings, columns: list[str]) -> pd.DataFrame:
    """Return a line for each subject and each treatment that they had. In a crossover trial a subject has several."""
    names = text_series(subjects)
    periods = [pd.DataFrame({"subject": names, "arm": _arm_of_subjects(subjects, source, name)}) for name in columns]
    known = pd.concat(periods).dropna().drop_duplicates()
    unknown = pd.DataFrame({"subject": names[~is_among(names, known["subject"])], "arm": UNKNOWN_ARM})
    return pd.concat([known, unknown])


def _count_at_risk(treated: pd.DataFrame, counted: pd.DataFrame) -> dict[str, int]:
    """Count the subjects of each treatment. It has no N if it has an event of a subject who is not among them."""
    joined = counted.drop_duplicates().merge(treated, how="left", indicator=True)
    contradicted = joined["arm"][joined["_merge"] == "left_only"]
    counts: dict[str, int] = treated["arm"][~treated["arm"].isin(contradicted)].value_counts().to_dict()
    return counts
