"""Checks that a subject's discontinuation agrees with their doses and their adverse events."""

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings import Answer, Meanings, answers
from cutreview.tasks.columns.meanings.conventions import spaced
from cutreview.tasks.validate.checks.date_tables import last_by_subject, pair_by_subject, stack_dates, surely_after
from cutreview.tasks.validate.checks.dosing import consent_dates, dose_dates, dose_findings
from cutreview.tasks.validate.checks.events import event_name, is_ever_filled
from cutreview.tasks.validate.checks.registry import check
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial, missing_role_reason

# A disposition record gives its reason in one of these.
_REASON_ROLES: tuple[Role, ...] = ("reason", "coded_term", "term")


@check("A dose after discontinuation")
def dose_after_discontinuation(trial: Trial) -> Findings:
    """Find the doses of discontinued subjects that are dated after the last end of that treatment.

    The numbered cases are those of "Doses after a discontinuation" in docs/checks.md.
    """
    dispositions = trial.needed("disposition", _REASON_ROLES, ("start", "date"))
    dosing = trial.needed("dosing", ("start", "date"))
    if not dispositions or not dosing:
        return
    ends = pd.concat([_end_dates(trial, records) for records in dispositions], ignore_index=True)
    discontinued_subjects = ends["subject"][ends["is_discontinuation"]].to_numpy()
    doses = pd.concat([_doses_of(records, discontinued_subjects) for records in dosing], ignore_index=True)
    scopes = ends["scope"].unique()
    all_treatments = {name for records in dosing for name in _words(records, "term")}
    treatment_counts = doses.groupby("subject")["treatment"].nunique()
    entries = _entry_dates(trial, dispositions)

    for treatment, of_treatment in doses.groupby("treatment"):
        # Case 1. The end of another treatment does not count.
        other_scopes = [scope for scope in scopes if _is_of_others(scope, treatment, all_treatments)]
        late = _after_last_end(of_treatment, ends[~ends["scope"].isin(other_scopes)])

        # Case 2. The subject entered the study again before the dose.
        late = _without_new_entry(late, entries)

        # Case 3. The end may be that of another treatment.
        has_several_treatments = late["subject"].map(treatment_counts) > 1
        names_treatment = late["scope_other"].isin([scope for scope in scopes if _names(scope, treatment)])
        is_unclear = has_several_treatments & ~late["ends_all_other"] & ~names_treatment
        for records in dispositions:
            _report_unclear_ends(trial, records, late[is_unclear & (late["dataset_other"] == records.name)])

        # Case 4. Any other late dose is a finding.
        yield dose_findings(late[~is_unclear].drop_duplicates(["dataset", "row"]), "after the subject left treatment")


def _end_dates(trial: Trial, records: Records) -> pd.DataFrame:
    """Return the dates of discontinuations and completions, with the `scope` that each one's subcategory gives."""
    meanings = records.meanings
    discontinued = trial.yes(records, meanings.disposition("discontinued", "adverse event"))
    ends = records.dates("start", "date", rows=discontinued | meanings.disposition("completed").yes)
    ends_all = ~answers.has_value(meanings, "subcategory").yes | _ends_all_treatment(meanings).yes
    rows = ends["row"].to_numpy()
    scopes = _words(records, "subcategory")
    return ends.assign(is_discontinuation=discontinued[rows], scope=scopes[rows], ends_all=ends_all[rows])


def _ends_all_treatment(meanings: Meanings) -> Answer:
    return answers.says(meanings, "subcategory", ["all treatment"], scale="disposition category")


def _doses_of(records: Records, subjects: np.ndarray) -> pd.DataFrame:
    """Return the start dates and then the end dates of these subjects' doses, each with its `treatment`."""
    rows = records.has_subject_in([subjects])
    dates = stack_dates([dose_dates(records, "start", "date", rows=rows), dose_dates(records, "end", rows=rows)])
    return dates.assign(treatment=_words(records, "term")[dates["row"].to_numpy()])


def _words(records: Records, role: Role) -> np.ndarray:
    """Return each row's value in upper case and without punctuation. It is empty if there is none."""
    column = records.meanings.column(role)
    if column is None:
        return np.full(len(records.subject), "", dtype=object)
    values = records.meanings.distinct(column)
    words: np.ndarray = np.array([spaced(text or "") for text in values.worded], dtype=object)[values.of_row]
    return words


def _names(scope: str, treatment: str) -> bool:
    """Tell whether a subcategory names a treatment, as `END OF DRUG A` and `DRUG A` both name `DRUG A 10 MG`."""
    if not scope or not treatment:
        return False
    return f" {treatment} " in f" {scope} " or f" {scope} " in f" {treatment} "


def _is_of_others(scope: str, treatment: str, all_treatments: set[str]) -> bool:
    """Tell whether a subcategory names one of the study's treatments, but not this one."""
    return not _names(scope, treatment) and any(_names(scope, other) for other in all_treatments)


def _after_last_end(doses: pd.DataFrame, ends: pd.DataFrame) -> pd.DataFrame:
    """Pair each dose with its subject's last end, if it is after that end and the subject has a discontinuation."""
    discontinued_subjects = ends["subject"][ends["is_discontinuation"]]
    pairs = pair_by_subject(doses[doses["subject"].isin(discontinued_subjects)], last_by_subject(ends))
    return pairs[surely_after(pairs)]


def _entry_dates(trial: Trial, dispositions: list[Records]) -> pd.DataFrame:
    """Return the dates on which subjects consented, or were screened, enrolled or randomised."""
    tables = [consent_dates(trial)]
    for records in dispositions:
        entered = [answers.says(records.meanings, role, ["entered"], scale="entry") for role in _REASON_ROLES]
        tables.append(records.dates("start", "date", rows=answers.any_of(records.meanings, entered).yes))
    return stack_dates(tables)


def _without_new_entry(late: pd.DataFrame, entries: pd.DataFrame) -> pd.DataFrame:
    """Leave out the pairs of a dose and an end between which the subject may have entered the study again."""
    late = late.reset_index(drop=True)
    entry_dates = entries[["subject", "earliest", "latest"]]
    joined = late.reset_index(names="pair").merge(entry_dates, on="subject", suffixes=("", "_entry"))
    is_between = (joined["latest_entry"] > joined["earliest_other"]) & (joined["earliest_entry"] <= joined["latest"])
    return late[~late.index.isin(joined["pair"][is_between])]


def _report_unclear_ends(trial: Trial, records: Records, pairs: pd.DataFrame) -> None:
    """Report the subcategories of these ends as unmapped values."""
    is_unclear = np.isin(np.arange(len(records.subject)), pairs["row_other"])
    trial.yes(records, _ends_all_treatment(records.meanings).unmapped_only_in(is_unclear))


@check("Drug withdrawn with no discontinuation")
def withdrawn_without_discontinuation(trial: Trial) -> Findings:
    """Find the events that led to withdrawal, where the disposition has no discontinuation or death."""
    dispositions = trial.needed("disposition", _REASON_ROLES)
    if not dispositions:
        return
    discontinued_subjects = [
        trial.possible_subjects(records, records.meanings.disposition("discontinued", "adverse event", "fatal"))
        for records in dispositions
    ]
    disposition_names = " or ".join(records.name for records in dispositions)
    fault = (
        f", but no discontinuation is recorded in {disposition_names}. Please record it, or correct the action taken."
    )
    for events in trial.needed("adverse events", ("action", "other_action", "left_study")):
        meanings = events.meanings
        is_missing = ~events.has_subject_in(discontinued_subjects)
        withdrawn = trial.yes(events, meanings.says("action", "withdrawn"))
        rows = withdrawn & is_missing
        message = (event_name(events, rows), " led to withdrawal of the study treatment", fault)
        yield events.findings(rows, meanings.column("action"), *message)

        is_unreported = is_missing & ~withdrawn
        for left in _left_study(meanings):
            rows = left.yes & is_unreported
            message = (event_name(events, rows), " led to withdrawal from the study", fault)
            yield events.findings(rows, next(iter(left.columns), None), *message)
            is_unreported &= ~left.yes


def _left_study(events: Meanings) -> list[Answer]:
    """Return the answers, of the flag and of the free text, to whether each event made the subject leave the study."""
    return [events.says("left_study", "yes").as_hint(), events.says("other_action", "left study").as_hint()]


@check("Discontinued for an event that is not recorded")
def discontinued_without_event(trial: Trial) -> Findings:
    """Find each discontinuation for an adverse event, where no event was fatal or led to withdrawal."""
    event_datasets = trial.needed("adverse events")
    if not event_datasets:
        return
    subjects_with_cause = [_subjects_with_possible_cause(trial, events) for events in event_datasets]
    event_names = " or ".join(events.name for events in event_datasets)
    for records in trial.needed("disposition", _REASON_ROLES):
        left_for_event = trial.yes(records, records.meanings.disposition("adverse event"))
        yield records.findings(
            left_for_event & ~records.has_subject_in(subjects_with_cause),
            records.meanings.column(*_REASON_ROLES),
            f"The subject discontinued for an adverse event, but no event in {event_names} led to withdrawal. "
            "Please record the event or its action taken, or correct the reason.",
        )


def _subjects_with_possible_cause(trial: Trial, events: Records) -> np.ndarray:
    """Return the subjects with an event that could have ended their treatment."""
    meanings = events.meanings
    if is_ever_filled(meanings, "action"):
        causes = [meanings.says("action", "withdrawn"), meanings.died.as_hint(), *_left_study(meanings)]
        return trial.possible_subjects(events, answers.any_of(meanings, causes))
    if len(meanings.frame):
        if meanings.column("action"):
            reason = f"{events.name} has no values for the action taken."
        else:
            reason = missing_role_reason(events.name, "action")
        trial.report_not_checked(f"{reason} So any event of the subject was accepted as the cause.")
    return events.subject
