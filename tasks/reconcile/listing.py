"""The listing `reconciliation`: one row for each serious event, with the two sides next to each other."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.profile.listings import Column, Listing
from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import take_or
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.reconcile.deliveries import DatasetOrigin
from cutreview.tasks.reconcile.fields import FIELDS, not_compared, shown
from cutreview.tasks.reconcile.serious_events import Reconciled, Sides

# Transferred datasets have names in upper case, so none can have this one.
RECONCILIATION = "Reconciliation"
# The word that the listing shows for each row status. A row also goes when its event joins another row as a pair.
STATES = ("", "New", "Updated", "Removed", "Updated")
# These keys recognise an event that comes back. From one cut to the next, a row follows its records instead.
SETTINGS = DatasetProfile(
    kind="other",
    subject="SUBJECT",
    sequence="none",
    keys=["SUBJECT", "EDC_TERM", "SAFETY_TERM", "EDC_START", "SAFETY_START"],
)
SIDES = {"EDC": "EDC", "SAFETY": "Safety"}
# In the order of the summary.
_DISCREPANCIES = ("Only in safety", "Only in EDC", "Differs")
_RESULTS = (*_DISCREPANCIES, "Not yet due", "Agrees")
# The records of a row. A side that lacks the event has "" and -1.
RECORD_COLUMNS = {"EDC_DATASET": "str", "EDC_ROW": "int64", "SAFETY_DATASET": "str", "SAFETY_ROW": "int64"}

_COLUMNS = {
    "SUBJECT": ColumnInfo(label="Subject"),
    "EVENT": ColumnInfo(label="Event", compared=False),
    "RESULT": ColumnInfo(label="Result"),
    "DIFFERENCES": ColumnInfo(label="Differs in"),
    # A surer way to the same pair is no change in the data.
    "PAIRED_BY": ColumnInfo(label="Paired by", compared=False),
    **{
        f"{side}_{field.name.upper()}": ColumnInfo(label=f"{field.title}: {word}")
        for field in FIELDS
        for side, word in SIDES.items()
    },
}
LISTING = Listing(
    dataset=RECONCILIATION,
    headers="labels",
    sort=["SUBJECT", "EVENT", "EDC_START", "SAFETY_START"],
    columns=[Column(column=name, key=name in ("SUBJECT", "EVENT", "RESULT")) for name in _COLUMNS],
)


def listing_rows(reconciled: Reconciled | None) -> pd.DataFrame:
    """Return the rows of the listing, with the columns that name their records."""
    parts = [pd.DataFrame(columns=[*_COLUMNS, *RECORD_COLUMNS], dtype="str").astype(RECORD_COLUMNS)]
    if reconciled:
        parts.append(_pairs(reconciled))
        parts.append(_unpaired(reconciled.only_in_edc, "EDC", "Only in EDC"))
        parts.append(_unpaired(reconciled.only_in_safety, "SAFETY", "Only in safety"))
    rows = pd.concat(parts, ignore_index=True)
    rows = rows.fillna({name: "" if kind == "str" else -1 for name, kind in RECORD_COLUMNS.items()})
    rows[list(_COLUMNS)] = rows[list(_COLUMNS)].replace("", None).astype("str")
    rows["EVENT"] = rows["EDC_TERM"].fillna(rows["SAFETY_TERM"])
    return rows.astype(RECORD_COLUMNS)


def _side(events: pd.DataFrame, side: str) -> dict[str, pd.Series]:
    columns = {f"{side}_{field.name.upper()}": shown(events, field.name) for field in FIELDS}
    # The subject's date of death says nothing about an event that was not fatal.
    columns[f"{side}_DEATH_DATE"] = events["death_date"].where(events["died"], "")
    return columns | {"SUBJECT": events["subject"], f"{side}_DATASET": events["dataset"], f"{side}_ROW": events["row"]}


def _pairs(reconciled: Reconciled) -> pd.DataFrame:
    rows = pd.DataFrame(_side(reconciled.safety, "SAFETY") | _side(reconciled.edc, "EDC"))
    rows["EDC_DEATH_DATE"] = rows["EDC_DEATH_DATE"].mask(reconciled.safety["died"], reconciled.edc["death_date"])
    titles = pd.Series("", index=rows.index, dtype="str")
    for field in FIELDS:
        titles = titles.mask(reconciled.differs[field.name], titles + ", " + field.title)
    cases = [reconciled.differs.any(axis=1), reconciled.differs_for_now.any(axis=1)]
    results = np.select(cases, ["Differs", "Not yet due"], "Agrees")
    return rows.assign(RESULT=results, DIFFERENCES=titles.str.removeprefix(", "), PAIRED_BY=reconciled.paired_by)


def _unpaired(events: pd.DataFrame, side: str, result: str) -> pd.DataFrame:
    return pd.DataFrame(_side(events, side)).assign(RESULT=np.where(events["is_due"], result, "Not yet due"))


def listing_dataset(rows: pd.DataFrame) -> Dataset:
    """Return the rows as a dataset."""
    return Dataset(RECONCILIATION, rows[list(_COLUMNS)], _COLUMNS, "Reconciliation of Serious Events")


def remarks(
    reconciled: Reconciled | None, rows: pd.DataFrame, sides: Sides, deliveries: Mapping[str, DatasetOrigin]
) -> list[str]:
    """Return what the listing says above its rows: the counts, what was compared, and what could not be."""
    not_checked = [f"Not reconciled, or not in full: {' '.join(sides.not_checked)}"] if sides.not_checked else []
    if reconciled is None:
        return not_checked or ["This cut has no safety cases, so nothing was reconciled."]

    def named(datasets: list[Meanings]) -> str:
        names = [events.dataset.name for events in datasets]
        return ", ".join(f"{name} as of {deliveries[name].as_of}" if deliveries else name for name in names)

    compared = f"EDC: {named(sides.edc)}. Safety database: {named(sides.safety)}."
    if left_out := not_compared(reconciled.edc, reconciled.safety):
        compared += f" Not compared, because one side has no such column: {', '.join(left_out)}."
    return [_counts(rows), compared, *not_checked]


def _counts(rows: pd.DataFrame) -> str:
    counts = rows["RESULT"].value_counts()
    parts = [f"{result}: {counts[result]:,}." for result in _RESULTS if result in counts]
    return " ".join(parts) or "Neither side has a serious event."


def with_differences_marked(listing: TrackedListing, rows: pd.DataFrame) -> TrackedListing:
    """Mark the cells that differ between the two sides. `rows` are the current cut's."""
    differing = {"RESULT": rows["RESULT"].isin(_DISCREPANCIES)}
    for field in FIELDS:
        for side in SIDES:
            differing[f"{side}_{field.name.upper()}"] = rows["DIFFERENCES"].str.contains(field.title, regex=False)
    # An earlier version of a row keeps its own look.
    current_rows = np.where(listing.status == Status.OLD, -1, listing.new_row)
    columns = [
        replace(column, differs=take_or(differing[column.name].to_numpy(dtype=bool), current_rows, False))
        if column.name in differing
        else column
        for column in listing.columns
    ]
    return replace(listing, columns=tuple(columns))
