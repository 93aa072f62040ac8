"""The four ways in which a rule's answer can change between two cuts and so make a hit.

| Change    | A record is a hit if                                                              |
|-----------|-----------------------------------------------------------------------------------|
| `becomes` | the answer is yes now, and the record is new or the answer was not yes before.    |
| `ceases`  | the record was updated, the answer was yes, and it is no now.                     |
| `deleted` | the record was deleted, and the answer was yes.                                   |
| `raised`  | a cell changed to a worse value, or from a value with no rank to one with a rank. |

A record that could be a hit, but has a value that is not understood, is reported as not checked.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.arrays import take_or
from cutreview.tasks.columns.meanings import Answer, Meanings, UnmappedValues, badness
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag.priorities.model import Change


@dataclass(frozen=True)
class Answers:
    """One rule's answers at two aligned cuts."""

    aligned: Aligned
    old: Meanings
    new: Meanings
    before: Answer
    now: Answer

    def was(self, old_rows: np.ndarray) -> np.ndarray:
        """Turn one flag for each old row into one for each record. A new record gets False."""
        return take_or(old_rows, self.aligned.alignment.old_row, False)

    def is_now(self, new_rows: np.ndarray) -> np.ndarray:
        """Turn one flag for each new row into one for each record. A deleted record gets False."""
        return take_or(new_rows, self.aligned.alignment.new_row, False)

    def old_rows(self, records: np.ndarray) -> np.ndarray:
        """Turn one flag for each record into one for each old row."""
        flags: np.ndarray = records[self.aligned.alignment.record_of_old]
        return flags

    def new_rows(self, records: np.ndarray) -> np.ndarray:
        """Turn one flag for each record into one for each new row."""
        return records[: len(self.new.frame)]


class Found(NamedTuple):
    """The records that meet a rule, and the values that kept others from being judged."""

    records: np.ndarray
    # The cut that has those values.
    side: Meanings
    unmapped: Iterable[UnmappedValues]


def _becomes(answers: Answers) -> Found:
    was_yes = answers.was(answers.before.yes)
    is_yes = answers.is_now(answers.now.yes)
    # A record that has not changed has become nothing, whatever its values mean, unless a column is new.
    has_new_column = not set(answers.now.columns) <= set(answers.before.columns)
    has_changed = (answers.aligned.status != Status.UNCHANGED) | has_new_column
    could_be_hit = has_changed & ~was_yes & ~is_yes
    unmapped = answers.now.among(answers.new_rows(could_be_hit)).unmapped
    hits = is_yes & ~was_yes
    # With one column per lab test, a row that was a yes for one test can become one for another.
    for column, yes in answers.now.yes_by_column.items():
        yes_before = answers.before.yes_by_column.get(column, np.zeros_like(answers.before.yes))
        hits |= answers.is_now(yes) & ~answers.was(yes_before)
    return Found(hits, answers.new, unmapped)


def _ceases(answers: Answers) -> Found:
    is_updated = answers.aligned.status == Status.UPDATED
    was_yes = answers.was(answers.before.yes)
    was_unknown = answers.was(answers.before.unknown)
    is_yes = answers.is_now(answers.now.yes)
    is_no = answers.is_now(answers.now.no)
    # A column that has been removed says nothing about its records.
    has_column_still = set(answers.before.columns[:1]) <= set(answers.now.columns)
    hits = is_updated & was_yes & is_no & has_column_still

    now = answers.now.among(answers.new_rows(is_updated & (was_yes | was_unknown) & ~is_yes))
    if now.unknown.any():
        return Found(hits, answers.new, now.unmapped)
    before = answers.before.among(answers.old_rows(is_updated & was_unknown & is_no))
    return Found(hits, answers.old, before.unmapped)


def _deleted(answers: Answers) -> Found:
    is_deleted = answers.aligned.status == Status.DELETED
    was_yes = answers.was(answers.before.yes)
    unmapped = answers.before.among(answers.old_rows(is_deleted & ~was_yes)).unmapped
    return Found(is_deleted & was_yes, answers.old, unmapped)


def _raised(answers: Answers) -> Found:
    alignment = answers.aligned.alignment
    hits = np.zeros(len(answers.aligned), dtype=bool)
    unmapped = []
    for column in answers.now.columns:
        changed = alignment.changed.get(column)
        if changed is None:
            continue
        before = badness(answers.old, column)
        now = badness(answers.new, column)
        old_rows = alignment.old_row[changed]
        new_rows = alignment.new_row[changed]
        is_worse = now.ranks[new_rows] > before.ranks[old_rows]
        # A value with no rank may have been the milder one.
        may_be_worse = before.unranked[old_rows] & ~np.isnan(now.ranks[new_rows])
        hits[changed] |= is_worse | may_be_worse
        is_changed = np.isin(np.arange(len(answers.new.frame)), new_rows)
        scale = answers.new.scale_of(column) or "severity"
        unmapped.append(UnmappedValues(column, scale, now.unranked & is_changed))
    return Found(hits, answers.new, unmapped)


CHANGES: dict[Change, Callable[[Answers], Found]] = {
    "becomes": _becomes,
    "ceases": _ceases,
    "deleted": _deleted,
    "raised": _raised,
}
