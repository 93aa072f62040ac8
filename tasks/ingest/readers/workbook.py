"""Excel workbooks: a dataset a sheet."""

import datetime as dt
import io
import re
import zipfile
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from cutreview.schemas import limits
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.dates import sas_dates
from cutreview.tasks.columns.meanings.names import is_identifier
from cutreview.tasks.ingest.number_spellings import read_text_cells
from cutreview.tasks.ingest.readers.headers import HEAD_ROWS, fill_table, find_header, names_a_subject
from cutreview.tasks.ingest.readers.xlsx_parts import UNREADABLE, Package, cells_formatted, fill_unread_cells
from cutreview.tasks.ingest.table import Table, damaged

_HALF_SECOND = dt.timedelta(seconds=0.5)
_FAR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{3}\d{6,})"[^>/]*>')


def read_sheets(data: bytes) -> dict[str, list[list[Any]]]:
    """Every sheet's cells, from A1."""
    try:
        parts, formats = _sheet_parts(data) if data.startswith(b"PK") else ({}, [])
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (CalamineError, OSError, *UNREADABLE) as error:
        raise damaged(f"this workbook is damaged, truncated or protected by a password ({error}).") from None
    for name, xml in parts.items():
        fill_unread_cells(xml, sheets.get(name, []))
        _times_as_shown(xml, sheets.get(name, []), formats)
    return sheets


def _times_as_shown(xml: bytes, rows: list[list[Any]], formats: list[str]) -> None:
    for row, column in cells_formatted(xml, rows, formats, r"^[^dy\[]*h[^dy]*$"):
        # A time of day that was filled down past midnight is held as a day in January 1900.
        if isinstance(value := rows[row][column], dt.date) and value.year <= 1900:
            rows[row][column] = value.time() if isinstance(value, dt.datetime) else dt.time()
    for row, column in cells_formatted(xml, rows, formats, r"s\]?\.0"):
        if isinstance(value := rows[row][column], dt.datetime | dt.time | dt.timedelta):
            rows[row][column] = _time_text(value)


def _sheet_parts(data: bytes) -> tuple[dict[str, bytes], list[str]]:
    """Each sheet's XML, and the workbook's number formats."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
            raise TransferError("this workbook unpacks to more than the limit of 4 GiB.", fix="Ask for CSV or XPT.")
        package = Package(archive)
        parts = {name: archive.read(part) for name, part in package.sheets().items()}
        formats = package.number_formats()
    for name, xml in parts.items():
        # Sheets are read as full rectangles, so one far cell would exhaust memory.
        if far := _FAR_CELL.search(xml):
            place = f"sheet '{name}', cell {far[1].decode()}"
            raise TransferError("a cell lies far outside any table.", place=place, fix="Delete that cell.")
    return parts, formats


def cell_text(value: Any) -> str:
    if isinstance(value, str):
        return value.replace("_x000D_", "")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        return _time_text(_to_the_second(value))
    return repr(value).removesuffix(".0")


def _time_text(value: dt.date | dt.time | dt.timedelta) -> str:
    if isinstance(value, dt.timedelta):
        return str(sas_dates(np.array([value.total_seconds()]), "time")[0].as_py())
    return value.isoformat()


def _to_the_second(value: dt.date | dt.time | dt.timedelta) -> dt.date | dt.time | dt.timedelta:
    """Times that were filled down or calculated drift by milliseconds, which their cells do not show."""
    if isinstance(value, dt.timedelta):
        return dt.timedelta(seconds=round(value.total_seconds()))
    if isinstance(value, dt.time) and value.microsecond:
        return (dt.datetime.combine(dt.date.min, value) + _HALF_SECOND).time().replace(microsecond=0)
    if isinstance(value, dt.datetime) and value.microsecond:
        return (min(value, dt.datetime.max - _HALF_SECOND) + _HALF_SECOND).replace(microsecond=0)
    return value


def read_workbook(data: bytes, reading: Reading, *, wanted: frozenset[str] | None = None) -> list[Table]:
    """Read the sheets that hold data. With `wanted`, a sheet must be one of those or have a subject column."""
    found = []
    for name, rows in read_sheets(data).items():
        head = [[cell_text(cell) for cell in row] for row in rows[: max(HEAD_ROWS, reading.header_row or 0)]]
        if (header := find_header(head, reading)) is not None:
            found.append((name, rows, head, header))
    if not found and wanted is None:
        raise damaged("this workbook holds no table.")

    def is_data(name: str, names: list[str]) -> bool:
        if names_a_subject(names) or name.upper() in (wanted or ()):
            return True
        is_prose = sum(map(bool, names)) < 2 or re.match(r"(?i)note|read ?me|about|info|cover|contents|legend", name)
        return wanted is None and (len(found) == 1 or not is_prose)

    tables, left_out = [], []
    for name, rows, head, header in found:
        if not is_data(name, head[header]):
            left_out.append(f"Sheet '{name}' does not look like a dataset and was left out.")
            continue
        cells = list(zip(*rows[header + 1 :], strict=True)) or [()] * len(head[header])
        table = Table("xlsx", name)
        try:
            fill_table(table, head, header, [pa.array(list(map(cell_text, column)), TEXT) for column in cells], reading)
        except TransferError as error:
            error.place = f"sheet '{name}'"
            raise
        for title, column in zip(head[header], cells, strict=True):
            if title.strip() in table.columns:
                _use_cell_types(table, title.strip(), column, reading)
        tables.append(table)
    if tables:
        tables[0].remarks += left_out
    return tables


def _use_cell_types(table: Table, name: str, cells: tuple[Any, ...], reading: Reading) -> None:
    distinct = set(cells)
    # Excel cannot tell midnight from no time at all.
    if any(isinstance(cell, dt.datetime) for cell in distinct):
        table.columns[name] = table.columns[name].model_copy(update={"kind": "datetime"})
    if not is_identifier(name) and any(cell and isinstance(cell, str) for cell in distinct):
        numbers = [cell_text(cell) for cell in distinct if isinstance(cell, float)]
        read_text_cells(table, name, pa.array(numbers, TEXT), reading)
