"""The parts of the report in their order, and the making of all of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.flag.incidence import ALL
from cutreview.tasks.report import events, labs, subjects
from cutreview.tasks.report.caveats import caveats
from cutreview.tasks.report.comparing import compared, not_compared
from cutreview.tasks.report.data import ReportData
from cutreview.tasks.report.disposition import disposition_table
from cutreview.tasks.report.listings import Listing, all_listings
from cutreview.tasks.report.meetings import Meeting
from cutreview.tasks.report.qtc import qtc_table
from cutreview.tasks.report.same_records import with_present_subjects
from cutreview.tasks.report.summary import news, summary_table
from cutreview.tasks.report.tables import CELL, Groups, NotMade, Table, attempt


class Heading(NamedTuple):
    """The number and title of a part, and the header of a table's first column."""

    number: str
    title: str
    stub: str = ""


_BY_TERM = "Body system and term"
# By the names that `results.csv` uses. An open and a closed report have the same numbers, whatever the data.
HEADINGS = {
    "summary": Heading("Table 1", "Summary", "Subjects"),
    "enrolment": Heading("Table 2.1", "Enrolment and events by site", "Site"),
    "disposition": Heading("Table 2.2", "Disposition"),
    "demographics": Heading("Table 2.3", "Demographics"),
    "exposure": Heading("Table 2.4", "Exposure"),
    "event_overview": Heading("Table 3.1", "Overview of adverse events"),
    "events": Heading("Table 3.2", "Adverse events by body system and term", _BY_TERM),
    "severity": Heading("Table 3.3", "Adverse events by body system and worst severity", "Body system and severity"),
    "severe_events": Heading("Table 3.4", "Severe or worse adverse events", _BY_TERM),
    "serious_events": Heading("Table 3.5", "Serious adverse events", _BY_TERM),
    "withdrawal_events": Heading("Table 3.6", "Adverse events that ended treatment", _BY_TERM),
    "lab_grades": Heading("Table 4.1", "Worst lab grades against baseline", "Term and grades"),
    "liver": Heading("Table 4.2", "Peak liver tests"),
    "edish": Heading("Figure 4.1", "eDISH plot of peak liver tests"),
    "qtc": Heading("Table 4.3", "QTcF"),
    "deaths": Heading("Listing 5.1", "Deaths"),
    "serious_listing": Heading("Listing 5.2", "Serious adverse events"),
    "criterion_listing": Heading(
        "Listing 5.3", "Events that meet a criterion of seriousness, but are not recorded as serious"
    ),
    "late_deaths": Heading("Listing 5.4", "Deaths after the cut-off date"),
    "late_serious": Heading("Listing 5.5", "Serious events, and others that meet a criterion, after the cut-off date"),
}
_TABLES: dict[str, Callable[[ReportData, Groups], Table]] = {
    "enrolment": subjects.enrolment_table,
    "disposition": disposition_table,
    "demographics": subjects.demographics_table,
    "exposure": subjects.exposure_table,
    "event_overview": events.overview_table,
    "events": events.events_table,
    "severity": events.severity_table,
    "severe_events": events.severe_table,
    "serious_events": events.serious_table,
    "withdrawal_events": events.withdrawal_table,
    "lab_grades": labs.grade_table,
    "liver": labs.liver_table,
    "qtc": qtc_table,
}


@dataclass(frozen=True)
class Report:
    """All that the report says. A part that the data cannot give is the reason why not."""

    profile: StudyProfile
    meeting: Meeting
    last_meeting: Meeting | None
    groups: Groups
    tables: dict[str, Table | NotMade]
    listings: dict[str, Listing | NotMade]
    # The points of the eDISH plot, now and at the last meeting.
    peaks: pd.DataFrame | NotMade
    earlier_peaks: pd.DataFrame | None
    news: list[str]
    caveats: list[str]

    @property
    def is_closed(self) -> bool:
        """Whether it is by arm."""
        return self.groups.arm_of is not None

    @property
    def uncounted_serious_events(self) -> int:
        """How many more serious events are listed than their table counts."""
        listing = self.listings["serious_listing"]
        table = self.tables["serious_events"]
        if isinstance(listing, NotMade) or isinstance(table, NotMade):
            return 0
        counted = table.results.set_index(CELL)["value"].to_dict()[events.ANY_EVENT, "", ALL, "events"]
        return max(0, len(listing.records) - int(counted))

    @property
    def parts(self) -> dict[str, Table | Listing | pd.DataFrame | NotMade]:
        """The tables, the figure's points and the listings by name, in the report's order."""
        by_name = {**self.tables, "edish": self.peaks, **self.listings}
        return {name: by_name[name] for name in HEADINGS if name in by_name}

    @property
    def not_made(self) -> dict[str, str]:
        """The reason for each part that could not be made, in the report's order."""
        return {name: str(part) for name, part in self.parts.items() if isinstance(part, NotMade)}


def make_report(data: ReportData, earlier: ReportData | None, groups: Groups) -> Report:
    """Count every table and find every listed record, with their earlier values if there was a last meeting."""
    tables = _all_tables(data, groups)
    if earlier:
        earlier_tables = _all_tables(earlier, groups)
        tables = {name: _with_earlier_values(table, earlier_tables[name]) for name, table in tables.items()}
    listings = all_listings(data, earlier)
    return Report(
        profile=data.profile,
        meeting=data.meeting,
        last_meeting=earlier.meeting if earlier else None,
        groups=groups,
        tables=tables,
        listings=listings,
        peaks=attempt(labs.liver_peaks, data),
        earlier_peaks=_earlier_peaks(data, earlier) if earlier else None,
        news=news(tables, listings, data, earlier) if earlier else [],
        caveats=caveats(data),
    )


def _all_tables(data: ReportData, groups: Groups) -> dict[str, Table | NotMade]:
    tables = {name: attempt(make, data, groups) for name, make in _TABLES.items()}
    return {"summary": attempt(summary_table, data, groups, tables), **tables}


def _earlier_peaks(data: ReportData, earlier: ReportData) -> pd.DataFrame | None:
    peaks = attempt(labs.liver_peaks, earlier)
    return None if isinstance(peaks, NotMade) else with_present_subjects(peaks, data, earlier)


def _with_earlier_values(table: Table | NotMade, earlier: Table | NotMade) -> Table | NotMade:
    if isinstance(table, NotMade):
        return table
    if isinstance(earlier, NotMade):
        return not_compared(table, f"it could not be made from the earlier data. {earlier}")
    return compared(table, earlier)
