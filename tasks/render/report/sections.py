"""The report as a list of sections and the lines that every page has, which all formats draw alike."""

from dataclasses import dataclass, field

import pandas as pd

from cutreview.schemas.profile.styles import Line, Look
from cutreview.schemas.tracked import Figure, TrackedListing
from cutreview.tasks.flag.incidence import ALL
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.overview.edish import HEIGHT, WIDTH, edish_plot, edish_points
from cutreview.tasks.render.report.listings import LISTING_STYLE, tracked_records
from cutreview.tasks.render.report.tables import TABLE_STYLE, caption_of, notes_of, shown_rows, tracked_table
from cutreview.tasks.report.contents import HEADINGS, Report
from cutreview.tasks.report.listings import Listing
from cutreview.tasks.report.tables import NotMade, RowKey, Table
from cutreview.tasks.sources.ages import ages

# With more parts that could not be made, the first page has room only for their numbers.
_MOST_TITLES = 3


@dataclass(frozen=True)
class Section:
    """A table, a listing, figures or only text, under a heading."""

    anchor: str
    heading: str
    # Its population and denominator, which each of its pages repeats.
    caption: str = ""
    listing: TrackedListing | None = None
    figures: list[Figure] = field(default_factory=list)
    # The paragraphs that follow.
    notes: list[str] = field(default_factory=list)
    # What the contents say beside its heading.
    remark: str = ""
    # What each row of a table is.
    rows: list[RowKey] = field(default_factory=list)


@dataclass(frozen=True)
class PageLines:
    """What the top and the bottom of every page say."""

    title: str
    header: Line
    comparison: str
    legend: tuple[tuple[str, Look], ...]
    footer: str


@dataclass(frozen=True)
class ReportText:
    """All that the document shows, in its order."""

    lines: PageLines
    first_page: list[Section]
    about: Section
    # The tables, the figure and the listings that follow the contents.
    numbered: list[Section]

    @property
    def in_contents(self) -> list[Section]:
        """The sections that the contents name."""
        return [self.first_page[0], *self.numbered]


def report_text(report: Report) -> ReportText:
    """Put the report's numbers and records into words and tracked listings."""
    numbered = [_section(report, name, part) for name, part in report.parts.items() if name != "summary"]
    return ReportText(_page_lines(report), _first_page(report), _about(report), numbered)


def _page_lines(report: Report) -> PageLines:
    """Say whether the report is open or closed, which data it is of, and what its colours mean."""
    study = report.profile.study
    meeting = report.meeting
    kind = "CLOSED REPORT: by arm. Confidential." if report.is_closed else "OPEN REPORT: all arms pooled"
    cutoff = meeting.cutoff or f"{meeting.cut.date} (all data)"
    comparison = f"Cut {meeting.cut.name}."
    legend: tuple[tuple[str, Look], ...] = ()
    if last := report.last_meeting:
        comparison += f" Last meeting: cut {last.cut.name}, cut-off {last.cutoff or last.cut.date}."
        legend = (
            ("New row", TABLE_STYLE.new),
            ("Changed count", TABLE_STYLE.updated),
            ("New or updated record", LISTING_STYLE.new),
            ("Earlier or removed record", LISTING_STYLE.old),
        )
    title = f"{study} safety committee report, {'closed' if report.is_closed else 'open'}"
    header = Line(left=f"Study {study}", centre=kind, right=f"Cut-off date: {cutoff}")
    footer = " ".join(filter(None, [f"{title}.", report.groups.description]))
    return PageLines(title, header, comparison, legend, printable_text(footer))


def _first_page(report: Report) -> list[Section]:
    """Return the summary, what is new, and what else a reader of this page alone must know."""
    sections = [_section(report, "summary", report.tables["summary"])]
    if report.last_meeting:
        sections.append(Section("new", "New since the last meeting", notes=_printable(report.news)))
    if omissions := _omissions(report):
        sections.append(Section("not-counted", "Not in these numbers", notes=omissions))
    return sections


def _omissions(report: Report) -> list[str]:
    """Say which deaths and serious events the summary does not count, and what could not be made or examined."""
    sentences = []
    late_deaths = report.listings.get("late_deaths")
    if isinstance(late_deaths, Listing) and len(late_deaths.records):
        number = HEADINGS["late_deaths"].number
        sentences.append(f"Deaths after the cut-off date: {len(late_deaths.records):,} ({number}).")
    late_events = report.listings.get("late_serious")
    if isinstance(late_events, Listing) and len(late_events.records):
        is_serious = late_events.records["is_serious"]
        sentences.append(
            f"Serious events after the cut-off date: {is_serious.sum():,}. "
            f"Other events that meet a seriousness criterion: "
            f"{(~is_serious).sum():,} ({HEADINGS['late_serious'].number})."
        )
    if uncounted := report.uncounted_serious_events:
        sentences.append(
            f"Serious events that are only in {HEADINGS['serious_listing'].number}, "
            f"such as those before the first dose or from another dataset: {uncounted:,}."
        )
    if report.not_made:
        headings = [HEADINGS[name] for name in report.not_made]
        are_few = len(headings) <= _MOST_TITLES
        names = [f"{heading.number} ({heading.title})" if are_few else heading.number for heading in headings]
        sentences.append(f"Could not be made: {'; '.join(names)}. Each of these sections gives the reason.")
    if report.caveats:
        sentences.append("Some data could not be examined, so counts may be too low. See About this report.")
    return sentences


def _about(report: Report) -> Section:
    """Return what holds for the whole report: its data, its arms, and what could not be examined."""
    cut = report.meeting.cut
    notes = [report.profile.title] if report.profile.title else []
    notes += [f"The data is cut {cut.name}, revision {cut.revision}, of {cut.date}."]
    if source_dates := ages(cut):
        notes.append(f"Data as of: {source_dates}.")
    if report.meeting.cutoff:
        notes.append("Subjects who entered after the cut-off date, and records that begin after it, are left out.")
    if report.last_meeting:
        notes.append('With each number that changed, "was" gives its value in the data of the last meeting.')
    if report.is_closed:
        notes.append(report.groups.description)
    return Section("about", "About this report", notes=_printable([*notes, *report.groups.notes, *report.caveats]))


def _section(report: Report, name: str, part: Table | Listing | pd.DataFrame | NotMade) -> Section:
    heading = f"{HEADINGS[name].number}. {HEADINGS[name].title}"
    if isinstance(part, NotMade):
        return Section(name, heading, notes=_printable([f"Could not be made. {part}"]), remark="Could not be made")
    if isinstance(part, Table):
        listing = tracked_table(report, part, HEADINGS[name].stub)
        notes = notes_of(part, report.groups)
        return Section(
            name,
            heading,
            caption_of(part),
            listing,
            notes=_printable([" ".join(notes)] if notes else []),
            rows=shown_rows(part),
        )
    if isinstance(part, Listing):
        subjects = part.records["subject"].nunique()
        caption = f"Population: all subjects, dosed or not. Records: {len(part.records):,}. Subjects: {subjects:,}."
        listing = tracked_records(report, part)
        if not len(listing):
            unexamined = " Some data could not be examined: see About this report." if report.caveats else ""
            return Section(name, heading, caption, notes=[f"None was found.{unexamined}"], remark="None found")
        return Section(name, heading, caption, listing, notes=_printable([" ".join(part.notes)]))
    caption = (
        f"Population: the subjects of {HEADINGS['liver'].number}. Each point is one subject's peaks after baseline."
    )
    return Section(name, heading, caption, figures=_plots(report, part))


def _plots(report: Report, peaks: pd.DataFrame) -> list[Figure]:
    """Draw the eDISH plot of each arm, or in an open report of all subjects."""
    points = edish_points(peaks, report.earlier_peaks)
    groups = report.groups
    by_group = {ALL: points}
    if report.is_closed:
        arms = groups.arms_of(points.index.to_series())
        by_group = {arm: points[arms == arm] for arm in groups.arms if (arms == arm).any()}
    figures = []
    for group, plotted in by_group.items():
        plotted = plotted.set_index("name")
        svg = edish_plot(plotted, {}, compared=report.earlier_peaks is not None, scaled_for=points)
        figures.append(Figure(printable_text(f"{group} (N = {len(plotted):,})"), svg, WIDTH, HEIGHT))
    return figures


def _printable(texts: list[str]) -> list[str]:
    return [printable_text(text) for text in texts]
