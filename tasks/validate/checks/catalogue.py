"""The list of all checks across datasets, and the function that runs them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from cutreview.schemas.profile.checks import Checks
from cutreview.tasks.columns.meanings import Meanings

# Importing a module registers its checks.
from cutreview.tasks.validate.checks import assessments, death_dates, deaths, discontinuations, dosing, events  # noqa: F401
from cutreview.tasks.validate.checks.custom import custom_check
from cutreview.tasks.validate.checks.registry import CheckFunction, registered_checks
from cutreview.tasks.validate.checks.trial import Trial
from cutreview.tasks.validate.combining import combine_findings

CHECKS = registered_checks()
TITLES = {check.code: check.title for check in CHECKS}


@dataclass(frozen=True)
class NotChecked:
    """A check that could not be judged, or not for every record."""

    code: str
    reasons: list[str]


@dataclass(frozen=True)
class Checked:
    """The result of all checks across the datasets of one cut."""

    findings: pd.DataFrame
    not_checked: list[NotChecked]


def check_across(datasets: Mapping[str, Meanings], settings: Checks, *, blinded: bool = False) -> Checked:
    """Run the shipped checks and then the study's own, except those that the study profile turns off."""
    functions: list[tuple[str, CheckFunction]] = [(check.code, check.function) for check in CHECKS]
    functions += [(custom.code, partial(custom_check, custom)) for custom in settings.own]

    trial = Trial(datasets)
    tables = []
    not_checked = []
    for code, function in functions:
        if code in settings.turn_off:
            continue
        if blinded and function is dosing.arms_differ:
            trial.report_not_checked("The study is blinded.")
        else:
            tables += [table.assign(rule=code) for table in function(trial) if len(table)]
        reasons = trial.take_not_checked_reasons()
        if reasons:
            not_checked.append(NotChecked(code, reasons))
    return Checked(combine_findings(tables, datasets), not_checked)
