"""What a file really is, and the reader for it."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.encodings import MIXED, WESTERN, UnknownEncoding, marked_encoding
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.date_spellings import read_dates
from cutreview.tasks.ingest.number_spellings import plain_numbers, read_numbers
from cutreview.tasks.ingest.readers.dataset_json import read_dataset_json, unpack
from cutreview.tasks.ingest.readers.delimited import read_delimited
from cutreview.tasks.ingest.readers.parquet import read_parquet
from cutreview.tasks.ingest.readers.sas7bdat import read_sas7bdat
from cutreview.tasks.ingest.readers.workbook import read_workbook
from cutreview.tasks.ingest.readers.xpt import read_xpt
from cutreview.tasks.ingest.table import Table, damaged

_XPT, _SAS, _TEXT = "a SAS transport file", "a SAS7BDAT dataset", "a text file such as CSV"
_WORKBOOK, _PARQUET, _JSON, _PACKED = "an Excel workbook", "a Parquet file", "a JSON file", "a compressed file"
_SIGNATURES = (
    (rb"HEADER RECORD\*{7}LIB", _XPT),
    (rb"\*\*COMPRESSED\*\*|.{0,200}LIB CONTROL", "a PROC CPORT file, which only SAS can read"),
    (rb"\0{12}\xc2\xea\x81\x60", _SAS),
    (rb"\0{12}\xc2\xea\x81\x63", "a SAS format catalog"),
    (rb"PAR1", _PARQUET),
    (rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}(\[Content_Types\]|_rels/|docProps/|xl/)", _WORKBOOK),
    (rb"PK\x03\x04", "a zip archive"),
    (rb"\x1f\x8b|\x78[\x01\x5e\x9c\xda]", _PACKED),
    (rb"%PDF", "a PDF document"),
    (rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)", "a web page or XML document"),
    (rb"version https://git-lfs", "a Git LFS pointer"),
    (rb"(\xef\xbb\xbf)?\s*(\{\s*[\"}]|\[\s*[\[{\"\]])", _JSON),
)
# The first is what the suffix promises. Spreadsheets are often text under another name.
_ACCEPTED = {
    **dict.fromkeys((".xpt", ".xpt5", ".xpt8", ".v8xpt", ".xport"), (_XPT,)),
    ".sas7bdat": (_SAS,),
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt", ".psv", ".dat"), (_TEXT,)),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls"), (_WORKBOOK, _TEXT, "a zip archive")),
    ".parquet": (_PARQUET,),
    **dict.fromkeys((".json", ".ndjson"), (_JSON,)),
    ".dsjc": (_PACKED, _JSON),
}
_READERS: dict[str, Callable[[bytes, Reading], list[Table]]] = {
    _XPT: read_xpt,
    _SAS: read_sas7bdat,
    _TEXT: read_delimited,
    _PARQUET: read_parquet,
    _JSON: read_dataset_json,
    _PACKED: lambda data, reading: read_dataset_json(unpack(data), reading),
}


def identify(data: bytes) -> str:
    start = data[:4096]
    for signature, description in _SIGNATURES:
        if re.match(signature, start, re.DOTALL):
            return description
    is_text = marked_encoding(start) or len(re.findall(rb"[\0-\x08\x0e-\x19]", start)) <= max(1, len(start) // 50)
    return _TEXT if is_text else "a binary file of an unknown kind"


def read_tables(name: str, data: bytes, reading: Reading, sheets: frozenset[str] | None = None) -> list[Table]:
    """The tables in a file, as the file has them. `sheets` is as `wanted` in `read_workbook`."""
    if not data.strip():
        raise damaged("the file is empty.")
    found = identify(data)
    accepted = _ACCEPTED.get(PurePosixPath(name).suffix.lower(), (*_READERS, _WORKBOOK))
    if found not in accepted:
        if found in (*_READERS, _WORKBOOK):
            raise TransferError(
                f"its name says {accepted[0]}, but it is {found}.",
                fix="Give it the right suffix, or ask the sender for the right file.",
            )
        raise TransferError(
            f"it is {found}, not a dataset that can be read.",
            fix="Ask for XPT, SAS7BDAT, CSV, XLSX, Parquet or Dataset-JSON.",
        )
    try:
        return _READERS[found](data, reading) if found in _READERS else read_workbook(data, reading, wanted=sheets)
    except UnknownEncoding as error:
        raise TransferError(
            str(error),
            place=f"line {error.line}" if found == _TEXT else "",
            fix="Name its encoding with the setting read.encoding, such as shift_jis, gbk or cp1251.",
        ) from None


def interpret(table: Table, reading: Reading) -> None:
    """Trim text, and read the numbers and dates in it."""
    missing = pa.array(reading.missing, TEXT)
    for name, values in table.values.items():
        if values.type == TEXT:
            text = as_text(values)
            table.values[name] = pc.if_else(pc.is_in(text, missing), None, text) if len(missing) else text
    stated = {name for name, info in table.columns.items() if table.layout and not info.inferred}
    unstated = replace(table, values={name: own for name, own in table.values.items() if name not in stated})
    if any(info.inferred for info in table.columns.values()):
        read_numbers(unstated, reading)
    read_dates(unstated, reading)
    table.values |= unstated.values
    for name in stated:
        if table.columns[name].kind == "number" and (numbers := plain_numbers(table.values[name])) is not None:
            table.values[name] = numbers
    if table.encoding in (WESTERN, MIXED) and table.format != "sas7bdat" and reading.encoding is None:
        table.remarks.append(f"The text is not plain UTF-8 and was read as {table.encoding} (setting: read.encoding).")
