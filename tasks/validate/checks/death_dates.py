"""Do all datasets agree on when a subject died, and does anything follow the death?"""

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.tasks.validate.checks.trial import (
    Findings,
    Records,
    Trial,
    among,
    beside,
    findings_at,
    first_by_subject,
    lacks,
    stacked_dates,
    surely_after,
    surely_before,
)


def death_dates_differ(trial: Trial) -> Findings:
    stated, fatal_ends = _stated_dates(trial), _fatal_ends(trial)
    if len(stated) + len(fatal_ends) < 2:
        trial.gaps.append("Fewer than two columns are known to hold a date of death (datasets.NAME.roles.death_date).")
    deaths = _death_dates(trial)
    for dates, words in ((stated, "The date of death here is "), (fatal_ends, "The fatal event ends on ")):
        pairs = beside(stacked_dates(dates), deaths)
        pairs = pairs[surely_after(pairs) | surely_before(pairs)]
        other = (", but ", pairs["dataset_other"], " dates the death ", pairs["text_other"])
        yield findings_at(pairs, words, pairs["text"], *other, ". Please confirm which is right.")


def death_date_incomplete(trial: Trial) -> Findings:
    stated = stacked_dates(_stated_dates(trial))
    for dm in trial.needed("subjects", "death_date"):
        own = dm.dates("death_date")
        full = stated[(stated["dataset"] != dm.name) & (stated["earliest"] == stated["latest"])]
        pairs = beside(full, first_by_subject(own))
        vaguer = pairs[(pairs["earliest_other"] < pairs["latest_other"]) & ~surely_after(pairs) & ~surely_before(pairs)]
        # A death that DM lacks altogether has a finding of its own.
        undated = full["subject"].isin(dm.subject[dm.meanings.died.yes]) & ~full["subject"].isin(own["subject"])
        ask = f". Please complete the date in {dm.name}."
        only = (f", but {dm.name} has only ", vaguer["text_other"])
        yield findings_at(vaguer, "The date of death here is ", vaguer["text"], *only, ask)
        yield findings_at(
            full[undated], "The date of death here is ", full["text"][undated], f", but {dm.name} has none", ask
        )


def event_after_death(trial: Trial) -> Findings:
    deaths = _death_dates(trial)
    for events in trial.needed("adverse events", "start"):
        yield _after_death(deaths, events, "The event starts on ", "start")
        # The end of a fatal event is a date of death, and is checked as one.
        yield _after_death(deaths, events, "The event ends on ", "end", rows=~events.meanings.died.yes)


def dose_after_death(trial: Trial) -> Findings:
    deaths = _death_dates(trial)
    for doses in (*trial.needed("dosing", ("start", "date")), *trial.present("medications")):
        yield _after_death(deaths, doses, "The dose is dated ", "start", "date")
        yield _after_death(deaths, doses, "Dosing ends on ", "end")


def assessment_after_death(trial: Trial) -> Findings:
    deaths = _death_dates(trial)
    assessments = trial.present("labs", "vital signs", "findings", "visits")
    if not assessments:
        trial.gaps.append("No dataset is known to hold labs, vital signs, findings or visits (datasets.NAME.kind).")
    for records in assessments:
        if not records.meanings.column("date", "start"):
            trial.gaps.append(lacks(records.name, "date"))
        # A follow-up call may be how the death was learnt of.
        yield _after_death(
            deaths, records, "The assessment is dated ", "date", "start", rows=~records.meanings.died.yes
        )


def _stated_dates(trial: Trial) -> list[pd.DataFrame]:
    """A table for each column that holds dates of death, the most trusted first."""
    dates = []
    for records in trial.present("subjects", "deaths", "disposition", "adverse events", "other"):
        if records.meanings.column("death_date"):
            dates.append(records.dates("death_date"))
        elif records.meanings.kind == "disposition" and records.meanings.column("start", "date"):
            dates.append(records.dates("start", "date", rows=_is_the_death(records)))
    return dates


def _is_the_death(disposition: Records) -> np.ndarray:
    """A record that is coded as something else, such as the last contact, may mention a death but does not date it."""
    meanings, coded = disposition.meanings, disposition.meanings.column("coded_term")
    if coded is None:
        return meanings.disposition("fatal").yes
    is_coded_so = meanings.understood(coded, "disposition").are("fatal") | meanings.says("reason", "fatal").yes
    return meanings.disposition("fatal").yes & (is_coded_so | ~meanings.filled(coded))


def _fatal_ends(trial: Trial) -> list[pd.DataFrame]:
    events = [own for own in trial.present("adverse events") if own.meanings.column("end")]
    return [own.dates("end", rows=own.meanings.died.yes) for own in events]


def _death_dates(trial: Trial) -> pd.DataFrame:
    """By subject, from the most trusted column that has one."""
    sources = [*_stated_dates(trial), *_fatal_ends(trial)]
    if not sources:
        trial.gaps.append("No column is known to hold a date of death (datasets.NAME.roles.death_date).")
    dates = stacked_dates(own.sort_values(["latest", "text"], ascending=False) for own in sources if len(own))
    return dates.drop_duplicates("subject").set_index("subject")


def _after_death(
    deaths: pd.DataFrame, records: Records, words: str, *roles: Role, rows: np.ndarray | bool = True
) -> pd.DataFrame:
    dates = records.dates(*roles, rows=among(records, [deaths.index.to_numpy()]) & rows)
    if dates.empty:
        return dates
    pairs = beside(dates, deaths)
    pairs = pairs[surely_after(pairs)]
    death = (", after the subject's death on ", pairs["text_other"], " (", pairs["dataset_other"], ")")
    return findings_at(pairs, words, pairs["text"], *death, ". Please check both dates.")
