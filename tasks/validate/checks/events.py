"""Does an adverse event agree with itself, and with the subject's disposition?"""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.codes import repeated
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial, among, lacks

_REASON: tuple[Role, ...] = ("reason", "coded_term", "term")


def ongoing_with_end_date(trial: Trial) -> Findings:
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


def resolved_without_end_date(trial: Trial) -> Findings:
    for events in trial.needed("adverse events", "end", "outcome"):
        resolved = events.meanings.says("outcome", "recovered", "recovered with sequelae")
        rows = trial.yes(events, resolved) & ~events.meanings.is_dated("end").yes
        message = " is recorded as resolved, but has no end date. Please enter it, or correct the outcome."
        yield events.findings(rows, events.meanings.column("end"), _event_name(events, rows), message)


def duplicate_event(trial: Trial) -> Findings:
    roles: tuple[Role, ...] = ("subject", "term", "coded_term", "start", "start_time", "end", "severity", "grade")
    for events in trial.needed("adverse events", ("term", "coded_term"), "start"):
        meanings, term = events.meanings, events.meanings.column("term", "coded_term") or ""
        columns = [column for role in roles if (column := meanings.column(role))]
        # EDC systems export the empty first line of a log.
        rows = repeated(meanings.frame, columns) & meanings.filled(term)
        message = " is recorded more than once with the same dates and severity. Please check for a duplicate."
        yield events.findings(rows, term, _event_name(events, rows), message)


def withdrawn_without_discontinuation(trial: Trial) -> Findings:
    dispositions = trial.needed("disposition", _REASON)
    left = [
        trial.possibly(own, own.meanings.disposition("discontinued", "adverse event", "fatal")) for own in dispositions
    ]
    names = " or ".join(own.name for own in dispositions)
    for events in trial.needed("adverse events", "action") if dispositions else ():
        rows = trial.yes(events, events.meanings.says("action", "withdrawn")) & ~among(events, left)
        yield events.findings(
            rows,
            events.meanings.column("action"),
            _event_name(events, rows),
            f" led to withdrawal of the study treatment, but no discontinuation is recorded in {names}. "
            "Please record it, or correct the action taken.",
        )


def discontinued_without_event(trial: Trial) -> Findings:
    all_events = trial.needed("adverse events")
    causes = [_possible_causes(trial, events) for events in all_events]
    names = " or ".join(own.name for own in all_events)
    for records in trial.needed("disposition", _REASON) if all_events else ():
        yield records.findings(
            trial.yes(records, records.meanings.disposition("adverse event")) & ~among(records, causes),
            records.meanings.column(*_REASON),
            f"The subject discontinued for an adverse event, but no event in {names} led to withdrawal. "
            "Please record the event or its action taken, or correct the reason.",
        )


def _possible_causes(trial: Trial, events: Records) -> np.ndarray:
    """The subjects with an event that could have ended their treatment."""
    meanings = events.meanings
    if any(meanings.filled(column).any() for column in meanings.columns("action")):
        return trial.possibly(events, meanings.says("action", "withdrawn") | meanings.died.as_hint())
    if len(meanings.frame):
        empty = f"{events.name} never gives the action taken."
        gap = empty if meanings.column("action") else lacks(events.name, "action")
        trial.gaps.append(f"{gap} Any event of the subject was taken for the cause.")
    return events.subject


def fatal_signs_disagree(trial: Trial) -> Findings:
    roles: dict[Role, tuple[str, str]] = {
        "outcome": ("fatal", "the outcome is not fatal"),
        "grade": ("fatal", "the grade is not 5"),
        "death_criterion": ("yes", "it is not marked as resulting in death"),
    }
    for events in trial.needed("adverse events"):
        meanings = events.meanings
        # A column that the study never fills says nothing.
        used = [role for role in roles if any(meanings.filled(column).any() for column in meanings.columns(role))]
        signs = {role: meanings.says(role, roles[role][0]) for role in used}
        if len(signs) < 2 and len(meanings.frame):
            trial.gaps.append(f"{events.name} fills fewer than two of outcome, grade and the criterion of death.")
            continue
        fatal = np.any([trial.yes(events, sign) for sign in signs.values()], axis=0)
        for role, sign in signs.items():
            rows = fatal & sign.no
            message = f" is recorded as fatal, but {roles[role][1]}. Please reconcile."
            yield events.findings(rows, meanings.column(role), _event_name(events, rows), message)


def _event_name(events: Records, rows: np.ndarray) -> pd.Series:
    """How a message begins: `The event 'HEADACHE'`."""
    terms = pc.coalesce(events.text(rows, "term"), events.text(rows, "coded_term")).to_pandas().astype("str")
    return ("The event '" + terms + "'").fillna("The event")
