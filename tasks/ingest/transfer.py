"""From the files of a transfer to its datasets."""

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
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.edc.forms import read_export
from cutreview.tasks.ingest.formats import interpret, read_tables
from cutreview.tasks.ingest.landing.data_files import DataFile, data_files
from cutreview.tasks.ingest.landing.naming import (
    Stated,
    check_distinct,
    is_supplemental,
    name_of,
    name_of_form,
    possible_parents,
)
from cutreview.tasks.ingest.landing.transfer_files import LandedFile, landed_files
from cutreview.tasks.ingest.qualifiers import merge_qualifiers
from cutreview.tasks.ingest.readers.headers import names_a_subject
from cutreview.tasks.ingest.readers.registry import CATALOG_SUFFIX
from cutreview.tasks.ingest.readers.sas7bdat import Catalog, format_name, read_catalog
from cutreview.tasks.ingest.shaping import is_dropped, new_names, stacked
from cutreview.tasks.ingest.table import Table

# Notes and logs have these suffixes too.
_MAYBE_PROSE = (".txt", ".dat")


def read_file(source: DataFile) -> list[Dataset]:
    """The datasets in one file, with columns renamed and dropped. None, if it is a stray among other files."""
    try:
        return _read_file(source)
    except TransferError as error:
        error.file = error.file or str(source.file)
        raise


def _read_file(source: DataFile) -> list[Dataset]:
    file, profile = source.file, source.profile
    data, sha256 = file.read()
    may_be_stray = not source.is_alone and source.dataset not in profile.datasets
    reading = profile.dataset(source.dataset).read
    if may_be_stray and file.suffix in _MAYBE_PROSE and not _starts_like_data(data):
        return []
    sheets = frozenset(profile.datasets) if may_be_stray and source.is_beside_data else None
    tables = read_export(source, data, reading, sheets)
    catalog: Catalog = {}
    for companion in source.companions:
        catalog |= _read_catalog(companion) if companion.suffix == CATALOG_SUFFIX else {}
    datasets = []
    for table in tables:
        if table.layout:
            name = name_of_form(table.name, file, profile, alone=len(tables) == 1)
        else:
            name = name_of(_stated(table), file, profile, alone=len(tables) == 1)
        if table.format == "xlsx" and not table.layout and (own := profile.dataset(name).read) != reading:
            table = next(same for same in read_tables(file.name, data, own, sheets) if same.name == table.name)
        try:
            dataset = _dataset(table, name, profile, catalog)
        except TransferError as error:
            part = "form" if table.layout else "sheet" if table.format == "xlsx" else ""
            error.place = f"{part} '{table.name}', {error.place}" if part else error.place
            raise
        origin = SourceFile(
            name=file.name,
            sha256=sha256,
            format=table.format,
            encoding=table.encoding,
            rows=len(dataset.frame),
            readers=READERS,
        )
        datasets.append(replace(dataset, sources=(origin,), remarks=tuple(f"{file.name}: {r}" for r in table.remarks)))
    return datasets


def _stated(table: Table) -> Stated:
    def first(column: str) -> str:
        values = next((values for name, values in table.values.items() if name.upper() == column), None)
        return "" if values is None or not len(values) else (as_text(values[:1])[0].as_py() or "").upper()

    return Stated(table.name.upper(), first("STUDYID"), first("DOMAIN"), is_sheet=table.format == "xlsx")


def _read_catalog(file: LandedFile) -> Catalog:
    try:
        return read_catalog(file.read()[0])
    except TransferError as error:
        error.file, error.fix = str(file), f"{error.fix} To do without its labels, list it under skip."
        raise


def _starts_like_data(data: bytes) -> bool:
    lines = data[:20_000].replace(b"\0", b"").decode("ascii", "ignore").replace('"', "").splitlines()[:10]
    return any(mark in line and names_a_subject(line.split(mark)) for line in lines for mark in ",\t;|")


def _dataset(table: Table, name: str, profile: StudyProfile, catalog: Catalog) -> Dataset:
    settings = profile.dataset(name)
    names = new_names(list(table.values), settings, name)
    is_cdisc = not table.layout and any(new.upper() in ("USUBJID", "STUDYID") for new in names.values())
    if is_cdisc and all(map(str.isidentifier, names.values())):
        names = {old: new.upper() for old, new in names.items()}
    table.values = {new: table.values[old] for old, new in names.items()}
    table.columns = {new: table.columns[old] for old, new in names.items()}
    if is_supplemental(list(table.values)):
        _drop_qualifiers(table, profile)
    interpret(table, settings.read)
    columns = {
        column: info.model_copy(update={"value_labels": catalog.get(format_name(info.format), info.value_labels)})
        for column, info in table.columns.items()
    }
    frame = pd.DataFrame({column: as_series(values) for column, values in table.values.items()}, copy=False)
    return Dataset(name, frame, columns, table.label, layout=table.layout)


def _drop_qualifiers(table: Table, profile: StudyProfile) -> None:
    """A dropped column is not stored as a qualifier either."""
    values = {column.upper(): column_values for column, column_values in table.values.items()}
    domains, names = (as_text(values[column]).fill_null("") for column in ("RDOMAIN", "QNAM"))
    dropped = np.zeros(len(names), dtype=bool)
    for domain in domains.unique().to_pylist():
        patterns = profile.dataset(domain.upper()).drop
        for name in names.unique().to_pylist():
            if is_dropped(name, patterns):
                dropped |= mask(pc.and_(pc.equal(domains, domain), pc.equal(names, name)))
    table.values = {column: column_values.filter(~dropped) for column, column_values in table.values.items()}


def parents_of(supplemental: Dataset) -> list[str]:
    return sorted({name.upper() for name in as_text(supplemental.frame["RDOMAIN"]).unique().drop_null().to_pylist()})


def assemble(parts: list[Dataset], profile: StudyProfile) -> dict[str, Dataset]:
    """Join split datasets and merge qualifiers. What is left of a SUPP-- dataset stays one."""
    datasets = {}
    for name in sorted({part.name for part in parts}):
        own = [part for part in parts if part.name == name]
        check_distinct(name, [part.sources[0].name for part in own], profile)
        datasets[name] = stacked(own)
    for name, supplemental in list(datasets.items()):
        if not is_supplemental(list(supplemental.frame.columns)):
            continue
        left = np.ones(len(supplemental.frame), dtype=bool)
        domains = pc.utf8_upper(as_text(supplemental.frame["RDOMAIN"]))
        for domain in parents_of(supplemental):
            for parent in possible_parents(domain, list(datasets)):
                rows = np.flatnonzero(left & mask(pc.equal(domains, domain)))
                datasets[parent], placed = merge_qualifiers(datasets[parent], supplemental, rows)
                left[placed] = False
        del datasets[name]
        if left.any():
            remark = f"{left.sum():,} qualifiers have no single parent record and value, so they are listed as {name}."
            frame = supplemental.frame[left].reset_index(drop=True)
            datasets[name] = replace(supplemental, frame=frame, remarks=(*supplemental.remarks, remark))
    return datasets


@dataclass(frozen=True)
class ReadTransfer:
    datasets: dict[str, Dataset]
    left_out: list[str]
    # Files that only describe others, such as a data dictionary or an audit trail.
    set_aside: list[str]


def read_transfer(
    path: Path, profile: StudyProfile, on_file: Callable[[str], None] = lambda name: None
) -> ReadTransfer:
    parts, left_out = [], []
    files = landed_files(path, profile.skip)
    sources = data_files(files, profile)
    for source in sources:
        on_file(source.file.name)
        found = read_file(source)
        parts += found
        left_out += [] if found else [source.file.name]
    if not parts:
        raise TransferError("it holds no dataset.", file=path, fix="Check that this is the data transfer.")
    read = {source.file for source in sources}
    return ReadTransfer(assemble(parts, profile), left_out, [file.name for file in files if file not in read])
