"""The list of the file formats that cutreview reads.

To add a format, write a module in this folder that defines `FORMAT = FileFormat(...)`, and add the module's name
to `READER_MODULES`. All lists of suffixes, and all messages that list the formats, are made from that.
"""

from importlib import import_module
from pathlib import PurePosixPath

from cutreview.tasks.ingest.readers import delimited
from cutreview.tasks.ingest.readers.file_format import FileFormat

# Signatures are tried in this order, and messages list the formats in this order. A new format goes last.
READER_MODULES = (
    "xpt",
    "sas7bdat",
    "delimited",
    "workbook",
    "parquet",
    "dataset_json",
    "compressed_json",
    "stata",
    "spss",
    "odm",
)

FORMATS: tuple[FileFormat, ...] = tuple(import_module(f"{__package__}.{name}").FORMAT for name in READER_MODULES)

_BY_SUFFIX = {suffix: file_format for file_format in FORMATS for suffix in file_format.suffixes}

GENERATION = max(file_format.generation for file_format in FORMATS)
DATA_SUFFIXES = tuple(_BY_SUFFIX)
TEXT_SUFFIXES = delimited.FORMAT.suffixes
# A SAS format catalog holds value labels for other files, and no dataset.
CATALOG_SUFFIX = ".sas7bcat"
# So may a SAS program and an SPSS syntax file.
SAS_SUFFIX = ".sas"
SYNTAX_SUFFIX = ".sps"
PROGRAM_SUFFIXES = (SAS_SUFFIX, SYNTAX_SUFFIX)


def format_by_suffix(file_name: str) -> FileFormat | None:
    """Return the format that a file's suffix stands for, or None if no format has that suffix."""
    return _BY_SUFFIX.get(PurePosixPath(file_name).suffix.lower())


def generation_of(file_name: str) -> int:
    """Return the generation of the format that a file's suffix stands for."""
    file_format = format_by_suffix(file_name)
    return file_format.generation if file_format else 1


def format_names() -> str:
    """Return the names of all formats for a message, in the form "A, B or C"."""
    names = list(dict.fromkeys(file_format.name for file_format in FORMATS))
    return f"{', '.join(names[:-1])} or {names[-1]}"
