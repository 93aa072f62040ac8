"""The reader of CDISC ODM-XML, and the test that tells it from other XML. The package `odm` does the reading."""

import re

from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.odm.export import XmlFile, read_odm_files
from cutreview.tasks.ingest.readers.file_format import FileFormat
from cutreview.tasks.ingest.table import Table

# The root element, after any byte-order mark, declaration, comment or DOCTYPE.
_PROLOG = rb"[\xef\xbb\xbf\xff\xfe\s]*+(?:(?><\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)\s*+)*+"
_ROOT = _PROLOG + rb"<(?:[\w.-]+:)?ODM[\s>]"
_DEFINE_NAMESPACE = b"http://www.cdisc.org/ns/def/"


def is_export(start: bytes) -> bool:
    """Return whether a file that starts so is ODM with data or forms. A `define.xml` is ODM too, and has neither."""
    # Without its zero bytes, UTF-16 text can be searched as ASCII.
    start = start.replace(b"\0", b"")
    if not re.match(_ROOT, start, re.DOTALL):
        return False
    return _DEFINE_NAMESPACE not in start or re.search(rb"[<:](FormDef|ClinicalData)\s", start) is not None


def read_odm(data: bytes, reading: Reading) -> list[Table]:
    """Return the datasets of an ODM file that is in memory. The files of a transfer are streamed instead."""
    return read_odm_files([XmlFile("", "", lambda: iter([data]))], reading)


FORMAT = FileFormat(
    name="ODM-XML",
    description="a CDISC ODM file",
    suffixes=(".xml", ".odm"),
    signature=_ROOT,
    read=read_odm,
    is_data=is_export,
    generation=2,
)
