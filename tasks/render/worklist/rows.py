"""All the rows of a worklist: the entries of every dataset, under their subjects."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import REVIEW_DETAILS, Part
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.history.tables import column_of
from cutreview.tasks.render.worklist.datasets import DatasetEntries
from cutreview.tasks.render.worklist.entries import ADDED_COLUMN, CHANGE_PIECE
from cutreview.tasks.render.worklist.ordering import Line, in_order
from cutreview.tasks.render.worklist.words import as_lists, change_piece, on_own_line

_ORDERED_COLUMNS = ["subject", "listing", "date", "status", "change", "is_grave", "priority", "fold"]


class WorklistRows:
    """The rows of a worklist. `not_made` are the reviewer's listings that could not be made."""

    def __init__(self, by_dataset: Sequence[DatasetEntries], not_made: Sequence[str]) -> None:
        # The parts that have rows. The stored worklist knows each by its position here.
        self.parts = [part for entries in by_dataset for part in entries.parts]
        # For each listing that has rows to review which are not here, the words that say so.
        self.notices = {name: text for entries in by_dataset for name, text in entries.too_long.items()}
        self.notices |= {name: f"The listing {name} could not be made, so its rows are not here." for name in not_made}
        self._entries = _all_entries(by_dataset)
        self.entry_count = len(self._entries)
        # The result of `in_order`, followed by the notices.
        self.table = self._table()
        numbers = self.table["entry"].to_numpy(np.int64)
        # Null for a row that is no record.
        self._entry_of_row = pa.array(numbers, mask=numbers < 0)

    def __len__(self) -> int:
        return len(self.table)

    def _table(self) -> pd.DataFrame:
        notices = pd.DataFrame({"listing": list(self.notices), "text": list(self.notices.values())}, dtype="str")
        notices = notices.assign(subject="", date="", change="", priority="")
        notices = notices.assign(line=Line.NOTICE, entry=-1, heads=0, status=0, is_grave=False)
        if not self.entry_count:
            return notices
        entries = self._entries.select(_ORDERED_COLUMNS).to_pandas()
        priorities = column_of(self._entries, "hit_priorities")
        hits = {
            "subject": self._entries["subject"].take(pc.list_parent_indices(priorities)),
            "priority": priorities.flatten(),
            "title": column_of(self._entries, "hit_titles").flatten(),
        }
        ordered = in_order(entries, pa.table(hits).to_pandas())
        return pd.concat([ordered[list(notices.columns)], notices], ignore_index=True)

    def are(self, *lines: Line) -> np.ndarray:
        """Return which rows are one of these lines."""
        return np.isin(self.table["line"], lines)

    def text(self, name: str) -> pa.Array:
        """Return a column of `table` as text."""
        return as_text(self.table[name].astype("str")).fill_null("")

    def _of_entries(self, name: str) -> pa.Array:
        """Return a column of the entries for each row. It is blank if the row is no record, or has no such column."""
        if name not in self._entries.column_names:
            return pa.repeat(pa.scalar("", TEXT), len(self))
        return column_of(self._entries, name).take(self._entry_of_row).fill_null("")

    def of_parts(self, name: str) -> pa.Array:
        """Return each record's text in a column that cutreview adds to its listing, such as its notes."""
        return self._of_entries(f"{ADDED_COLUMN}{name}")

    def record_pieces(self) -> list[Part]:
        """Return the pieces of the column `Record` for the rows that are records."""
        pieces = [Part(self._of_entries("headline"), bold=True)]
        for position in range(sum(name.startswith(CHANGE_PIECE) for name in self._entries.column_names)):
            pieces.append(change_piece(position, self._of_entries(f"{CHANGE_PIECE}{position}")))
        values = Part(self._of_entries("values"))
        return [*pieces, values, Part(on_own_line(self.of_parts(REVIEW_DETAILS)), italic=True)]

    def part_rows(self) -> tuple[pa.Array, pa.Array]:
        """Return, for each row, the list of the parts that it stands for, and the list of its rows in them."""
        if not self.entry_count:
            empty_lists = as_lists(pa.array([], pa.int64()), np.empty(0), len(self))
            return empty_lists, empty_lists
        linked = self._entries.select(["first_part", "parts", "part_rows"]).take(self._entry_of_row)
        rows = pc.list_parent_indices(column_of(linked, "parts")).to_numpy()
        parts = pc.add(column_of(linked, "parts").flatten(), column_of(linked, "first_part").take(rows))
        rows_in_parts = column_of(linked, "part_rows").flatten()
        return as_lists(parts, rows, len(self)), as_lists(rows_in_parts, rows, len(self))


def _all_entries(by_dataset: Sequence[DatasetEntries]) -> pa.Table:
    """Stack the entries of all datasets. Each numbers its parts from 0, so `first_part` says how many came before."""
    tables = []
    first_part = 0
    for entries in by_dataset:
        if entries.parts:
            tables.append(entries.table.append_column("first_part", pa.repeat(first_part, len(entries.table))))
        first_part += len(entries.parts)
    if not tables:
        return pa.table({})
    return pa.concat_tables(tables, promote_options="default").replace_schema_metadata()
