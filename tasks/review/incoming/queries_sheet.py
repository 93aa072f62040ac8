"""Read the sheet of a worklist on which a reviewer closes queries."""

from cutreview.schemas.notes import IssuedWorkbook, QueryClosing
from cutreview.schemas.tracked import CLOSE, NOTES, QUERY, QUERY_ID
from cutreview.tasks.columns.meanings.conventions import spaced
from cutreview.tasks.columns.meanings.scales import meaning_on
from cutreview.tasks.history.issued_workbooks import text_marks
from cutreview.tasks.ingest.readers.workbook import cell_text
from cutreview.tasks.listing.headers import header_key
from cutreview.tasks.review.incoming.entries import Entry, Reading, cell_address, tidy
from cutreview.tasks.review.incoming.returned import CellComment, SheetRows

# Alone in the cell, these close a query, and so does any word for yes.
_CLOSING_WORDS = ("CLOSE", "X", "DONE", "RESOLVED")


def find_queries_header(rows: SheetRows) -> int | None:
    """Return the line of the header if this is the sheet of queries. A sort can have left it anywhere."""
    wanted = {header_key(QUERY_ID), header_key(CLOSE)}
    for line, row in enumerate(rows):
        if wanted <= {header_key(cell) for cell in row if isinstance(cell, str)}:
            return line
    return None


def read_queries_sheet(
    title: str, rows: SheetRows, header_line: int, workbook: IssuedWorkbook, issued_marks: set[int], reading: Reading
) -> None:
    """Add the sheet's closings to `reading`. All other text that was typed on it is kept as unplaced notes.

    `issued_marks` are the checksums of the texts that it was issued with.
    """
    headers = [header_key(cell_text(cell)) for cell in rows[header_line]]
    close_column = headers.index(header_key(CLOSE))
    for line, row in enumerate(rows):
        if line == header_line:
            continue
        texts = [tidy(cell_text(cell)) for cell in row]
        by_header = dict(zip(headers, texts, strict=True))
        keys = workbook.queries.get(by_header[header_key(QUERY_ID)].upper(), [])
        query = by_header.get(header_key(QUERY), "")
        if keys and _closes(texts[close_column]):
            cell = cell_address(title, line, close_column)
            reading.closings.append(QueryClosing(keys=keys, text=texts[close_column], cell=cell, query=query))
            texts[close_column] = ""
        else:
            reading.left_open.update(keys)

        for column, text in enumerate(texts):
            is_closing = column == close_column
            if not text or (_leaves_open(text) if is_closing else text_marks([text]) <= issued_marks):
                continue
            cell = cell_address(title, line, column)
            because = f"It was typed on the sheet '{title}'."
            if is_closing:
                because = f"It closes no query. To close one, begin with 'Closed', and leave its {QUERY_ID} as it is."
                reading.warnings.append(f"{cell}: {because}")
            comment = CellComment(line, column, text, author="")
            reading.entries.append(Entry(NOTES, text, None, query, cell, comment, because))


def _closes(text: str) -> bool:
    """Return whether a text closes a query. A remark such as "Close it next week" must not."""
    words = spaced(text)
    return words.split()[:1] == ["CLOSED"] or words in _CLOSING_WORDS or meaning_on("yes or no", text) == "yes"


def _leaves_open(text: str) -> bool:
    """Return whether a text says no more than an empty cell does."""
    return spaced(text) in ("NO", "N", "OPEN")
