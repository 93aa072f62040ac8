"""Find the table in a text file or a sheet: its header under any titles, a row of labels, and a row of totals."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import SUBJECT_NAMES, ColumnInfo
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.meanings.query_lists import is_query_list
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.table import Table, check_width

# The "head" of a file is its first rows, among which the header is looked for.
HEAD_ROWS = 60
_NUMBER_OR_DATE = re.compile(
    r"[-+]?[\d.,]*\d([eE][-+]?\d+)?|\d{1,4}[-/. ]?(\d\d?|[A-Za-z]{3})[-/. ]?\d{2,4}([T: ][\d:.]+)?"
)
_VARIABLE_NAME = re.compile(r"[^\W\d][\w.]*")
_SUBJECT_LABEL = re.compile(r"subj|patient|participant|record|identifier|\bid\b", re.IGNORECASE)

Row = Sequence[str]
Rows = Sequence[Row]


def head_length(reading: Reading) -> int:
    """Return how many of a file's first rows `find_header` needs."""
    return max(HEAD_ROWS, reading.header_row or 0)


def names_a_subject(row: Row) -> bool:
    """Return whether a row has the name of a subject column, or STUDYID. A list of queries has its own such names."""
    return any(cell.strip().upper() in (*SUBJECT_NAMES, "STUDYID") for cell in row) or is_query_list(row)


def find_header(head: Rows, reading: Reading) -> int | None:
    """Return the position of the row of column names among a file's first rows, or None if there is none."""
    if reading.header_row:
        return reading.header_row - 1 if reading.header_row <= len(head) else None
    filled_counts = [len(_filled_positions(row)) for row in head]
    nonempty_rows = [position for position, count in enumerate(filled_counts) if count]
    if not nonempty_rows:
        return None
    width = max(filled_counts)
    for position in nonempty_rows:
        if _can_be_header(head[position], width):
            row_below = head[position + 1] if position + 1 < len(head) else []
            return position + 1 if _are_labels_over_names(head[position], row_below) else position
    return nonempty_rows[0]


def _filled_positions(row: Row) -> set[int]:
    return {position for position, cell in enumerate(row) if cell.strip()}


def _can_be_header(row: Row, width: int) -> bool:
    """Return whether a row is a header and not a title. `width` is the most values that any row has."""
    cells = [cell.strip() for cell in row if cell.strip()]
    is_preamble = cells[0].endswith(":") or cells[0].startswith("# ")
    is_wide = len(cells) >= 0.8 * width or len(cells) >= max(width - 1, 2)
    if is_wide and not is_preamble:
        return True
    return names_a_subject(row) and len(cells) > max(width / 2, 2)


def _are_labels_over_names(row: Row, row_below: Row) -> bool:
    """Return whether `row` holds the columns' labels, and the row below it their names."""
    if not names_a_subject(row_below):
        return False
    if not names_a_subject(row):
        return True
    return _are_variable_names(row_below) and not _are_variable_names(row)


def _are_variable_names(row: Row) -> bool:
    return all(_VARIABLE_NAME.fullmatch(cell.strip()) for cell in row if cell.strip())


def fill_table(table: Table, head: Rows, header: int, body: list[pa.Array], reading: Reading) -> None:
    """Add the columns of `body` to `table` with their names and labels, without the rows that are not records.

    `head[header]` is the row of column names, and `body` holds every row under it, column by column.
    """
    check_width(len(body))
    names = [cell.strip() for cell in head[header]][: len(body)]
    names += [""] * (len(body) - len(names))
    body = _without_empty_rows([as_text(pc.utf8_rtrim(values, "\0")) for values in body])
    first_rows = list(zip(*(values[:HEAD_ROWS].fill_null("").to_pylist() for values in body), strict=True))

    labels = [""] * len(body)
    # `header` counts from 0, and lines count from 1.
    table.first_line = header + 2
    if _has_label_row(names, first_rows, reading):
        labels = list(first_rows[0])
        body = [values[1:] for values in body]
        table.first_line += 1
        if reading.label_row is None:
            table.remarks.append("The row under the header was read as labels or units (setting: read.label_row).")
    elif header and _filled_positions(head[header - 1]) == _filled_positions(names):
        labels = [*head[header - 1], *labels]

    if reading.header_row is None and any(_filled_positions(row) for row in head[:header]):
        table.remarks.append(f"Row {header + 1} was taken as the header (setting: read.header_row).")
    if len(body[0]) > 1 and _is_row_of_totals([values[-1].as_py() or "" for values in body]):
        body = [values[:-1] for values in body]
        table.remarks.append("The last row holds totals and was left out.")
    _add_columns(table, names, labels, body)


def _without_empty_rows(body: list[pa.Array]) -> list[pa.Array]:
    has_values = np.any([mask(values.is_valid()) for values in body], axis=0)
    if has_values.all():
        return body
    return [values.filter(has_values) for values in body]


def _add_columns(table: Table, names: Row, labels: Row, body: list[pa.Array]) -> None:
    """Add each column to the table. One without a name is left out if it is empty or only numbers the rows."""
    for position, (name, values) in enumerate(zip(names, body, strict=True)):
        if not name and position == 0 and _are_row_numbers(values, names):
            continue
        if name or values.null_count < len(values):
            info = ColumnInfo(label=labels[position].strip(), inferred=True)
            table.add(name or f"COLUMN{position + 1}", values, info)
    if not table.values or all(_NUMBER_OR_DATE.fullmatch(name) for name in table.values):
        raise TransferError(
            "it has no row of column names.",
            fix="Ask for the file with a header, or give the header's row number in read.header_row.",
        )


def _has_label_row(names: Row, rows: Rows, reading: Reading) -> bool:
    """Return whether the first row under the header holds labels or units, and not data.

    In doubt it is data, because a reviewer can see a wrong row but not a lost one.
    """
    if not rows:
        return False
    if reading.label_row is not None:
        return reading.label_row
    first_row = [cell.strip() for cell in rows[0]]
    if any(_NUMBER_OR_DATE.fullmatch(cell) for cell in first_row):
        return False
    other_rows = rows[1:]
    values_below = [_values_in_column(other_rows, column) for column in range(len(first_row))]
    numeric_columns = {
        column for column, values in enumerate(values_below) if values and all(map(_NUMBER_OR_DATE.fullmatch, values))
    }
    subject = next((column for column, name in enumerate(names) if name.upper() in SUBJECT_NAMES), None)

    if subject is None:
        # Labels are all different, and have several words where the rows below have a number or a date.
        are_distinct = len(set(first_row)) == len(first_row)
        has_words = any(" " in first_row[column] for column in numeric_columns)
        return len(numeric_columns) >= 2 and are_distinct and has_words
    if first_row[subject]:
        return _is_subject_label(first_row[subject]) and not any(map(_is_subject_label, values_below[subject]))
    # A row of units has nothing over the columns of text, and is the only row without a subject.
    filled = _filled_positions(first_row)
    return bool(filled) and filled <= numeric_columns and len(values_below[subject]) == len(other_rows)


def _values_in_column(rows: Rows, column: int) -> list[str]:
    return [row[column].strip() for row in rows if row[column].strip()]


def _is_subject_label(cell: str) -> bool:
    """Return whether a cell reads like "Subject ID", and not like the ID "Subject 12"."""
    return bool(_SUBJECT_LABEL.search(cell)) and not re.search(r"\d", cell)


def _are_row_numbers(values: pa.Array, names: Row) -> bool:
    """Return whether a column holds the row numbers that R and pandas write.

    After sorting or filtering they are out of order. Then they could be the subjects' numbers, unless another
    column is the subject.
    """
    if not mask(pc.match_substring_regex(values, r"^(0|[1-9]\d{0,8})$")).all():
        return False
    numbers = values.cast(pa.int64()).to_numpy()
    starts_at_0_or_1 = (numbers[:1] <= 1).all()
    if starts_at_0_or_1 and (np.diff(numbers) == 1).all():
        return True
    return names_a_subject(names) and len(values.unique()) == len(values)


def _is_row_of_totals(row: Row) -> bool:
    """Return whether a row starts with a word such as "Total" and has no other text."""
    words = [cell for cell in row if cell and not _NUMBER_OR_DATE.fullmatch(cell)]
    return row[0].lower().rstrip(":") in ("total", "totals", "grand total", "sum") and len(words) == 1
