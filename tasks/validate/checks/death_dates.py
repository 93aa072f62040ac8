"""Checks that all datasets agree on when a subject died, and that nothing is dated after the death."""

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings import Meanings, answers
from cutreview.tasks.validate.checks.date_tables import (
    first_by_subject,
    pair_by_subject,
    stack_dates,
    surely_after,
    surely_different,
)
from cutreview.tasks.validate.checks.registry import check
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial, findings_at, missing_role_reason

_DATE_HERE = "The date of death here is "
# Macroscopic and microscopic findings, and organ measurements.
_POST_MORTEM_DOMAINS = ("MA", "MI", "OM")


@check("Dates of death differ")
def death_dates_differ(trial: Trial) -> Findings:
    """Find each date of death, or end of a fatal event, that cannot be the subject's most trusted date of death."""
    stated = _stated_dates(trial)
    fatal_ends = _fatal_event_ends(trial)
    if len(stated) + len(fatal_ends) < 2:
        trial.report_not_checked(
            "Fewer than two columns were recognised as a date of death (datasets.NAME.roles.death_date)."
        )
    deaths = _death_dates(trial)
    for tables, opening in ((stated, _DATE_HERE), (fatal_ends, "The fatal event ends on ")):
        pairs = pair_by_subject(stack_dates(tables), deaths)
        pairs = pairs[surely_different(pairs)]
        other = (", but ", pairs["dataset_other"], " dates the death ", pairs["text_other"])
        yield findings_at(pairs, opening, pairs["text"], *other, ". Please confirm which is right.")


@check("DM's date of death is incomplete")
def death_date_incomplete(trial: Trial) -> Findings:
    """Find each full date of death in another dataset, where DM has only part of it or none."""
    stated = stack_dates(_stated_dates(trial))
    for dm in trial.needed("subjects", "death_date"):
        dm_dates = dm.dates("death_date")
        full_dates = stated[(stated["dataset"] != dm.name) & (stated["earliest"] == stated["latest"])]
        request = f". Please complete the date in {dm.name}."

        pairs = pair_by_subject(full_dates, first_by_subject(dm_dates))
        is_partial_in_dm = pairs["earliest_other"] < pairs["latest_other"]
        pairs = pairs[is_partial_in_dm & ~surely_different(pairs)]
        yield findings_at(pairs, _DATE_HERE, pairs["text"], f", but {dm.name} has only ", pairs["text_other"], request)

        # A death that DM lacks altogether has a finding of its own.
        is_dead_in_dm = full_dates["subject"].isin(dm.subject[dm.meanings.died.yes])
        is_dated_in_dm = full_dates["subject"].isin(dm_dates["subject"])
        undated = full_dates[is_dead_in_dm & ~is_dated_in_dm]
        yield findings_at(undated, _DATE_HERE, undated["text"], f", but {dm.name} has none", request)


@check("An event after death")
def event_after_death(trial: Trial) -> Findings:
    """Find the adverse events that start or end after the subject's death."""
    deaths = _death_dates(trial)
    for events in trial.needed("adverse events", "start"):
        yield _after_death(deaths, events, "The event starts on ", "start")
        # The end of a fatal event is a date of death, and is checked as one.
        yield _after_death(deaths, events, "The event ends on ", "end", rows=~events.meanings.died.yes)


@check("A dose after death")
def dose_after_death(trial: Trial) -> Findings:
    """Find the study treatment and the medications that start or end after the subject's death."""
    deaths = _death_dates(trial)
    for doses in trial.needed("dosing", ("start", "date")) + trial.present("medications"):
        yield _after_death(deaths, doses, "The dose is dated ", "start", "date")
        yield _after_death(deaths, doses, "Dosing ends on ", "end")


@check("An assessment after death")
def assessment_after_death(trial: Trial) -> Findings:
    """Find the visits, labs, vital signs and other findings that are dated after the subject's death."""
    deaths = _death_dates(trial)
    assessments = trial.present("labs", "vital signs", "findings", "visits")
    if not assessments:
        trial.report_not_checked(
            "No dataset was recognised as labs, vital signs, findings or visits (datasets.NAME.kind)."
        )
    for records in assessments:
        if not records.meanings.column("date", "start"):
            trial.report_not_checked(missing_role_reason(records.name, "date"))
        # A record that reports the death, such as a follow-up call, may well be dated after it.
        other_rows = ~records.meanings.died.yes & ~_is_post_mortem(records.meanings)
        yield _after_death(deaths, records, "The assessment is dated ", "date", "start", rows=other_rows)


def _is_post_mortem(assessments: Meanings) -> np.ndarray:
    """Tell for each record whether it is of an autopsy, by its domain or by its own words."""
    if assessments.domain in _POST_MORTEM_DOMAINS:
        return np.ones(len(assessments.frame), dtype=bool)
    roles: tuple[Role, ...] = ("category", "subcategory", "visit", "epoch", "test")
    said = [answers.says(assessments, role, ["post mortem"], scale="post mortem") for role in roles]
    return answers.any_of(assessments, said).yes


def _stated_dates(trial: Trial) -> list[pd.DataFrame]:
    """Return a table for each column that holds dates of death, the most trusted first."""
    tables = []
    for records in trial.present("subjects", "deaths", "disposition", "adverse events", "other"):
        if records.meanings.column("death_date"):
            tables.append(records.dates("death_date"))
        elif records.meanings.kind == "disposition" and records.meanings.column("start", "date"):
            tables.append(records.dates("start", "date", rows=_is_the_death(records)))
    return tables


def _is_the_death(disposition: Records) -> np.ndarray:
    """Tell for each disposition record whether its date is the date of death.

    A record that is coded as something else, such as the last contact, may mention a death but does not date it.
    """
    meanings = disposition.meanings
    mentions_death = meanings.disposition("fatal").yes
    coded = meanings.column("coded_term")
    if coded is None:
        return mentions_death
    is_coded_as_death = meanings.understood(coded, "disposition").are("fatal") | meanings.says("reason", "fatal").yes
    is_the_death: np.ndarray = mentions_death & (is_coded_as_death | ~meanings.filled(coded))
    return is_the_death


def _fatal_event_ends(trial: Trial) -> list[pd.DataFrame]:
    """Return a table of the end dates of fatal events, for each dataset of events that has end dates."""
    return [
        events.dates("end", rows=events.meanings.died.yes)
        for events in trial.present("adverse events")
        if events.meanings.column("end")
    ]


def _death_dates(trial: Trial) -> pd.DataFrame:
    """Return each subject's date of death: the latest in the most trusted column that has one."""
    tables = _stated_dates(trial) + _fatal_event_ends(trial)
    if not tables:
        trial.report_not_checked("No column was recognised as a date of death (datasets.NAME.roles.death_date).")
    dates = stack_dates(table.sort_values(["latest", "text"], ascending=False) for table in tables if len(table))
    return dates.drop_duplicates("subject").set_index("subject")


def _after_death(
    deaths: pd.DataFrame, records: Records, opening: str, *roles: Role, rows: np.ndarray | bool = True
) -> pd.DataFrame:
    """Return a finding for each of these rows whose date is after the death. Its message starts with `opening`."""
    of_dead_subjects = records.has_subject_in([deaths.index.to_numpy()])
    took_place = ~records.meanings.not_performed.yes
    dates = records.dates(*roles, rows=of_dead_subjects & took_place & rows)
    if dates.empty:
        return dates
    pairs = pair_by_subject(dates, deaths)
    pairs = pairs[surely_after(pairs)]
    death = (", after the subject's death on ", pairs["text_other"], " (", pairs["dataset_other"], ")")
    return findings_at(pairs, opening, pairs["text"], *death, ". Please check both dates.")
