"""The result of comparing two cuts of a dataset: `Aligned` for cutreview's stages, and `Comparison` for users."""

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

# What listings and the overview say of a pair that has no key in common.
BY_SIMILARITY = "Matched by similarity."


class Aligned:
    """Two cuts of a dataset with their alignment.

    It is read one column at a time, with one value per record. An argument `records` has positions in the alignment.
    """

    def __init__(self, old: Dataset, new: Dataset, alignment: Alignment, settings: DatasetProfile) -> None:
        self.old = old
        self.new = new
        self.alignment = alignment
        self.settings = settings
        self.columns: list[str] = list(dict.fromkeys([*new.frame.columns, *old.frame.columns]))
        self.status = alignment.status

    def __len__(self) -> int:
        return len(self.status)

    @cached_property
    def meanings(self) -> Meanings:
        """The meanings of the new cut's columns."""
        return meanings_of(self.new, self.settings)

    @property
    def subject(self) -> str | None:
        """The column that identifies the subject, if there is one."""
        return self.meanings.subject

    @cached_property
    def by_similarity(self) -> np.ndarray:
        """Whether each record was matched by similarity, with no key in common."""
        by_similarity: np.ndarray = self.alignment.matched_by == MatchedBy.SIMILARITY
        return by_similarity

    @cached_property
    def renamed_subjects(self) -> dict[str, str]:
        """The former ID of each subject whose ID changed, with the present one."""
        if self.subject is None or self.subject not in self.alignment.changed:
            return {}
        records = self.alignment.changed[self.subject]
        former_ids = as_text(self.before(self.subject, records)).to_pylist()
        present_ids = as_text(self.after(self.subject, records)).to_pylist()
        # If the keys leave out the subject, a single record can move to a known subject. That is no change of ID.
        known_ids = set(as_text(self.old.frame[self.subject]).unique().to_pylist())
        return {
            former: present
            for former, present in zip(former_ids, present_ids, strict=True)
            if former and present and present not in known_ids
        }

    @cached_property
    def naming_columns(self) -> list[str]:
        """The columns by which a person would point to a record: the subject and the keys.

        Without keys, they are the subject, the sequence number and the start of the natural key.
        """
        keys = self.settings.keys
        if not keys:
            natural_key = self.meanings.natural_key or []
            keys = [*self.meanings.columns("sequence")[:1], *natural_key[:3]]
        columns = (find_column(self.new.frame, name) for name in (self.subject, *keys) if name)
        return list(dict.fromkeys(column for column in columns if column))

    def find(self, name: str) -> str | None:
        """Return the column of this name in either cut, in any letter case, or None."""
        return find_column(self.new.frame, name) or find_column(self.old.frame, name)

    def holder(self, column: str) -> Dataset:
        """Return the cut that has this column: the new one, unless the column was removed."""
        return self.new if column in self.new.frame.columns else self.old

    def before(self, column: str, records: np.ndarray | slice = slice(None)) -> pa.Array:
        """Return a column's values in the old cut. They are null for new records."""
        return values_at(self.old.frame, column, self.alignment.old_row[records])

    def after(self, column: str, records: np.ndarray | slice = slice(None)) -> pa.Array:
        """Return a column's values in the new cut. They are null for deleted records."""
        return values_at(self.new.frame, column, self.alignment.new_row[records])

    def latest(self, column: str, records: np.ndarray | slice = slice(None)) -> pa.Array:
        """Return a column's current values, and for deleted records the last values that they had."""
        is_deleted = self.status[records] == Status.DELETED
        rows = np.where(is_deleted, self.alignment.old_row[records], self.alignment.new_row[records])
        return values_of_either(is_deleted, self.old.frame, self.new.frame, column, rows)

    def names(self, records: np.ndarray) -> pa.Array:
        """Return text that names each record, such as `01-701-1015 / 3 / DIARRHOEA / 2014-01-09`.

        Masked columns are left out. If no column is left, the name is the row number, such as `row 12`.
        """
        columns = [column for column in self.naming_columns if not self.new.is_masked(column)]
        if not columns:
            rows = np.where(self.alignment.new_row < 0, self.alignment.old_row, self.alignment.new_row)
            return join_text("row ", pa.array(rows[records] + 1))
        pieces: list[pa.Array | str] = []
        for column in columns:
            if pieces:
                pieces.append(" / ")
            pieces.append(as_text(self.latest(column, records)))
        return join_text(*pieces)

    def cell_changes(self) -> pd.DataFrame:
        """Return a table with one row per changed cell. Its `position` is the record's place in the alignment."""
        changed = self.alignment.changed
        positions = np.concatenate([np.empty(0, dtype=np.int64), *changed.values()])
        cell_counts = [len(records) for records in changed.values()]
        column_names = np.repeat(np.array(list(changed), dtype=object), cell_counts)
        old_values = stacked_text(self.before(column, records) for column, records in changed.items())
        new_values = stacked_text(self.after(column, records) for column, records in changed.items())
        table = {
            "position": positions,
            "record": text_series(self.names(positions)),
            "column": pd.Series(column_names, dtype="str"),
            "old": text_series(old_values),
            "new": text_series(new_values),
        }
        return pd.DataFrame(table).sort_values("position", kind="stable", ignore_index=True)


class Comparison:
    """What changed between two cuts of a dataset. This is the result of `compare`.

    In its tables, `old_row` and `new_row` are positions in the two cuts, from 0.
    """

    def __init__(self, aligned: Aligned) -> None:
        self._aligned = aligned

    def summary(self) -> dict[str, Any]:
        """Return the counts that `cutreview compare --json` gives for one dataset."""
        return self._aligned.alignment.counts().model_dump()

    @property
    def equal(self) -> bool:
        """Whether no row and no column was added, changed or removed."""
        return not self._aligned.alignment.counts().differs

    @cached_property
    def rows(self) -> pd.DataFrame:
        """Every current and deleted row: `status`, `matched_by`, `renumbered`, `old_row`, `new_row`, then the data.

        A data column that has one of those five names gets `_` added to it.
        """
        alignment = self._aligned.alignment
        status_words = pa.array([status.name.lower() for status in Status])
        matched_by_words = pa.array([_in_words(matched_by) for matched_by in MatchedBy])
        table = {
            "status": text_series(status_words.take(alignment.status)),
            "matched_by": text_series(matched_by_words.take(alignment.matched_by)),
            "renumbered": alignment.renumbered,
            "old_row": pd.arrays.IntegerArray(alignment.old_row, mask=alignment.old_row < 0),
            "new_row": pd.arrays.IntegerArray(alignment.new_row, mask=alignment.new_row < 0),
        }
        for column in self._aligned.columns:
            name = str(column)
            while name in table:
                name += "_"
            table[name] = as_series(self._aligned.latest(column))
        return pd.DataFrame(table)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Every changed cell: `old_row`, `new_row`, `record`, `column`, and `old` and `new` as text."""
        alignment = self._aligned.alignment
        cells = self._aligned.cell_changes()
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


def _in_words(matched_by: MatchedBy) -> str:
    """Return a value of the column `matched_by`, such as `natural key`."""
    if matched_by == MatchedBy.NOTHING:
        return ""
    return matched_by.name.lower().replace("_", " ")
