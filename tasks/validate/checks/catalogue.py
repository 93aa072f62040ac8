"""Every check with its title, the most urgent first, and running them all."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from cutreview.schemas.profile.checks import Checks
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.validate.checks import assessments, death_dates, deaths, dosing, events
from cutreview.tasks.validate.checks.custom import custom_check
from cutreview.tasks.validate.checks.trial import Findings, Trial
from cutreview.tasks.validate.findings import described

CHECKS: dict[Callable[[Trial], Findings], str] = {
    deaths.death_not_in_dm: "A death that DM lacks",
    deaths.death_only_in_dm: "A death that only DM has",
    deaths.death_flag_and_date: "Death flag and date disagree",
    death_dates.death_dates_differ: "Dates of death differ",
    death_dates.death_date_incomplete: "DM's date of death is incomplete",
    events.fatal_signs_disagree: "A fatal event lacks another sign of death",
    death_dates.event_after_death: "An event after death",
    death_dates.dose_after_death: "A dose after death",
    death_dates.assessment_after_death: "An assessment after death",
    dosing.dose_before_consent: "A dose before consent",
    dosing.dose_after_discontinuation: "A dose after discontinuation",
    dosing.arms_differ: "Planned and actual arm differ",
    events.withdrawn_without_discontinuation: "Drug withdrawn with no discontinuation",
    events.discontinued_without_event: "Discontinued for an event that is not recorded",
    events.ongoing_with_end_date: "An unresolved event has an end date",
    events.resolved_without_end_date: "A resolved event has no end date",
    events.duplicate_event: "Duplicate events",
    dosing.first_dose_differs: "First dose differs from the dosing records",
    dosing.last_dose_differs: "Last dose differs from the dosing records",
    assessments.visits_out_of_order: "Visits out of date order",
    assessments.no_reference_range: "A numeric lab result has no reference range",
}
TITLES = {check.__name__: title for check, title in CHECKS.items()}


@dataclass(frozen=True)
class NotChecked:
    """A check that could not be judged, or not for every record."""

    code: str
    reasons: list[str]


@dataclass(frozen=True)
class Checked:
    findings: pd.DataFrame
    not_checked: list[NotChecked]


def check_across(datasets: Mapping[str, Meanings], settings: Checks, *, blinded: bool = False) -> Checked:
    checks = {check.__name__: check for check in CHECKS} | {
        own.code: partial(custom_check, own) for own in settings.own
    }
    trial, found, not_checked = Trial(datasets), [], []
    for code, check in checks.items():
        if code in settings.turn_off:
            continue
        if blinded and check is dosing.arms_differ:
            trial.gaps.append("The study is blinded.")
        else:
            found += [table.assign(rule=code) for table in check(trial) if len(table)]
        if trial.gaps:
            not_checked.append(NotChecked(code, list(dict.fromkeys(trial.gaps))))
            trial.gaps.clear()
    return Checked(described(found, datasets), not_checked)
