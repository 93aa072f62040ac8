"""The ways in which a record can change between two cuts and so be a hit.

| Change     | A record is a hit if                                                              |
|------------|-----------------------------------------------------------------------------------|
| `becomes`  | the answer is yes now, and the record is new or the answer was not yes before.    |
| `ceases`   | the record was updated, the answer was yes, and it is no now.                     |
| `deleted`  | the record was deleted, and the answer was yes.                                   |
| `raised`   | a cell changed to a worse value, or from a value with no rank to one with a rank. |
| `mentions` | the keyword screen finds a new or changed cell, and the answer is not yes.        |

A record that could be a hit, but has a value that is not understood, is not examined.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.arrays import take_or
from cutreview.tasks.columns.meanings import Answer, Meanings, UnmappedValues, badness
from cutreview.tasks.coverage.death_screen import ScreenedCells, cells_about_death
from cutreview.tasks.coverage.records import NotExamined
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.matching.identity import identify
from cutreview.tasks.flag.not_checked import unmapped_values
from cutreview.tasks.flag.priorities.model import Change


@dataclass(frozen=True)
class TwoCuts:
    """One dataset at two aligned cuts. Its records are the new rows, and then the deleted ones."""

    aligned: Aligned
    old: Meanings
    new: Meanings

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

    def candidates(self, change: Change, columns: Iterable[str]) -> np.ndarray:
        """Return the records that this kind of change can make a hit, if it reads these columns."""
        status = self.aligned.status
        if change == "deleted":
            return np.asarray(status == Status.DELETED)
        if change in ("ceases", "raised"):
            return np.asarray(status == Status.UPDATED)
        # A value in a new column marks no row, but nobody has examined it.
        has_new_value = np.zeros(len(self.new.frame), dtype=bool)
        added_columns = set(columns) - set(self.old.frame.columns) if len(self.old.frame) else ()
        for column in added_columns:
            has_new_value |= self.new.filled(column)
        return np.asarray((status == Status.NEW) | (status == Status.UPDATED) | self.is_now(has_new_value))

    def unmapped_now(self, columns: Iterable[UnmappedValues]) -> list[NotExamined]:
        """Return the records that have these unmapped values at the new cut."""
        return [NotExamined(self.is_now(rows), reason) for rows, reason in unmapped_values(self.new, columns)]

    def unmapped_before(self, columns: Iterable[UnmappedValues]) -> list[NotExamined]:
        """Return the records that had these unmapped values at the old cut."""
        return [NotExamined(self.was(rows), reason) for rows, reason in unmapped_values(self.old, columns)]


@dataclass(frozen=True)
class Found:
    """The records that meet a rule, and those that it could not judge."""

    records: np.ndarray
    not_examined: list[NotExamined] = field(default_factory=list)
    # Why a record is a hit, where its summary may not show that.
    details: Mapping[int, str] = field(default_factory=dict)


def _becomes(cuts: TwoCuts, before: Answer, now: Answer) -> Found:
    was_yes = cuts.was(before.yes)
    is_yes = cuts.is_now(now.yes)
    could_be_hit = cuts.candidates("becomes", now.columns) & ~was_yes & ~is_yes
    unmapped = now.among(cuts.new_rows(could_be_hit)).unmapped
    hits = is_yes & ~was_yes
    # With one column per lab test, a row that was a yes for one test can become one for another.
    for column, yes in now.yes_by_column.items():
        yes_before = before.yes_by_column.get(column, np.zeros_like(before.yes))
        hits |= cuts.is_now(yes) & ~cuts.was(yes_before)
    return Found(hits, cuts.unmapped_now(unmapped))


def _ceases(cuts: TwoCuts, before: Answer, now: Answer) -> Found:
    # A yes that was removed has ceased, even if nothing has replaced it.
    before = before.without_blanks()
    now = now.without_blanks()
    is_updated = cuts.aligned.status == Status.UPDATED
    was_yes = cuts.was(before.yes)
    was_unknown = cuts.was(before.unknown)
    is_yes = cuts.is_now(now.yes)
    is_no = cuts.is_now(now.no)
    # A column that has been removed says nothing about its records.
    has_column_still = set(before.columns[:1]) <= set(now.columns)
    hits = is_updated & was_yes & is_no & has_column_still

    unmapped_now = now.among(cuts.new_rows(is_updated & (was_yes | was_unknown) & ~is_yes)).unmapped
    unmapped_before = before.among(cuts.old_rows(is_updated & was_unknown & is_no)).unmapped
    return Found(hits, cuts.unmapped_now(unmapped_now) + cuts.unmapped_before(unmapped_before))


def _deleted(cuts: TwoCuts, before: Answer, now: Answer) -> Found:
    is_deleted = cuts.aligned.status == Status.DELETED
    was_yes = cuts.was(before.yes)
    unmapped = before.among(cuts.old_rows(is_deleted & ~was_yes)).unmapped
    return Found(is_deleted & was_yes, cuts.unmapped_before(unmapped))


def _raised(cuts: TwoCuts, before: Answer, now: Answer) -> Found:
    alignment = cuts.aligned.alignment
    hits = np.zeros(len(cuts.aligned), dtype=bool)
    unmapped = []
    for column in now.columns:
        changed = alignment.changed.get(column)
        if changed is None:
            continue
        old_badness = badness(cuts.old, column)
        new_badness = badness(cuts.new, column)
        old_rows = alignment.old_row[changed]
        new_rows = alignment.new_row[changed]
        is_worse = new_badness.ranks[new_rows] > old_badness.ranks[old_rows]
        # A value with no rank may have been the milder one.
        may_be_worse = old_badness.unranked[old_rows] & ~np.isnan(new_badness.ranks[new_rows])
        hits[changed] |= is_worse | may_be_worse
        is_changed = np.isin(np.arange(len(cuts.new.frame)), new_rows)
        scale = cuts.new.scale_of(column) or "severity"
        unmapped.append(UnmappedValues(column, scale, new_badness.unranked & is_changed))
    return Found(hits, cuts.unmapped_now(unmapped))


def _mentions(cuts: TwoCuts, before: Answer, now: Answer) -> Found:
    aligned = cuts.aligned
    row_count = len(cuts.new.frame)
    changed_rows = np.flatnonzero(cuts.new_rows(aligned.status != Status.UNCHANGED))
    has_both_cuts = len(cuts.old.frame) and row_count
    compared = identify(aligned.old, aligned.new, aligned.settings).compared if has_both_cuts else []
    cells = ScreenedCells(cuts.old, cuts.new, aligned.alignment.old_row[:row_count], changed_rows, compared)
    details = {row: text for row, text in cells_about_death(cells).items() if not now.yes[row]}
    hits = np.zeros(len(aligned), dtype=bool)
    hits[list(details)] = True
    return Found(hits, details=details)


CHANGES: dict[Change, Callable[[TwoCuts, Answer, Answer], Found]] = {
    "becomes": _becomes,
    "ceases": _ceases,
    "deleted": _deleted,
    "raised": _raised,
    "mentions": _mentions,
}
