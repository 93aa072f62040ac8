"""Divide what was read from a returned worklist among the listings that its rows came from."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.notes import IssuedWorkbook
from cutreview.tasks.columns.arrays import mask, take_or
from cutreview.tasks.history.issued_workbooks import HEADS, IDS, IS_WHOLE, PART_ROWS, PARTS, SHOWN, SUBJECT
from cutreview.tasks.history.tables import column_of
from cutreview.tasks.review.incoming.entries import Reading

_ON_NO_RECORD = "Its row is neither a record nor a subject."


@dataclass(frozen=True)
class ReturnedWorklist:
    """What was read from a worklist, with the table of the rows that it was issued with."""

    reading: Reading
    issued: pa.Table

    def own_reading(self) -> Reading:
        """Return all that belongs to no listing: the notes on subjects, the unplaced notes and the warnings."""
        is_record = self._first(PARTS) >= 0
        has_subject = mask(pc.not_equal(column_of(self.issued, SUBJECT), ""))
        entries = []
        for entry in self.reading.entries:
            if entry.row is None or has_subject[entry.row]:
                entries.append(entry)
            elif not is_record[entry.row]:
                entries.append(replace(entry, row=None, unplaced_because=_ON_NO_RECORD))
        return replace(self.reading, entries=entries)

    def reading_of(self, part: int) -> Reading:
        """Return what a workbook with only the rows of one part would have given."""
        parts = column_of(self.issued, PARTS)
        is_of_part = parts.flatten().to_numpy() == part
        rows = pc.list_parent_indices(parts).to_numpy()[is_of_part]
        part_rows = column_of(self.issued, PART_ROWS).flatten().to_numpy()[is_of_part]

        # An episode can be shown beside several records, and is back only if all of them are.
        came_back = np.isin(rows, np.concatenate(self.reading.rows_by_sheet))
        came_back &= mask(column_of(self.issued, IS_WHOLE))[rows]
        later = self._later_texts()
        pairs = zip(rows.tolist(), part_rows.tolist(), strict=True)
        # A note goes to the one part that its row was made for.
        noted_row = np.where(self._first(PARTS) == part, self._first(PART_ROWS), -1)
        return Reading(
            entries=[
                replace(entry, row=int(noted_row[entry.row]))
                for entry in self.reading.entries
                if entry.row is not None and noted_row[entry.row] >= 0
            ],
            rows_by_column={
                header: set(noted_row[list(returned)].tolist()) - {-1}
                for header, returned in self.reading.rows_by_column.items()
            },
            rows_by_sheet=[np.setdiff1d(part_rows, part_rows[~came_back])],
            later={part_row: later[row] for row, part_row in pairs if row in later},
        )

    def _first(self, name: str) -> np.ndarray:
        """Return the first number of each row's list in a column, or -1."""
        lists = column_of(self.issued, name)
        offsets = lists.offsets.to_numpy()
        return take_or(lists.values.to_numpy(), np.where(np.diff(offsets) > 0, offsets[:-1], -1), -1)

    def _later_texts(self) -> dict[int, str]:
        """Return the rows that are kept for later. A mark on a subject or on a fold counts for the rows under it."""
        rows_headed = column_of(self.issued, HEADS).to_numpy()
        texts: dict[int, str] = {}
        for row, text in sorted(self.reading.later.items()):
            texts |= dict.fromkeys(range(row, row + 1 + rows_headed[row]), text)
        return texts


def with_note_columns_of(
    worklist: IssuedWorkbook, part: IssuedWorkbook, issued: pa.Table
) -> tuple[IssuedWorkbook, pa.Table]:
    """Return a part and its rows with every note column of the worklist, which has those of all its listings."""
    empty = pa.repeat("", len(issued))
    for header in worklist.note_headers:
        if header not in part.note_headers:
            issued = issued.append_column(f"{IDS}{header}", empty)
            if f"{SHOWN}{header}" not in issued.column_names:
                issued = issued.append_column(f"{SHOWN}{header}", empty)
    return part.model_copy(update={"query_header": worklist.query_header}), issued
