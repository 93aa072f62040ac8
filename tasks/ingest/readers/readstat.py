"""What the readers of Stata and SPSS files share: calling pyreadstat, text in any encoding, and value labels."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat

from cutreview.schemas.encodings import MIXED
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.table import damaged

_ERRORS = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, TypeError, OverflowError)
# A cell takes at least a byte, except in a `.zsav` file, where zlib packs up to about this many into one.
_ZLIB_RATIO = 1100
# Fewer columns than this may all be 0 in a real record.
_FEWEST_ZERO_COLUMNS = 3


@dataclass(frozen=True)
class Contents:
    """A file as pyreadstat gives it."""

    # Lists and not a DataFrame: in a frame, a blank in an integer column that also has `.a` becomes a random number.
    cells: dict[str, list[Any]]
    metadata: pyreadstat.metadata_container
    # If this is set, all text was read as Latin-1, which keeps each byte, and has still to be decoded.
    true_encoding: str | None

    @property
    def encoding(self) -> str:
        """The encoding in which the text is read, if it is known."""
        return self.true_encoding or (self.metadata.file_encoding or "").lower()

    def decoded(self, text: str | None) -> str:
        """Return a name, a label or a value in its true encoding."""
        if not text or not self.true_encoding:
            return text or ""
        if self.true_encoding == MIXED:
            return text.encode("latin-1").decode("utf-8", "western")
        try:
            return text.encode("latin-1").decode(self.true_encoding)
        except UnicodeError:
            raise wrong_encoding() from None

    def is_text(self, column: str) -> bool:
        """Return whether a column holds strings."""
        return bool(self.metadata.readstat_variable_types[column] == "string")

    def label(self, column: str) -> str:
        """Return a column's label."""
        return self.decoded(self.metadata.column_names_to_labels[column])

    def display_format(self, column: str) -> str:
        """Return a column's format, such as `%td` or `DATE11`."""
        return self.metadata.original_variable_types[column] or ""

    def text(self, column: str) -> pa.Array:
        """Return the values of a column of strings."""
        distinct = pa.array(self.cells[column], TEXT, from_pandas=True).dictionary_encode()
        decoded = [self.decoded(text) for text in distinct.dictionary.to_pylist()]
        return pa.array(decoded, TEXT).take(distinct.indices)

    def numbers(self, column: str) -> np.ndarray:
        """Return the values of a numeric column, with NaN for any missing value."""
        numbers = pd.to_numeric(pd.Series(self.cells[column], dtype=object), errors="coerce")
        return np.asarray(numbers, dtype=float)

    def value_labels(self, column: str) -> dict[str, str]:
        """Return the label of each code, with the codes as a dataset shows them."""
        labels = {}
        for code, label in self.metadata.variable_value_labels.get(column, {}).items():
            if not isinstance(code, str):
                text = as_text(pa.array([float(code)], from_pandas=True))[0].as_py()
            elif self.is_text(column):
                text = self.decoded(code).strip()
            else:
                text = f".{code.upper()}"
            if text and label:
                labels[text] = self.decoded(label)
        return labels


def read_contents(
    read: Callable[..., Any], data: bytes, reading: Reading, what: str, encoding: str | None = None
) -> Contents:
    """Read a file with one of pyreadstat's functions. `what` names the file for a message, as "Stata dataset".

    Without `encoding`, text is in the encoding that the file states, and `read.encoding` is used only if that fails.
    """
    options = {
        "encoding": "ISO-8859-1" if encoding else None,
        "user_missing": True,
        "disable_datetime_conversion": True,
        "output_format": "dict",
    }
    try:
        _, header = read(io.BytesIO(data), metadataonly=True, **options)
        # pyreadstat takes memory for all the rows that a file announces, before it reads one.
        most_cells = len(data) * (_ZLIB_RATIO if data.startswith(b"$FL3") else 1)
        if (header.number_rows or 0) * header.number_columns > most_cells:
            raise damaged(f"this {what} is truncated or damaged: it is too short for the number of rows in its header.")
        cells, metadata = read(io.BytesIO(data), **options)
    except _ERRORS as error:
        is_about_text = isinstance(error, UnicodeError) or "encoding" in str(error) or "character set" in str(error)
        if not is_about_text:
            raise damaged(f"this {what} is truncated or damaged ({error}).") from None
        if encoding or not reading.encoding:
            raise wrong_encoding() from None
        return read_contents(read, data, reading, what, reading.encoding)
    if not cells or not all(cells):
        raise damaged(f"this {what} is damaged: it has no variables, or one without a name.")
    return Contents(cells, metadata, encoding)


def check_last_record(contents: Contents, data: bytes, what: str) -> None:
    """Raise an error if a file ends in a record of zeros, as an interrupted copy does."""
    last_record = [cells[-1] for cells in contents.cells.values() if len(cells)]
    is_all_zero = len(last_record) >= _FEWEST_ZERO_COLUMNS and all(cell in (0, "") for cell in last_record)
    if is_all_zero and data.endswith(bytes(len(last_record))):
        raise damaged(f"this {what} ends in zeros, which is a sign of an interrupted copy.")


def wrong_encoding() -> TransferError:
    """Return the error for a file whose text cannot be decoded."""
    fix = "Give the correct encoding with the setting read.encoding."
    return TransferError("its text is not in the encoding that it states.", fix=fix)
