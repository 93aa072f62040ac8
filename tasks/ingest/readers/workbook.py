"""The reader of Excel workbooks, which have one dataset per sheet."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError, CalamineWorkbook

from cutreview.schemas import limits
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.dates import sas_dates
from cutreview.tasks.columns.meanings.names import is_identifier
from cutreview.tasks.coverage.files import is_sheet_of_notes
from cutreview.tasks.ingest.number_spellings import read_text_cells
from cutreview.tasks.ingest.readers import delimited
from cutreview.tasks.ingest.readers.file_format import ZIP_ARCHIVE, FileFormat
from cutreview.tasks.ingest.readers.headers import fill_table, find_header, head_length, names_a_subject
from cutreview.tasks.ingest.readers.xlsx_parts import UNREADABLE, Cell, Package, cells_formatted, fill_unread_cells
from cutreview.tasks.ingest.table import Table, damaged

_SUFFIXES = (".xlsx", ".xlsm", ".xls")
# As Excel stores it.
_CARRIAGE_RETURN = "_x000D_"
_HALF_SECOND = dt.timedelta(seconds=0.5)
# A cell with three letters in its column and at least six digits in its row.
_FAR_CELL = re.compile(rb' r="([A-Z]{3}\d{6,})"[^>/]*>')
_NAME_OF_NOTES = re.compile(r"(?i)note|read ?me|about|info|cover|contents|legend")
# Patterns of Excel's number formats.
_SHOWS_ONLY_TIME = r"^[^dy\[]*h[^dy]*$"
_SHOWS_FRACTION_OF_SECOND = r"s\]?\.0"

_DateOrTime = dt.date | dt.time | dt.timedelta


@dataclass(frozen=True)
class _Sheet:
    """A sheet in which a header was found."""

    name: str
    rows: list[list[Cell]]
    # The first rows as text, and the position of the header among them.
    head: list[list[str]]
    header: int

    @property
    def column_names(self) -> list[str]:
        """The cells of the header."""
        return self.head[self.header]


@dataclass
class SheetChoice:
    """Which sheets of a workbook to read, and afterwards which were not read."""

    # If given, a sheet must have one of these names or a subject column.
    wanted: frozenset[str] | None = None
    # The sheets that were passed over, although they may hold data. None until a workbook has been opened.
    not_read: list[str] | None = None
    # A remark on each sheet that was passed over, notes too. The workbook's first table gets them.
    remarks: list[str] = field(default_factory=list)


def read_workbook(data: bytes, reading: Reading, choice: SheetChoice | None = None) -> list[Table]:
    """Return one table for each sheet that holds data, and note in `choice` the sheets that were passed over."""
    choice = choice or SheetChoice()
    choice.not_read = []
    choice.remarks = []
    wanted = choice.wanted
    found = [_with_header(name, rows, reading) for name, rows in read_sheets(data).items()]
    sheets = [sheet for sheet in found if sheet]
    if not sheets and wanted is None:
        raise damaged("this workbook contains no table.")

    tables = []
    for sheet in sheets:
        if _holds_data(sheet, wanted, is_only_sheet=len(sheets) == 1):
            tables.append(_table(sheet, reading))
            continue
        choice.remarks.append(f"Sheet '{sheet.name}' does not look like a dataset and was left out.")
        if not is_sheet_of_notes(sheet.name, sheet.column_names, len(sheet.rows) - sheet.header - 1):
            choice.not_read.append(sheet.name)
    if tables:
        tables[0].remarks += choice.remarks
    return tables


def read_sheet_again(data: bytes, table: Table, reading: Reading, choice: SheetChoice) -> Table:
    """Return a table that `read_workbook` gave, read under other settings. No other sheet has to fit them."""
    sheet = _with_header(table.name, read_sheets(data)[table.name], reading)
    if sheet is None:
        cause = f"it has no row {reading.header_row}."
        raise TransferError(cause, place=f"sheet '{table.name}'", fix="Correct the setting read.header_row.")
    read_again = _table(sheet, reading)
    read_again.remarks += [remark for remark in table.remarks if remark in choice.remarks]
    return read_again


def _with_header(name: str, rows: list[list[Cell]], reading: Reading) -> _Sheet | None:
    """Return a sheet with the position of its header, or None if it has none."""
    head = [list(map(cell_text, row)) for row in rows[: head_length(reading)]]
    header = find_header(head, reading)
    return None if header is None else _Sheet(name, rows, head, header)


def _holds_data(sheet: _Sheet, wanted: frozenset[str] | None, *, is_only_sheet: bool) -> bool:
    if names_a_subject(sheet.column_names):
        return True
    if wanted is not None:
        return sheet.name.upper() in wanted
    if is_only_sheet:
        return True
    named_columns = [name for name in sheet.column_names if name]
    return len(named_columns) >= 2 and not _NAME_OF_NOTES.match(sheet.name)


def _table(sheet: _Sheet, reading: Reading) -> Table:
    records = sheet.rows[sheet.header + 1 :]
    columns = list(zip(*records, strict=True)) or [()] * len(sheet.column_names)
    table = Table("xlsx", sheet.name)
    try:
        body = [cell_texts(cells) for cells in columns]
        fill_table(table, sheet.head, sheet.header, body, reading)
    except TransferError as error:
        error.place = f"sheet '{sheet.name}'"
        raise
    for name, cells in zip(sheet.column_names, columns, strict=True):
        if name.strip() in table.columns:
            _use_cell_types(table, name.strip(), cells, reading)
    return table


def _use_cell_types(table: Table, name: str, cells: tuple[Cell, ...], reading: Reading) -> None:
    """Refine a column by what its text does not show: which cells are datetimes, numbers or text."""
    distinct = set(cells)
    # Excel cannot tell midnight from no time at all.
    if any(isinstance(cell, dt.datetime) for cell in distinct):
        table.update_info(name, kind="datetime")
    if not is_identifier(name) and any(cell and isinstance(cell, str) for cell in distinct):
        numbers = [cell_text(cell) for cell in distinct if isinstance(cell, float)]
        read_text_cells(table, name, pa.array(numbers, TEXT), reading)


def read_sheets(data: bytes) -> dict[str, list[list[Cell]]]:
    """Return the rows of every sheet from cell A1, by the sheet's name."""
    # An .xlsx file is a zip of XML files. The older .xls is not.
    xml_by_sheet: dict[str, bytes] = {}
    number_formats: list[str] = []
    try:
        if data.startswith(b"PK"):
            xml_by_sheet, number_formats = _read_xml(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (CalamineError, OSError, *UNREADABLE) as error:
        raise damaged(f"this workbook is damaged, truncated or protected by a password ({error}).") from None
    for name, xml in xml_by_sheet.items():
        rows = sheets.get(name, [])
        fill_unread_cells(xml, rows)
        _read_times_as_shown(xml, rows, number_formats)
    return sheets


def _read_xml(data: bytes) -> tuple[dict[str, bytes], list[str]]:
    """Return each sheet's XML, and the workbook's number formats."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
            raise TransferError("this workbook unpacks to more than the limit of 4 GiB.", fix="Ask for CSV or XPT.")
        package = Package(archive)
        xml_by_sheet = {name: archive.read(part) for name, part in package.sheets().items()}
        number_formats = package.number_formats()
    for name, xml in xml_by_sheet.items():
        # Sheets are read as full rectangles, so one far cell would exhaust memory.
        far_cell = _FAR_CELL.search(xml)
        if far_cell:
            place = f"sheet '{name}', cell {far_cell[1].decode()}"
            raise TransferError("this cell is far outside any table.", place=place, fix="Delete that cell.")
    return xml_by_sheet, number_formats


def _read_times_as_shown(xml: bytes, rows: list[list[Cell]], number_formats: list[str]) -> None:
    """Change the times in `rows` to what their number formats show."""
    for row, column in cells_formatted(xml, rows, number_formats, _SHOWS_ONLY_TIME):
        value = rows[row][column]
        # A time of day that was filled down past midnight is held as a day in January 1900.
        if isinstance(value, dt.date) and value.year <= 1900:
            rows[row][column] = value.time() if isinstance(value, dt.datetime) else dt.time()
    for row, column in cells_formatted(xml, rows, number_formats, _SHOWS_FRACTION_OF_SECOND):
        value = rows[row][column]
        # As text, it is not rounded to the second later.
        if isinstance(value, dt.datetime | dt.time | dt.timedelta):
            rows[row][column] = _iso_text(value)


def cell_text(value: object) -> str:
    """Return a cell's value as text. Dates and times are ISO 8601, rounded to the second."""
    if isinstance(value, str):
        return value.replace(_CARRIAGE_RETURN, "")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, _DateOrTime):
        return _iso_text(_rounded_to_second(value))
    return repr(value).removesuffix(".0")


def cell_texts(cells: Sequence[Cell]) -> pa.Array:
    """Return the `cell_text` of each cell of a column."""
    try:
        texts = pa.array(cells, TEXT)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # Some cells hold no text.
        return pa.array(list(map(cell_text, cells)), TEXT)
    return pc.replace_substring(texts, _CARRIAGE_RETURN, "")


def _iso_text(value: _DateOrTime) -> str:
    if isinstance(value, dt.timedelta):
        return str(sas_dates(np.array([value.total_seconds()]), "time")[0].as_py())
    return value.isoformat()


def _rounded_to_second(value: _DateOrTime) -> _DateOrTime:
    """Round a time to the nearest second.

    Times that were filled down or calculated drift by milliseconds, which their cells do not show.
    """
    if isinstance(value, dt.timedelta):
        return dt.timedelta(seconds=round(value.total_seconds()))
    if isinstance(value, dt.time) and value.microsecond:
        moment = dt.datetime.combine(dt.date.min, value)
        return (moment + _HALF_SECOND).time().replace(microsecond=0)
    if isinstance(value, dt.datetime) and value.microsecond:
        # The last moment of the year 9999 cannot be rounded up.
        moment = min(value, dt.datetime.max - _HALF_SECOND)
        return (moment + _HALF_SECOND).replace(microsecond=0)
    return value


FORMAT = FileFormat(
    name="XLSX",
    description="an Excel workbook",
    suffixes=_SUFFIXES,
    # An .xls file, or a zip whose first member is a part of an .xlsx file.
    signature=rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}(\[Content_Types\]|_rels/|docProps/|xl/)",
    read=read_workbook,
    uncertain_suffixes=_SUFFIXES,
    # Spreadsheets are often text under another name.
    also_accepts=(delimited.FORMAT.description, ZIP_ARCHIVE),
)
