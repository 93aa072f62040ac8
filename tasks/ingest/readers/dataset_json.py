"""The reader of CDISC Dataset-JSON 1.0 and 1.1, also as NDJSON."""

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo, Kind
from cutreview.schemas.encodings import decode
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.number_spellings import plain_numbers
from cutreview.tasks.ingest.readers.file_format import FileFormat
from cutreview.tasks.ingest.readers.sas_formats import numeric_column
from cutreview.tasks.ingest.table import Table, damaged

_NUMERIC_TYPES = ("integer", "float", "double", "decimal")
_DATE_AND_TIME_TYPES: dict[str, Kind] = {"date": "date", "datetime": "datetime", "time": "time"}
_WITH_THOUSANDS_COMMAS = r"^-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$"
# Version 1.0 numbers its rows in this column.
_ROW_NUMBER_COLUMN = "ITEMGROUPDATASEQ"
# Numbers stay as they were written, so that no digit is lost.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)

_JsonObject = dict[str, Any]


def read_dataset_json(data: bytes, reading: Reading) -> list[Table]:
    """Return the tables in a Dataset-JSON file, or no tables if it is JSON of another kind."""
    text, _ = decode(data, "utf-8")
    text = text.lstrip()
    try:
        document, end = _DECODER.raw_decode(text)
        if not isinstance(document, dict):
            return []
        if "columns" in document and ("records" in document or "datasetJSONVersion" in document):
            return [_table_of_version_1_1(document, text[end:])]
        return _tables_of_version_1_0(document)
    except json.JSONDecodeError as error:
        raise damaged(f"this JSON is truncated or damaged ({error.msg}).", f"character {error.pos:,}") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise damaged(f"this is not well-formed Dataset-JSON ({error}).") from None


def _table_of_version_1_1(document: _JsonObject, text_after: str) -> Table:
    rows = document.get("rows")
    if not rows:
        # NDJSON has one row per line, after the document.
        lines = [line for line in text_after.split("\n") if line.strip()]
        rows = _DECODER.decode(f"[{','.join(lines)}]")
    return _table(document, document["columns"], rows)


def _tables_of_version_1_0(document: _JsonObject) -> list[Table]:
    groups = []
    for part in ("clinicalData", "referenceData"):
        if part in document:
            groups += document[part]["itemGroupData"].values()
    return [_table(group, group["items"], group.get("itemData", [])) for group in groups]


def _table(metadata: _JsonObject, columns: list[_JsonObject], rows: list[list[object]]) -> Table:
    _check_complete(metadata, columns, rows)
    table = Table("dataset-json", metadata.get("name", ""), metadata.get("label", ""), "utf-8")
    cells_by_column = zip(*rows, strict=True) if rows else [()] * len(columns)
    for column, cells in zip(columns, cells_by_column, strict=True):
        if column["name"] != _ROW_NUMBER_COLUMN:
            values, info = _read_column(column, cells)
            table.add(column["name"], values, info)
    return table


def _check_complete(metadata: _JsonObject, columns: list[_JsonObject], rows: list[list[object]]) -> None:
    """Raise an error unless there are as many rows as stated, each with a value for every column."""
    stated_rows = metadata.get("records", len(rows))
    if int(stated_rows) != len(rows):
        raise damaged(f"it has {len(rows):,} rows but its header says {stated_rows}, so it is truncated or damaged.")
    if set(map(len, rows)) <= {len(columns)}:
        return
    for number, row in enumerate(rows, 1):
        if len(row) != len(columns):
            raise damaged(f"it has {len(row)} values for {len(columns)} columns.", f"row {number}")


def _read_column(column: _JsonObject, cells: Sequence[object]) -> tuple[pa.Array, ColumnInfo]:
    data_type = column.get("dataType") or column.get("type") or "string"
    label = column.get("label") or ""
    sas_format = column.get("displayFormat") or ""
    if data_type == "boolean":
        cells = [None if cell is None else str(cell).upper() for cell in cells]
    text = as_text(pa.array(cells, TEXT))

    kind: Kind = "text"
    if data_type in _NUMERIC_TYPES:
        kind = "number"
        # A decimal is text, in which the standard allows commas between thousands.
        has_commas = pc.match_substring_regex(text, _WITH_THOUSANDS_COMMAS)
        text = pc.if_else(has_commas, pc.replace_substring(text, ",", ""), text)
        numbers = plain_numbers(text)
        if numbers is not None:
            return numeric_column(numbers.to_numpy(zero_copy_only=False), None, sas_format, label)
    elif column.get("targetDataType"):
        # SDTM's ISO text is typed as a date too, but only a numeric target makes it a date in SAS.
        kind = _DATE_AND_TIME_TYPES.get(data_type, "text")
    return text, ColumnInfo(kind=kind, label=label, format=sas_format)


FORMAT = FileFormat(
    name="Dataset-JSON",
    description="a JSON file",
    suffixes=(".json", ".ndjson"),
    # The start of an object or an array, after any byte-order mark.
    signature=rb"(\xef\xbb\xbf)?\s*(\{\s*[\"}]|\[\s*[\[{\"\]])",
    read=read_dataset_json,
    has_one_table=True,
    uncertain_suffixes=(".json",),
)
