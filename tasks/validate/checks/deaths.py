"""Checks that all datasets agree on who died."""

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings import Answer
from cutreview.tasks.validate.checks.registry import check
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial, findings_at, missing_role_reason


@check("A death that DM lacks")
def death_not_in_dm(trial: Trial) -> Findings:
    """Find the subjects whose death is recorded in another dataset, but not in DM."""
    subject_forms = _subject_forms(trial)
    sources = _other_sources_of_deaths(trial)
    if not subject_forms or not sources:
        return
    death_records = pd.concat([_death_records(trial, records) for records in sources])
    # By subject, the datasets that record the death, such as "AE and DS".
    recorded_in = death_records.groupby("subject")["dataset"].agg(lambda names: " and ".join(sorted(set(names))))
    dead_in_dm = np.concatenate([trial.possible_subjects(form, _recorded_as_dead(form)) for form in subject_forms])
    recorded_in = recorded_in[~recorded_in.index.isin(dead_in_dm)]

    dm = subject_forms[0]
    rows = dm.has_subject_in([recorded_in.index.to_numpy()])
    column = dm.meanings.column("death_flag", "death_date")
    fault = f"{dm.name}.{column} does not say so" if column else f"not in {dm.name}"
    request = f". Please record the death in {dm.name}, or correct the other form."
    source_names = recorded_in[dm.subject[rows]]
    yield dm.findings(rows, column, "The subject's death is recorded in ", source_names, f", but {fault}{request}")

    subjects = death_records["subject"]
    not_in_dm = death_records[subjects.isin(recorded_in.index) & ~subjects.isin(dm.subject)]
    message = f"This record says that the subject died, but the subject is not in {dm.name}{request}"
    yield findings_at(not_in_dm, message)


@check("A death that only DM has")
def death_only_in_dm(trial: Trial) -> Findings:
    """Find the subjects whose death is recorded in DM, but in no other dataset."""
    subject_forms = _subject_forms(trial)
    sources = _other_sources_of_deaths(trial)
    if not sources:
        return
    dead_elsewhere = [trial.possible_subjects(records, records.meanings.died) for records in sources]
    source_names = " or ".join(records.name for records in sources)
    for dm in subject_forms:
        yield dm.findings(
            trial.yes(dm, dm.meanings.died) & ~dm.has_subject_in(dead_elsewhere),
            dm.meanings.column("death_flag", "death_date"),
            f"The subject's death is recorded in {dm.name}, but not in {source_names}. "
            f"Please record the death and its cause there, or correct {dm.name}.",
        )


@check("Death flag and date disagree")
def death_flag_and_date(trial: Trial) -> Findings:
    """Find the records with a date of death but no death flag, or with the flag but no date."""
    for records in _datasets_with_flag_and_date(trial):
        flagged = records.meanings.says("death_flag", "yes", "fatal")
        is_dated = records.meanings.is_dated("death_date").yes
        only_dated = is_dated & flagged.no
        yield records.findings(
            only_dated,
            records.meanings.column("death_flag"),
            "There is a date of death (",
            records.text(only_dated, "death_date"),
            "), but the subject is not marked as dead. Please reconcile.",
        )
        yield records.findings(
            trial.yes(records, flagged) & ~is_dated,
            records.meanings.column("death_date"),
            "The subject is marked as dead, but there is no date of death. Please enter it, as far as it is known.",
        )


def _datasets_with_flag_and_date(trial: Trial) -> list[Records]:
    """Return the datasets with both columns. DM needs them only if no other form has them."""
    others = [records for records in trial.present("disposition", "deaths") if _has_flag_and_date(records)]
    if not others:
        return trial.needed("subjects", "death_flag", "death_date")
    return [dm for dm in trial.present("subjects") if _has_flag_and_date(dm)] + others


def _has_flag_and_date(records: Records) -> bool:
    return bool(records.meanings.column("death_flag") and records.meanings.column("death_date"))


def _subject_forms(trial: Trial) -> list[Records]:
    """Return the subject-level datasets that should hold a death. SDTM's DM should, even without the columns."""
    forms = trial.present("subjects")
    has_death_column = any(form.meanings.column("death_flag", "death_date") for form in forms)
    standard_forms = [form for form in forms if str(form.meanings.subject).upper() == "USUBJID"]
    if standard_forms and not has_death_column:
        return standard_forms[:1]
    return trial.needed("subjects", ("death_flag", "death_date"))


def _recorded_as_dead(dm: Records) -> Answer:
    """Tell who is recorded as dead. Where there is a flag, a date alone does not record the death."""
    if dm.meanings.column("death_flag"):
        return dm.meanings.says("death_flag", "yes", "fatal")
    return dm.meanings.died


def _death_records(trial: Trial, records: Records) -> pd.DataFrame:
    """Return the places of the records which say that their subject died."""
    return records.places(trial.yes(records, records.meanings.died) & (records.subject > 0), "")


def _other_sources_of_deaths(trial: Trial) -> list[Records]:
    """Return the datasets besides DM that can say that a subject died."""
    others = trial.present("adverse events", "disposition", "deaths", "findings", "other")
    sources = [records for records in others if records.meanings.died.judged or records.meanings.died.yes.any()]
    for records in trial.present("adverse events", "disposition"):
        if not records.meanings.died.judged:
            role: Role = "outcome" if records.meanings.kind == "adverse events" else "reason"
            trial.report_not_checked(missing_role_reason(records.name, role))
    if not sources:
        trial.report_not_checked("No dataset of adverse events or disposition has a column that can show a death.")
    return sources
