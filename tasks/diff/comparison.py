"""The result of comparing two cuts of a dataset."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.arrays import as_series, join_text, text_series
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_text, stacked_text, values_at, values_of_either
from cutreview.tasks.diff.alignment import Alignment
from cutreview.tasks.diff.matching.match import MatchedBy

BY_LIKENESS = "Paired on likeness."


class Aligned:
    """Two cuts and their alignment, read a column at a time with one item a record."""

    def __init__(self, old: Dataset, new: Dataset, alignment: Alignment, settings: DatasetProfile) -> None:
        self.old, self.new, self.alignment, self.settings = old, new, alignment, settings
        self.columns: list[str] = list(dict.fromkeys([*new.frame.columns, *old.frame.columns]))
        self.status = alignment.status

    def __len__(self) -> int:
        return len(self.status)

    @cached_property
    def meanings(self) -> Meanings:
        """Of the new cut."""
        return meanings_of(self.new, self.settings)

    @property
    def subject(self) -> str | None:
        return self.meanings.subject

    @cached_property
    def by_likeness(self) -> np.ndarray:
        """For each record, whether its two rows were paired with no key in common."""
        return self.alignment.matched_by == MatchedBy.SIMILARITY

    @cached_property
    def renamed_subjects(self) -> dict[str, str]:
        """The former ID of each subject whose ID changed, with the present one."""
        records = self.alignment.changed.get(self.subject or "")
        if records is None or self.subject is None:
            return {}
        # Keys that leave out the subject let single records move, while their subjects stay.
        former, present = (as_text(side(self.subject, records)).to_pylist() for side in (self.before, self.after))
        known = set(as_text(self.old.frame[self.subject]).unique().to_pylist())
        return {one: other for one, other in zip(former, present, strict=True) if one and other and other not in known}

    @cached_property
    def naming_columns(self) -> list[str]:
        """The columns by which a person would point to a record."""
        frame = self.new.frame
        keys = self.settings.keys or [*self.meanings.columns("sequence")[:1], *(self.meanings.natural_key or [])[:3]]
        found = (find_column(frame, name) for name in (self.subject, *keys) if name)
        return list(dict.fromkeys(column for column in found if column))

    def find(self, name: str) -> str | None:
        return find_column(self.new.frame, name) or find_column(self.old.frame, name)

    def holder(self, column: str) -> Dataset:
        return self.new if column in self.new.frame.columns else self.old

    def before(self, column: str, records: np.ndarray | slice = slice(None)) -> pa.Array:
        return values_at(self.old.frame, column, self.alignment.old_row[records])

    def after(self, column: str, records: np.ndarray | slice = slice(None)) -> pa.Array:
        return values_at(self.new.frame, column, self.alignment.new_row[records])

    def latest(self, column: str, records: np.ndarray | slice = slice(None)) -> pa.Array:
        """Current values, and for deleted records the last ones they had."""
        is_deleted = self.status[records] == Status.DELETED
        rows = np.where(is_deleted, self.alignment.old_row[records], self.alignment.new_row[records])
        return values_of_either(is_deleted, self.old.frame, self.new.frame, column, rows)

    def names(self, records: np.ndarray, without: Collection[str] = ()) -> pa.Array:
        """Text that names each record, such as `01-701-1015 / 3 / DIARRHOEA / 2014-01-09`."""
        if not (columns := [column for column in self.naming_columns if column not in without]):
            rows = np.where(self.alignment.new_row < 0, self.alignment.old_row, self.alignment.new_row)[records]
            return join_text("row ", pa.array(rows + 1))
        parts = [as_text(self.latest(column, records)) for column in columns]
        return join_text(*[piece for part in parts for piece in (" / ", part)][1:])

    def cell_changes(self) -> pd.DataFrame:
        """One row a changed cell, with `position`, the record's place in the alignment."""
        changed = self.alignment.changed
        positions = np.concatenate([np.empty(0, dtype=np.int64), *changed.values()])
        sizes = [len(records) for records in changed.values()]

        table = {
            "position": positions,
            "record": text_series(self.names(positions)),
            "column": pd.Series(np.repeat(np.array(list(changed), dtype=object), sizes), dtype="str"),
            "old": text_series(stacked_text(self.before(column, records) for column, records in changed.items())),
            "new": text_series(stacked_text(self.after(column, records) for column, records in changed.items())),
        }
        return pd.DataFrame(table).sort_values("position", kind="stable", ignore_index=True)


class Comparison:
    """What changed between two cuts of a dataset. `old_row` and `new_row` are positions, from 0."""

    def __init__(self, aligned: Aligned) -> None:
        self._aligned = aligned

    def summary(self) -> dict[str, Any]:
        """The counts that `cutreview compare --json` gives for one dataset."""
        return self._aligned.alignment.counts().model_dump()

    @property
    def equal(self) -> bool:
        """Whether no row and no column was added, changed or removed."""
        return not self._aligned.alignment.counts().differs

    @cached_property
    def rows(self) -> pd.DataFrame:
        """Every current and deleted row: `status`, `matched_by`, `renumbered`, `old_row`, `new_row`, then the data."""
        aligned, alignment = self._aligned, self._aligned.alignment
        ways = ["" if way == MatchedBy.NOTHING else way.name.lower().replace("_", " ") for way in MatchedBy]
        table = {
            "status": text_series(pa.array([status.name.lower() for status in Status]).take(alignment.status)),
            "matched_by": text_series(pa.array(ways).take(alignment.matched_by)),
            "renumbered": alignment.renumbered,
            "old_row": pd.arrays.IntegerArray(alignment.old_row, alignment.old_row < 0),
            "new_row": pd.arrays.IntegerArray(alignment.new_row, alignment.new_row < 0),
        }
        for column in aligned.columns:
            values, name = aligned.latest(column), str(column)
            while name in table:
                name += "_"
            table[name] = as_series(values)
        return pd.DataFrame(table)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Every changed cell: `old_row`, `new_row`, `record`, `column`, and `old` and `new` as text."""
        cells, alignment = self._aligned.cell_changes(), self._aligned.alignment
        positions = cells.pop("position").to_numpy()
        cells.insert(0, "old_row", alignment.old_row[positions])
        cells.insert(1, "new_row", alignment.new_row[positions])
        return cells

    def __repr__(self) -> str:
        counts = self._aligned.alignment.counts()
        return (
            f"<Comparison: {counts.new} new, {counts.updated} updated, {counts.deleted} deleted, "
            f"{counts.unchanged} unchanged>"
        )
