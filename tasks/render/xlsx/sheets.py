"""Write tracked listings as a workbook."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from openpyxl.worksheet.worksheet import Worksheet

from cutreview.schemas.profile.styles import Line, Look
from cutreview.schemas.tracked import TrackedColumn, TrackedListing
from cutreview.schemas.wording import counted
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.wording import old_value_comment
from cutreview.tasks.render.xlsx.book import Book
from cutreview.tasks.render.xlsx.cells import CELL_LIMIT
from cutreview.tasks.render.xlsx.layout import in_sheet_order, listing_view
from cutreview.tasks.render.xlsx.page_text import set_page_footer, set_page_header
from cutreview.tasks.render.xlsx.view import View

ABOUT = "About"
CELL_CHANGES = "Cell changes"
# Excel's limit, less the row of headers.
ROWS_PER_SHEET = 1_048_575
# Excel grows slow with many more.
_MOST_COMMENTS = 5_000
# Excel's codes for paper sizes.
_PAPER_A4 = 9
_PAPER_LETTER = 1


def write_xlsx(
    path: Path, listings: Mapping[str, TrackedListing], profiles: Mapping[str, str] | None = None
) -> list[str]:
    """Write a workbook with one sheet per listing, and return warnings. `profiles` has each subject's link.

    The first listing's further sheets follow, then all the cell changes, and last the About sheet of the first listing.
    """
    book = Book()
    first_listing = next(iter(listings.values()))
    notices = [notice for listing in listings.values() for notice in listing.notices]
    for title, listing in listings.items():
        for part in _split_at_row_limit(listing):
            notices += _add_listing(book, title, part, profiles or {})
    for title, frame in first_listing.sheets.items():
        add_frame(book, title, frame)
    add_frame(book, CELL_CHANGES, _cell_changes(listings))
    warnings = []
    if book.truncated_cells:
        cells = counted(book.truncated_cells, "cell")
        warnings.append(f"The text of {cells} was shortened to Excel's limit of {CELL_LIMIT:,} characters.")
    add_about(book, first_listing, [*dict.fromkeys(notices), *warnings])
    book.save(path)
    return warnings


def add_frame(book: Book, title: str, frame: pd.DataFrame) -> None:
    """Add a table as plain text, on as many sheets as its rows need."""
    for start in range(0, max(len(frame), 1), ROWS_PER_SHEET):
        part = frame.iloc[start : start + ROWS_PER_SHEET]
        columns = [text_column(str(name), as_text(values), "data") for name, values in part.items()]
        book.add_sheet(title, columns)


def _split_at_row_limit(listing: TrackedListing) -> Iterator[TrackedListing]:
    if len(listing) <= ROWS_PER_SHEET:
        yield listing
        return
    for start in range(0, len(listing), ROWS_PER_SHEET):
        stop = min(start + ROWS_PER_SHEET, len(listing))
        yield listing.take(np.arange(start, stop))


def _cell_changes(listings: Mapping[str, TrackedListing]) -> pd.DataFrame:
    """Return all listings' changed cells. If there are several listings, a first column says which."""
    by_title = {title: listing.cell_changes for title, listing in listings.items()}
    changes = pd.concat(by_title, names=["section"]).reset_index("section").drop(columns="row")
    if len(listings) == 1:
        changes = changes.drop(columns="section")
    return changes.rename(columns=str.capitalize)


def _add_listing(book: Book, title: str, listing: TrackedListing, profiles: Mapping[str, str]) -> list[str]:
    """Add a listing's sheet, and return notices about it."""
    columns = in_sheet_order(listing)
    cell_looks = [listing.cell_looks(column) for column in columns]
    sheet = book.add_sheet(title, columns, listing.looks, cell_looks, listing_view(listing, columns, profiles))
    add_page_text(sheet, listing)
    if not listing.shows_old_values:
        return []
    return _add_old_value_comments(book, sheet, columns)


def _add_old_value_comments(book: Book, sheet: Worksheet, columns: list[TrackedColumn]) -> list[str]:
    """Give changed cells their old values as comments, from the top. Return a notice if there are too many."""
    old_values = {number: column.old for number, column in enumerate(columns, 1) if column.old is not None}
    changed_cells = []
    for column_number, values in old_values.items():
        rows = np.flatnonzero(values.is_valid())[: _MOST_COMMENTS + 1]
        changed_cells += [(row, column_number) for row in rows.tolist()]
    changed_cells.sort()
    for row, column_number in changed_cells[:_MOST_COMMENTS]:
        comment = old_value_comment(old_values[column_number][row].as_py())
        # A sheet counts rows from 1, and its first row has the headers.
        book.add_comment(sheet, row + 2, column_number, comment)
    if len(changed_cells) <= _MOST_COMMENTS:
        return []
    return [f"The first {_MOST_COMMENTS:,} changed cells have their old value as a comment; '{CELL_CHANGES}' has all."]


def add_page_text(sheet: Worksheet, listing: TrackedListing) -> None:
    """Set the paper size, and put the titles and footnotes in the header and footer of printed pages."""
    left = " ".join(title.left for title in listing.titles).strip()
    centre = " ".join(title.centre for title in listing.titles).strip()
    right = " ".join(title.right for title in listing.titles).strip()
    footer = [listing.comparison_text]
    for footnote in listing.footnotes:
        footer += [footnote.left, footnote.centre, footnote.right]
    sheet.page_setup.paperSize = _PAPER_A4 if listing.page.paper == "A4" else _PAPER_LETTER
    set_page_header(sheet, left or listing.study, centre, right)
    set_page_footer(sheet, " ".join(footer))


def add_about(book: Book, listing: TrackedListing, notices: list[str]) -> None:
    """Add the sheet that says what the workbook shows: its cuts, legend, notices and provenance."""
    plain = Look()
    rows = [("Study", listing.study, plain)]
    rows += [("Title", _as_one_text(title), plain) for title in listing.titles]
    rows.append(("Cut", listing.cut, plain))
    if listing.ages:
        rows.append(("Data as of", listing.ages, plain))
    rows.append(("Baseline", listing.baseline or "None: there is no earlier cut, so no change is coloured.", plain))
    rows += [("Legend", words, look) for words, look in listing.legend]
    rows += [("Notice", notice, plain) for notice in notices]
    rows += [("Footnote", _as_one_text(footnote), plain) for footnote in listing.footnotes]
    rows += [(name, value, plain) for name, value in listing.provenance.items()]

    names, values, value_looks = zip(*rows, strict=True)
    columns = [
        text_column("Item", pa.array(names, TEXT), "data", width=28),
        text_column("Value", pa.array(values, TEXT), "data", width=110),
    ]
    # The names have the first look, which is bold.
    looks = tuple(dict.fromkeys([Look(bold=True), *value_looks]))
    cell_looks = [np.zeros(len(rows), dtype=np.int8), np.array([looks.index(look) for look in value_looks])]
    book.add_sheet(ABOUT, columns, looks, cell_looks, View(has_filter_buttons=False))


def _as_one_text(line: Line) -> str:
    return "   ".join(text for text in (line.left, line.centre, line.right) if text)
