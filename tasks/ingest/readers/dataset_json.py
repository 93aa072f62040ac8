"""CDISC Dataset-JSON 1.0 and 1.1, also as NDJSON and compressed."""

import json
import zlib
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas import limits
from cutreview.schemas.dataset import ColumnInfo, Kind
from cutreview.schemas.encodings import decode
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.number_spellings import plain_numbers
from cutreview.tasks.ingest.readers.sas7bdat import numeric_column
from cutreview.tasks.ingest.table import Table, damaged

_NUMERIC = ("integer", "float", "double", "decimal")
_GROUPED = r"^-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$"
_TEMPORAL: dict[str, Kind] = {"date": "date", "datetime": "datetime", "time": "time"}
# Numbers stay as they were written, so that no digit is lost.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)


def unpack(data: bytes) -> bytes:
    """The contents of a gzip or zlib stream."""
    stream = zlib.decompressobj(wbits=47)
    try:
        unpacked = stream.decompress(data, limits.FILE_BYTES)
    except zlib.error as error:
        raise damaged(f"its compressed data is damaged ({error}).") from None
    if stream.unconsumed_tail:
        raise TransferError("it unpacks to more than the limit of 4 GiB.", fix="Split it into several files.")
    if not stream.eof:
        raise damaged("its compressed data is truncated.")
    return unpacked


def read_dataset_json(data: bytes, reading: Reading) -> list[Table]:
    """No tables if this is JSON of another kind."""
    text = decode(data, "utf-8")[0].lstrip()
    try:
        document, end = _DECODER.raw_decode(text)
        if not isinstance(document, dict):
            return []
        if "columns" in document and ("records" in document or "datasetJSONVersion" in document):
            lines = ",".join(line for line in text[end:].split("\n") if line.strip())
            return [_table(document, document["columns"], document.get("rows") or _DECODER.decode(f"[{lines}]"))]
        parts = (document[part] for part in ("clinicalData", "referenceData") if part in document)
        groups = [group for part in parts for group in part["itemGroupData"].values()]
        return [_table(group, group["items"], group.get("itemData", [])) for group in groups]
    except json.JSONDecodeError as error:
        raise damaged(f"this JSON is truncated or damaged ({error.msg}).", f"character {error.pos:,}") from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise damaged(f"this is not well-formed Dataset-JSON ({error}).") from None


def _table(about: dict[str, Any], columns: list[dict[str, Any]], rows: list[list[Any]]) -> Table:
    if int(about.get("records", len(rows))) != len(rows):
        raise damaged(f"it holds {len(rows):,} rows but announces {about['records']}, so it is truncated or damaged.")
    if set(map(len, rows)) - {len(columns)}:
        number, row = next((n, row) for n, row in enumerate(rows, 1) if len(row) != len(columns))
        raise damaged(f"it has {len(row)} values for {len(columns)} columns.", f"row {number}")
    table = Table("dataset-json", about.get("name", ""), about.get("label", ""), "utf-8")
    for column, cells in zip(columns, zip(*rows, strict=True) if rows else [()] * len(columns), strict=True):
        if column["name"] == "ITEMGROUPDATASEQ":
            continue  # Version 1.0 numbers its rows in a column of its own.
        stated = column.get("dataType") or column.get("type") or "string"
        label, sas_format = column.get("label") or "", column.get("displayFormat") or ""
        if stated == "boolean":
            cells = tuple(None if cell is None else str(cell).upper() for cell in cells)
        text = as_text(pa.array(cells, TEXT))
        if stated in _NUMERIC:
            # A decimal is text, in which the standard allows commas between thousands.
            text = pc.if_else(pc.match_substring_regex(text, _GROUPED), pc.replace_substring(text, ",", ""), text)
        if stated in _NUMERIC and (numbers := plain_numbers(text)) is not None:
            table.add(column["name"], *numeric_column(numbers.to_numpy(zero_copy_only=False), None, sas_format, label))
            continue
        # SDTM's ISO text is typed as a date too, but only a numeric target makes it one in SAS.
        temporal = _TEMPORAL.get(stated, "text") if column.get("targetDataType") else "text"
        kind: Kind = "number" if stated in _NUMERIC else temporal
        table.add(column["name"], text, ColumnInfo(kind=kind, label=label, format=sas_format))
    return table
