"""The table that every reader returns, before it becomes a dataset."""

from dataclasses import dataclass, field

import pyarrow as pa

from cutreview.schemas import limits
from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.errors import TransferError
from cutreview.tasks.columns.values import as_text


@dataclass
class Table:
    """The columns of one table in a file. A reader makes an empty one and calls `add` for each column."""

    # The file's format as the history records it, such as `xpt` or `csv`.
    format: str
    # The name that the file gives the table: an XPT member, a sheet.
    name: str = ""
    label: str = ""
    encoding: str = ""
    # Each column's values, as float64 or large_string, and its description.
    values: dict[str, pa.Array] = field(default_factory=dict)
    columns: dict[str, ColumnInfo] = field(default_factory=dict)
    # What reading had to assume or leave out, for the reviewer to see.
    # Each remark is stored with its cut and identifies a finding, so rewording one detaches the notes on that finding.
    remarks: list[str] = field(default_factory=list)
    # The file's line or row that holds the first record, where the format has such a thing.
    first_line: int | None = None
    # The EDC export that it is a form of. The export states what its columns hold, except those marked `inferred`.
    layout: str = ""
    # How many rows were left out because the export marks them as deleted.
    inactive_rows: int = 0
    # Why the file may hold only a part of the data, if something in it suggests that.
    incomplete: str = ""
    # The queries of the export that it is the list of subjects of.
    queries: "Table | None" = None
    _upper_case_names: set[str] = field(default_factory=set)

    def add(self, name: str, values: pa.Array, info: ColumnInfo) -> None:
        """Add a column. Its name must be new, whatever its letter case."""
        if name.upper() in self._upper_case_names:
            raise TransferError(f"two columns are named '{name}'.", fix="Ask for the file with distinct column names.")
        check_width(len(self.values) + 1)
        self._upper_case_names.add(name.upper())
        self.values[name] = values
        self.columns[name] = info

    def update_info(self, column: str, **changes: str) -> None:
        """Change some fields of a column's description."""
        self.columns[column] = self.columns[column].model_copy(update=changes)

    def free_name(self, name: str) -> str:
        """Return `name`, with a number such as ` (2)` added if a column already has that name."""
        candidate = name
        number = 1
        while candidate.upper() in self._upper_case_names:
            number += 1
            candidate = f"{name} ({number})"
        return candidate

    def rows(self) -> list[dict[str, str]]:
        """Return each row as text by column name. This is slow, so use it only for small tables."""
        columns = [as_text(values).fill_null("").to_pylist() for values in self.values.values()]
        return [dict(zip(self.values, row, strict=True)) for row in zip(*columns, strict=True)]

    def place(self, column: str, row: int) -> str:
        """Return where a cell is, for a message. Empty rows above it are not counted."""
        if self.first_line is None:
            return f"record {row + 1}, column {column}"
        return f"row {row + self.first_line}, column {column}"


def check_width(columns: int) -> None:
    """Raise an error if a table has more columns than the limit."""
    if columns > limits.COLUMNS:
        raise TransferError(
            f"it has more than the limit of {limits.COLUMNS:,} columns.", fix="Split it into several datasets."
        )


def damaged(cause: str, place: str = "") -> TransferError:
    """Return the error for a file that is truncated or damaged."""
    return TransferError(cause, place=place, fix="Copy the file again, or ask the sender for a complete one.")
