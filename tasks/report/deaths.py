"""Who died, by every dataset of a cut."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import TEXT, text_series
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.report.cutoff import is_after
from cutreview.tasks.report.data import ReportData, subject_series
from cutreview.tasks.report.tables import NotMade

NO_SUBJECT = "(no subject)"
# Several parts of the report ask who died.
_FOUND: WeakKeyDictionary[ReportData, pd.DataFrame] = WeakKeyDictionary()


def deaths_of(data: ReportData) -> pd.DataFrame:
    """Return a line for each subject who died: `name`, `date`, `causes`, `datasets` and `is_after_cutoff`."""
    if data not in _FOUND:
        _FOUND[data] = _find_deaths(data)
    return _FOUND[data]


def dead_by_cutoff(data: ReportData) -> pd.Index:
    """Return the subjects whose death the tables count."""
    deaths = deaths_of(data)
    return deaths.index[~deaths["is_after_cutoff"]]


def _find_deaths(data: ReportData) -> pd.DataFrame:
    sources = [dataset for dataset in data.uncut.values() if dataset.died.judged or dataset.died.yes.any()]
    if not sources:
        raise NotMade("No column was recognised that shows whether a subject died.")
    records = pd.concat([_death_records(data, source) for source in sources], ignore_index=True)
    by_subject = records.sort_values(["preference", "day"], kind="stable").groupby("subject")
    deaths = by_subject.agg(
        name=("name", "first"),
        date=("date", "first"),
        causes=("cause", _joined),
        datasets=("dataset", _joined),
        is_within=("is_within", "any"),
    )
    is_after_cutoff = ~deaths["is_within"].to_numpy(dtype=bool)
    if data.meeting.cutoff:
        dates = pa.array(deaths["date"].fillna("").tolist(), TEXT)
        is_after_cutoff = np.where(day_range(dates).missing, is_after_cutoff, is_after(dates, data.meeting.cutoff))
    return deaths.assign(is_after_cutoff=is_after_cutoff)


def _death_records(data: ReportData, source: Meanings) -> pd.DataFrame:
    """Return the records that tell of a death. Those with a lower `preference` give its date better."""
    rows = np.flatnonzero(source.died.yes)
    dates = pa.nulls(len(rows), TEXT)
    preference = np.full(len(rows), np.inf)
    for rank, role in reversed(_date_roles(source)):
        candidates = source.date_text(source.column(role), rows)
        is_date = ~day_range(candidates).missing
        dates = pc.if_else(is_date, candidates, dates)
        preference[is_date] = rank
    terms = pc.coalesce(*(source.text(source.column(role), rows) for role in ("coded_term", "term")))
    name = source.dataset.name
    records = pd.DataFrame(
        {
            "name": text_series(source.text(source.subject, rows)).fillna(NO_SUBJECT),
            "date": text_series(dates).str[:10],
            "day": day_range(dates).earliest,
            "preference": preference,
            "cause": text_series(terms).where(np.full(len(rows), source.holds_events)),
            "dataset": name,
            "is_within": data.rows_within[name][rows],
        }
    )
    subjects = subject_series(source).take(rows).to_numpy() if source.subject else None
    return records.assign(subject=pd.Series(subjects, index=records.index, dtype="str").fillna(f"{NO_SUBJECT} {name}"))


def _date_roles(source: Meanings) -> list[tuple[int, Role]]:
    """Return the roles that can give the date of a death, each with its rank among those of all datasets."""
    if source.kind == "subjects":
        return [(0, "death_date"), (3, "reference_end")]
    if source.holds_events:
        return [(0, "death_date"), (2, "end"), (4, "start")]
    return [(0, "death_date"), (1, "start"), (1, "date")]


def _joined(texts: pd.Series) -> str:
    return ", ".join(sorted(texts.dropna().unique()))
