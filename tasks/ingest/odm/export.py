"""Read the ODM files of a transfer as one export: metadata, snapshots and transactions, in their order."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.odm import vendors
from cutreview.tasks.ingest.odm.database import Database, Source
from cutreview.tasks.ingest.odm.design import Design
from cutreview.tasks.ingest.odm.tables import tables_of
from cutreview.tasks.ingest.odm.xml_stream import Blocks, find_encoding, parts_of
from cutreview.tasks.ingest.table import Table

_METADATA = ("Study", "AdminData")
_DATA = ("ClinicalData", "ReferenceData")


@dataclass(frozen=True)
class XmlFile:
    """One ODM file, which can be read more than once."""

    name: str
    # For messages. If it is empty, the caller names the file.
    path: str
    blocks: Blocks


@dataclass
class _Header:
    """What a file says about itself."""

    file: XmlFile
    encoding: str
    root: Element
    is_audit_feed: bool = False

    @property
    def is_snapshot(self) -> bool:
        return self.root.get("FileType", "").lower() != "transactional"


def read_odm_files(files: Sequence[XmlFile], reading: Reading) -> list[Table]:
    """Return the datasets of an export. The list is empty if no file has clinical data."""
    design = Design()
    headers = []
    metadata = {}
    for file in files:
        with _naming_file(file):
            header, metadata[file.name] = _read_beginning(file, reading)
        headers.append(header)
    headers = _in_order(headers)
    for header in headers:
        for element in metadata.pop(header.file.name):
            design.add(element)

    database = Database(design)
    for header in headers:
        with _naming_file(header.file):
            _read_data(header, database)

    tables = tables_of(database)
    if tables:
        tables[0].incomplete = _why_incomplete(headers, database)
        tables[0].remarks += filter(None, [tables[0].incomplete])
        if database.subjects and not design.items:
            tables[0].remarks.append(
                "It has no metadata, so codes have no labels. Put the study's ODM metadata beside it."
            )
    for table in tables:
        table.encoding = headers[-1].encoding
    return tables


@contextmanager
def _naming_file(file: XmlFile) -> Iterator[None]:
    try:
        yield
    except TransferError as error:
        error.file = error.file or file.path
        raise


def _read_beginning(file: XmlFile, reading: Reading) -> tuple[_Header, list[Element]]:
    """Read a file up to its data. Return its header, and its Study and AdminData elements."""
    header = _Header(file, find_encoding(file.blocks, reading.encoding), Element("ODM"))
    metadata = []
    for element, _ in parts_of(file.blocks, header.encoding):
        if element.tag == "ODM":
            header.root = element
        elif element.tag in _METADATA:
            metadata.append(element)
        elif element.tag in _DATA:
            header.is_audit_feed = vendors.is_audit_record(element)
            break
    return header, metadata


def _in_order(headers: list[_Header]) -> list[_Header]:
    """Sort files by the time they were made, but never before the file that their PriorFileOID names."""
    waiting = sorted(headers, key=lambda header: header.root.get("CreationDateTime", ""))
    ordered = []
    while waiting:
        waiting_oids = {header.root.get("FileOID", "") for header in waiting}
        ready = (header for header in waiting if header.root.get("PriorFileOID") not in waiting_oids)
        ordered.append(next(ready, waiting[0]))
        waiting.remove(ordered[-1])
    return ordered


def _read_data(header: _Header, database: Database) -> None:
    database.is_from_redcap |= vendors.is_from_redcap(header.root)
    source = None
    for element, line in parts_of(header.file.blocks, header.encoding):
        try:
            if element.tag in _DATA:
                version = (element.get("StudyOID", ""), element.get("MetaDataVersionOID", ""))
                source = Source(header.file.name, header.is_snapshot, version)
            elif source is None:
                continue
            elif element.tag == "SubjectData":
                database.add_subject(element, source)
            elif element.tag == "ItemGroupData":
                database.add_row(element, source)
            elif element.tag in _METADATA:
                # The standard has metadata first, but some files have a Study before each ClinicalData.
                database.design.add(element)
        except TransferError as error:
            error.place = f"the {element.tag} that starts on line {line:,}"
            raise


def _why_incomplete(headers: list[_Header], database: Database) -> str:
    """Return why the files may hold only a part of the database, or empty text if nothing suggests that."""
    file_oids = {header.root.get("FileOID") for header in headers}
    for header in headers:
        prior = header.root.get("PriorFileOID")
        if prior and prior not in file_oids and not header.is_snapshot:
            return f"It holds only the changes since the file with the FileOID {prior}, which is not in the transfer."
    if database.without_beginning:
        example = min(database.without_beginning)
        return f"It holds only increments: it changes data that no file has inserted, as for the SubjectKey {example}."
    if any(header.is_audit_feed for header in headers):
        return "It is from an audit feed, which comes in pages, and so may not be the whole database."
    return ""
