"""Read one file, or all the files of a transfer, as named datasets."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cutreview.schemas.dataset import READERS, Dataset, SourceFile
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import as_series, mask
from cutreview.tasks.columns.meanings.names import is_supplemental
from cutreview.tasks.columns.names import matches_any
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.assembly import assemble
from cutreview.tasks.ingest.edc.forms import read_export
from cutreview.tasks.ingest.edc.inactive import remove_inactive_lines
from cutreview.tasks.ingest.edc.openclinica_header import header_in_text
from cutreview.tasks.ingest.interpreting import interpret
from cutreview.tasks.ingest.landing.accounting import FileAccount, account_for_files
from cutreview.tasks.ingest.landing.data_files import DataFile, data_files
from cutreview.tasks.ingest.landing.later_formats import named_apart
from cutreview.tasks.ingest.landing.naming import NameClues, name_of_form, name_of_table
from cutreview.tasks.ingest.landing.odm_files import is_odm, read_odm_export
from cutreview.tasks.ingest.landing.transfer_files import LandedFile, every_file, landed_files
from cutreview.tasks.ingest.readers.delimited import starts_like_data
from cutreview.tasks.ingest.readers.registry import TEXT_SUFFIXES
from cutreview.tasks.ingest.readers.sas_programs import Formats
from cutreview.tasks.ingest.readers.workbook import SheetChoice, read_sheet_again
from cutreview.tasks.ingest.shaping import new_names
from cutreview.tasks.ingest.table import Table
from cutreview.tasks.ingest.value_labels import label_by_columns, label_by_formats, read_formats


@dataclass(frozen=True)
class ReadTransfer:
    """The datasets of a transfer, and the names of its files that gave none."""

    datasets: dict[str, Dataset]
    # Files that turned out to hold no data, such as notes.
    left_out: list[str]
    # Files that only describe others, such as a data dictionary or an audit trail.
    set_aside: list[str]
    files: FileAccount


def read_transfer(
    path: Path, profile: StudyProfile, on_file: Callable[[str], None] = lambda name: None
) -> ReadTransfer:
    """Read a whole transfer in memory, outside a study run.

    `on_file` is called with each file's name before the file is read, to show progress.
    """
    files = landed_files(path, profile.skip)
    sources = data_files(files, profile)
    parts = []
    left_out = []
    sheets_not_read = {}
    for source in sources:
        on_file(source.file.name)
        sheets = SheetChoice()
        datasets = read_file(source, sheets)
        parts += datasets
        if sheets.not_read is not None:
            sheets_not_read[source.file.name] = sheets.not_read
        if not datasets:
            left_out.append(source.file.name)
    if not parts:
        raise TransferError("it contains no dataset.", file=path, fix="Check that this is the data transfer.")
    files_read = {source.file for source in sources}
    set_aside = [file.name for file in files if file not in files_read]
    used = {file.name for file in files} - set(left_out)
    account = account_for_files(every_file(path, profile.skip), profile.skip, used, sheets_not_read)
    return ReadTransfer(assemble(named_apart(parts, profile), profile), left_out, set_aside, account)


def read_file(source: DataFile, sheets: SheetChoice | None = None) -> list[Dataset]:
    """Return the datasets in one file, with columns renamed and dropped.

    The list is empty if the file is a note or a specification among other files. For a workbook, `sheets` gets the
    names of the sheets that were not read.
    """
    try:
        return _read_file(source, sheets or SheetChoice())
    except TransferError as error:
        error.file = error.file or str(source.file)
        raise


def _read_file(source: DataFile, sheets: SheetChoice) -> list[Dataset]:
    file = source.file
    profile = source.profile
    is_streamed = is_odm(file)
    data, sha256 = (b"", file.sha256 or file.digest()) if is_streamed else file.read()
    reading = profile.dataset(source.dataset).read

    # A file is certainly meant as data if it came alone, or if the profile names it.
    may_be_document = not source.is_alone and source.dataset not in profile.datasets
    if may_be_document and _is_text_without_data(file, data):
        return []
    if may_be_document and source.is_beside_data:
        sheets.wanted = frozenset(profile.datasets)
    if is_streamed:
        tables = read_odm_export([file, *source.companions], reading)
    else:
        tables = read_export(source, data, reading, sheets)
    formats = read_formats(source.companions)

    datasets = []
    for table in tables:
        name = _dataset_name(table, source, alone=len(tables) == 1)
        if table.format == "xlsx" and not table.layout:
            # Only now is it known which dataset the sheet is, and that one may have other settings.
            sheet_reading = profile.dataset(name).read
            if sheet_reading != reading:
                table = read_sheet_again(data, table, sheet_reading, sheets)
        try:
            dataset = _as_dataset(table, name, profile, formats)
        except TransferError as error:
            error.place = _place_in_file(table, error.place)
            raise
        source_file = SourceFile(
            name=file.name,
            sha256=sha256,
            format=table.format,
            encoding=table.encoding,
            rows=len(dataset.frame) + table.inactive_rows,
            readers=READERS,
            incomplete=table.incomplete,
        )
        remarks = tuple(f"{file.name}: {remark}" for remark in table.remarks)
        datasets.append(replace(dataset, sources=(source_file,), remarks=remarks))
    return datasets


def _is_text_without_data(file: LandedFile, data: bytes) -> bool:
    """Return whether a file such as `README.txt` is a note or a log, and not a dataset."""
    if file.suffix not in TEXT_SUFFIXES or file.is_certainly_data:
        return False
    return not starts_like_data(data) and header_in_text(data) is None


def _dataset_name(table: Table, source: DataFile, *, alone: bool) -> str:
    if table.layout:
        return name_of_form(table.name, source.file, source.profile, alone=alone)
    clues = NameClues(
        table_name=table.name.upper(),
        study=_first_value(table, "STUDYID"),
        domain=_first_value(table, "DOMAIN"),
        is_sheet=table.format == "xlsx",
    )
    return name_of_table(clues, source.file, source.profile, alone=alone)


def _first_value(table: Table, column: str) -> str:
    """Return a column's first value in upper case, or empty text if there is none."""
    values = next((values for name, values in table.values.items() if name.upper() == column), None)
    if values is None or not len(values):
        return ""
    text: str = as_text(values[:1])[0].as_py() or ""
    return text.upper()


def _place_in_file(table: Table, place_in_table: str) -> str:
    if table.layout:
        return f"form '{table.name}', {place_in_table}"
    if table.format == "xlsx":
        return f"sheet '{table.name}', {place_in_table}"
    return place_in_table


def _as_dataset(table: Table, name: str, profile: StudyProfile, formats: Formats) -> Dataset:
    """Apply the dataset's settings to `table`, which is changed, and return it as a dataset."""
    settings = profile.dataset(name)
    if settings.read.layout != "plain":
        remove_inactive_lines(table)
    label_by_formats(table, formats)
    names = new_names(list(table.values), settings, name)
    is_cdisc = not table.layout and any(new.upper() in ("USUBJID", "STUDYID") for new in names.values())
    if is_cdisc and all(new.isidentifier() for new in names.values()):
        names = {old: new.upper() for old, new in names.items()}
    table.values = {new: table.values[old] for old, new in names.items()}
    table.columns = {new: table.columns[old] for old, new in names.items()}
    if is_supplemental(list(table.values)):
        _drop_qualifiers(table, profile)
    interpret(table, settings.read)
    label_by_columns(table)

    queries = Dataset(table.queries.name, _frame(table.queries), table.queries.columns) if table.queries else None
    return Dataset(name, _frame(table), table.columns, table.label, layout=table.layout, queries=queries)


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame({column: as_series(values) for column, values in table.values.items()}, copy=False)


def _drop_qualifiers(table: Table, profile: StudyProfile) -> None:
    """Remove the rows of a SUPP-- table whose QNAM their parent's `drop` names, so that they are never stored."""
    by_upper_name = {column.upper(): values for column, values in table.values.items()}
    domains = as_text(by_upper_name["RDOMAIN"]).fill_null("")
    names = as_text(by_upper_name["QNAM"]).fill_null("")
    dropped = np.zeros(len(names), dtype=bool)
    for domain in domains.unique().to_pylist():
        patterns = profile.dataset(domain.upper()).drop
        for name in names.unique().to_pylist():
            if matches_any(name, patterns):
                dropped |= mask(pc.and_(pc.equal(domains, domain), pc.equal(names, name)))
    table.values = {column: values.filter(~dropped) for column, values in table.values.items()}
