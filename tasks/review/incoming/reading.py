"""The notes in a returned workbook, each on its record or else unplaced."""

from typing import Any

import pyarrow as pa

from cutreview.schemas.errors import TransferError
from cutreview.schemas.notes import IssuedWorkbook
from cutreview.schemas.tracked import NOTES, ROW_ID
from cutreview.tasks.history.issued_workbooks import WAS
from cutreview.tasks.listing.headers import header_key
from cutreview.tasks.listing.wording import old_value_comment
from cutreview.tasks.review.incoming.other_sheets import read_other_sheet
from cutreview.tasks.review.incoming.returned import CellComment, Returned
from cutreview.tasks.review.incoming.sheet import ListingSheet, Reading, Typed, cell_address, tidy


def read_notes(returned: Returned, issue: IssuedWorkbook, issued: pa.Table) -> Reading:
    reading, listed = Reading(), False
    ours = {
        tidy(old_value_comment(old))
        for name in issued.column_names
        if name.startswith(WAS)
        for old in issued[name].unique().drop_null().to_pylist()
    }
    for title, rows in returned.sheets.items():
        comments = [own for comment in returned.comments.get(title, []) if (own := _reviewers_part(comment, ours))]
        header = _find_header(rows, issue)
        if header is not None:
            listed = True
            comments = ListingSheet(title, rows, header, issue, issued, reading).read(comments)
        else:
            read_other_sheet(title, rows, issued, reading)
        for comment in comments:
            cell, because = (
                cell_address(title, comment.row, comment.column),
                "The comment is not on a row of the listing.",
            )
            reading.typed.append(Typed(NOTES, comment.text, None, "", cell, comment, because))
    if not listed:
        raise TransferError(
            "no sheet has the listing's column headers.", fix="Put the header row back as it was issued."
        )
    return reading


def _reviewers_part(comment: CellComment, ours: set[str]) -> CellComment | None:
    """A comment without the old value that it was issued with."""
    text = tidy(comment.text)
    if text in ours or not text:
        return None
    if text.startswith("Was: "):
        text = text.removeprefix(max((own for own in ours if text.startswith(own)), key=len, default="")).strip()
    return CellComment(
        comment.row, comment.column, text, "" if comment.author == "cutreview" else comment.author, comment.written_at
    )


def _find_header(rows: list[list[Any]], issue: IssuedWorkbook) -> int | None:
    """A sort that takes the header along can leave it anywhere."""
    data, marks = (
        set(map(header_key, issue.data_headers)),
        {header_key(name) for name in (ROW_ID, *issue.note_headers, *issue.other_headers)},
    )
    for at, row in enumerate(rows):
        keys = {header_key(cell) for cell in row if isinstance(cell, str)}
        if keys & data and len(keys & marks) >= 2:
            return at
    return None
