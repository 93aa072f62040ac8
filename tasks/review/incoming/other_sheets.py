"""What a reviewer typed on the sheets beside the listing."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import NOTES
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.history.issued_workbooks import text_marks
from cutreview.tasks.history.tables import column_of, facts_of
from cutreview.tasks.ingest.readers.workbook import cell_text
from cutreview.tasks.review.incoming.returned import CellComment
from cutreview.tasks.review.incoming.sheet import Reading, Typed, cell_address, tidy

# The headers by which cutreview's own sheets are known, whatever their titles have become.
_CHANGES = ("Record", "Column", "Label", "Old", "New")
_NOTES = ("Note", "Column", "Record as it stood", "Why it is here", "Written by", "File")
_ABOUT = ("Item", "Value")


def read_other_sheet(title: str, rows: list[list[Any]], issued: pa.Table, reading: Reading) -> None:
    """Text beside a cell change is a note on its record. Other text is an unplaced note, or is reported."""
    titles = [cell_text(cell) for cell in rows[0]] if rows else []
    known = next((own for own in (_CHANGES, _NOTES, _ABOUT) if set(own) <= set(titles)), None)
    if known is None:
        if any(cell != "" for row in rows for cell in row):
            reading.warnings.append(
                f"The sheet '{title}' is not one that was issued, so its text is not carried forward. "
                f"Type notes in '{NOTES}'."
            )
        return
    for line, at, text in _typed(rows, titles, known, facts_of(issued).get("texts")):
        named = [titles.index(name) for name in ("Record", "Record as it stood") if name in titles]
        record = cell_text(rows[line][named[0]]) if named and line else ""
        row = _row_of(record, issued) if known == _CHANGES else None
        because = "" if row is not None else f"It was typed on the sheet '{title}'."
        comment = CellComment(line, at, text, "")
        reading.typed.append(Typed(NOTES, text, row, record, cell_address(title, line, at), comment, because))


def _typed(
    rows: list[list[Any]], titles: list[str], known: tuple[str, ...], marks: list[int] | None
) -> Iterator[tuple[int, int, str]]:
    """`marks` stand for the texts that were issued. Without them, only columns that were added can be told."""
    issued = set(marks or ())
    for at, title in enumerate(titles):
        texts = [cell_text(row[at]) for row in rows]
        if marks is not None and known != _ABOUT:
            strange = {text for text in set(texts) if not text_marks([text]) <= issued}
        elif title not in known:
            strange = set(texts)
        else:
            # Each row that was issued has its first cell filled.
            strange = {text for text, row in zip(texts, rows, strict=True) if row[titles.index(known[0])] == ""}
        is_alone = not any(texts[1:])
        for line, text in enumerate(texts):
            # An added column's first cell is its header, unless there is nothing below it.
            if text in strange and tidy(text) and (line or (is_alone and title not in known)):
                yield line, at, tidy(text)


def _row_of(record: str, issued: pa.Table) -> int | None:
    if not record or "name" not in issued.column_names:
        return None
    rows = np.flatnonzero(mask(pc.equal(column_of(issued, "name"), record)))
    return int(rows[0]) if len(rows) == 1 else None
