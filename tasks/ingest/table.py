"""What every reader hands over: the columns of one table."""

from dataclasses import dataclass, field
from itertools import count

import pyarrow as pa

from cutreview.schemas import limits
from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.errors import TransferError
from cutreview.tasks.columns.values import as_text


@dataclass
class Table:
    format: str
    # The name that the file gives the table: an XPT member, a sheet.
    name: str = ""
    label: str = ""
    encoding: str = ""
    # float64 or large_string.
    values: dict[str, pa.Array] = field(default_factory=dict)
    columns: dict[str, ColumnInfo] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    # The file's line or row that holds the first record, where the format has such a thing.
    first_line: int | None = None
    # The EDC export that it is a form of. The export states what its columns hold, but for those marked `inferred`.
    layout: str = ""
    _taken: set[str] = field(default_factory=set)

    def add(self, name: str, values: pa.Array, info: ColumnInfo) -> None:
        if name.upper() in self._taken:
            raise TransferError(f"two columns are named '{name}'.", fix="Ask for the file with distinct column names.")
        check_width(len(self.values) + 1)
        self._taken.add(name.upper())
        self.values[name], self.columns[name] = values, info

    def free_name(self, name: str) -> str:
        """The name, numbered if a column has it."""
        numbered = (name if number == 1 else f"{name} ({number})" for number in count(1))
        return next(own for own in numbered if own.upper() not in self._taken)

    def rows(self) -> list[dict[str, str]]:
        """A small table as text."""
        columns = [as_text(values).fill_null("").to_pylist() for values in self.values.values()]
        return [dict(zip(self.values, row, strict=True)) for row in zip(*columns, strict=True)]

    def place(self, column: str, row: int) -> str:
        """Where a cell is. Empty rows above it are not counted."""
        line = f"record {row + 1}" if self.first_line is None else f"row {row + self.first_line}"
        return f"{line}, column {column}"


def check_width(columns: int) -> None:
    if columns > limits.COLUMNS:
        raise TransferError(
            f"it has more than the limit of {limits.COLUMNS:,} columns.", fix="Split it into several datasets."
        )


def damaged(cause: str, place: str = "") -> TransferError:
    return TransferError(cause, place=place, fix="Copy the file again, or ask the sender for a whole one.")
