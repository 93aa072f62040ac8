"""The first sheet of a worklist: its columns, and the look of each cell."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.styles import Look, Style
from cutreview.schemas.tracked import (
    CHANGE,
    NOTES,
    QUERY,
    REVIEW_LATER,
    Part,
    Status,
    TrackedColumn,
    TrackedListing,
)
from cutreview.tasks.columns.arrays import TEXT, join_text
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.tracking import full_style
from cutreview.tasks.render.worklist.ordering import Line
from cutreview.tasks.render.worklist.queries import QUERIES, add_queries_sheet
from cutreview.tasks.render.worklist.rows import WorklistRows
from cutreview.tasks.render.xlsx.book import Book
from cutreview.tasks.render.xlsx.cells import fitted
from cutreview.tasks.render.xlsx.layout import subject_links
from cutreview.tasks.render.xlsx.sheets import add_about, add_frame, add_page_text
from cutreview.tasks.render.xlsx.view import View
from cutreview.tasks.review.outgoing.workbooks import query_column

PRIORITY = "Priority"
RECORD = "Record"
_TOO_LONG = "This record is too long for a cell, and counts as reviewed only in its listing's workbook.\n"

HIGHLIGHT = full_style(Style())
_PLAIN = Look()
_HEADING = Look(fill="DCE6F1", bold=True, colour="1F3A5F")
_REMARK = Look(italic=True, colour="595959")
_GRAVE = Look(fill="C00000", colour="FFFFFF", bold=True)
_HIT = Look(colour="C00000", bold=True)
_NOTICE = Look(fill="FFE699")
_LOOKS = (_PLAIN, _HEADING, _REMARK, _GRAVE, _HIT, _NOTICE, HIGHLIGHT.new, HIGHLIGHT.updated, HIGHLIGHT.deleted)

# In digits. A row can have only so many lines, so a long record needs a wider column.
_RECORD_WIDTHS = (84, 250)
_MOST_LINES = 28


def record_column(rows: WorklistRows, who: pa.Array) -> tuple[TrackedColumn, np.ndarray]:
    """Return the column `Record`, and whether each cell holds all of its text. `who` describes each row's subject."""
    described = pc.if_else(rows.are(Line.SUBJECT), join_text(who, ". "), None)
    other_lines = pc.utf8_ltrim(join_text(described, rows.text("text")), ". ")
    column = TrackedColumn(RECORD, RECORD, (Part(other_lines), *rows.record_pieces()))
    _, is_too_long = fitted(column.text)
    warning = Part(pa.array(["", _TOO_LONG], TEXT).take(is_too_long.astype(np.int8)))
    longest = pc.max(pc.utf8_length(column.text)).as_py() or 0
    width = round(np.clip(longest / _MOST_LINES, *_RECORD_WIDTHS))
    return replace(column, parts=(warning, *column.parts), width=width), ~is_too_long


def data_columns(rows: WorklistRows, record: TrackedColumn) -> list[TrackedColumn]:
    """Return the columns that say what each row is."""
    return [
        text_column("Subject", rows.text("subject"), "data", key=True),
        text_column("Listing", rows.text("listing"), "data", width=12),
        text_column("Date", rows.text("date"), "data"),
        text_column(CHANGE, rows.text("change"), "data", width=10),
        text_column(PRIORITY, rows.text("priority"), "data", width=21),
        record,
    ]


def review_columns(rows: WorklistRows, of_subjects: Sequence[TrackedColumn]) -> list[TrackedColumn]:
    """Return the columns for typing in, and those about notes: from `of_subjects`, and from each record's listing."""
    by_name = {column.name: column for column in of_subjects if column.role != "data"}
    subject_texts = {name: column.text for name, column in by_name.items()}
    by_name.setdefault(REVIEW_LATER, text_column(REVIEW_LATER, pa.repeat("", len(rows)), "review", width=9))
    query = query_column(list(by_name.values()), len(rows))
    for part in rows.parts:
        for settings in part.review_columns:
            by_name.setdefault(settings.name, TrackedColumn(parts=(), **dict(settings)))

    columns = [query]
    for name, column in by_name.items():
        columns.append(replace(column, parts=(Part(join_text(subject_texts.get(name, ""), rows.of_parts(name))),)))
    first = {NOTES: 0, REVIEW_LATER: 1, QUERY: 2}
    return sorted(columns, key=lambda column: (first.get(column.name, len(first)), column.role == "about"))


def write_worklist(path: Path, listing: TrackedListing, rows: WorklistRows, profiles: Mapping[str, str]) -> list[str]:
    """Write the workbook: the rows to review, any further sheets, and the sheet About. Return the warnings."""
    book = Book()
    links = subject_links(0, listing.subject, profiles, is_first=rows.are(Line.SUBJECT))
    view = View(frozen=1, is_folded=rows.are(Line.FOLDED_ENTRY), links=links)
    cell_looks = [_cell_looks(rows, column) for column in listing.columns]
    add_page_text(book.add_sheet(listing.name, listing.columns, _LOOKS, cell_looks, view), listing)
    for title, frame in listing.sheets.items():
        if title == QUERIES:
            add_queries_sheet(book, frame, is_shown_first=not len(rows))
        else:
            add_frame(book, title, frame)
    add_about(book, listing, list(listing.notices))
    book.save(path)
    return list(listing.warnings)


def _cell_looks(rows: WorklistRows, column: TrackedColumn) -> np.ndarray:
    """Return each cell's position in `_LOOKS`."""
    status = rows.table["status"].to_numpy()
    is_data = column.role == "data"
    is_priority = is_data and column.name == PRIORITY
    is_change = is_data and column.name == CHANGE
    # The first case that applies decides.
    cases = [
        (is_priority & rows.table["is_grave"].to_numpy(bool), _GRAVE),
        (rows.are(Line.SUBJECT), _HEADING),
        (rows.are(Line.FOLD), _REMARK),
        (rows.are(Line.NOTICE), _NOTICE),
        (is_priority & column.filled, _HIT),
        (is_data & (status == Status.DELETED), HIGHLIGHT.deleted),
        (is_change & (status == Status.NEW), HIGHLIGHT.new),
        (is_change & (status == Status.UPDATED), HIGHLIGHT.updated),
    ]
    positions = [_LOOKS.index(look) for _, look in cases]
    return np.select([applies for applies, _ in cases], positions, default=_LOOKS.index(_PLAIN))
