"""Write and read datasets and other tables as Parquet."""

import hashlib
import io
import json
from collections.abc import Collection
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.tasks.columns.arrays import TEXT, as_series
from cutreview.tasks.columns.values import as_arrow

_KEY = b"cutreview"
# This is separate from the format version of records, since a snapshot is named by the hash of its bytes.
_VERSION = 1


def with_facts(table: pa.Table, **facts: Any) -> pa.Table:
    """Return the table with these values as its metadata, in JSON."""
    return table.replace_schema_metadata({_KEY: json.dumps({"version": _VERSION, **facts})})


def facts_of(table: pa.Table) -> dict[str, Any]:
    """Return the values that `with_facts` stored with a table."""
    return dict(json.loads(table.schema.metadata[_KEY]))


def _write(table: pa.Table, file: BinaryIO, **options: Any) -> None:
    pq.write_table(table, file, compression="zstd", compression_level=1, write_page_checksum=True, **options)


def write_table(table: pa.Table, path: Path) -> None:
    """Write a table as a Parquet file."""
    with path.open("wb") as file:
        _write(table, file)


def table_bytes(table: pa.Table) -> bytes:
    """Return one of cutreview's internal tables as Parquet.

    Nobody queries these, so they get no statistics. Their integers seldom repeat, so those get no dictionary.
    """
    repeating = [
        field.name for field in table.schema if field.type in (TEXT, pa.float64()) or pa.types.is_dictionary(field.type)
    ]
    file = io.BytesIO()
    _write(table, file, write_statistics=False, use_dictionary=repeating)
    return file.getvalue()


def frame_hash(frame: pd.DataFrame) -> str:
    """Return a SHA-256 of a frame's columns and values, for a cache key."""
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    return hashlib.sha256(table_bytes(table)).hexdigest()


def read_table(source: bytes, columns: Collection[str] | None = None) -> pa.Table:
    """Read a table from Parquet bytes: all its columns, or those of `columns` that it has.

    Text that was written as codes comes back as text.
    """
    file = pq.ParquetFile(pa.BufferReader(source), page_checksum_verification=True)
    wanted = None if columns is None else [name for name in file.schema_arrow.names if name in columns]
    table = file.read(wanted)
    plain = [field.with_type(TEXT) if pa.types.is_dictionary(field.type) else field for field in table.schema]
    return table.cast(pa.schema(plain, table.schema.metadata)).combine_chunks()


def column_of(table: pa.Table, name: str) -> pa.Array:
    """Return a table's column as one array, without a copy if possible."""
    column = table[name]
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def dataset_table(dataset: Dataset, **facts: Any) -> pa.Table:
    """Return a dataset as an Arrow table, with its labels and `facts` as metadata."""
    table = pa.table({column: as_arrow(values) for column, values in dataset.frame.items()})
    columns = {column: dataset.info(column).model_dump(exclude_defaults=True) for column in dataset.frame.columns}
    # Stated only where there is one, so that a plain table's bytes, and so its hash, do not depend on it.
    if dataset.layout:
        facts["layout"] = dataset.layout
    return with_facts(table, label=dataset.label, columns=columns, **facts)


def table_dataset(name: str, table: pa.Table) -> Dataset:
    """Return the dataset that `dataset_table` made this table from."""
    facts = facts_of(table)
    frame = pd.DataFrame({column: as_series(column_of(table, column)) for column in table.column_names}, copy=False)
    columns = {column: ColumnInfo(**info) for column, info in facts["columns"].items()}
    return Dataset(
        name=name,
        frame=frame,
        columns=columns,
        label=facts["label"],
        remarks=tuple(facts.get("remarks", ())),
        warnings=tuple(facts.get("warnings", ())),
        layout=facts.get("layout", ""),
    )
