"""Tracked listings as a workbook."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from openpyxl.worksheet.worksheet import Worksheet

from cutreview.schemas.profile.styles import Look
from cutreview.schemas.tracked import DETAILS, OTHER_NOTES, REVIEW_DETAILS, TrackedColumn, TrackedListing
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.wording import old_value_comment
from cutreview.tasks.render.xlsx.book import Book, column_width
from cutreview.tasks.render.xlsx.cells import CELL_LIMIT
from cutreview.tasks.render.xlsx.parts import set_page_text

ABOUT, CELL_CHANGES = "About", "Cell changes"
ROWS_PER_SHEET = 1_048_575
# Excel grows slow with many more.
_MOST_COMMENTS = 5_000
_SCREEN_WIDTH = 150
_ASIDES = (DETAILS, REVIEW_DETAILS, OTHER_NOTES)


def write_xlsx(path: Path, listings: Mapping[str, TrackedListing]) -> list[str]:
    """Write a sheet for each listing, then the cell changes and what the first says about itself. Gives warnings."""
    book, first = Book(), next(iter(listings.values()))
    notices = [notice for listing in listings.values() for notice in listing.notices]
    for title, listing in listings.items():
        for start in range(0, max(len(listing), 1), ROWS_PER_SHEET):
            whole = len(listing) <= ROWS_PER_SHEET
            part = listing if whole else listing.take(np.arange(start, min(start + ROWS_PER_SHEET, len(listing))))
            notices += _add_listing(book, title, part)
    for title, frame in first.sheets.items():
        add_frame(book, title, frame)
    changes = pd.concat({title: listing.cell_changes for title, listing in listings.items()}, names=["section"])
    changes = changes.reset_index("section").drop(columns=["row", *(["section"] if len(listings) == 1 else [])])
    add_frame(book, CELL_CHANGES, changes.rename(columns=str.capitalize))
    cut = f"{book.cut_cells:,} cells were cut at Excel's limit of {CELL_LIMIT:,} characters."
    warnings = [cut] if book.cut_cells else []
    _add_about(book, first, [*dict.fromkeys(notices), *warnings])
    book.save(path)
    return warnings


def add_frame(book: Book, title: str, frame: pd.DataFrame) -> None:
    for start in range(0, max(len(frame), 1), ROWS_PER_SHEET):
        part = frame.iloc[start : start + ROWS_PER_SHEET]
        book.add_sheet(title, [text_column(str(name), as_text(values), "data") for name, values in part.items()])


def _in_sheet_order(columns: Sequence[TrackedColumn]) -> list[TrackedColumn]:
    """In a listing wider than a screen, notes stand frozen at the left, in sight of whatever they are about."""
    is_wide = sum(column_width(column) for column in columns if column.role == "data") > _SCREEN_WIDTH
    place = {"change": 0, "review": 1, "note": 2 if is_wide else 4, "about": 5, "id": 6}
    ordered = sorted(columns, key=lambda column: place.get(column.role, 3))
    # In a wide listing these come just after the columns that tell which record it is, and so stay on the first screen.
    asides = [own for own in ordered if is_wide and own.role != "data" and own.name in _ASIDES]
    rest = [column for column in ordered if not any(column is own for own in asides)]
    after = [at for at, column in enumerate(rest, 1) if column.role == "data"][:3][-1] if asides else 0
    return [*rest[:after], *asides, *rest[after:]]


def _add_listing(book: Book, title: str, listing: TrackedListing) -> list[str]:
    columns = _in_sheet_order(listing.columns)
    leading = len(list(takewhile(lambda column: column.role != "data", columns)))
    frozen = leading + 1 if sum(map(column_width, columns[: leading + 1])) < 0.6 * _SCREEN_WIDTH else 1
    sheet = book.add_sheet(
        title, columns, listing.looks, [listing.cell_looks(column) for column in columns], frozen=frozen
    )
    _add_page_text(sheet, listing)
    changed = [
        (at, column.old) for at, column in enumerate(columns, 1) if column.old is not None and listing.shows_old_values
    ]
    cells = sorted(
        (row, at) for at, old in changed for row in np.flatnonzero(old.is_valid())[: _MOST_COMMENTS + 1].tolist()
    )
    olds = dict(changed)
    for row, at in cells[:_MOST_COMMENTS]:
        book.add_comment(sheet, row + 2, at, old_value_comment(olds[at][row].as_py()))
    if len(cells) > _MOST_COMMENTS:
        return [
            f"The first {_MOST_COMMENTS:,} changed cells have their old value as a comment; '{CELL_CHANGES}' has all."
        ]
    return []


def _add_page_text(sheet: Worksheet, listing: TrackedListing) -> None:
    left, centre, right = (
        " ".join(getattr(line, place) for line in listing.titles).strip() for place in ("left", "centre", "right")
    )
    footnotes = (text for line in listing.footnotes for text in (line.left, line.centre, line.right))
    sheet.page_setup.paperSize = 9 if listing.page.paper == "A4" else 1
    set_page_text(sheet, (left or listing.study, centre, right), " ".join([listing.comparison_text, *footnotes]))


def _add_about(book: Book, listing: TrackedListing, notices: list[str]) -> None:
    def joined(lines: tuple) -> list[str]:
        return ["   ".join(filter(None, (line.left, line.centre, line.right))) for line in lines]

    rows = [
        ("Study", listing.study, Look()),
        *(("Title", text, Look()) for text in joined(listing.titles)),
        ("Cut", listing.cut, Look()),
        ("Baseline", listing.baseline or "None: there is no earlier cut, so nothing is coloured.", Look()),
        *(("Legend", words, look) for words, look in listing.legend),
        *(("Notice", notice, Look()) for notice in notices),
        *(("Footnote", text, Look()) for text in joined(listing.footnotes)),
        *((name, value, Look()) for name, value in listing.provenance.items()),
    ]
    items, values, own_looks = zip(*rows, strict=True)
    looks = tuple(dict.fromkeys([Look(bold=True), *own_looks]))
    columns = [
        text_column("Item", pa.array(items, TEXT), "data", width=28),
        text_column("Value", pa.array(values, TEXT), "data", width=110),
    ]
    cell_looks = [np.zeros(len(rows), dtype=np.int8), np.array([looks.index(look) for look in own_looks])]
    book.add_sheet(ABOUT, columns, looks, cell_looks, filtered=False)
