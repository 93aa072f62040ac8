"""From the tables in a file to the forms that they hold."""

from collections.abc import Sequence
from dataclasses import replace

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.edc import items, redcap, secutrial
from cutreview.tasks.ingest.edc.layouts import part_of, wanted_layouts
from cutreview.tasks.ingest.edc.redcap_labels import with_distinct_header
from cutreview.tasks.ingest.formats import read_tables
from cutreview.tasks.ingest.landing.data_files import DataFile
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.readers.registry import CATALOG_SUFFIX, TEXT_SUFFIXES
from cutreview.tasks.ingest.readers.workbook import SheetChoice
from cutreview.tasks.ingest.table import Table


def read_export(source: DataFile, data: bytes, reading: Reading, sheets: SheetChoice) -> list[Table]:
    """Read the tables in a file. A table in a layout that the profile asks for is replaced by its forms."""
    layouts = wanted_layouts(reading)
    if "redcap" in layouts and source.file.suffix in TEXT_SUFFIXES:
        data, reading = with_distinct_header(data, reading, has_dictionary=bool(source.companions))
    tables = read_tables(source.file.name, data, reading, sheets)
    if not layouts:
        return tables
    described = _describing_tables(source.companions, reading)
    if "redcap" in layouts and len(tables) > 1:
        dictionaries = [table for table in tables if part_of("redcap", list(table.values))]
        described += dictionaries
        tables = [table for table in tables if not any(table is dictionary for dictionary in dictionaries)]
    found = []
    for table in tables:
        forms = None
        # A file's only sheet or member is named after the file.
        name = table.name if len(tables) > 1 else ""
        if "items" in layouts:
            forms = items.forms(replace(table, name=name), reading, source)
        if forms is None and "secutrial" in layouts:
            forms = secutrial.forms(table, name or source.form or source.dataset, described)
        if forms is None and "redcap" in layouts:
            forms = redcap.forms(table, name or source.dataset, described)
        found += [table] if forms is None else _with_remarks(forms, table)
    return found


def _describing_tables(companions: Sequence[LandedFile], reading: Reading) -> list[Table]:
    """Read the files that describe a data file, such as its dictionary."""
    plain_reading = Reading(encoding=reading.encoding, header_row=1, label_row=False)
    tables = []
    for file in companions:
        if file.suffix == CATALOG_SUFFIX:
            continue
        try:
            tables += read_tables(file.name, file.read()[0], plain_reading)
        except TransferError as error:
            error.file = str(file)
            error.fix = f"{error.fix} To do without what it describes, list it under skip."
            raise
    return tables


def _with_remarks(forms: list[Table], table: Table) -> list[Table]:
    """Give the first form the remarks on what reading the file had to assume, so that they are shown once."""
    # The header row is certain, since the layout was recognised by it.
    assumed = [remark for remark in table.remarks if "read.header_row" not in remark]
    return [replace(form, remarks=[*assumed, *form.remarks]) for form in forms[:1]] + forms[1:]
