"""The records that the report lists: deaths and serious events, each with its version at the last meeting."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import TEXT, take_or, text_series
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.cuts.aligning import without_absent_keys
from cutreview.tasks.diff.alignment import align
from cutreview.tasks.diff.sides import side_by_side
from cutreview.tasks.flag.timing import study_day
from cutreview.tasks.reconcile.criteria import criteria_of, in_words
from cutreview.tasks.report.data import ReportData, subject_series
from cutreview.tasks.report.deaths import NO_SUBJECT, deaths_of
from cutreview.tasks.report.events import meets_criterion
from cutreview.tasks.report.tables import NotMade, attempt

SUBJECT = "Subject"
TERM = "Term"
ONSET = "Onset"
DEATH_DATE = "Date of death"
_WORDED_ROLES: dict[str, tuple[Role, ...]] = {
    "Severity": ("severity", "grade"),
    "Causality": ("causality",),
    "Action": ("action",),
    "Outcome": ("outcome",),
}
_SAME_EVENT = ["subject", "term_key", ONSET]
_ABOUT_DEATHS = "Where no date of death is recorded, the date is that of leaving the study, or of the fatal event."
_ABOUT_EVENTS = "Each line is one record. An event that several datasets have with one term and onset is listed once."
_ABOUT_LATE_RECORDS = "No table counts these. They are after the cut-off date, or of a subject who entered after it."


@dataclass(frozen=True)
class Listing:
    """Listed records as text. Columns that begin with a capital are shown, and each record has its `subject`."""

    records: pd.DataFrame
    notes: list[str]
    # The records of the last meeting, if they are compared. A record that both have has the same index in both.
    earlier: pd.DataFrame | None = None

    @property
    def new_records(self) -> pd.DataFrame:
        """The records that were not listed at the last meeting."""
        known = self.records.index if self.earlier is None else self.earlier.index
        return self.records[~self.records.index.isin(known)]

    @property
    def columns(self) -> list[str]:
        """The columns that are shown."""
        return [name for name in self.records.columns if name[0].isupper()]

    @property
    def updated(self) -> pd.Index:
        """The records that the last meeting saw with other values."""
        if self.earlier is None:
            return self.records.index[:0]
        shared = self.records.index.intersection(self.earlier.index)
        differs = self.records.loc[shared, self.columns] != self.earlier.loc[shared, self.columns]
        return shared[differs.any(axis=1)]


def all_listings(data: ReportData, earlier: ReportData | None) -> dict[str, Listing | NotMade]:
    """Return the listings by name. Those of what came after the cut-off date are there only if there is one."""
    deaths = attempt(_death_records, data)
    events = attempt(_serious_records, data)
    earlier_deaths = attempt(_death_records, earlier) if earlier else None
    earlier_events = attempt(_serious_records, earlier) if earlier else None
    if isinstance(earlier_deaths, pd.DataFrame):
        earlier_deaths = earlier_deaths.rename(index=data.profile.subject_ids)
    if earlier and isinstance(events, pd.DataFrame) and isinstance(earlier_events, pd.DataFrame):
        earlier_events = _with_present_ids(earlier_events, events, earlier, data)

    listings = {
        "deaths": _listing(deaths, earlier_deaths, "not is_after_cutoff", _ABOUT_DEATHS),
        "serious_listing": _listing(events, earlier_events, "is_serious and not is_after_cutoff", _ABOUT_EVENTS),
        "criterion_listing": _listing(events, earlier_events, "not is_serious and not is_after_cutoff", _ABOUT_EVENTS),
    }
    if data.meeting.cutoff:
        listings["late_deaths"] = _listing(deaths, None, "is_after_cutoff", _ABOUT_LATE_RECORDS)
        listings["late_serious"] = _listing(events, None, "is_after_cutoff", _ABOUT_LATE_RECORDS)
    return listings


def _listing(
    records: pd.DataFrame | NotMade, earlier: pd.DataFrame | NotMade | None, condition: str, note: str
) -> Listing | NotMade:
    if isinstance(records, NotMade):
        return records
    notes = [note, "Day 1 is the day of the first dose."]
    if isinstance(earlier, NotMade):
        return Listing(records.query(condition), [*notes, f"It is not compared with the last meeting. {earlier}"])
    return Listing(records.query(condition), notes, None if earlier is None else earlier.query(condition))


def _death_records(data: ReportData) -> pd.DataFrame:
    """Return a line for each death, by subject, and whether it `is_after_cutoff`."""
    deaths = deaths_of(data)
    first_doses = data.first_doses(deaths.index)
    records = pd.DataFrame(
        {
            SUBJECT: deaths["name"],
            "Age": _fact(data, "age", deaths.index),
            "Sex": _fact(data, "sex", deaths.index),
            "First dose": text_series(first_doses).str[:10].to_numpy(),
            DEATH_DATE: deaths["date"],
            "Day": _study_days(pa.array(deaths["date"].fillna("").tolist(), TEXT), first_doses),
            "Fatal events": deaths["causes"],
            "Recorded in": deaths["datasets"],
        }
    )
    return records.astype("str").fillna("").assign(subject=deaths.index, is_after_cutoff=deaths["is_after_cutoff"])


def _serious_records(data: ReportData) -> pd.DataFrame:
    """Return a line for each event that `is_serious` or meets a criterion, and whether it `is_after_cutoff`.

    An event that the main dataset lists as serious is not listed again from another.
    """
    sources = [dataset for dataset in data.uncut.values() if _is_source_of_serious_events(dataset, data)]
    if not sources:
        raise NotMade("No dataset has a column that says whether an event is serious.")
    sources.sort(key=lambda source: source.dataset.name != data.events_name)
    records = pd.concat([_event_records(source, data) for source in sources], ignore_index=True)
    serious = records[records["is_serious"]]
    first_source = serious.groupby(_SAME_EVENT)["Dataset"].transform("first")
    records = records.drop(serious.index[serious["Dataset"] != first_source])
    return records.set_axis(records["Dataset"] + " " + records["row"].astype("str"))


def _with_present_ids(earlier: pd.DataFrame, records: pd.DataFrame, then: ReportData, now: ReportData) -> pd.DataFrame:
    """Return the last meeting's events, each under the index of the record that it is now, if that is listed."""
    present_ids = pd.Series(None, index=earlier.index, dtype=object)
    for name, of_dataset in earlier.groupby("Dataset"):
        if name in now.uncut:
            rows = take_or(_present_rows(then.uncut[name], now.uncut[name]), of_dataset["row"].to_numpy(), -1)
            present_ids[of_dataset.index] = [f"{name} {row}" for row in rows]
    present_ids = present_ids.where(present_ids.isin(records.index))

    # An event may have come to another dataset since, as from the safety database to the EDC.
    unmatched = earlier[present_ids.isna()].drop_duplicates(_SAME_EVENT).reset_index(names="earlier_id")
    free = records[~records.index.isin(present_ids)].drop_duplicates(_SAME_EVENT).reset_index(names="id")
    moved = unmatched.merge(free, on=_SAME_EVENT)
    present_ids[moved["earlier_id"]] = moved["id"].to_numpy()
    return earlier.set_axis(present_ids.fillna("earlier " + earlier.index.to_series()).astype("str"))


def _present_rows(old: Meanings, new: Meanings) -> np.ndarray:
    """Return the row that each earlier row is now, or -1. The alignment is not kept, so the cache stays as it is."""
    if old is new:
        return np.arange(len(old.frame))
    before, after = side_by_side(old.dataset, new.dataset)
    alignment = align(before, after, without_absent_keys(new.settings, before, after))
    rows: np.ndarray = alignment.new_row[alignment.record_of_old]
    return rows


def _is_source_of_serious_events(dataset: Meanings, data: ReportData) -> bool:
    if not (dataset.serious.judged or dataset.serious.yes.any()):
        return False
    if data.events_name is None or dataset.dataset.name == data.events_name:
        return True
    # Beside ADAE, SDTM's AE holds the same events.
    return not (data.analysis_first and dataset.domain == "AE")


def _event_records(events: Meanings, data: ReportData) -> pd.DataFrame:
    name = events.dataset.name
    rows = np.flatnonzero(events.serious.yes | meets_criterion(events).yes)
    subjects = pd.Series(None, index=range(len(rows)), dtype="str")
    if events.subject:
        subjects = subject_series(events).take(rows).reset_index(drop=True)
    criteria, _ = criteria_of(events)
    onsets = events.date_text(events.column("start"), rows)
    terms = text_series(pc.coalesce(*(events.text(events.column(role), rows) for role in ("coded_term", "term"))))
    records = pd.DataFrame(
        {
            SUBJECT: text_series(events.text(events.subject, rows)).fillna(NO_SUBJECT),
            TERM: terms,
            ONSET: text_series(onsets).str[:10],
            "Day": _study_days(onsets, data.first_doses(pd.Index(subjects.fillna("")))),
            "End": text_series(events.date_text(events.column("end"), rows)).str[:10],
            **{header: _worded(events, roles, rows) for header, roles in _WORDED_ROLES.items()},
            "Criteria": in_words(pd.Series(criteria[rows])),
            "Dataset": name,
            "subject": subjects,
            "term_key": terms.str.upper(),
        }
    )
    facts = {"row": rows, "is_serious": events.serious.yes[rows], "is_after_cutoff": ~data.rows_within[name][rows]}
    return records.astype("str").fillna("").assign(**facts)


def _worded(events: Meanings, roles: tuple[Role, ...], rows: np.ndarray) -> pd.Series:
    """Return a role's values, with the study profile's word in place of a bare code."""
    column = events.column(*roles)
    values = text_series(events.text(column, rows))
    if column is None:
        return values
    return values.replace({code: word for code, word in events.stated_words(column).items() if code.isdigit()})


def _fact(data: ReportData, role: Role, subjects: pd.Index) -> pd.Series | str:
    values = data.fact(role)
    return "" if values is None else values.reindex(subjects)


def _study_days(dates: pa.Array, first_doses: pa.Array) -> list[str]:
    days = study_day(day_range(dates), day_range(first_doses).exact)
    return ["" if np.isnan(day) else f"{day:.0f}" for day in days]
