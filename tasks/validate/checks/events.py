"""Checks that an adverse event agrees with itself, and with the subject's disposition."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.codes import repeated
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.validate.checks.registry import check
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial, missing_role_reason

# A disposition record gives its reason in one of these.
_REASON_ROLES: tuple[Role, ...] = ("reason", "coded_term", "term")


@dataclass(frozen=True)
class _SignOfDeath:
    """A column that can show an event to be fatal, with the meaning that does so, and the words for its absence."""

    role: Role
    meaning: str
    when_absent: str


_SIGNS_OF_DEATH = (
    _SignOfDeath("outcome", "fatal", "the outcome is not fatal"),
    _SignOfDeath("grade", "fatal", "the grade is not 5"),
    _SignOfDeath("death_criterion", "yes", "it is not marked as resulting in death"),
)


@check("An unresolved event has an end date")
def ongoing_with_end_date(trial: Trial) -> Findings:
    """Find the events that are not recovered, recovering or ongoing, but have an end date."""
    for events in trial.needed("adverse events", "end", ("outcome", "ongoing")):
        meanings = events.meanings
        ongoing = meanings.says("outcome", "not recovered", "recovering") | meanings.says("ongoing", "yes")
        rows = trial.yes(events, ongoing) & meanings.is_dated("end").yes
        yield events.findings(
            rows,
            meanings.column("end"),
            _event_name(events, rows),
            " is recorded as not yet resolved, but has the end date ",
            events.text(rows, "end"),
            ". Please update the outcome, or remove the end date.",
        )


@check("A resolved event has no end date")
def resolved_without_end_date(trial: Trial) -> Findings:
    """Find the recovered events that have no end date."""
    for events in trial.needed("adverse events", "end", "outcome"):
        resolved = events.meanings.says("outcome", "recovered", "recovered with sequelae")
        rows = trial.yes(events, resolved) & ~events.meanings.is_dated("end").yes
        message = " is recorded as resolved, but has no end date. Please enter it, or correct the outcome."
        yield events.findings(rows, events.meanings.column("end"), _event_name(events, rows), message)


@check("Duplicate events")
def duplicate_event(trial: Trial) -> Findings:
    """Find the events that share their subject, terms, dates and severity with another."""
    roles: tuple[Role, ...] = ("subject", "term", "coded_term", "start", "start_time", "end", "severity", "grade")
    for events in trial.needed("adverse events", ("term", "coded_term"), "start"):
        meanings = events.meanings
        term = meanings.column("term", "coded_term") or ""
        role_columns = [meanings.column(role) for role in roles]
        compared = [column for column in role_columns if column]
        # EDC systems export the empty first line of a log, which has no term.
        rows = repeated(meanings.frame, compared) & meanings.filled(term)
        message = " is recorded more than once with the same dates and severity. Please check for a duplicate."
        yield events.findings(rows, term, _event_name(events, rows), message)


@check("Drug withdrawn with no discontinuation")
def withdrawn_without_discontinuation(trial: Trial) -> Findings:
    """Find the events that led to withdrawal of treatment, where the disposition has no discontinuation or death."""
    dispositions = trial.needed("disposition", _REASON_ROLES)
    if not dispositions:
        return
    discontinued_subjects = [
        trial.possible_subjects(records, records.meanings.disposition("discontinued", "adverse event", "fatal"))
        for records in dispositions
    ]
    disposition_names = " or ".join(records.name for records in dispositions)
    for events in trial.needed("adverse events", "action"):
        withdrawn = trial.yes(events, events.meanings.says("action", "withdrawn"))
        rows = withdrawn & ~events.has_subject_in(discontinued_subjects)
        yield events.findings(
            rows,
            events.meanings.column("action"),
            _event_name(events, rows),
            f" led to withdrawal of the study treatment, but no discontinuation is recorded in {disposition_names}. "
            "Please record it, or correct the action taken.",
        )


@check("Discontinued for an event that is not recorded")
def discontinued_without_event(trial: Trial) -> Findings:
    """Find each discontinuation for an adverse event, where no event was fatal or led to withdrawal."""
    event_datasets = trial.needed("adverse events")
    if not event_datasets:
        return
    subjects_with_cause = [_subjects_with_possible_cause(trial, events) for events in event_datasets]
    event_names = " or ".join(events.name for events in event_datasets)
    for records in trial.needed("disposition", _REASON_ROLES):
        left_for_event = trial.yes(records, records.meanings.disposition("adverse event"))
        yield records.findings(
            left_for_event & ~records.has_subject_in(subjects_with_cause),
            records.meanings.column(*_REASON_ROLES),
            f"The subject discontinued for an adverse event, but no event in {event_names} led to withdrawal. "
            "Please record the event or its action taken, or correct the reason.",
        )


def _subjects_with_possible_cause(trial: Trial, events: Records) -> np.ndarray:
    """Return the subjects with an event that could have ended their treatment."""
    meanings = events.meanings
    if _is_ever_filled(meanings, "action"):
        return trial.possible_subjects(events, meanings.says("action", "withdrawn") | meanings.died.as_hint())
    if len(meanings.frame):
        if meanings.column("action"):
            reason = f"{events.name} never gives the action taken."
        else:
            reason = missing_role_reason(events.name, "action")
        trial.report_not_checked(f"{reason} Any event of the subject was taken for the cause.")
    return events.subject


@check("A fatal event lacks another sign of death")
def fatal_signs_disagree(trial: Trial) -> Findings:
    """Find the events with one of fatal outcome, grade 5 and "results in death", but not another."""
    for events in trial.needed("adverse events"):
        meanings = events.meanings
        # A column that the study never fills says nothing.
        signs = [sign for sign in _SIGNS_OF_DEATH if _is_ever_filled(meanings, sign.role)]
        answers = {sign: meanings.says(sign.role, sign.meaning) for sign in signs}
        if len(signs) < 2 and len(meanings.frame):
            trial.report_not_checked(
                f"{events.name} fills fewer than two of outcome, grade and the criterion of death."
            )
            continue
        is_fatal = np.any([trial.yes(events, answer) for answer in answers.values()], axis=0)
        for sign, answer in answers.items():
            rows = is_fatal & answer.no
            message = f" is recorded as fatal, but {sign.when_absent}. Please reconcile."
            yield events.findings(rows, meanings.column(sign.role), _event_name(events, rows), message)


def _is_ever_filled(meanings: Meanings, role: Role) -> bool:
    return any(meanings.filled(column).any() for column in meanings.columns(role))


def _event_name(events: Records, rows: np.ndarray) -> pd.Series:
    """Return the start of each row's message, such as `The event 'HEADACHE'`."""
    terms = pc.coalesce(events.text(rows, "term"), events.text(rows, "coded_term")).to_pandas().astype("str")
    return ("The event '" + terms + "'").fillna("The event")
