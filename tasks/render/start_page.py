"""The study's start page: the deaths and serious events to review, each reviewer's work, and what needs attention."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.blinding import TreatmentNames
from cutreview.tasks.cuts.blinding import with_treatment_found
from cutreview.tasks.history import History
from cutreview.tasks.history.files import is_in_use, write_text
from cutreview.tasks.history.layout import START_PAGE, outputs_of
from cutreview.tasks.ingest.landing.landed_cuts import landed_cuts
from cutreview.tasks.render.manual import write_manual
from cutreview.tasks.render.progress import SavedStatus, progress_of_reviewers
from cutreview.tasks.render.web import page
from cutreview.tasks.review.notes.blinded import warnings_as_shown
from cutreview.tasks.sources.ages import schedules

# This file is beside the start page. It cannot be in the cache, which may be deleted, because a run that stops early
# cannot make it again. It cannot be in the history, whose files never change.
STATUS_FILE = ".review_status.json"


def save_status(study: Path, status: SavedStatus) -> None:
    """Save the review status, for the start page of a later run that is held, fails or is of an earlier cut."""
    _write_if_changed(study / STATUS_FILE, status.model_dump_json(indent=1))


def _saved_status(study: Path) -> SavedStatus:
    """Return the saved review status. It is empty if the file is missing or damaged, until a run saves it again."""
    with suppress(OSError, ValidationError):
        return SavedStatus.model_validate_json((study / STATUS_FILE).read_bytes())
    return SavedStatus()


class Problem(NamedTuple):
    """Something that needs attention, and the alarming records that it keeps from reviewers."""

    message: str
    signals: Sequence[str] = ()


def stopped_cuts(history: History, profile: StudyProfile) -> list[Problem]:
    """Return a problem for each cut whose last run was held or failed, and each delivery that such a run left out."""
    last_outcomes = {entry.cut: entry.outcome for entry in history.entries if entry.outcome}
    cuts = history.cuts()
    landed = landed_cuts(history.study, profile, cuts, "", complete_only=False)
    landed_paths = {path for cut in landed.values() for path in cut.paths}
    known = {*landed, *(cut.name for cut in cuts)}
    problems = []
    for name, outcome in last_outcomes.items():
        has_stopped = outcome in ("held", "failed")
        if not has_stopped and not profile.sources:
            continue
        run = next(history.runs(name))
        stopped = [delivery for delivery in run.stopped if delivery.name in landed_paths]
        if has_stopped and (name in known or stopped):
            what_happened = "is held" if run.outcome == "held" else "failed"
            signals = [signal for delivery in stopped if not delivery.problem for signal in delivery.signals]
            problems.append(Problem(f"Cut {run.cut} {what_happened}. {run.error}", signals))
        for delivery in stopped:
            if delivery.problem:
                message = f"Cut {name} was stamped without the delivery {delivery.name}. {delivery.problem}"
                problems.append(Problem(message, delivery.signals))
    return [_with_names_masked(problem, history, profile) for problem in problems]


def _with_names_masked(problem: Problem, history: History, profile: StudyProfile) -> Problem:
    """Return a problem as the study shows it. Its run may be from before the study was blinded."""
    if not profile.blinded or not problem.signals:
        return problem
    names = TreatmentNames(with_treatment_found(profile, history.study, history.revisions()).blinding.names)
    return problem._replace(signals=[names.masked(signal) for signal in problem.signals])


def write_start_page(history: History, profile: StudyProfile) -> None:
    """Write the study's `index.html` and the manual that it links to, unless they would stay the same."""
    saved = _saved_status(history.study)
    cuts = [(cut, _overview_link(history.study, cut)) for cut in reversed(history.cuts())]
    text = page(
        "start.html",
        profile=profile,
        cuts=cuts,
        newest=next(((cut, link) for cut, link in cuts if link), None),
        urgent=saved.urgent,
        reviewers=progress_of_reviewers(saved),
        problems=[*stopped_cuts(history, profile), *map(Problem, saved.notices)],
        schedules=schedules(profile, history.cuts()),
        today=dt.date.today().isoformat(),
        remarks=warnings_as_shown(_workbook_warnings(history), profile),
    )
    _write_if_changed(history.study / START_PAGE, text)
    write_manual(history.study)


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
