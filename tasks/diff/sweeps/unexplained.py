"""The changed cells that a rule may still explain, and what a rule says of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.matching.records import Records

# A rule needs this many records, and holds if it fits this share of those that it is about.
MANY, NEARLY_ALL = 10, 0.9
BREAKS_THE_RULE = "Breaks the rule of a sweeping change"
NO_RECORDS = np.empty(0, dtype=np.int64)
_GRAVE: tuple[Role, ...] = (
    *("death_flag", "death_date", "death_criterion", "serious", "criterion"),
    *("severity", "grade", "outcome"),
)
_MOST_NAMED = 10


@dataclass(frozen=True)
class Sweep:
    """Records are positions in the alignment."""

    rule: str
    # For each column, the records in which the rule explains the change.
    cells: dict[str, np.ndarray]
    # The records that the rule is about, and that went another way or stayed as they were.
    breakers: np.ndarray = field(default_factory=lambda: NO_RECORDS)
    renamed_subjects: dict[str, str] = field(default_factory=dict)

    @cached_property
    def records(self) -> np.ndarray:
        return np.flatnonzero(np.bincount(np.concatenate([NO_RECORDS, *self.cells.values()])))

    @property
    def extent(self) -> str:
        count, broken = len(self.records), len(self.breakers)
        exceptions = f"; {broken:,} break{'s' * (broken == 1)} the rule" if broken else ""
        return f"{count:,} record{'s' * (count != 1)}{exceptions}"

    def __str__(self) -> str:
        return f"{self.rule} ({self.extent})."


class Unexplained:
    """It never holds a change in death, seriousness, severity or outcome."""

    def __init__(self, aligned: Aligned) -> None:
        self.aligned, self.meanings = aligned, aligned.meanings
        self._records = Records(aligned.old, aligned.new, {})
        # A column is grave if it would be so in any kind of dataset, as ADAE repeats DM's date of death.
        kinds = [{"kind": kind} for kind in ("subjects", "adverse events")]
        views = [self.meanings, *(meanings_of(aligned.new, aligned.settings.model_copy(update=own)) for own in kinds)]
        self.cells = {
            column: records
            for column, records in aligned.alignment.changed.items()
            if not any(view.role_of(column) in _GRAVE for view in views)
            and self.meanings.scale_of(column) not in ("severity", "outcome", "died", "criteria")
        }
        if self.cells and self.meanings.kind in ("adverse events", "disposition", "deaths", "subjects", "findings"):
            old, new = aligned.alignment.old_row[self.matched], aligned.alignment.new_row[self.matched]
            died = meanings_of(aligned.old, aligned.settings).died.yes[old] != self.meanings.died.yes[new]
            self.remove(dict.fromkeys(self.cells, self.matched[died]))

    @cached_property
    def matched(self) -> np.ndarray:
        return np.flatnonzero((self.aligned.alignment.old_row >= 0) & (self.aligned.alignment.new_row >= 0))

    def of(self, column: str | None) -> np.ndarray:
        return self.cells.get(column or "", NO_RECORDS)

    def among(self, column: str, records: np.ndarray) -> np.ndarray:
        """Those of these records in which the column's change is unexplained."""
        return records[np.isin(records, self.of(column))]

    def remove(self, cells: dict[str, np.ndarray]) -> None:
        for column, records in cells.items():
            self.cells[column] = self.cells[column][~np.isin(self.cells[column], records)]

    def changed(self, *roles: Role) -> np.ndarray:
        """For each record, whether any column of these roles changed in it."""
        flags = np.zeros(len(self.aligned), dtype=bool)
        for column in self.meanings.columns(*roles):
            flags[self.aligned.alignment.changed.get(column, NO_RECORDS)] = True
        return flags

    def codes(self, column: str, records: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Before and after, for matched records. Missing is 0."""
        codes, alignment = self._records.coded(column)[0], self.aligned.alignment
        return codes[alignment.old_row[records]], codes[alignment.new_row[records] + self._records.old_count]

    def words(self, column: str, code: int) -> str:
        text = self._records.coded(column)[1][int(code) - 1].as_py() if code else "(blank)"
        return str(self.aligned.holder(column).info(column).value_labels.get(text, text))[:60]

    def name(self, column: str) -> str:
        label = self.meanings.label(column)
        return str(column) if label == column else f"{label} ({column})"


def commonest(groups: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each item, its group's commonest value, and the share of the group that has it."""
    table = pd.DataFrame({"group": pd.factorize(groups)[0], "value": values})
    counts = table.groupby(["group", "value"]).size().sort_values(ascending=False, kind="stable").reset_index(name="n")
    best = counts.drop_duplicates("group").set_index("group").sort_index()
    shares = best["n"].to_numpy() / np.bincount(table["group"])
    return best["value"].to_numpy()[table["group"]], shares[table["group"]]


def some_of(items: Iterable[str], count: int) -> str:
    named: Sequence[str] = [item for item, _ in zip(items, range(_MOST_NAMED), strict=False)]
    return "; ".join(named) + (f"; and {count - len(named):,} more" if count > len(named) else "")
