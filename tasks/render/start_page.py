"""The study's start page: the newest cut, what awaits each reviewer, and what needs attention."""

from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History
from cutreview.tasks.history.files import is_in_use, write_text
from cutreview.tasks.history.layout import START_PAGE, outputs_of
from cutreview.tasks.ingest.landing.arrivals import arrivals
from cutreview.tasks.render.web import page
from cutreview.tasks.review.status.summary import ReviewStatus

# This file is beside the start page. It cannot be in the cache, which may be deleted, because a run that stops early
# cannot make it again. It cannot be in the history, whose files never change.
STATUS_FILE = ".review_status.json"


class _SavedStatus(BaseModel):
    """The review status, and the warnings about workbooks, as the last run of the newest cut left them."""

    rows: list[ReviewStatus] = []
    notices: list[str] = []


def save_status(study: Path, rows: list[ReviewStatus], notices: list[str]) -> None:
    """Save the review status, for the start page of a later run that is held, fails or is of an earlier cut."""
    _write_if_changed(study / STATUS_FILE, _SavedStatus(rows=rows, notices=notices).model_dump_json(indent=1))


def _saved_status(study: Path) -> _SavedStatus:
    """Return the saved review status. It is empty if the file is missing or damaged, until a run saves it again."""
    with suppress(OSError, ValidationError):
        return _SavedStatus.model_validate_json((study / STATUS_FILE).read_bytes())
    return _SavedStatus()


def stopped_cuts(history: History) -> list[str]:
    """Return a message for each cut whose last run was held or failed."""
    last_outcomes = {entry.cut: entry.outcome for entry in history.entries if entry.outcome}
    landed = {arrival.name for arrival in arrivals(history.study)}
    stamped = {cut.name for cut in history.cuts()}
    messages = []
    for name, outcome in last_outcomes.items():
        if outcome in ("held", "failed") and (name in landed or name in stamped):
            run = next(history.runs(name))
            what_happened = "is held" if run.outcome == "held" else "failed"
            messages.append(f"Cut {run.cut} {what_happened}. {run.error}")
    return messages


def write_start_page(history: History, profile: StudyProfile) -> None:
    """Write the study's `index.html`, unless it would stay the same."""
    saved = _saved_status(history.study)
    rows_by_reviewer: dict[str | None, list[ReviewStatus]] = {}
    for row in saved.rows:
        rows_by_reviewer.setdefault(row.reviewer, []).append(row)
    cuts = [(cut, _overview_link(history.study, cut)) for cut in reversed(history.cuts())]
    text = page(
        "start.html",
        profile=profile,
        cuts=cuts,
        newest=next(((cut, link) for cut, link in cuts if link), None),
        rows_by_reviewer=rows_by_reviewer,
        problems=[*stopped_cuts(history), *saved.notices],
        remarks=_workbook_warnings(history),
    )
    _write_if_changed(history.study / START_PAGE, text)


def _overview_link(study: Path, cut: Cut) -> str | None:
    link = f"{outputs_of(cut.name)}/index.html"
    return link if (study / link).is_file() else None


def _workbook_warnings(history: History) -> list[str]:
    """Return the warnings about the last returned workbook of each listing and reviewer. Earlier ones are outdated."""
    last_reviews = {(review.listing, review.reviewer, review.is_completed): review for review in history.reviews()}
    return [f"{review.file}: {warning}" for review in last_reviews.values() for warning in review.warnings]


def _write_if_changed(path: Path, text: str) -> None:
    try:
        if not path.is_file() or path.read_bytes() != text.encode():
            write_text(path, text)
    except OSError as error:
        # A program that holds the file open must not fail the run. The next run writes it.
        if not is_in_use(error):
            raise
