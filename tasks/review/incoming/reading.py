"""Read every sheet of a returned workbook for what the reviewer entered."""

from dataclasses import replace

import pyarrow as pa

from cutreview.schemas.errors import TransferError
from cutreview.schemas.notes import IssuedWorkbook
from cutreview.schemas.tracked import NOTES, ROW_ID
from cutreview.tasks.history.issued_workbooks import WAS
from cutreview.tasks.history.tables import facts_of
from cutreview.tasks.listing.headers import header_key
from cutreview.tasks.listing.wording import old_value_comment
from cutreview.tasks.review.incoming.entries import Entry, Reading, cell_address, tidy
from cutreview.tasks.review.incoming.other_sheets import read_other_sheet
from cutreview.tasks.review.incoming.queries_sheet import find_queries_header, read_queries_sheet
from cutreview.tasks.review.incoming.returned import CellComment, ReturnedWorkbook, SheetRows
from cutreview.tasks.review.incoming.sheet import ListingSheet

_NOT_ON_A_ROW = "The comment is not on a row of the listing."


def read_entries(returned: ReturnedWorkbook, workbook: IssuedWorkbook, issued: pa.Table) -> Reading:
    """Return what was entered in a workbook, each entry on its issued row or else unplaced."""
    reading = Reading()
    issued_comments = _issued_comments(issued)
    has_listing = False
    for title, rows in returned.sheets.items():
        comments = _reviewer_comments(returned.comments.get(title, []), issued_comments)
        header_line = _find_header(rows, workbook)
        queries_line = find_queries_header(rows) if workbook.queries else None
        if queries_line is not None:
            read_queries_sheet(title, rows, queries_line, workbook, set(facts_of(issued)["texts"]), reading)
            unplaced = comments
        elif header_line is None:
            read_other_sheet(title, rows, issued, reading)
            unplaced = comments
        else:
            has_listing = True
            unplaced = ListingSheet(title, rows, header_line, workbook, issued, reading).read(comments)
        for comment in unplaced:
            cell = cell_address(title, comment.row, comment.column)
            reading.entries.append(Entry(NOTES, comment.text, None, "", cell, comment, _NOT_ON_A_ROW))
    if not has_listing:
        fix = "Put the header row back as it was issued."
        raise TransferError("no sheet has the listing's column headers.", fix=fix)
    return reading


def _issued_comments(issued: pa.Table) -> set[str]:
    """Return the texts of the comments that a workbook was issued with, which give old values."""
    texts = set()
    for name in issued.column_names:
        if name.startswith(WAS):
            old_values = issued[name].unique().drop_null().to_pylist()
            texts |= {tidy(old_value_comment(old_value)) for old_value in old_values}
    return texts


def _reviewer_comments(comments: list[CellComment], issued_comments: set[str]) -> list[CellComment]:
    """Return the comments that a reviewer wrote or added to, without the text that they were issued with."""
    written = []
    for comment in comments:
        text = tidy(comment.text)
        if not text or text in issued_comments:
            continue
        if text.startswith("Was: "):
            issued_starts = [start for start in issued_comments if text.startswith(start)]
            text = text.removeprefix(max(issued_starts, key=len, default="")).strip()
        author = "" if comment.author == "cutreview" else comment.author
        written.append(replace(comment, text=text, author=author))
    return written


def _find_header(rows: SheetRows, workbook: IssuedWorkbook) -> int | None:
    """Return the line of the listing's header, or None. A sort that takes the header along can leave it anywhere."""
    data_keys = {header_key(name) for name in workbook.data_headers}
    other_keys = {header_key(name) for name in (ROW_ID, *workbook.note_headers, *workbook.other_headers)}
    for line, row in enumerate(rows):
        keys = {header_key(cell) for cell in row if isinstance(cell, str)}
        if keys & data_keys and len(keys & other_keys) >= 2:
            return line
    return None
