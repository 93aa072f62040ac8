"""The sections of the overview. To add one, write a function here and name it in `SECTIONS`."""

from collections.abc import Callable
from dataclasses import dataclass

from markupsafe import Markup

from cutreview.schemas.dataset import MASK
from cutreview.tasks.flag.priorities import HYS_LAW, POSSIBLE_DEATHS
from cutreview.tasks.render.overview.data import OverviewData
from cutreview.tasks.render.overview.priorities import review_periods, titles_by_reason
from cutreview.tasks.render.overview.subjects import urgent_subjects
from cutreview.tasks.render.overview.to_date import events_to_date
from cutreview.tasks.render.overview.trend import change_trend
from cutreview.tasks.render.report.numbers import rounded
from cutreview.tasks.validate.table import FINDINGS


@dataclass(frozen=True)
class Section:
    """One part of the overview."""

    # Its entries in the menu at the top, as the text and the address of each link.
    menu: dict[str, str]
    html: Markup


def _priorities(data: OverviewData) -> Section | None:
    if not data.priorities:
        return None
    html = data.render(
        "overview_priorities.html",
        priorities=data.priorities,
        subjects=urgent_subjects(data.priorities, data.reviews, tuple(data.state.reviewers)),
        has_several_reviewers=len(data.state.reviewers) > 1,
        review_periods=review_periods(data.cuts, data.state, data.reviews),
        not_checked=titles_by_reason(data.priorities),
        events=events_to_date(data.profile, data.cuts, data.reviews),
        coverage=data.coverage,
        possible_deaths=POSSIBLE_DEATHS.id,
        labs=data.labs,
        hys_law=HYS_LAW.id,
    )
    return Section({"Look at these first": "#first"}, html)


def _findings(data: OverviewData) -> Section:
    html = data.render("overview_findings.html", findings=data.findings, findings_name=FINDINGS)
    return Section({"Findings": "#findings"}, html)


def _labs(data: OverviewData) -> Section | None:
    if data.labs is None or not (data.labs.plot or data.labs.ungraded):
        return None
    return Section({"Labs": "#labs"}, data.render("overview_labs.html", labs=data.labs))


def _changes(data: OverviewData) -> Section:
    html = data.render("overview_changes.html", changes=data.changes, trend=change_trend(data.profile, data.cuts))
    return Section({"Changes": "#changes"}, html)


def _listings(data: OverviewData) -> Section:
    menu = {"Listings": "#listings"}
    if data.contents.patients:
        menu["Patient profiles"] = "patients/index.html"
    return Section(menu, data.render("overview_listings.html"))


def _incidence(data: OverviewData) -> Section | None:
    if data.incidence is None:
        return None
    html = data.render("overview_incidence.html", incidence=data.incidence, rounded=rounded)
    return Section({"Incidence": "#incidence"}, html)


def _blinding(data: OverviewData) -> Section | None:
    if not data.profile.blinded:
        return None
    return Section({"Blinding": "#blinding"}, data.render("overview_blinding.html", masked=data.masked, mask=MASK))


# In the order of the page. A function returns None if the cut has nothing for its section.
SECTIONS: tuple[Callable[[OverviewData], Section | None], ...] = (
    _priorities,
    _findings,
    _labs,
    _changes,
    _listings,
    _incidence,
    _blinding,
)
