"""The header of OpenClinica's tabular extract: a table that names the events and forms, then the column names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cutreview.tasks.ingest.edc.layouts import export_names, first_rows, named

# As in `AETERM_E2_3_C5_1`: the item, the event and its repeat, the form, and the repeat of the item's group.
_COLUMN = re.compile(r"(.+?)_E(\d+)(?:_(\d+))?(?:_C(\d+)(?:_(\d+))?)?_?")

# The table above the data has a row for each event, and for each form in each event.
MOST_HEADER_ROWS = 3000


class Place(NamedTuple):
    """Where a column's values were entered. The numbers are text, and are empty where they do not apply."""

    item: str
    event: str
    event_repeat: str
    form: str
    group_repeat: str


@dataclass
class Header:
    """What is above the data."""

    # The position of the row of column names, from 0.
    row: int
    subject: str
    # The names of the events and the forms, by their numbers.
    events: dict[str, str] = field(default_factory=dict)
    forms: dict[str, str] = field(default_factory=dict)


def place_of(column: str) -> Place | None:
    """Return what a column's name says, or None for a column about the subject."""
    match = _COLUMN.fullmatch(column.strip())
    return Place(*match.groups("")) if match else None


def header_in_text(data: bytes) -> Header | None:
    """Return the header of a text file, or None if the file is not such an extract."""
    start = data[: 2**20]
    if not re.search(rb"_E[\d_]+C\d", start.replace(b"\0", b"")):
        return None
    # The first line is a title, which may not show the delimiter.
    headers = (read_header(first_rows(start, MOST_HEADER_ROWS, delimiter)) for delimiter in "\t,;")
    return next(filter(None, headers), None)


def read_header(rows: Sequence[Sequence[str]]) -> Header | None:
    """Return the header in a file's first rows, or None if the file is not such an extract."""
    subjects = export_names("openclinica")["subject"]
    for position, row in enumerate(rows):
        subject = named(row, subjects)
        if subject and any((place := place_of(column)) and place.form for column in row):
            return _with_names(Header(position, subject[0].strip()), rows[:position])
    return None


def _with_names(header: Header, rows: Sequence[Sequence[str]]) -> Header:
    """Add the names in rows such as `CRF2, Adverse Events - v1.0, C2`. Only OpenClinica 3 adds the version."""
    # OpenClinica 4 calls a subject a participant.
    has_versions = "subject" in header.subject.lower()
    for row in rows:
        cells = [cell.strip() for cell in row if cell.strip()]
        if len(cells) < 3:
            continue
        name, code = cells[1:3]
        if re.fullmatch(r"E\d+", code):
            header.events[code[1:]] = name
        elif re.fullmatch(r"C\d+", code):
            header.forms[code[1:]] = name.rsplit(" - ", 1)[0] if has_versions else name
    return header
