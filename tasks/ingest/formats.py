"""Find out from its content what format a file has, and call the reader of that format."""

import re

from cutreview.schemas.encodings import UnknownEncoding, marked_encoding
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.readers import delimited, workbook
from cutreview.tasks.ingest.readers.file_format import ZIP_ARCHIVE, FileFormat
from cutreview.tasks.ingest.readers.registry import FORMATS, format_by_suffix, format_names
from cutreview.tasks.ingest.table import Table, damaged

# Files that are sent by mistake, so that the message can say what they are.
_OTHER_SIGNATURES = {
    "a PROC CPORT file, which only SAS can read": rb"\*\*COMPRESSED\*\*|.{0,200}LIB CONTROL",
    "a SAS format catalog": rb"\0{12}\xc2\xea\x81\x63",
    "an SPSS portable file": rb".{0,200}SPSS PORT FILE",
    "an Access database": rb"\0\x01\0\0Standard (Jet|ACE) DB",
    "an SQLite database": rb"SQLite format 3",
    ZIP_ARCHIVE: rb"PK\x03\x04",
    "a PDF document": rb"%PDF",
    "a web page or XML document": rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)",
    "a Git LFS pointer": rb"version https://git-lfs",
}
_CONTROL_CHARACTER = rb"[\0-\x08\x0e-\x19]"


def read_tables(name: str, data: bytes, reading: Reading, sheets: workbook.SheetChoice | None = None) -> list[Table]:
    """Return the tables in a file, with their values as the file has them. `sheets` applies to a workbook."""
    if not data.strip():
        raise damaged("the file is empty.")
    file_format = _choose_format(name, data)
    try:
        if file_format is workbook.FORMAT:
            return workbook.read_workbook(data, reading, sheets)
        return file_format.read(data, reading)
    except UnknownEncoding as error:
        raise TransferError(
            str(error),
            place=f"line {error.line}" if file_format is delimited.FORMAT else "",
            fix="Name its encoding with the setting read.encoding, such as shift_jis, gbk or cp1251.",
        ) from None


def _choose_format(name: str, data: bytes) -> FileFormat:
    """Return the format in which to read a file. Its content must agree with its suffix, if that is a known one."""
    content = _describe_content(data)
    by_content = next((file_format for file_format in FORMATS if file_format.description == content), None)
    by_suffix = format_by_suffix(name)

    if by_suffix is not None and content in by_suffix.also_accepts:
        return by_content or by_suffix
    if by_content is None:
        raise TransferError(f"it is {content}, not a dataset that can be read.", fix=f"Ask for {format_names()}.")
    if by_suffix is not None and by_suffix is not by_content:
        raise TransferError(
            f"its name says {by_suffix.description}, but it is {content}.",
            fix="Give it the right file extension, or ask the sender for the right file.",
        )
    return by_content


def _describe_content(data: bytes) -> str:
    """Return what a file is by its first bytes, such as "a Parquet file" or "a PDF document"."""
    start = data[:4096]
    for file_format in FORMATS:
        if file_format.signature and re.match(file_format.signature, start, re.DOTALL):
            return file_format.description
    for description, signature in _OTHER_SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return description
    control_characters = len(re.findall(_CONTROL_CHARACTER, start))
    if marked_encoding(start) or control_characters <= max(1, len(start) // 50):
        return delimited.FORMAT.description
    return "a binary file of an unknown kind"
