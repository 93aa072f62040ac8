"""Find the table in a grid of text: its header under any titles, a row of labels, a row of totals."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import SUBJECT_NAMES, ColumnInfo
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.table import Table, check_width

HEAD_ROWS = 60
_VALUE = re.compile(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?|\d{1,4}[-/. ]?(\d\d?|[A-Za-z]{3})[-/. ]?\d{2,4}([T: ][\d:.]+)?")
_NAME = re.compile(r"[^\W\d][\w.]*")
_SUBJECT_LABEL = re.compile(r"subj|patient|participant|record|identifier|\bid\b", re.IGNORECASE)

Rows = Sequence[Sequence[str]]


def _filled(row: Sequence[str]) -> set[int]:
    return {position for position, cell in enumerate(row) if cell.strip()}


def names_a_subject(row: Sequence[str]) -> bool:
    return any(cell.strip().upper() in (*SUBJECT_NAMES, "STUDYID") for cell in row)


def find_header(head: Rows, reading: Reading) -> int | None:
    """The position of the row of column names among a file's first rows."""
    if reading.header_row:
        return reading.header_row - 1 if reading.header_row <= len(head) else None
    filled = [_filled(row) for row in head]
    used = [at for at, cells in enumerate(filled) if cells]
    width = max(map(len, filled), default=0)
    for at in used:
        first = head[at][min(filled[at])].strip()
        preamble = first.endswith(":") or first.startswith("# ")
        wide = len(filled[at]) >= 0.8 * width or len(filled[at]) >= max(width - 1, 2)
        if (wide and not preamble) or (names_a_subject(head[at]) and len(filled[at]) > max(width / 2, 2)):
            below = head[at + 1] if at + 1 < len(head) else []
            return at + 1 if _labels_over_names(head[at], below) else at
    return used[0] if used else None


def _labels_over_names(row: Sequence[str], below: Sequence[str]) -> bool:
    def all_names(cells: Sequence[str]) -> bool:
        return all(_NAME.fullmatch(cell.strip()) for cell in cells if cell.strip())

    return names_a_subject(below) and (not names_a_subject(row) or (all_names(below) and not all_names(row)))


def _is_label_row(names: Sequence[str], rows: Rows) -> bool:
    """Whether the first row describes the columns. In doubt it is data: a wrong row shows, a lost one does not."""
    if not rows or any(_VALUE.fullmatch(cell.strip()) for cell in rows[0]):
        return False
    first, rest = [cell.strip() for cell in rows[0]], rows[1:]
    below = [[row[at].strip() for row in rest if at < len(row) and row[at].strip()] for at in range(len(first))]
    typed = {at for at, cells in enumerate(below) if cells and all(_VALUE.fullmatch(cell) for cell in cells)}
    for at, name in enumerate(names[: len(first)]):
        if name.strip().upper() in SUBJECT_NAMES:
            if first[at]:
                are_labels = [
                    _SUBJECT_LABEL.search(cell) and not re.search(r"\d", cell) for cell in (first[at], *below[at])
                ]
                return bool(are_labels[0]) and not any(are_labels[1:])
            # A row of units has nothing over the columns of text.
            return bool(_filled(first)) and _filled(first) <= typed and len(below[at]) == len(rest)
    return len(typed) >= 2 and len(set(first)) == len(first) and any(" " in first[at] for at in typed)


def fill_table(table: Table, head: Rows, header: int, body: list[pa.Array], reading: Reading) -> None:
    """Name the columns of `body`, which holds every row under the header, and drop the rows that are no records."""
    check_width(len(body))
    names = [*(cell.strip() for cell in head[header]), *[""] * len(body)][: len(body)]
    body = [as_text(pc.utf8_rtrim(values, "\0")) for values in body]
    has_values = np.any([mask(values.is_valid()) for values in body], axis=0)
    if not has_values.all():
        body = [values.filter(has_values) for values in body]
    rows = [list(row) for row in zip(*(values[:HEAD_ROWS].fill_null("").to_pylist() for values in body), strict=True)]
    labels, table.first_line = [""] * len(body), header + 2
    if rows and (reading.label_row or (reading.label_row is None and _is_label_row(names, rows))):
        labels, body, table.first_line = rows[0], [values[1:] for values in body], header + 3
        if reading.label_row is None:
            table.remarks.append("The row under the header was read as labels or units (setting: read.label_row).")
    elif header and _filled(head[header - 1]) == _filled(names):
        labels = [*head[header - 1], *labels]
    if reading.header_row is None and any(map(_filled, head[:header])):
        table.remarks.append(f"Row {header + 1} was taken as the header (setting: read.header_row).")
    if len(body[0]) > 1 and _is_total([values[-1].as_py() or "" for values in body]):
        body = [values[:-1] for values in body]
        table.remarks.append("The last row holds totals and was left out.")
    for position, (name, values) in enumerate(zip(names, body, strict=True)):
        if not name and position == 0 and _are_row_numbers(values, names):
            continue
        if name or values.null_count < len(values):
            info = ColumnInfo(label=labels[position].strip(), inferred=True)
            table.add(name or f"COLUMN{position + 1}", values, info)
    if not table.values or all(_VALUE.fullmatch(name) for name in table.values):
        raise TransferError(
            "it has no row of column names.",
            fix="Ask for the file with a header, or name its row with read.header_row.",
        )


def _are_row_numbers(values: pa.Array, names: Sequence[str]) -> bool:
    """As R and pandas write them, also after sorting or filtering, unless they could be the subjects' numbers."""
    if not mask(pc.match_substring_regex(values, r"^(0|[1-9]\d{0,8})$")).all():
        return False
    numbers = values.cast(pa.int64()).to_numpy()
    is_count = (numbers[:1] <= 1).all() and (np.diff(numbers) == 1).all()
    return bool(is_count) or (names_a_subject(names) and len(values.unique()) == len(values))


def _is_total(row: list[str]) -> bool:
    words = [cell.lower().rstrip(":") for cell in row if cell and not _VALUE.fullmatch(cell)]
    return row[0].lower().rstrip(":") in ("total", "totals", "grand total", "sum") and len(words) == 1
