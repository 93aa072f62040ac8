"""What the rules for sweeping changes work on, and what they return.

Records are given by their positions in the alignment.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.schemas.wording import counted
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.hidden import masked_columns
from cutreview.tasks.diff.matching.records import Records

# A rule needs `MANY` records, or `FEW` for study days.
MANY = 10
FEW = 3
# A rule holds if it fits this share of the records that it applies to.
NEARLY_ALL = 0.9
BREAKS_THE_RULE = "Breaks the rule of a sweeping change"
NO_RECORDS = np.empty(0, dtype=np.int64)

# A change in a column of these roles or scales is never part of a sweeping change.
_SAFETY_ROLES: tuple[Role, ...] = (
    "death_flag",
    "death_date",
    "death_criterion",
    "serious",
    "criterion",
    "severity",
    "grade",
    "outcome",
)
_SAFETY_SCALES = ("severity", "outcome", "died", "criteria")
_KINDS_THAT_REPORT_DEATHS = ("adverse events", "safety cases", "disposition", "deaths", "subjects", "findings")
_MOST_EXAMPLES = 10


@dataclass(frozen=True)
class Sweep:
    """A sweeping change: a rule, and the changed cells that it explains."""

    # A sentence for people, without a full stop.
    rule: str
    # For each column, the records in which the rule explains the change.
    cells: dict[str, np.ndarray]
    # The records that break the rule: it applies to them, but they changed in another way or not at all.
    breakers: np.ndarray = field(default_factory=lambda: NO_RECORDS)
    renamed_subjects: dict[str, str] = field(default_factory=dict)

    @cached_property
    def records(self) -> np.ndarray:
        """The records in which the rule explains any cell, in rising order."""
        all_records = np.concatenate([NO_RECORDS, *self.cells.values()])
        return np.flatnonzero(np.bincount(all_records))

    @property
    def extent(self) -> str:
        """The size of the change as text, such as `14 records; 1 breaks the rule`."""
        text = counted(len(self.records), "record")
        if len(self.breakers):
            verb = "breaks" if len(self.breakers) == 1 else "break"
            text += f"; {len(self.breakers):,} {verb} the rule"
        return text

    def __str__(self) -> str:
        return f"{self.rule} ({self.extent})."


class Codes(NamedTuple):
    """A column's old and new values as integers, which are equal for equal values. Missing is 0."""

    before: np.ndarray
    after: np.ndarray


class Unexplained:
    """The changed cells that no rule has explained yet.

    It never holds a change in death, seriousness, severity or outcome.
    """

    def __init__(self, aligned: Aligned) -> None:
        self.aligned = aligned
        self.meanings = aligned.meanings
        self._records = Records(aligned.old, aligned.new, {})
        safety_columns = safety_columns_among(aligned, aligned.alignment.changed)
        # No rule can be seen to explain a masked cell.
        left_out = {*safety_columns, *masked_columns(aligned.old, aligned.new)}
        # For each column, the records in which its change is unexplained.
        self.cells = {
            column: records for column, records in aligned.alignment.changed.items() if column not in left_out
        }
        if self.cells and self.meanings.kind in _KINDS_THAT_REPORT_DEATHS:
            self.remove(dict.fromkeys(self.cells, self._records_with_changed_death()))

    def _records_with_changed_death(self) -> np.ndarray:
        """Return the matched records that report a death in only one of the cuts."""
        alignment = self.aligned.alignment
        old_meanings = meanings_of(self.aligned.old, self.aligned.settings)
        was_death = old_meanings.died.yes[alignment.old_row[self.matched]]
        is_death = self.meanings.died.yes[alignment.new_row[self.matched]]
        records: np.ndarray = self.matched[was_death != is_death]
        return records

    @cached_property
    def matched(self) -> np.ndarray:
        """The records that both cuts have."""
        alignment = self.aligned.alignment
        return np.flatnonzero((alignment.old_row >= 0) & (alignment.new_row >= 0))

    def of(self, column: str) -> np.ndarray:
        """Return the records in which a column's change is unexplained."""
        return self.cells.get(column, NO_RECORDS)

    def among(self, column: str, records: np.ndarray) -> np.ndarray:
        """Return those of these records in which a column's change is unexplained."""
        return records[np.isin(records, self.of(column))]

    def remove(self, cells: dict[str, np.ndarray]) -> None:
        """Take these cells out, so that no later rule explains them."""
        for column, records in cells.items():
            self.cells[column] = self.cells[column][~np.isin(self.cells[column], records)]

    def changed(self, *roles: Role) -> np.ndarray:
        """Return whether any column of these roles changed in each record, explained or not."""
        is_changed = np.zeros(len(self.aligned), dtype=bool)
        for column in self.meanings.columns(*roles):
            is_changed[self.aligned.alignment.changed.get(column, NO_RECORDS)] = True
        return is_changed

    def codes(self, column: str, records: np.ndarray) -> Codes:
        """Return the codes of a column's old and new values, for records that are matched."""
        codes = self._records.coded(column).codes
        alignment = self.aligned.alignment
        return Codes(
            before=codes[alignment.old_row[records]],
            after=codes[alignment.new_row[records] + self._records.old_count],
        )

    def words(self, column: str, code: int) -> str:
        """Return the value that a code stands for, or its label if it has one, in at most 60 characters."""
        values = self._records.coded(column).values
        text = values[int(code) - 1].as_py() if code else "(blank)"
        labels = self.aligned.holder(column).info(column).value_labels
        return str(labels.get(text, text))[:60]

    def change_in_words(self, column: str, before: int, after: int) -> str:
        """Return a change from one code to another as text, such as `DAILY → QD`."""
        return f"{self.words(column, before)} → {self.words(column, after)}"

    def name(self, column: str) -> str:
        """Return a column's name for people, with its label if it has one."""
        label = self.meanings.label(column)
        return str(column) if label == column else f"{label} ({column})"


def safety_columns_among(aligned: Aligned, columns: Collection[str]) -> set[str]:
    """Return those of the columns that state death, seriousness, severity or outcome.

    A column also counts if it would do so in DM or AE, since ADAE, for example, repeats DM's date of death.
    """
    if not columns:
        return set()
    all_meanings = [aligned.meanings]
    for kind in ("subjects", "adverse events"):
        settings = aligned.settings.model_copy(update={"kind": kind})
        all_meanings.append(meanings_of(aligned.new, settings))
    safety_columns = set()
    for column in columns:
        has_safety_role = any(meanings.role_of(column) in _SAFETY_ROLES for meanings in all_meanings)
        if has_safety_role or aligned.meanings.scale_of(column) in _SAFETY_SCALES:
            safety_columns.add(column)
    return safety_columns


def commonest(groups: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each row the commonest value of its group, and the share of the group that has that value."""
    group_numbers = pd.factorize(groups)[0]
    table = pd.DataFrame({"group": group_numbers, "value": values})
    counts = table.groupby(["group", "value"]).size()
    counts = counts.sort_values(ascending=False, kind="stable").reset_index(name="rows")
    best = counts.drop_duplicates("group").set_index("group").sort_index()
    shares = best["rows"].to_numpy() / np.bincount(group_numbers)
    return best["value"].to_numpy()[group_numbers], shares[group_numbers]


def some_of(examples: Iterable[str], count: int) -> str:
    """Return the first few of `count` examples as text, and say how many more there are."""
    shown = list(islice(examples, _MOST_EXAMPLES))
    text = "; ".join(shown)
    if count > len(shown):
        text += f"; and {count - len(shown):,} more"
    return text
