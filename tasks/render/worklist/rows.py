"""All the rows of a worklist: the entries of every dataset, under their subjects."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.tracked import REVIEW_DETAILS, Part
from cutreview.schemas.wording import counted
from cutreview.tasks.columns.arrays import TEXT, scatter
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.render.worklist.entries import Entries, entries_of
from cutreview.tasks.render.worklist.ordering import Line, in_order
from cutreview.tasks.render.worklist.words import on_own_line, text_of
from cutreview.tasks.review.worklist.parts import MOST_ROWS, WorklistPart


class WorklistRows:
    """The rows of a worklist. `by_dataset` has the parts of each dataset's listings."""

    def __init__(self, by_dataset: Sequence[Sequence[WorklistPart]], not_made: Sequence[str]) -> None:
        with_rows = [[part for part in parts if len(part)] for parts in by_dataset]
        self._entries = [entries_of(parts) for parts in with_rows if parts]
        # The parts that have rows. The stored worklist knows each by its position here.
        self.parts = [part for entries in self._entries for part in entries.parts]
        # For each listing that has rows to review which are not here, the words that say so.
        self.notices = {
            part.listing.name: _too_long(part) for parts in by_dataset for part in parts if part.rows_left_out
        }
        self.notices |= {name: f"The listing {name} could not be made, so its rows are not here." for name in not_made}
        counts = [len(entries.table) for entries in self._entries]
        self.entry_count = sum(counts)
        # Entries are numbered through all datasets.
        self._first_entries = (np.cumsum(counts) - counts).tolist()
        # The result of `in_order`, followed by the notices.
        self.table = self._table()

    def __len__(self) -> int:
        return len(self.table)

    def _table(self) -> pd.DataFrame:
        notices = pd.DataFrame({"listing": list(self.notices), "text": list(self.notices.values())}, dtype="str")
        notices = notices.assign(subject="", date="", change="", priority="")
        notices = notices.assign(line=Line.NOTICE, entry=-1, heads=0, status=0, is_grave=False)
        if not self._entries:
            return notices
        table = pd.concat([entries.table for entries in self._entries], ignore_index=True)
        hits = pd.concat([entries.hits for entries in self._entries], ignore_index=True)
        return pd.concat([in_order(table, hits)[list(notices.columns)], notices], ignore_index=True)

    def are(self, *lines: Line) -> np.ndarray:
        """Return which rows are one of these lines."""
        return np.isin(self.table["line"], lines)

    def text(self, name: str) -> pa.Array:
        """Return a column of `table` as text."""
        return as_text(self.table[name].astype("str")).fill_null("")

    def _of_entries(self, read: Callable[[Entries], pa.Array]) -> pa.Array:
        """Return text for each row, which is blank if the row is no record. `read` gives it for one dataset."""
        texts = pa.concat_arrays([pa.array([], TEXT), *(read(entries).cast(TEXT) for entries in self._entries)])
        numbers = self.table["entry"].to_numpy(np.int64)
        return scatter(texts.take(numbers[numbers >= 0]), numbers >= 0).fill_null("")

    def of_parts(self, name: str) -> pa.Array:
        """Return each record's text in a column that cutreview adds to its listing, such as its notes."""
        return self._of_entries(lambda entries: entries.from_first_part(lambda part: text_of(part, name)))

    def record_pieces(self) -> list[Part]:
        """Return the pieces of the column `Record` for the rows that are records."""
        pieces = [Part(self._of_entries(lambda entries: entries.headline), bold=True)]
        # The changes have the same looks in the same order in every dataset, so the longest list has them all.
        longest = max((entries.changes for entries in self._entries), key=len, default=[])
        for position, piece in enumerate(longest):
            pieces.append(replace(piece, text=self._of_entries(partial(Entries.change_text, position=position))))
        values = Part(self._of_entries(lambda entries: entries.values))
        return [*pieces, values, Part(on_own_line(self.of_parts(REVIEW_DETAILS)), italic=True)]

    def part_rows(self) -> tuple[pa.Array, pa.Array]:
        """Return, for each row, the list of the parts that it stands for, and the list of its rows in them."""
        tables = [pd.DataFrame(columns=["entry", "part", "row"], dtype="int64")]
        first_part = 0
        for entries, first_entry in zip(self._entries, self._first_entries, strict=True):
            merged = entries.merged
            tables.append(merged.assign(entry=merged["entry"] + first_entry, part=merged["part"] + first_part))
            first_part += len(entries.parts)
        rows = pd.DataFrame({"entry": self.table["entry"].astype("int64"), "position": np.arange(len(self))})
        links = rows.merge(pd.concat(tables), on="entry")
        offsets = np.append(0, np.cumsum(np.bincount(links["position"], minlength=len(self))))
        parts = pa.LargeListArray.from_arrays(offsets, links["part"].to_numpy(np.int64))
        return parts, pa.LargeListArray.from_arrays(offsets, links["row"].to_numpy(np.int64))


def _too_long(part: WorklistPart) -> str:
    """Say that a listing has too many rows for the worklist."""
    rows = counted(part.rows_left_out, "row")
    hits = f"its {MOST_ROWS:,} most urgent priority hits" if part.hits_left_out else "its priority hits"
    return (
        f"The listing {part.listing.name} has more than {MOST_ROWS:,} rows to review, so only {hits} are here. "
        f"Review the other {rows} in that listing's workbook."
    )
