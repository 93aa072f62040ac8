"""Do doses agree with the subject's dates and arm?"""

import pandas as pd
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.values import meaning
from cutreview.tasks.validate.checks.trial import (
    Findings,
    Records,
    Trial,
    among,
    beside,
    findings_at,
    first_by_subject,
    last_by_subject,
    stacked_dates,
    surely_after,
    surely_before,
)


def first_dose_differs(trial: Trial) -> Findings:
    dosing = trial.needed("dosing", ("start", "date"))
    first = first_by_subject(stacked_dates(own.dates("start", "date") for own in dosing))
    names = " or ".join(own.name for own in dosing)
    for dm in trial.needed("subjects", "first_dose") if dosing else ():
        column, stated = dm.meanings.column("first_dose"), dm.dates("first_dose")
        yield _differing(stated, first, "first")
        undosed = stated[~stated["subject"].isin(pd.concat(pd.Series(own.subject) for own in dosing))]
        ask = f", but no dose is recorded in {names}. Please record the dosing, or remove the date."
        yield findings_at(undosed, "The first dose is dated ", undosed["text"], ask)
        rows = among(dm, [first.index.to_numpy()]) & ~dm.meanings.is_dated("first_dose").yes
        began = first.loc[dm.subject[rows]]
        words = ("There is no date of first dose, but the first in ", began["dataset"], " is on ", began["text"])
        yield dm.findings(rows, column, *words, ". Please enter it.")


def last_dose_differs(trial: Trial) -> Findings:
    """A subject who is still on treatment has no last dose, so a blank is no finding."""
    dosing = trial.needed("dosing", ("start", "date"))
    last = last_by_subject(_dose_dates(dosing))
    for dm in trial.needed("subjects", "last_dose"):
        yield _differing(dm.dates("last_dose"), last, "last")


def dose_before_consent(trial: Trial) -> Findings:
    consents = [own.dates("consent_date") for own in trial.present("subjects", "disposition", "other")]
    for records in trial.present("disposition"):
        consents.append(records.dates("start", "date", rows=records.meanings.disposition("consent").yes))
    first = first_by_subject(stacked_dates(consents))
    if first.empty:
        trial.gaps.append("No date of informed consent was found (datasets.NAME.roles.consent_date).")
    for doses in trial.needed("dosing", ("start", "date")):
        pairs = beside(doses.dates("start", "date"), first)
        yield _out_of_bounds(pairs[surely_before(pairs)], "before informed consent")


def dose_after_discontinuation(trial: Trial) -> Findings:
    """A subject may stop one treatment and go on with another, so the last disposition counts."""
    left, ends = [], []
    for records in trial.needed("disposition", ("reason", "coded_term", "term"), ("start", "date")):
        stopped = trial.yes(records, records.meanings.disposition("discontinued", "adverse event"))
        left.append(records.subject[stopped])
        ends.append(records.dates("start", "date", rows=stopped | records.meanings.disposition("completed").yes))
    last = last_by_subject(stacked_dates(ends))
    for doses in trial.needed("dosing", ("start", "date")):
        rows = among(doses, left)
        pairs = beside(stacked_dates([doses.dates("start", "date", rows=rows), doses.dates("end", rows=rows)]), last)
        yield _out_of_bounds(pairs[surely_after(pairs)].drop_duplicates("row"), "after the subject left treatment")


def arms_differ(trial: Trial) -> Findings:
    for dm in trial.needed("subjects", "planned_arm", "actual_arm"):
        columns = dm.meanings.column("planned_arm"), dm.meanings.column("actual_arm")
        planned, actual = (dm.meanings.text(column) for column in columns)
        rows = mask(pc.not_equal(pc.utf8_upper(meaning(planned)), pc.utf8_upper(meaning(actual))))
        rows = rows & ~dm.meanings.screen_failure.yes
        words = ("The planned arm is '", planned.filter(rows), "', but the actual arm is '", actual.filter(rows))
        yield dm.findings(rows, columns[1], *words, "'. Please confirm the treatment that was given.")


def _dose_dates(dosing: list[Records]) -> pd.DataFrame:
    return stacked_dates(dates for own in dosing for dates in (own.dates("start", "date"), own.dates("end")))


def _differing(stated: pd.DataFrame, dosed: pd.DataFrame, which: str) -> pd.DataFrame:
    pairs = beside(stated, dosed)
    pairs = pairs[surely_before(pairs) | surely_after(pairs)]
    other = (f", but the {which} in ", pairs["dataset_other"], " is on ", pairs["text_other"])
    return findings_at(pairs, f"The {which} dose is dated ", pairs["text"], *other, ". Please confirm which is right.")


def _out_of_bounds(pairs: pd.DataFrame, words: str) -> pd.DataFrame:
    bound = (f", {words} on ", pairs["text_other"], " (", pairs["dataset_other"], ")")
    return findings_at(pairs, "Dosing is recorded on ", pairs["text"], *bound, ". Please check both dates.")
