"""Checks that doses agree with the subject's dates and arm."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.values import meaning
from cutreview.tasks.validate.checks.date_tables import (
    first_by_subject,
    last_by_subject,
    pair_by_subject,
    stack_dates,
    surely_before,
    surely_different,
)
from cutreview.tasks.validate.checks.registry import check
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial, findings_at


@check("First dose differs from the dosing records")
def first_dose_differs(trial: Trial) -> Findings:
    """Find each first dose in DM that is not the first dosing record's, and either one without the other."""
    dosing = trial.needed("dosing", ("start", "date"))
    if not dosing:
        return
    first_doses = first_by_subject(stack_dates(dose_dates(doses, "start", "date") for doses in dosing))
    dosed_subjects = pd.concat(pd.Series(doses.subject[~doses.meanings.not_performed.yes]) for doses in dosing)
    dosing_names = " or ".join(doses.name for doses in dosing)
    for dm in trial.needed("subjects", "first_dose"):
        stated = dm.dates("first_dose")
        yield _differing_dates(stated, first_doses, "first")

        undosed = stated[~stated["subject"].isin(dosed_subjects)]
        fault = f", but no dose is recorded in {dosing_names}. Please record the dosing, or remove the date."
        yield findings_at(undosed, "The first dose is dated ", undosed["text"], fault)

        undated = dm.has_subject_in([first_doses.index.to_numpy()]) & ~dm.meanings.is_dated("first_dose").yes
        recorded = first_doses.loc[dm.subject[undated]]
        message = (
            "There is no date of first dose, but the first in ",
            recorded["dataset"],
            " is on ",
            recorded["text"],
        )
        yield dm.findings(undated, dm.meanings.column("first_dose"), *message, ". Please enter it.")


@check("Last dose differs from the dosing records")
def last_dose_differs(trial: Trial) -> Findings:
    """Find each last dose in DM that is not the last date of dosing.

    A subject who is still on treatment has no last dose, so a blank is no finding.
    """
    tables = []
    for doses in trial.needed("dosing", ("start", "date")):
        tables += [dose_dates(doses, "start", "date"), dose_dates(doses, "end")]
    last_doses = last_by_subject(stack_dates(tables))
    for dm in trial.needed("subjects", "last_dose"):
        yield _differing_dates(dm.dates("last_dose"), last_doses, "last")


@check("A dose before consent")
def dose_before_consent(trial: Trial) -> Findings:
    """Find the doses that are dated before the subject's first informed consent."""
    first_consents = first_by_subject(consent_dates(trial))
    if first_consents.empty:
        trial.report_not_checked("No date of informed consent was found (datasets.NAME.roles.consent_date).")
    for doses in trial.needed("dosing", ("start", "date")):
        pairs = pair_by_subject(dose_dates(doses, "start", "date"), first_consents)
        yield dose_findings(pairs[surely_before(pairs)], "before informed consent")


@check("Planned and actual arm differ")
def arms_differ(trial: Trial) -> Findings:
    """Find the subjects whose actual arm is not the planned one, apart from screen failures."""
    for dm in trial.needed("subjects", "planned_arm", "actual_arm"):
        actual_column = dm.meanings.column("actual_arm")
        planned = dm.meanings.text(dm.meanings.column("planned_arm"))
        actual = dm.meanings.text(actual_column)
        differ = mask(pc.not_equal(pc.utf8_upper(meaning(planned)), pc.utf8_upper(meaning(actual))))
        rows = differ & ~dm.meanings.screen_failure.yes
        message = ("The planned arm is '", planned.filter(rows), "', but the actual arm is '", actual.filter(rows))
        yield dm.findings(rows, actual_column, *message, "'. Please confirm the treatment that was given.")


def dose_dates(doses: Records, *roles: Role, rows: np.ndarray | bool = True) -> pd.DataFrame:
    """Return a table of the dates of the doses that were given. The mask `rows` limits it to some rows."""
    return doses.dates(*roles, rows=~doses.meanings.not_performed.yes & rows)


def consent_dates(trial: Trial) -> pd.DataFrame:
    """Return a table of all dates of informed consent."""
    consents = [records.dates("consent_date") for records in trial.present("subjects", "disposition", "other")]
    for records in trial.present("disposition"):
        consents.append(records.dates("start", "date", rows=records.meanings.disposition("consent").yes))
    return stack_dates(consents)


def _differing_dates(stated: pd.DataFrame, dosed: pd.DataFrame, which: str) -> pd.DataFrame:
    """Return a finding for each date in DM that is not the one in the dosing records. `which` is first or last."""
    pairs = pair_by_subject(stated, dosed)
    pairs = pairs[surely_different(pairs)]
    other = (f", but the {which} in ", pairs["dataset_other"], " is on ", pairs["text_other"])
    return findings_at(pairs, f"The {which} dose is dated ", pairs["text"], *other, ". Please confirm which is right.")


def dose_findings(pairs: pd.DataFrame, when: str) -> pd.DataFrame:
    """Return a finding for each pair of a dose and the date that it should not be before or after."""
    limit = (f", {when} on ", pairs["text_other"], " (", pairs["dataset_other"], ")")
    return findings_at(pairs, "Dosing is recorded on ", pairs["text"], *limit, ". Please check both dates.")
