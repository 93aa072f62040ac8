"""The reader of Parquet files."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cutreview.schemas.dataset import ColumnInfo, Kind
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.ingest.number_spellings import plain_numbers
from cutreview.tasks.ingest.readers.file_format import FileFormat
from cutreview.tasks.ingest.table import Table, damaged


def read_parquet(data: bytes, reading: Reading) -> list[Table]:
    """Return the one table in a Parquet file, without any unnamed index that pandas saved in it."""
    try:
        # Spark's and Hive's INT96 would be read as nanoseconds, which wrap around after the year 2262.
        stored = pq.ParquetFile(pa.BufferReader(data), coerce_int96_timestamp_unit="us").read()
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise damaged(f"this Parquet file is truncated or damaged ({error}).") from None
    table = Table("parquet", encoding="utf-8")
    for field, column in zip(stored.schema, stored.columns, strict=True):
        if field.name.startswith("__index_level_"):
            continue
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        values = _numbers_or_text(field, column)
        label = (field.metadata or {}).get(b"label", b"").decode(errors="replace")
        table.add(field.name, values, ColumnInfo(kind=_kind_of(column.type), label=label))
    return [table]


def _numbers_or_text(field: pa.Field, column: pa.ChunkedArray) -> pa.Array:
    try:
        values = as_arrow(pd.Series(pd.arrays.ArrowExtensionArray(column)))
    except pa.ArrowException:
        raise TransferError(
            f"values of type {field.type} cannot be listed.",
            place=f"column {field.name}",
            fix="Ask for it as text, numbers or dates.",
        ) from None
    if pa.types.is_decimal(column.type):
        # Decimals stay text if float64 would lose a digit.
        numbers = plain_numbers(values)
        if numbers is not None:
            return numbers
    return values


def _kind_of(stored: pa.DataType) -> Kind:
    if pa.types.is_integer(stored) or pa.types.is_floating(stored) or pa.types.is_decimal(stored):
        return "number"
    if pa.types.is_timestamp(stored):
        return "datetime"
    if pa.types.is_date(stored):
        return "date"
    if pa.types.is_time(stored):
        return "time"
    return "text"


FORMAT = FileFormat(
    name="Parquet",
    description="a Parquet file",
    suffixes=(".parquet",),
    signature=rb"PAR1",
    read=read_parquet,
    has_one_table=True,
)
