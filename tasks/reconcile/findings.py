"""The findings of reconciliation, as those of the checks across datasets are made."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cutreview.schemas.profile.reconciliation import SAE_RULES, SAMPLE_RULES, Reconciliation
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.reconcile.deliveries import DatasetOrigin
from cutreview.tasks.reconcile.events import SCALE_ROLES
from cutreview.tasks.reconcile.fields import FIELDS, Field, shown
from cutreview.tasks.reconcile.sample_logs import sample_comparisons
from cutreview.tasks.reconcile.samples import sample_findings
from cutreview.tasks.reconcile.serious_events import Reconciled, reconcile_events, sides_of
from cutreview.tasks.validate.checks.catalogue import Checked, NotChecked
from cutreview.tasks.validate.combining import combine_findings


def reconciliation_findings(
    datasets: Mapping[str, Meanings],
    deliveries: Mapping[str, DatasetOrigin],
    settings: Reconciliation,
    turned_off: list[str],
) -> Checked:
    """Return the findings on serious events and on samples, except those of the rules that are turned off."""
    tables: list[pd.DataFrame] = []
    if reconciled := reconcile_events(datasets, deliveries, settings):
        tables += _event_findings(reconciled)
    comparisons, sample_reasons = sample_comparisons(datasets, deliveries, settings)
    tables += sample_findings(comparisons, settings.sample_visits)

    reasons = dict.fromkeys(SAE_RULES, sides_of(datasets, settings).not_checked)
    reasons |= dict.fromkeys(SAMPLE_RULES, sample_reasons)
    not_checked = [NotChecked(rule, texts) for rule, texts in reasons.items() if texts and rule not in turned_off]
    columns = ["dataset", "row", "column", "rule", "message"]
    kept = [table.loc[~table["rule"].isin(turned_off), columns] for table in tables]
    return Checked(combine_findings(kept, datasets), not_checked)


def _event_findings(reconciled: Reconciled) -> Iterator[pd.DataFrame]:
    yield _unpaired(
        reconciled.only_in_safety,
        "sae_only_in_safety",
        "is in the safety database, but not in the EDC. Please enter it, or have the case corrected.",
    )
    yield _unpaired(
        reconciled.only_in_edc,
        "sae_only_in_edc",
        "is in the EDC, but not in the safety database. Please report it, or confirm that it is not serious.",
    )
    for field in FIELDS:
        differs = reconciled.differs[field.name]
        if differs.any():
            yield _differences(field, reconciled.edc[differs], reconciled.safety[differs])


def _unpaired(events: pd.DataFrame, rule: str, rest_of_message: str) -> pd.DataFrame:
    due = events[events["is_due"]]
    kind = due["died"].map({True: "The fatal event ", False: "The serious event "}).astype("str")
    onset = (" of " + due["start"]).mask(due["start"] == "", "")
    message = kind + _quoted(shown(due, "term")) + onset + " " + rest_of_message
    return due.assign(column=due["term_column"], rule=rule, message=message)


def _differences(field: Field, edc: pd.DataFrame, safety: pd.DataFrame) -> pd.DataFrame:
    """Return a finding on each of the EDC's records.

    Its message has the two values and nothing else that can change. So it stays reviewed until one of them changes.
    """
    in_edc = _quoted(_worded(edc, field))
    in_safety = _quoted(_worded(safety, field))
    message = f"{field.title}: " + in_edc + " in the EDC, but " + in_safety + " in the safety database."
    # The criteria have several columns, so their finding names none.
    findings = edc.assign(column=edc.get(f"{field.name}_column", ""), rule="sae_differs", message=message)
    if field.name != "criteria":
        # The EDC may have the value on another form. The finding is then on the safety case.
        is_elsewhere = findings["column"] == ""
        on_case = safety.assign(column=safety[f"{field.name}_column"], rule="sae_differs", message=message)
        findings = pd.concat([findings[~is_elsewhere], on_case[is_elsewhere]])
    return findings


def _worded(events: pd.DataFrame, field: Field) -> pd.Series:
    """Return a field's values in words that stay the same if a file spells them another way."""
    if field.name not in SCALE_ROLES:
        return shown(events, field.name)
    return events[f"{field.name}_meaning"].fillna(events[field.name])


def _quoted(values: pd.Series) -> pd.Series:
    return ("'" + values + "'").mask(values == "", "blank")
