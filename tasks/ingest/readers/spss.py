"""The reader of SPSS's `.sav` and `.zsav` files."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from cutreview.schemas.dataset import ColumnInfo, Kind
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.dates import sas_dates
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.readers.file_format import FileFormat
from cutreview.tasks.ingest.readers.readstat import Contents, check_last_record, read_contents
from cutreview.tasks.ingest.table import Table

_WHAT = "SPSS dataset"
_FORMAT_NAMES: dict[Kind, str] = {"datetime": "DATETIME|YMDHMS", "time": "[DM]?TIME", "date": "[AEJS]?DATE|MOYR"}
_SECONDS_PER_DAY = 86_400
# SPSS counts seconds from 14 October 1582, and SAS from 1 January 1960.
_SECONDS_BEFORE_SAS = 137_775 * _SECONDS_PER_DAY


def read_spss(data: bytes, reading: Reading) -> list[Table]:
    """Return the one table in an SPSS file."""
    contents = read_contents(pyreadstat.read_sav, data, reading, _WHAT)
    check_last_record(contents, data, _WHAT)
    table = Table("sav", label=contents.decoded(contents.metadata.file_label), encoding=contents.encoding)
    for column in contents.cells:
        values, info = _column(contents, column)
        table.add(contents.decoded(column), values, info)
    return [table]


def _column(contents: Contents, column: str) -> tuple[pa.Array, ColumnInfo]:
    """Return a column's values and description.

    A code that the file declares as missing, such as -99, becomes the special missing value `.M(-99)`. So it is
    never taken for a result, and a change from one such code to another still shows.
    """
    display_format = contents.display_format(column)
    kind: Kind = "text"
    if contents.is_text(column):
        codes = values = as_text(contents.text(column))
    else:
        numbers = contents.numbers(column)
        codes = pa.array(numbers, from_pandas=True)
        values, kind = _as_formatted(numbers, display_format)

    value_labels = contents.value_labels(column)
    is_missing = np.zeros(len(codes), dtype=bool)
    for bounds in contents.metadata.missing_ranges.get(column, []):
        is_missing |= mask(pc.and_(pc.greater_equal(codes, bounds["lo"]), pc.less_equal(codes, bounds["hi"])))
    if is_missing.any():
        missing_codes = as_text(codes.filter(is_missing)).to_pylist()
        special = {code: f".M({code})" for code in sorted(set(missing_codes))}
        value_labels |= {value: value_labels.get(code, f"Missing ({code})") for code, value in special.items()}
        replacements = pa.array([special[code] for code in missing_codes], TEXT)
        values = pc.replace_with_mask(as_text(values), is_missing, replacements)
    return values, ColumnInfo(kind=kind, label=contents.label(column), format=display_format, value_labels=value_labels)


def _as_formatted(numbers: np.ndarray, display_format: str) -> tuple[pa.Array, Kind]:
    """Return numbers as ISO 8601 text if their format is that of a date or a time."""
    name = display_format.rstrip("0123456789.")
    kind = next((kind for kind, pattern in _FORMAT_NAMES.items() if re.fullmatch(pattern, name)), None)
    if kind is None:
        return pa.array(numbers, from_pandas=True), "number"
    if kind == "time":
        return sas_dates(numbers, kind), kind
    seconds = numbers - _SECONDS_BEFORE_SAS
    if kind == "datetime":
        return sas_dates(seconds, kind), kind
    dates = sas_dates(np.floor(seconds / _SECONDS_PER_DAY), kind)
    if name == "MOYR":
        dates = pc.replace_substring_regex(dates, r"^(\d{4}-\d\d)-01$", r"\1")
    return dates, kind


FORMAT = FileFormat(
    name="SPSS",
    description=f"an {_WHAT}",
    suffixes=(".sav", ".zsav"),
    signature=rb"\$FL[23]",
    read=read_spss,
    has_one_table=True,
    generation=2,
)
