"""A listing made ready for paper: its panels, and the height of every row."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import Part, Status, TrackedColumn, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, holds_any, join_text, joined_bytes
from cutreview.tasks.render.measure import BOLD
from cutreview.tasks.render.paper.sheet import PAD_X, Sheet
from cutreview.tasks.render.paper.widths import lay_out
from cutreview.tasks.render.paper.wrapping import continued, wrap


@dataclass
class Panel:
    """The columns that fit across one page."""

    columns: list[TrackedColumn]
    widths: list[float]
    # How much wider than plain text each column is taken to be.
    weights: list[float]
    looks: list[np.ndarray]
    heights: np.ndarray = field(default_factory=lambda: np.empty(0))
    header_height: float = 0
    # Each format's rows, made once however many documents draw on them.
    encoded: dict[str, Any] = field(default_factory=dict)

    def says_something(self, rows: range) -> bool:
        """Whether these rows hold more here than their key columns."""
        return any(len(joined_bytes(own.text[rows.start : rows.stop])) for own in self.columns if not own.key)


@dataclass(frozen=True)
class PaperTable:
    listing: TrackedListing
    panels: list[Panel]
    # The listing's row that each printed row is, or continues.
    rows: np.ndarray
    # The printed rows that no page may begin with: in redline, the earlier version of the row above.
    follows: np.ndarray


def prepare(listing: TrackedListing, sheet: Sheet, most_lines: int) -> PaperTable:
    """A row of more than `most_lines` lines continues in further rows."""
    if listing.style.name == "redline":
        # Both rows of a pair must fit one page.
        most_lines = max(2, most_lines * 2 // 3)
    roles = ("change", "details", "data", *(("note", "about") if listing.print_notes else ()))
    columns = [_as_printed(column, listing) for column in listing.columns if column.role in roles]
    is_bold = any(look.bold for look in listing.looks)
    weights = [BOLD if is_bold or any(part.bold for part in column.parts) else 1.02 for column in columns]
    layout = lay_out(columns, weights, sheet)
    cells = {
        (position, width): wrap(columns[position], sheet.measure(width - 2 * PAD_X) / weights[position])
        for panel in layout
        for position, width in panel
    }
    pieces = -(-np.max([lines for _, lines in cells.values()], axis=0) // most_lines)
    rows = np.repeat(np.arange(len(listing)), pieces)
    if len(rows) > len(listing):
        for (position, width), (column, lines) in cells.items():
            limit = sheet.measure(width - 2 * PAD_X) / weights[position]
            cells[position, width] = continued(column, lines, rows, limit, most_lines)
    panels = []
    for placed in layout:
        own = [cells[key][0] for key in placed]
        headers = [wrap(_header_cell(columns[at]), sheet.measure(width - 2 * PAD_X) / BOLD) for at, width in placed]
        panels.append(
            Panel(
                columns=[
                    replace(column, header=header.text[0].as_py())
                    for column, (header, _) in zip(own, headers, strict=True)
                ],
                widths=[width for _, width in placed],
                weights=[weights[at] for at, _ in placed],
                looks=[listing.cell_looks(columns[at])[rows] for at, _ in placed],
                heights=sheet.row_height(np.max([cells[key][1] for key in placed], axis=0)),
                header_height=sheet.row_height(max(int(lines[0]) for _, lines in headers)),
            )
        )
    status = listing.status[rows]
    return PaperTable(listing, panels, rows, (status == Status.OLD) & (np.append(0, status[:-1]) == Status.UPDATED))


def _header_cell(column: TrackedColumn) -> TrackedColumn:
    return TrackedColumn("", "", (Part(pa.array([column.header], TEXT)),))


def _as_printed(column: TrackedColumn, listing: TrackedListing) -> TrackedColumn:
    """Paper has nowhere to hover, so an old value stands under the new one."""
    parts = list(column.parts)
    if column.old is not None and listing.shows_old_values:
        old = pc.if_else(pc.equal(column.old, ""), "(blank)", column.old)
        was = join_text(pc.if_else(pc.equal(column.text, ""), "", "\n"), "was: ", old)
        parts.append(Part(pc.if_else(column.old.is_valid(), was, pa.scalar("", TEXT)), italic=True))
    tabless = (
        replace(own, text=pc.replace_substring(own.text, "\t", " ")) if holds_any(own.text, b"\t") else own
        for own in parts
    )
    return replace(column, parts=tuple(tabless))


def without_repeats(panel: Panel, page_tops: list[int]) -> None:
    """Blank the cells that repeat the one above, except at the top of a page."""
    for position, column in enumerate(panel.columns):
        if column.repeats is not None:
            blank = column.repeats.copy()
            blank[[top for top in page_tops if top < len(blank)]] = False
            parts = tuple(
                replace(part, text=pc.if_else(blank, pa.scalar("", TEXT), part.text)) for part in column.parts
            )
            panel.columns[position] = replace(column, parts=parts)
