"""The one page to bookmark: the newest cut, what awaits each reviewer, and what stands in the way."""

from pathlib import Path

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import is_in_use, write_text
from cutreview.tasks.history.layout import START_PAGE, outputs_of
from cutreview.tasks.ingest.landing.arrivals import arrivals
from cutreview.tasks.render.web import page
from cutreview.tasks.review.status.summary import ReviewStatus


def remember_status(study: Path, rows: list[ReviewStatus], notices: list[str]) -> None:
    """A run that is held, or is of an earlier cut, shows reviews as the last run of the newest cut left them."""
    Memory(study).remember("standing", {"rows": [row.model_dump() for row in rows], "notices": notices})


def stopped_cuts(history: History) -> list[str]:
    """Why each cut whose last run was held or failed did not get through."""
    last = {entry.cut: entry.outcome for entry in history.entries if entry.outcome}
    present = {own.name for own in arrivals(history.study)} | {cut.name for cut in history.cuts()}
    stopped = [name for name, outcome in last.items() if name in present and outcome in ("held", "failed")]
    runs = (next(history.runs(name)) for name in stopped)
    return [f"Cut {run.cut} {'is held' if run.outcome == 'held' else 'failed'}. {run.error}" for run in runs]


def write_start_page(history: History, profile: StudyProfile) -> None:
    study, remembered = history.study, Memory(history.study).recall("standing")
    rows = [ReviewStatus(**row) for row in remembered.get("rows", [])]
    overviews = {cut.name: f"{outputs_of(cut.name)}/index.html" for cut in history.cuts()}
    cuts = [(cut, overviews[cut.name] if (study / overviews[cut.name]).is_file() else None) for cut in history.cuts()]
    # Only the last return of each listing and reviewer: what went wrong before it has been overtaken.
    returns = {(own.listing, own.reviewer, own.is_completed): own for own in history.reviews()}
    text = page(
        "start.html",
        profile=profile,
        cuts=cuts[::-1],
        newest=next(((cut, link) for cut, link in reversed(cuts) if link), None),
        desks={name: [row for row in rows if row.reviewer == name] for name in dict.fromkeys(r.reviewer for r in rows)},
        problems=[*stopped_cuts(history), *remembered.get("notices", [])],
        remarks=[f"{own.file}: {warning}" for own in returns.values() for warning in own.warnings],
    )
    try:
        if not (study / START_PAGE).is_file() or (study / START_PAGE).read_bytes() != text.encode():
            write_text(study / START_PAGE, text)
    except OSError as error:
        # A program that holds the page must not fail the run. The next one writes it.
        if not is_in_use(error):
            raise
