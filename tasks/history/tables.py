"""Datasets and other tables as Parquet."""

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
# Apart from that of records, since a snapshot is named by the hash of its bytes.
_VERSION = 1


def with_facts(table: pa.Table, **facts: Any) -> pa.Table:
    return table.replace_schema_metadata({_KEY: json.dumps({"version": _VERSION, **facts})})


def facts_of(table: pa.Table) -> dict[str, Any]:
    return dict(json.loads(table.schema.metadata[_KEY]))


def _write(table: pa.Table, file: BinaryIO, **options: Any) -> None:
    pq.write_table(table, file, compression="zstd", compression_level=1, write_page_checksum=True, **options)


def write_table(table: pa.Table, path: Path) -> None:
    with path.open("wb") as file:
        _write(table, file)


def table_bytes(table: pa.Table) -> bytes:
    """For cutreview's own tables, which nobody queries, and whose whole numbers seldom repeat."""
    repeating = [
        own.name for own in table.schema if own.type in (TEXT, pa.float64()) or pa.types.is_dictionary(own.type)
    ]
    _write(table, file := io.BytesIO(), write_statistics=False, use_dictionary=repeating)
    return file.getvalue()


def read_table(source: bytes, columns: Collection[str] | None = None) -> pa.Table:
    """Of the `columns` named, those that it has. Text that was written as codes comes back as text."""
    file = pq.ParquetFile(pa.BufferReader(source), page_checksum_verification=True)
    wanted = None if columns is None else [name for name in file.schema_arrow.names if name in columns]
    table = file.read(wanted)
    plain = [own.with_type(TEXT) if pa.types.is_dictionary(own.type) else own for own in table.schema]
    return table.cast(pa.schema(plain, table.schema.metadata)).combine_chunks()


def column_of(table: pa.Table, name: str) -> pa.Array:
    column = table[name]
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def dataset_table(dataset: Dataset, **facts: Any) -> pa.Table:
    table = pa.table({column: as_arrow(values) for column, values in dataset.frame.items()})
    columns = {column: dataset.info(column).model_dump(exclude_defaults=True) for column in dataset.frame.columns}
    # Stated only where there is one, so that a plain table's bytes, and so its hash, do not depend on it.
    facts |= {"layout": dataset.layout} if dataset.layout else {}
    return with_facts(table, label=dataset.label, columns=columns, **facts)


def table_dataset(name: str, table: pa.Table) -> Dataset:
    facts = facts_of(table)
    frame = pd.DataFrame({column: as_series(column_of(table, column)) for column in table.column_names}, copy=False)
    columns = {column: ColumnInfo(**info) for column, info in facts["columns"].items()}
    remarks, warnings = tuple(facts.get("remarks", ())), tuple(facts.get("warnings", ()))
    return Dataset(name, frame, columns, facts["label"], (), remarks, warnings, facts.get("layout", ""))
