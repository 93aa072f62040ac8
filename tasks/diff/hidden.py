"""Compare masked cells by the values behind their masks. All that leaves this module is whether a cell changed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cutreview.schemas.changes import ColumnChange
from cutreview.schemas.dataset import MASK, Dataset
from cutreview.tasks.diff.cells.columns import MatchedRows
from cutreview.tasks.diff.column_changes import find_column_changes
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.records import Records

# From this many subjects on, marking all who shared a value would show a reader that they are in one arm.
_FEWEST_IN_GROUP = 3


def masked_columns(old: Dataset, new: Dataset) -> list[str]:
    """Return the columns of both cuts that have masked cells in either."""
    shared = [column for column in new.frame.columns if column in old.frame.columns]
    return [column for column in shared if old.info(column).masked or new.info(column).masked]


@dataclass(frozen=True)
class HiddenValues:
    """Two cuts as they were sent, with the rows of the masked cuts, and the columns that are masked."""

    old: Dataset
    new: Dataset
    columns: list[str]

    def records_to_match(self, old: Dataset, new: Dataset, identity: Identity) -> Records:
        """Return the masked cuts as records to match.

        A subject may have records that only masked values tell apart, such as two drugs that were given on one day.
        In that subject's records a number stands for each such value, and says only which of them are equal.
        """
        shown = Records(old, new, identity.tolerance)
        columns = [column for column in self.columns if new.info(column).masked == "all" and new.info(column).compared]
        if not columns:
            return shown
        subject = [identity.subject] if identity.subject else []
        key = identity.keys or identity.natural_key or identity.meanings.columns("start", "date")
        subjects = shown.groups(subject)
        is_new = np.arange(len(shown)) >= shown.old_count
        is_tied = pd.DataFrame({"key": shown.groups([*subject, *key]), "is_new": is_new}).duplicated().to_numpy()
        has_ties = np.isin(subjects, subjects[is_tied])

        sent = Records(self.old, self.new, {})
        old_numbers = {}
        new_numbers = {}
        for column in columns:
            numbers = np.where(has_ties, _numbered_by_subject(sent.codes(column), subjects), 0.0)
            old_numbers[column] = numbers[~is_new]
            new_numbers[column] = numbers[is_new]
        old = replace(old, frame=old.frame.assign(**old_numbers))
        new = replace(new, frame=new.frame.assign(**new_numbers))
        return Records(old, new, identity.tolerance)

    def with_changes(
        self, changed: dict[str, np.ndarray], identity: Identity, old_rows: np.ndarray, new_rows: np.ndarray
    ) -> tuple[dict[str, np.ndarray], tuple[ColumnChange, ...]]:
        """Return `changed` with the masked columns compared as they were sent, and their changes as whole columns.

        `old_rows` and `new_rows` are the matched pairs.
        """
        sent = Records(self.old, self.new, identity.tolerance)
        pairs = MatchedRows(self.old.frame, self.new.frame, old_rows, new_rows)
        relabelled = {change.column for change in find_column_changes(self.old, self.new) if change.labels}
        changed = dict(changed)
        column_changes = []
        for column in self.columns:
            if column not in identity.compared:
                continue
            rows = pairs.changed(column, sent.sides, identity.tolerance.get(column))
            regrouped = _replaced_for_a_group(sent, column, identity.subject, old_rows, new_rows)
            # A change that can be seen through the masks stays marked.
            unmarked = np.setdiff1d(np.intersect1d(rows, regrouped), changed.get(column, []))
            changed[column] = np.setdiff1d(rows, unmarked)
            if len(unmarked) or column in relabelled:
                what = f"a value from '{MASK}' to '{MASK}', in rows that are not marked"
                column_changes.append(
                    ColumnChange(column=column, change="relabelled", values=len(new_rows), labels=[what])
                )
        return changed, tuple(column_changes)


def _numbered_by_subject(codes: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """Number each subject's distinct values from 1, in the order in which they first come."""
    values = pd.DataFrame({"subject": subjects, "code": codes})
    distinct = values.drop_duplicates()
    distinct = distinct.assign(number=distinct.groupby("subject").cumcount() + 1)
    numbers: np.ndarray = values.merge(distinct, how="left", on=["subject", "code"])["number"].to_numpy(dtype=float)
    return numbers


def _replaced_for_a_group(
    sent: Records, column: str, subject: str | None, old_rows: np.ndarray, new_rows: np.ndarray
) -> np.ndarray:
    """Return the new rows of each value that became another in all its records, as when an arm is spelt anew."""
    if subject is None:
        return new_rows[:0]
    codes = sent.codes(column)
    pairs = pd.DataFrame(
        {"old": codes[old_rows], "new": codes[sent.old_count + new_rows], "subject": sent.codes(subject)[old_rows]}
    )
    is_changed = pairs["old"] != pairs["new"]
    # A change to every row tells no subject from another.
    if is_changed.all() or not is_changed.any():
        return new_rows[:0]
    by_old_value = pairs.groupby("old")
    has_one_successor = by_old_value["new"].transform("nunique") == 1
    is_of_group = by_old_value["subject"].transform("nunique") >= _FEWEST_IN_GROUP
    rows: np.ndarray = new_rows[(is_changed & has_one_successor & is_of_group).to_numpy()]
    return rows
