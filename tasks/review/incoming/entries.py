"""What is read from a returned workbook, before it is turned into notes."""

from dataclasses import dataclass, field

import numpy as np
from openpyxl.utils import get_column_letter

from cutreview.schemas.notes import QueryClosing
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.review.incoming.returned import CellComment


@dataclass(frozen=True)
class Entry:
    """What a reviewer entered in one cell. A comment adds to a row's note, and a cell's text replaces it."""

    column: str
    text: str
    # The issued row, or None if it is not known.
    row: int | None
    # The record in words, and the cell's address.
    record: str
    cell: str
    comment: CellComment | None = None
    unplaced_because: str = ""


@dataclass
class Reading:
    """All that was read from the sheets of one workbook."""

    entries: list[Entry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # For each note column that came back, the issued rows that came back in it.
    rows_by_column: dict[str, set[int]] = field(default_factory=dict)
    # For each sheet of the listing, the issued rows that it had.
    rows_by_sheet: list[np.ndarray] = field(default_factory=list)
    # The issued rows that are marked in `Review Later`, with the text there.
    later: dict[int, str] = field(default_factory=dict)
    # From a worklist's sheet of queries: those that were closed, and the keys of the others.
    closings: list[QueryClosing] = field(default_factory=list)
    left_open: set[str] = field(default_factory=set)


def tidy(text: str) -> str:
    """Return a text as a workbook shows it, without blanks at its ends."""
    return printable_text(text).strip()


def cell_address(sheet: str, row: int, column: int) -> str:
    """Return an address such as `ae!C7`, from positions that count from 0."""
    return f"{sheet}!{get_column_letter(column + 1)}{row + 1}"
