"""The records that the report lists: deaths and serious events, each with its version at the last meeting."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import TEXT, text_series
from cutreview.tasks.report.data import ReportData
from cutreview.tasks.report.deaths import deaths_of
from cutreview.tasks.report.same_records import with_present_subjects
from cutreview.tasks.report.serious_records import SUBJECT, each_once, serious_records, study_days, with_present_ids
from cutreview.tasks.report.tables import NotMade, attempt

DEATH_DATE = "Date of death"
_ABOUT_DEATHS = "Where no date of death is recorded, the date is that of leaving the study, or of the fatal event."
_ABOUT_EVENTS = "Each line is one record. An event that was matched across datasets is listed once."
_ABOUT_LATE_RECORDS = "No table counts these records. They are after the cut-off date, or the subject entered after it."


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
    events = attempt(serious_records, data)
    earlier_deaths = attempt(_death_records, earlier) if earlier else None
    earlier_events = attempt(serious_records, earlier) if earlier else None
    if earlier and isinstance(earlier_deaths, pd.DataFrame):
        earlier_deaths = with_present_subjects(earlier_deaths, data, earlier)
    if isinstance(events, pd.DataFrame):
        if earlier and isinstance(earlier_events, pd.DataFrame):
            earlier_events = with_present_ids(earlier_events, events, earlier, data)
        events = each_once(events)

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
        return Listing(
            records.query(condition), [*notes, f"This listing is not compared with the last meeting. {earlier}"]
        )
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
            "Day": study_days(pa.array(deaths["date"].fillna("").tolist(), TEXT), first_doses),
            "Fatal events": deaths["causes"],
            "Recorded in": deaths["datasets"],
        }
    )
    return records.astype("str").fillna("").assign(subject=deaths.index, is_after_cutoff=deaths["is_after_cutoff"])


def _fact(data: ReportData, role: Role, subjects: pd.Index) -> pd.Series | str:
    values = data.fact(role)
    return "" if values is None else values.reindex(subjects)
