"""Prepare a listing for paper: its panels, and the height of every row."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import Part, Status, TrackedColumn, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, holds_any, join_text, joined_bytes
from cutreview.tasks.render.measure import BOLD
from cutreview.tasks.render.paper.sheet import PAD_X, PLAIN_WEIGHT, Sheet
from cutreview.tasks.render.paper.widths import PlacedColumn, lay_out
from cutreview.tasks.render.paper.wrapping import WrappedColumn, continue_in_rows, wrap

if TYPE_CHECKING:
    from cutreview.tasks.render.paper.pdf_rows import DrawnPanel


@dataclass
class Panel:
    """The columns that fit across one page."""

    columns: list[TrackedColumn]
    widths: list[float]
    # How much wider than measured each column's text is taken to be.
    weights: list[float]
    # For each column, each cell's position in the listing's `looks`.
    looks: list[np.ndarray]
    heights: np.ndarray
    header_height: float
    # Each format's writer keeps all the rows here, so that they are made once however many documents use them.
    rtf_rows: "pa.Array | None" = None
    pdf_rows: "DrawnPanel | None" = None

    def has_data(self, rows: range) -> bool:
        """Tell whether these rows have any text in this panel, apart from their key columns."""
        return any(len(joined_bytes(column.text[rows.start : rows.stop])) for column in self.columns if not column.key)


@dataclass(frozen=True)
class PaperTable:
    """A listing as panels of printed rows. A very tall row of the listing takes several printed rows."""

    listing: TrackedListing
    panels: list[Panel]
    # The listing's row that each printed row is, or continues.
    listing_rows: np.ndarray
    # The printed rows that no page may begin with: in redline, the previous version of the row above.
    keep_with_previous: np.ndarray
    # If the rows stand under headings, that of each printed row. A page that begins with the row names it.
    sections: Sequence[str] = ()


def paper_table(listing: TrackedListing, sheet: Sheet, most_lines: int, *, fill_page: bool = True) -> PaperTable:
    """Split a listing into panels and wrap its cells. A row of more than `most_lines` continues in further rows."""
    if listing.style.name == "redline":
        # Both rows of a pair must fit on one page.
        most_lines = max(2, most_lines * 2 // 3)
    columns = _printed_columns(listing)
    weights = [_weight(column, listing) for column in columns]
    layout = lay_out(columns, weights, sheet, fill_page=fill_page)

    # A key column is in every panel, and is wrapped once for each width that it has.
    limits: dict[PlacedColumn, float] = {}
    for placed_columns in layout:
        for placed in placed_columns:
            limits[placed] = sheet.line_limit(placed.width - 2 * PAD_X, weights[placed.position])
    wrapped = {placed: wrap(columns[placed.position], limit) for placed, limit in limits.items()}

    row_lines = np.max([cells.lines for cells in wrapped.values()], axis=0)
    printed_row_counts = (row_lines + most_lines - 1) // most_lines
    listing_rows = np.repeat(np.arange(len(listing)), printed_row_counts)
    if len(listing_rows) > len(listing):
        for placed, limit in limits.items():
            wrapped[placed] = continue_in_rows(wrapped[placed], listing_rows, limit, most_lines)

    panels = []
    for placed_columns in layout:
        positions = [placed.position for placed in placed_columns]
        panel = _panel(
            sheet,
            bodies=[wrapped[placed] for placed in placed_columns],
            widths=[placed.width for placed in placed_columns],
            weights=[weights[position] for position in positions],
            looks=[listing.cell_looks(columns[position])[listing_rows] for position in positions],
        )
        panels.append(panel)

    status = listing.status[listing_rows]
    status_above = np.append(0, status[:-1])
    keep_with_previous = (status == Status.OLD) & (status_above == Status.UPDATED)
    return PaperTable(listing, panels, listing_rows, keep_with_previous)


def blank_repeats(panel: Panel, page_first_rows: list[int]) -> None:
    """Blank the cells that repeat the one above, except at the top of a page."""
    for position, column in enumerate(panel.columns):
        if column.repeats is None:
            continue
        is_blank = column.repeats.copy()
        is_blank[[row for row in page_first_rows if row < len(is_blank)]] = False
        parts = [replace(part, text=pc.if_else(is_blank, pa.scalar("", TEXT), part.text)) for part in column.parts]
        panel.columns[position] = replace(column, parts=tuple(parts))


def _panel(
    sheet: Sheet, bodies: list[WrappedColumn], widths: list[float], weights: list[float], looks: list[np.ndarray]
) -> Panel:
    """Wrap the headers of columns whose cells are wrapped already, and work out the heights of the rows."""
    columns = []
    header_lines = []
    for body, width in zip(bodies, widths, strict=True):
        header_cell = TrackedColumn("", "", (Part(pa.array([body.column.header], TEXT)),))
        header = wrap(header_cell, sheet.line_limit(width - 2 * PAD_X, BOLD))
        columns.append(replace(body.column, header=header.column.text[0].as_py()))
        header_lines.append(int(header.lines[0]))
    row_lines = np.max([body.lines for body in bodies], axis=0)
    return Panel(columns, widths, weights, looks, sheet.row_height(row_lines), sheet.row_height(max(header_lines)))


def _printed_columns(listing: TrackedListing) -> list[TrackedColumn]:
    roles = ["change", "details", "data"]
    if listing.print_notes:
        roles += ["note", "about"]
    return [_as_printed(column, listing) for column in listing.columns if column.role in roles]


def _weight(column: TrackedColumn, listing: TrackedListing) -> float:
    may_be_bold = any(look.bold for look in listing.looks) or any(part.bold for part in column.parts)
    return BOLD if may_be_bold else PLAIN_WEIGHT


def _as_printed(column: TrackedColumn, listing: TrackedListing) -> TrackedColumn:
    """Return a column with spaces for tabs, and with each old value under the new one, as paper has no tooltips."""
    parts = list(column.parts)
    if column.old is not None and listing.shows_old_values:
        old_value = pc.if_else(pc.equal(column.old, ""), "(blank)", column.old)
        line_break = pc.if_else(pc.equal(column.text, ""), "", "\n")
        old_line = join_text(line_break, "was: ", old_value)
        parts.append(Part(pc.if_else(column.old.is_valid(), old_line, pa.scalar("", TEXT)), italic=True))
    return replace(column, parts=tuple(map(_without_tabs, parts)))


def _without_tabs(part: Part) -> Part:
    if not holds_any(part.text, b"\t"):
        return part
    return replace(part, text=pc.replace_substring(part.text, "\t", " "))
