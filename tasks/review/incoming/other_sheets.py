"""Read what a reviewer typed on the sheets beside the listing."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import NOTES
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.history.issued_workbooks import text_marks
from cutreview.tasks.history.tables import column_of, facts_of
from cutreview.tasks.ingest.readers.workbook import cell_text
from cutreview.tasks.review.incoming.entries import Entry, Reading, cell_address, tidy
from cutreview.tasks.review.incoming.returned import CellComment, SheetRows

# The headers by which cutreview's own sheets are known, whatever their titles have become.
_CHANGES = ("Record", "Column", "Label", "Old", "New")
_NOTES = ("Note", "Column", "Record as it stood", "Why it is here", "Written by", "File")
_ABOUT = ("Item", "Value")


def read_other_sheet(title: str, rows: SheetRows, issued: pa.Table, reading: Reading) -> None:
    """Add the text that was typed on a sheet to `reading`.

    Text beside a cell change is a note on its record. Other text is an unplaced note, or gives a warning.
    """
    headers = [cell_text(cell) for cell in rows[0]] if rows else []
    issued_headers = next((known for known in (_CHANGES, _NOTES, _ABOUT) if set(known) <= set(headers)), None)
    if issued_headers is None:
        if any(cell != "" for row in rows for cell in row):
            reading.warnings.append(
                f"The sheet '{title}' was added, so its text is not carried to later cuts. Type notes in '{NOTES}'."
            )
        return

    record_columns = [headers.index(name) for name in ("Record", "Record as it stood") if name in headers]
    for line, column, text in _typed_cells(rows, headers, issued_headers, facts_of(issued).get("texts")):
        record = cell_text(rows[line][record_columns[0]]) if record_columns and line > 0 else ""
        issued_row = _row_of(record, issued) if issued_headers == _CHANGES else None
        because = f"It was typed on the sheet '{title}'." if issued_row is None else ""
        # As a comment, it adds to the record's note and does not replace it.
        comment = CellComment(line, column, text, author="")
        cell = cell_address(title, line, column)
        reading.entries.append(Entry(NOTES, text, issued_row, record, cell, comment, because))


def _typed_cells(
    rows: SheetRows, headers: list[str], issued_headers: tuple[str, ...], marks: list[int] | None
) -> Iterator[tuple[int, int, str]]:
    """Yield the line, the column and the text of each cell that the sheet was not issued with.

    `marks` are the checksums of the issued texts. Without them, only added columns and rows can be recognised.
    """
    issued_marks = set(marks or ())
    first_issued_column = headers.index(issued_headers[0])
    for column, header in enumerate(headers):
        texts = [cell_text(row[column]) for row in rows]
        is_added_column = header not in issued_headers
        if marks is not None and issued_headers != _ABOUT:
            typed = {text for text in set(texts) if not text_marks([text]) <= issued_marks}
        elif is_added_column:
            typed = set(texts)
        else:
            # Each row that was issued has its first cell filled.
            typed = {text for text, row in zip(texts, rows, strict=True) if row[first_issued_column] == ""}
        # An added column's first cell is its header, unless there is nothing below it.
        first_line = 0 if is_added_column and not any(texts[1:]) else 1
        for line in range(first_line, len(texts)):
            if texts[line] in typed and tidy(texts[line]):
                yield line, column, tidy(texts[line])


def _row_of(record: str, issued: pa.Table) -> int | None:
    """Return the issued row of the record with this name, if exactly one has it."""
    if not record or "name" not in issued.column_names:
        return None
    rows = np.flatnonzero(mask(pc.equal(column_of(issued, "name"), record)))
    return int(rows[0]) if len(rows) == 1 else None
