"""The reader of SAS7BDAT files."""

import io
import re
from functools import partial

import pandas as pd
import pyarrow as pa
import pyreadstat

from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.ingest.readers.file_format import FileFormat
from cutreview.tasks.ingest.readers.readstat import wrong_encoding
from cutreview.tasks.ingest.readers.sas_formats import numeric_column
from cutreview.tasks.ingest.table import Table, damaged


def read_sas7bdat(data: bytes, reading: Reading) -> list[Table]:
    """Return the one table in a SAS7BDAT file."""
    try:
        return [_read_in_either_encoding(data, reading)]
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
            raise wrong_encoding() from None
        raise damaged(f"this SAS dataset is truncated or damaged ({error}).") from None


def _read_in_either_encoding(data: bytes, reading: Reading) -> Table:
    """Read in the encoding that the file states. The setting `read.encoding` is used only if that fails."""
    read = partial(pyreadstat.read_sas7bdat, user_missing=True, disable_datetime_conversion=True)
    true_encoding = None
    try:
        frame, metadata = read(io.BytesIO(data), encoding=None)
    except (pyreadstat.ReadstatError, UnicodeError):
        if reading.encoding is None:
            raise
        # pyreadstat has other names for encodings than Python. Latin-1 keeps each byte, for Python to decode.
        frame, metadata = read(io.BytesIO(data), encoding="ISO-8859-1")
        true_encoding = reading.encoding
    return _table(frame, metadata, true_encoding)


def _table(frame: pd.DataFrame, metadata: pyreadstat.metadata_container, true_encoding: str | None) -> Table:
    """Build the table. With `true_encoding`, all text was read as Latin-1 and is decoded again."""

    def decoded(text: str | None) -> str:
        if not text:
            return ""
        if true_encoding:
            return text.encode("latin-1").decode(true_encoding)
        return text

    encoding = true_encoding or (metadata.file_encoding or "").lower()
    table = Table("sas7bdat", decoded(metadata.table_name), decoded(metadata.file_label), encoding)
    for name, column in frame.items():
        label = decoded(metadata.column_names_to_labels[name])
        sas_format = metadata.original_variable_types[name] or ""
        if metadata.readstat_variable_types[name] == "string":
            if true_encoding:
                column = column.astype("category").map(decoded, na_action="ignore")
            values = as_arrow(column).cast(TEXT)
            info = ColumnInfo(label=label, format=sas_format)
        else:
            numbers = pd.to_numeric(column, errors="coerce").astype(float)
            special = _special_missing_values(column, numbers)
            values, info = numeric_column(numbers.to_numpy(), special, sas_format, label)
        table.add(decoded(name), values, info)
    return table


def _special_missing_values(column: pd.Series, numbers: pd.Series) -> pa.Array | None:
    """Return `.A` where pyreadstat gave the letter `A` among numbers, or None if it gave no letter."""
    is_letter = numbers.isna() & column.notna()
    if not is_letter.any():
        return None
    return as_arrow("." + column.where(is_letter).astype("str"))


FORMAT = FileFormat(
    name="SAS7BDAT",
    description="a SAS7BDAT dataset",
    suffixes=(".sas7bdat",),
    signature=rb"\0{12}\xc2\xea\x81\x60",
    read=read_sas7bdat,
    has_one_table=True,
    uses_catalogs=True,
)
