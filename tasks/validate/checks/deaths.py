"""Do all datasets agree on who died?"""

import numpy as np
import pandas as pd

from cutreview.tasks.columns.meanings import Answer
from cutreview.tasks.validate.checks.trial import (
    Findings,
    Records,
    Trial,
    among,
    findings_at,
    lacks,
)


def death_not_in_dm(trial: Trial) -> Findings:
    forms, witnesses = _death_forms(trial), _witnesses(trial)
    if not forms or not witnesses:
        return
    dead = pd.concat([own.places(trial.yes(own, own.meanings.died) & (own.subject > 0), "") for own in witnesses])
    says = dead.groupby("subject")["dataset"].agg(lambda names: " and ".join(sorted(set(names))))
    dm = forms[0]
    says = says[~says.index.isin(np.concatenate([trial.possibly(own, _recorded(own)) for own in forms]))]
    rows = among(dm, [says.index.to_numpy()])
    column = dm.meanings.column("death_flag", "death_date")
    but = f"{dm.name}.{column} does not say so" if column else f"not in {dm.name}"
    ask = f". Please record the death in {dm.name}, or correct the other form."
    yield dm.findings(rows, column, "The subject's death is recorded in ", says[dm.subject[rows]], f", but {but}{ask}")
    absent = dead[dead["subject"].isin(says.index) & ~dead["subject"].isin(dm.subject)]
    yield findings_at(absent, f"This record says that the subject died, but the subject is not in {dm.name}{ask}")


def death_only_in_dm(trial: Trial) -> Findings:
    forms, witnesses = _death_forms(trial), _witnesses(trial)
    elsewhere = [trial.possibly(own, own.meanings.died) for own in witnesses]
    names = " or ".join(own.name for own in witnesses)
    for dm in forms if witnesses else ():
        yield dm.findings(
            trial.yes(dm, dm.meanings.died) & ~among(dm, elsewhere),
            dm.meanings.column("death_flag", "death_date"),
            f"The subject's death is recorded in {dm.name}, but not in {names}. "
            f"Please record the death and its cause there, or correct {dm.name}.",
        )


def death_flag_and_date(trial: Trial) -> Findings:
    others = [own for own in trial.present("disposition", "deaths") if _has_flag_and_date(own)]
    of_subjects = trial.needed("subjects", "death_flag", "death_date") if not others else trial.present("subjects")
    for records in (*filter(_has_flag_and_date, of_subjects), *others):
        flag, date = records.meanings.column("death_flag"), records.meanings.column("death_date")
        flagged = records.meanings.says("death_flag", "yes", "fatal")
        dated = records.meanings.is_dated("death_date").yes
        rows = dated & flagged.no
        when = records.text(rows, "death_date")
        yield records.findings(
            rows,
            flag,
            "There is a date of death (",
            when,
            "), but the subject is not marked as dead. Please reconcile.",
        )
        yield records.findings(
            trial.yes(records, flagged) & ~dated,
            date,
            "The subject is marked as dead, but there is no date of death. Please enter it, as far as it is known.",
        )


def _has_flag_and_date(records: Records) -> bool:
    return bool(records.meanings.column("death_flag") and records.meanings.column("death_date"))


def _death_forms(trial: Trial) -> list[Records]:
    """The subject-level datasets that should hold a death. SDTM's DM should, even before it has the columns."""
    subjects = trial.present("subjects")
    if not any(own.meanings.column("death_flag", "death_date") for own in subjects) and (
        standard := [own for own in subjects if str(own.meanings.subject).upper() == "USUBJID"]
    ):
        return standard[:1]
    return trial.needed("subjects", ("death_flag", "death_date"))


def _recorded(dm: Records) -> Answer:
    """Where there is a flag, a date alone does not record the death."""
    return dm.meanings.says("death_flag", "yes", "fatal") if dm.meanings.column("death_flag") else dm.meanings.died


def _witnesses(trial: Trial) -> list[Records]:
    """The other datasets that can say that a subject died."""
    others = trial.present("adverse events", "disposition", "deaths", "findings", "other")
    witnesses = [own for own in others if own.meanings.died.judged or own.meanings.died.yes.any()]
    for own in trial.present("adverse events", "disposition"):
        if not own.meanings.died.judged:
            trial.gaps.append(lacks(own.name, "outcome" if own.meanings.kind == "adverse events" else "reason"))
    if not witnesses:
        trial.gaps.append("No dataset of adverse events or disposition can say that a subject died.")
    return witnesses
