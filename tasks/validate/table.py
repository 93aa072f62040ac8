"""A cut's findings as a dataset, with their titles, their order and their identity."""

from collections.abc import Mapping
from hashlib import sha256

import numpy as np
import pandas as pd

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.profile.checks import NOT_CODED
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.profile.listings import Column, Listing
from cutreview.schemas.profile.reconciliation import RECONCILIATION_RULES
from cutreview.tasks.columns.meanings import Meanings, summaries
from cutreview.tasks.validate.checks.catalogue import TITLES
from cutreview.tasks.validate.checks.events import CRITERION_MET
from cutreview.tasks.validate.remarks import READING, file_pattern, without_file

# Transferred datasets have names in upper case, so none can have this one.
FINDINGS = "Findings"
# The word that the findings listing shows for each row status.
STATES = ("Still open", "New", "Updated", "Resolved", "Updated")
# These keys recognise a finding that comes back after it was resolved. From one cut to the next, a finding follows
# its record instead.
SETTINGS = DatasetProfile(
    kind="other", subject="SUBJECT", sequence="none", keys=["SUBJECT", "DATASET", "RULE", "COLUMN", "RECORD"]
)
_RULE_TITLES = {
    "subject_not_linked": "A subject who cannot be linked",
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
    READING: "Assumed on reading",
}
# One rule of AE gets a title of its own, because it matters more than its code suggests.
_MESSAGE_TITLES = {NOT_CODED: "An event is not coded"}
# The rule and message that `criterion_but_not_serious` had before it got its code. Its notes are stored under them.
_FORMER_CRITERION_RULE = "allowed\nthe event meets a seriousness criterion but is not marked serious"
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
    print_columns=[Column(column=name) for name in ("SUBJECT", "DATASET", "MESSAGE", "RECORD", "VALUE")],
)


def title_of(rule: str) -> str:
    """Return the title of a rule or check. A study's own check has none, so its code is shown as words."""
    return (
        TITLES.get(rule)
        or RECONCILIATION_RULES.get(rule)
        or _RULE_TITLES.get(rule)
        or rule.replace("_", " ").capitalize()
    )


def urgency(rule: str) -> float:
    """Return a number that sorts the most urgent rule first.

    The shipped checks come in their order, then those of reconciliation, then a study's own, then the rules within a
    dataset.
    """
    order = [*TITLES, *RECONCILIATION_RULES, *_RULE_TITLES]
    if rule in order:
        return order.index(rule)
    return len(TITLES) + len(RECONCILIATION_RULES) - 0.5


def with_records(findings: pd.DataFrame, datasets: Mapping[str, Meanings]) -> pd.DataFrame:
    """Add the column `record`, which has a one-line summary of each finding's record."""
    records = np.full(len(findings), None, dtype=object)
    for name, of_dataset in findings.dropna(subset="row").groupby("dataset"):
        rows = of_dataset["row"].to_numpy(dtype=int) - 1
        distinct_rows, positions = np.unique(rows, return_inverse=True)
        texts = [text or None for text in summaries(datasets[name], distinct_rows)]
        records[of_dataset.index] = np.array(texts, dtype=object)[positions]
    return findings.assign(record=pd.array(records, dtype="str"))


def findings_dataset(findings: pd.DataFrame) -> Dataset:
    """Return the findings as a dataset, with a title for each check and each message as a sentence."""
    # A remark's file is shown as its record, so that another name for the file does not change the finding.
    is_remark = findings["rule"] == READING
    remarks = findings["message"][is_remark]
    message = findings["message"].mask(is_remark, without_file(remarks))
    record = findings["record"].mask(is_remark, file_pattern(remarks))
    capitalised = message.str.slice(0, 1).str.upper() + message.str.slice(1)
    title_by_rule = {rule: title_of(rule) for rule in findings["rule"].unique()}
    titles = findings["rule"].map(title_by_rule).astype("str")
    frame = findings.assign(
        check=message.map(_MESSAGE_TITLES).astype("str").fillna(titles),
        message=capitalised.where(message.str.endswith((".", "?", "!")), capitalised + "."),
        record=record,
        column=findings["column"].replace("", None),
        row=findings["row"].astype(float),
    )
    return Dataset(FINDINGS, frame.rename(columns=str.upper)[list(_COLUMNS)], _COLUMNS, "Data Findings")


def finding_numbers(findings: pd.DataFrame, rows: np.ndarray | None = None) -> np.ndarray:
    """Return a number for each finding that depends on no other finding.

    Notes are stored under these numbers, so the way that they are made must never change.
    `rows` replaces the findings' own rows. It counts from 1, and has 0 for no row.
    """
    if rows is None:
        rows = findings["row"].fillna(0).to_numpy(dtype=np.int64)
    # Two rules of one kind can fail on one cell, so their messages tell them apart. A check across datasets has one
    # finding per cell, and its message changes with the values.
    message_identifies = findings["row"].isna() | findings["rule"].isin(_RULE_TITLES)
    rule = findings["rule"] + "\n" + findings["message"].where(message_identifies, "")
    is_criterion = findings["rule"].eq("criterion_but_not_serious") & findings["message"].str.startswith(CRITERION_MET)
    rule = rule.mask(is_criterion, _FORMER_CRITERION_RULE)
    identity = findings["dataset"] + "\n" + findings["column"].fillna("") + "\n" + rule
    codes, distinct = pd.factorize(identity)
    digests = np.array([int(sha256(text.encode()).hexdigest()[:15], 16) for text in distinct], dtype=np.int64)
    numbers: np.ndarray = (digests[codes] + rows) % 2**53
    return numbers
