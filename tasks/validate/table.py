"""A cut's findings as a dataset, and which finding is which."""

from collections.abc import Mapping
from hashlib import sha256

import numpy as np
import pandas as pd

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.profile.listings import Column, Listing
from cutreview.schemas.standard_datasets import NOT_CODED, NOT_SERIOUS
from cutreview.tasks.columns.meanings import Meanings, summaries
from cutreview.tasks.validate.checks.catalogue import TITLES

# Transferred datasets have names in upper case, so none can have this one.
FINDINGS = "Findings"
# A finding's word for each status.
STATES = ("Still open", "New", "Updated", "Resolved", "Updated")
# For a finding that comes back after it was resolved. From cut to cut, findings follow their records.
SETTINGS = DatasetProfile(
    kind="other", subject="SUBJECT", sequence="none", keys=["SUBJECT", "DATASET", "RULE", "COLUMN", "RECORD"]
)
_RULE_TITLES = {
    "found_in": "Not in another dataset",
    "not_before": "An end before its start",
    "key": "A repeated key",
    "unique": "A repeated value",
    "column": "A missing column",
    "required": "A missing value",
    "date": "An invalid date",
    "number": "Not a number",
    "allowed": "A value that is not allowed",
    "pattern": "A value of the wrong form",
    "min": "A value that is too low",
    "max": "A value that is too high",
    "profile": "The profile names a missing column",
    "reading": "Assumed on reading",
}
# Two rules of AE matter more than their codes suggest.
_MESSAGE_TITLES = {NOT_SERIOUS: "Not marked serious despite a criterion", NOT_CODED: "An event is not coded"}
_COLUMNS = {
    "SUBJECT": ColumnInfo(label="Subject"),
    "DATASET": ColumnInfo(label="Dataset"),
    "CHECK": ColumnInfo(label="Check"),
    "MESSAGE": ColumnInfo(label="Message"),
    # A change elsewhere in the record, or in the order of rows, does not change the finding.
    "RECORD": ColumnInfo(label="Record", compared=False),
    "COLUMN": ColumnInfo(label="Column"),
    "VALUE": ColumnInfo(label="Value"),
    "ROW": ColumnInfo(kind="number", label="Row", compared=False),
    "RULE": ColumnInfo(label="Rule"),
}
_WIDTHS = {"CHECK": 28, "MESSAGE": 64, "RECORD": 40, "VALUE": 18}
LISTING = Listing(
    dataset=FINDINGS,
    headers="labels",
    sort=["SUBJECT", "DATASET", "CHECK", "RECORD"],
    columns=[Column(column=name, width=_WIDTHS.get(name), key=name in ("SUBJECT", "DATASET")) for name in _COLUMNS],
)


def title_of(rule: str) -> str:
    """A study's own check has only its code."""
    return TITLES.get(rule) or _RULE_TITLES.get(rule) or rule.replace("_", " ").capitalize()


def urgency(rule: str) -> float:
    """Lower is more urgent: the shipped checks in their order, a study's own, then the rules within a dataset."""
    order = [*TITLES, *_RULE_TITLES]
    return order.index(rule) if rule in order else len(TITLES) - 0.5


def with_records(findings: pd.DataFrame, datasets: Mapping[str, Meanings]) -> pd.DataFrame:
    """With the column `record`, which sums up each finding's record."""
    records = np.full(len(findings), None, dtype=object)
    for name, own in findings.dropna(subset="row").groupby("dataset"):
        rows, of_finding = np.unique(own["row"].to_numpy(dtype=int) - 1, return_inverse=True)
        records[own.index] = np.array([text or None for text in summaries(datasets[name], rows)], dtype=object)[
            of_finding
        ]
    return findings.assign(record=pd.array(records, dtype="str"))


def findings_dataset(findings: pd.DataFrame) -> Dataset:
    message = findings["message"]
    sentence = message.str.slice(0, 1).str.upper() + message.str.slice(1)
    titles = findings["rule"].map({rule: title_of(rule) for rule in findings["rule"].unique()}).astype("str")
    frame = findings.assign(
        check=message.map(_MESSAGE_TITLES).astype("str").fillna(titles),
        message=sentence.where(message.str.endswith((".", "?", "!")), sentence + "."),
        column=findings["column"].replace("", None),
        row=findings["row"].astype(float),
    )
    return Dataset(FINDINGS, frame.rename(columns=str.upper)[list(_COLUMNS)], _COLUMNS, "Data Findings")


def finding_numbers(findings: pd.DataFrame, rows: np.ndarray | None = None) -> np.ndarray:
    """A number for each finding that depends on no other finding. Notes are stored under it, so it must never change.

    `rows` replaces the findings' own rows, from 1 and with 0 for none.
    """
    rows = findings["row"].fillna(0).to_numpy(dtype=np.int64) if rows is None else rows
    # Two rules of one kind can fail on one cell. A check across datasets words its one finding by the values.
    told_by_message = findings["row"].isna() | findings["rule"].isin(_RULE_TITLES)
    what = findings["dataset"] + "\n" + findings["column"].fillna("") + "\n" + findings["rule"] + "\n"
    codes, distinct = pd.factorize(what + findings["message"].where(told_by_message, ""))
    digests = np.array([int(sha256(text.encode()).hexdigest()[:15], 16) for text in distinct], dtype=np.int64)
    return (digests[codes] + rows) % 2**53
