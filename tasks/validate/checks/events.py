"""Checks that an adverse event agrees with itself."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.codes import repeated
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import squeezed
from cutreview.tasks.validate.checks.registry import check
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial

# How each message of `criterion_but_not_serious` starts.
CRITERION_MET = "The event meets the seriousness criterion "
# SDTM lists cancer and overdose among the criteria, but by ICH E2A neither makes an event serious.
_NOT_DEFINING = ("SCAN", "SOD")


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
            event_name(events, rows),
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
        yield events.findings(rows, events.meanings.column("end"), event_name(events, rows), message)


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
        yield events.findings(rows, term, event_name(events, rows), message)


@check("A fatal event lacks another sign of death")
def fatal_signs_disagree(trial: Trial) -> Findings:
    """Find the events with one of fatal outcome, grade 5, "results in death" and a date of death, but not another."""
    for events in trial.needed("adverse events"):
        meanings = events.meanings
        # A column that the study never fills says nothing.
        signs = [sign for sign in _SIGNS_OF_DEATH if is_ever_filled(meanings, sign.role)]
        answers = {sign: meanings.says(sign.role, sign.meaning) for sign in signs}
        has_date_column = bool(signs) and meanings.column("death_date")
        if len(signs) < 2 and not has_date_column and len(meanings.frame):
            trial.report_not_checked(
                f"{events.name} has values in fewer than two of these: outcome, grade, and the criterion of death."
            )
            continue
        is_fatal = np.zeros(len(meanings.frame), dtype=bool)
        for answer in answers.values():
            is_fatal |= trial.yes(events, answer)
        # Some forms repeat the date of death on each event of the subject, so one fatal event explains them all.
        only_dated = meanings.is_dated("death_date").yes & ~events.has_subject_in([events.subject[is_fatal]])
        only_dated &= ~is_fatal
        for sign, answer in answers.items():
            for has_sign, words in ((is_fatal, "is recorded as fatal"), (only_dated, "has a date of death")):
                rows = has_sign & answer.no
                message = f" {words}, but {sign.when_absent}. Please reconcile."
                yield events.findings(rows, meanings.column(sign.role), event_name(events, rows), message)


@check("Not marked serious despite a criterion")
def criterion_but_not_serious(trial: Trial) -> Findings:
    """Find the events that are fatal or meet a seriousness criterion, but are marked as not serious."""
    # This call only reports what is missing. ADaM datasets are checked too, since they can redefine seriousness.
    trial.needed("adverse events", "serious", ("criterion", "death_criterion", "outcome"))
    for events in trial.datasets.values():
        meanings = events.meanings
        if meanings.kind != "adverse events":
            continue
        criteria = _criteria_met(meanings)
        not_serious = meanings.says("serious", "no", "unknown", "not applicable").among((criteria != "").to_numpy())
        rows = trial.yes(events, not_serious) & ~meanings.says("serious", "yes").yes
        message = (CRITERION_MET, criteria[rows], ", but is not marked serious. Please correct one of the two.")
        yield events.findings(rows, meanings.column("serious"), *message)


def _criteria_met(events: Meanings) -> pd.Series:
    """Return the criteria that each event meets, such as `Medically Important (AESMIE)`. It is empty for none."""
    criteria = pd.Series("", index=range(len(events.frame)), dtype="str")
    for column in events.columns("outcome", "death_criterion", "criterion"):
        if squeezed(column).endswith(_NOT_DEFINING):
            continue
        is_met = events.understood(column).are("yes", "serious", "fatal")
        title = "Fatal" if events.role_of(column) == "outcome" else events.short_label(column)
        name = column if title == column else f"{title} ({column})"
        criteria[is_met] += f", {name}"
    return criteria.str.removeprefix(", ")


def is_ever_filled(meanings: Meanings, role: Role) -> bool:
    """Tell whether any row has a value for this role."""
    return any(meanings.filled(column).any() for column in meanings.columns(role))


def event_name(events: Records, rows: np.ndarray) -> pd.Series:
    """Return the start of each row's message, such as `The event 'HEADACHE'`."""
    terms = pc.coalesce(events.text(rows, "term"), events.text(rows, "coded_term")).to_pandas().astype("str")
    return ("The event '" + terms + "'").fillna("The event")
