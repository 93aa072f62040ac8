"""Reconcile the serious events of one cut: gather both sides, pair them, and find what differs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.schemas.errors import nearest_name
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.reconciliation import Reconciliation
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.reconcile import fields
from cutreview.tasks.reconcile.deliveries import DatasetOrigin
from cutreview.tasks.reconcile.events import SCALE_ROLES, event_table, plain, with_dates_of_death
from cutreview.tasks.reconcile.pairing import pair_events
from cutreview.tasks.validate.checks.trial import missing_role_reason

# The kinds of dataset that are read: the two sides, and the forms that can have a date of death.
_EDC_KINDS = ("adverse events", "subjects", "deaths", "disposition")
KINDS_READ = ("safety cases", *_EDC_KINDS)


@dataclass(frozen=True)
class Reconciled:
    """The serious events of both sides. The tables are those of `events.py`."""

    # The pairs. These five have one line for each.
    edc: pd.DataFrame
    safety: pd.DataFrame
    paired_by: pd.Series
    # With a column for each field.
    differs: pd.DataFrame
    differs_for_now: pd.DataFrame
    # The events without a partner. `is_due` is false if an event is newer than the other side's delivery.
    only_in_edc: pd.DataFrame
    only_in_safety: pd.DataFrame


@dataclass(frozen=True)
class Sides:
    """The datasets of the two sides that can be compared, and why others cannot, or not in full."""

    edc: list[Meanings]
    safety: list[Meanings]
    not_checked: list[str]


def sides_of(datasets: Mapping[str, Meanings], settings: Reconciliation) -> Sides:
    """Choose the datasets to compare. A cut without safety cases has none, and nothing to report."""
    safety = [dataset for dataset in datasets.values() if dataset.kind == "safety cases"]
    if not safety:
        return Sides([], [], [])
    edc = [dataset for dataset in datasets.values() if dataset.kind == "adverse events"]
    reasons = []
    if settings.events:
        names = [dataset.dataset.name for dataset in edc]
        wanted = [name.upper() for name in settings.events]
        reasons += [
            f"This cut has no dataset of adverse events {name} (reconciliation.events). {nearest_name(name, names)}"
            for name in wanted
            if name not in names
        ]
        edc = [dataset for dataset in edc if dataset.dataset.name in wanted]
    else:
        edc = [dataset for dataset in edc if not dataset.is_analysis] or edc
    if not edc and not reasons:
        reasons.append("No dataset was recognised as the EDC's adverse events (datasets.NAME.kind).")
    # An SAE form repeats some of the events, so the form of all events goes first.
    edc.sort(key=lambda dataset: (dataset.all_serious, len(dataset.dataset.name), dataset.dataset.name))
    reasons += [reason for dataset in (*edc, *safety) for reason in _obstacles(dataset)]
    return Sides(list(filter(_can_be_paired, edc)), list(filter(_can_be_paired, safety)), reasons)


def _can_be_paired(events: Meanings) -> bool:
    return bool(events.subject and events.column("coded_term", "term"))


def _obstacles(events: Meanings) -> Iterator[str]:
    """Yield what keeps a dataset's events from being paired or compared."""
    name = events.dataset.name
    needs: list[tuple[Role, ...]] = [("subject",), ("term", "coded_term"), ("start",)]
    if not events.all_serious:
        needs.append(("serious", "criterion"))
    yield from (missing_role_reason(name, roles[0]) for roles in needs if not events.column(*roles))
    term = events.column("coded_term", "term")
    if events.kind == "safety cases" and term and plain(events.text(term)).str.contains(r"[;\n]\s*\w").any():
        yield f"{name}.{term} seems to contain several events in one cell. Ask for a listing with one row per event."
    unmapped = {
        values.column
        for values in events.serious.without_blanks().unmapped
        if (values.rows & ~events.serious.yes).any()
    }
    for column in events.columns(*SCALE_ROLES):
        if (events.understood(column).not_understood & events.serious.yes).any():
            unmapped.add(column)
    for column in sorted(unmapped):
        yield f"{name}.{column} has values that are not understood (datasets.{name}.values.{column})."


def reconcile_events(
    datasets: Mapping[str, Meanings], deliveries: Mapping[str, DatasetOrigin], settings: Reconciliation
) -> Reconciled | None:
    """Reconcile a cut's serious events, or return None if it lacks one of the two sides."""
    sides = sides_of(datasets, settings)
    if not sides.edc or not sides.safety:
        return None

    def table_of(events: Meanings) -> pd.DataFrame:
        return event_table(events, deliveries.get(events.dataset.name, DatasetOrigin()))

    safety = pd.concat(map(table_of, sides.safety), ignore_index=True)
    edc_forms = [dataset for dataset in datasets.values() if dataset.kind in _EDC_KINDS]
    tables = [with_dates_of_death(table_of(events), edc_forms) for events in sides.edc]
    edc_as_of = min(deliveries.get(events.dataset.name, DatasetOrigin()).day for events in sides.edc)
    safety_as_of = min(deliveries.get(events.dataset.name, DatasetOrigin()).day for events in sides.safety)
    edc = _each_event_once(_without_other_references(tables, safety), safety, settings.onset_window)

    pairs = pair_events(edc, safety, settings.onset_window)
    only_in_edc = _serious_and_unpaired(edc, pairs["edc"], safety_as_of)
    only_in_safety = _serious_and_unpaired(safety, pairs["safety"], edc_as_of)
    is_serious = edc["is_serious"].to_numpy()[pairs["edc"]] | safety["is_serious"].to_numpy()[pairs["safety"]]
    pairs = pairs[is_serious].reset_index(drop=True)

    paired_edc = edc.iloc[pairs["edc"]].reset_index(drop=True)
    paired_safety = safety.iloc[pairs["safety"]].reset_index(drop=True)
    differs = fields.differences(paired_edc, paired_safety)
    is_early = fields.not_yet_due(paired_edc, paired_safety)
    return Reconciled(
        edc=paired_edc,
        safety=paired_safety,
        paired_by=pairs["paired_by"],
        differs=differs & ~is_early,
        differs_for_now=differs & is_early,
        only_in_edc=only_in_edc,
        only_in_safety=only_in_safety,
    )


def _without_other_references(tables: list[pd.DataFrame], safety: pd.DataFrame) -> list[pd.DataFrame]:
    """Blank a form's case numbers if the safety database has none of them. They then number something else."""
    known = set(fields.case_keys(safety)) - {""}
    return [table if fields.case_keys(table).isin(known).any() else table.assign(case_number="") for table in tables]


def _each_event_once(tables: list[pd.DataFrame], safety: pd.DataFrame, onset_window: int) -> pd.DataFrame:
    """Join the EDC's forms. An event that a later form repeats takes its seriousness and case number from there too."""
    with_serious_event = [table["subject"][table["is_serious"]] for table in tables]
    subjects = pd.concat([safety["subject"], *with_serious_event]).unique()
    events, *later_forms = [table[table["subject"].isin(subjects)].reset_index(drop=True) for table in tables]
    for form in later_forms:
        repeats = pair_events(events, form, onset_window)
        repeated = form.iloc[repeats["safety"]].set_index(repeats["edc"])
        events.loc[repeated.index, "is_serious"] |= repeated["is_serious"]
        events["case_number"] = events["case_number"].replace("", None).fillna(repeated["case_number"]).fillna("")
        events = pd.concat([events, form.drop(index=repeats["safety"])], ignore_index=True)
    return events


def _serious_and_unpaired(events: pd.DataFrame, paired: pd.Series, other_side_as_of: float) -> pd.DataFrame:
    is_unpaired = ~np.isin(np.arange(len(events)), paired)
    unpaired = events[is_unpaired & events["is_serious"]].reset_index(drop=True)
    return unpaired.assign(is_due=~(unpaired["start_earliest"] > other_side_as_of))
