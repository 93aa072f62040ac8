"""From the tables in a file to the forms that they hold."""

from collections.abc import Sequence
from dataclasses import replace

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.edc import castor, items, openclinica, redcap, secutrial
from cutreview.tasks.ingest.edc.layouts import part_of, wanted_layouts
from cutreview.tasks.ingest.edc.missing_codes import remark_on_missing_codes
from cutreview.tasks.ingest.edc.openclinica_header import MOST_HEADER_ROWS, Header, header_in_text, read_header
from cutreview.tasks.ingest.edc.redcap_labels import with_distinct_header
from cutreview.tasks.ingest.formats import read_tables
from cutreview.tasks.ingest.landing.data_files import DataFile
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.readers.registry import CATALOG_SUFFIX, PROGRAM_SUFFIXES, TEXT_SUFFIXES
from cutreview.tasks.ingest.readers.workbook import SheetChoice, cell_text, read_sheets
from cutreview.tasks.ingest.table import Table


def read_export(source: DataFile, data: bytes, reading: Reading, sheets: SheetChoice) -> list[Table]:
    """Read the tables in a file. A table in a layout that the profile asks for is replaced by its forms."""
    layouts = wanted_layouts(reading)
    if "openclinica" in layouts and (header := _openclinica_header(source.file, data)):
        below_header = reading.model_copy(update={"header_row": header.row + 1, "label_row": False})
        (table,) = read_tables(source.file.name, data, below_header)
        return _with_remarks(openclinica.forms(table, header, source.form), table)
    companions = [file for file in source.companions if file.suffix not in (CATALOG_SUFFIX, *PROGRAM_SUFFIXES)]
    if "redcap" in layouts and source.file.suffix in TEXT_SUFFIXES:
        data, reading = with_distinct_header(data, reading, has_dictionary=bool(companions))
    tables = read_tables(source.file.name, data, reading, sheets)
    if not layouts:
        return tables
    described = _describing_tables(companions, reading)
    if "castor" in layouts and any(table.format == "xlsx" and castor.kind_of(list(table.values)) for table in tables):
        # The sheets that describe the variables have no subject column, so they may not have been read.
        if sheets.wanted is not None:
            sheets.wanted = None
            tables = read_tables(source.file.name, data, reading, sheets)
        described += [table for table in tables if castor.is_no_form(table.name, list(table.values))]
        tables = [table for table in tables if not castor.is_no_form(table.name, list(table.values))]
    if "redcap" in layouts and len(tables) > 1:
        dictionaries = [table for table in tables if part_of("redcap", list(table.values))]
        described += dictionaries
        tables = [table for table in tables if not any(table is dictionary for dictionary in dictionaries)]
    found = []
    for table in tables:
        forms = None
        # A file's only sheet or member is named after the file.
        name = table.name if len(tables) > 1 else ""
        if "castor" in layouts:
            forms = castor.forms(table, table.name or source.form or source.dataset, described)
        if forms is None and "items" in layouts:
            forms = items.forms(replace(table, name=name), reading, source)
        if forms is None and "secutrial" in layouts:
            forms = secutrial.forms(table, name or source.form or source.dataset, described)
        if forms is None and "redcap" in layouts:
            forms = redcap.forms(table, name or source.dataset, described)
        found += [table] if forms is None else _with_remarks(forms, table)
    return found


def _openclinica_header(file: LandedFile, data: bytes) -> Header | None:
    """Return the header of an OpenClinica extract, or None. Its `.xls` file is text, which Excel may save as XLSX."""
    if file.suffix in (*TEXT_SUFFIXES, ".xls"):
        return header_in_text(data)
    if file.suffix != ".xlsx" or not data.startswith(b"PK"):
        return None
    sheets = [rows for rows in read_sheets(data).values() if rows]
    if len(sheets) != 1:
        return None
    return read_header([list(map(cell_text, row)) for row in sheets[0][:MOST_HEADER_ROWS]])


def _describing_tables(companions: Sequence[LandedFile], reading: Reading) -> list[Table]:
    """Read the files that describe a data file, such as its dictionary."""
    plain_reading = Reading(encoding=reading.encoding, header_row=1, label_row=False)
    tables = []
    for file in companions:
        try:
            tables += read_tables(file.name, file.read()[0], plain_reading)
        except TransferError as error:
            error.file = str(file)
            error.fix = f"{error.fix} To read the export without this file, list it under skip."
            raise
    return tables


def _with_remarks(forms: list[Table], table: Table) -> list[Table]:
    """Give the first form the remarks on what reading the file had to assume, so that they are shown once."""
    # The header row is certain, since the layout was recognised by it.
    assumed = [remark for remark in table.remarks if "read.header_row" not in remark]
    assumed += remark_on_missing_codes(forms)
    return [replace(form, remarks=[*assumed, *form.remarks]) for form in forms[:1]] + forms[1:]
