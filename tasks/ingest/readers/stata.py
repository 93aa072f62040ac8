"""The reader of Stata's `.dta` files."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from cutreview.schemas.dataset import ColumnInfo, Kind
from cutreview.schemas.encodings import decode
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.dates import sas_dates
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.readers.file_format import FileFormat
from cutreview.tasks.ingest.readers.readstat import Contents, check_last_record, read_contents
from cutreview.tasks.ingest.table import Table, damaged

_WHAT = "Stata dataset"
# Files of Stata 13 and later are enclosed in these tags.
_START = b"<stata_dta>"
_END = b"</stata_dta>"
# Files of Stata 14 and later are in UTF-8. Earlier ones state no encoding.
_IN_UTF8 = re.compile(rb"<stata_dta><header><release>(?!117)")
_SECONDS_PER_DAY = 86_400
# The format %tC counts a leap second before the first day of each of these months.
_MONTHS_AFTER_LEAP_SECONDS = (
    "1972-07", "1973-01", "1974-01", "1975-01", "1976-01", "1977-01", "1978-01", "1979-01", "1980-01",
    "1981-07", "1982-07", "1983-07", "1985-07", "1988-01", "1990-01", "1991-01", "1992-07", "1993-07",
    "1994-07", "1996-01", "1997-07", "1999-01", "2006-01", "2009-01", "2012-07", "2015-07", "2017-01",
)  # fmt: skip


def read_stata(data: bytes, reading: Reading) -> list[Table]:
    """Return the one table in a Stata file."""
    # pyreadstat does not notice a file that breaks off among its value labels.
    if data.startswith(_START) and not data.rstrip().endswith(_END):
        raise damaged(f"this {_WHAT} is truncated: its end is missing.")
    contents = _contents(data, reading)
    check_last_record(contents, data, _WHAT)

    table = Table("dta", label=contents.decoded(contents.metadata.file_label), encoding=contents.encoding)
    for column in contents.cells:
        kind: Kind = "text"
        if contents.is_text(column):
            values = contents.text(column)
        else:
            values, kind = _numeric_column(contents, column)
        info = ColumnInfo(
            kind=kind,
            label=contents.label(column),
            format=contents.display_format(column),
            value_labels=contents.value_labels(column),
        )
        table.add(contents.decoded(column), values, info)

    unlabelled = [column for column in contents.metadata.variable_to_label if not contents.value_labels(column)]
    if unlabelled and not data.startswith(_START):
        table.remarks.append(f"It lacks the value labels of {', '.join(unlabelled)}, so it may be truncated.")
    return [table]


def _contents(data: bytes, reading: Reading) -> Contents:
    """Read the file. Where it states no encoding, that is found as for a text file."""
    if _IN_UTF8.match(data):
        return read_contents(pyreadstat.read_dta, data, reading, _WHAT)
    contents = read_contents(pyreadstat.read_dta, data, reading, _WHAT, encoding="latin-1")
    texts = {contents.decoded(contents.metadata.file_label)}
    for column, cells in contents.cells.items():
        texts |= {contents.label(column), *contents.value_labels(column).values()}
        if contents.is_text(column):
            texts.update(filter(None, cells))
    _, encoding = decode("\n".join(sorted(texts)).encode("latin-1", "replace"), reading.encoding)
    return replace(contents, true_encoding=encoding)


def _numeric_column(contents: Contents, column: str) -> tuple[pa.Array, Kind]:
    """Return a numeric column's values and kind. One that holds a special missing value such as `.a` is text."""
    numbers = contents.numbers(column)
    values, kind = _as_formatted(numbers, contents.display_format(column))
    if kind == "number" and contents.metadata.readstat_variable_types[column] == "float":
        # Stata's default type has 32 bits. Through text, 1.1 stays 1.1 and gains no digits.
        values = values.cast(pa.float32()).cast(TEXT).cast(pa.float64())
    if contents.metadata.missing_user_values.get(column):
        special = [f".{cell.upper()}" if isinstance(cell, str) else None for cell in contents.cells[column]]
        values = pc.coalesce(pa.array(special, TEXT), as_text(values))
    return values, kind


def _as_formatted(numbers: np.ndarray, display_format: str) -> tuple[pa.Array, Kind]:
    """Return numbers as ISO 8601 text if their format is that of a date or a time. Stata counts from 1960, like SAS."""
    display_format = display_format.replace("%-", "%")
    if display_format.startswith(("%td", "%d")):
        return sas_dates(np.floor(numbers), "date"), "date"
    if display_format.startswith("%tm"):
        return _months(numbers), "date"
    if not display_format.startswith(("%tc", "%tC")):
        return pa.array(numbers, from_pandas=True), "number"

    seconds = np.round(numbers) / 1000
    if display_format.startswith("%tC"):
        seconds = _without_leap_seconds(seconds)
    shows_no_date = re.fullmatch(r"%t[cC](HH|Hh|hH|hh|MM|SS|[aA]\.?[mM]|[.:_s])+", display_format)
    if shows_no_date and not (np.abs(seconds) >= _SECONDS_PER_DAY).any():
        return sas_dates(seconds, "time"), "time"
    return sas_dates(seconds, "datetime"), "datetime"


def _months(months: np.ndarray) -> pa.Array:
    """Return months since January 1960 as partial dates, such as `2024-03`."""
    years, months_of_year = np.divmod(np.floor(months), 12)
    year_text = as_text(pa.array(years + 1960, from_pandas=True))
    month_text = pc.utf8_lpad(as_text(pa.array(months_of_year + 1, from_pandas=True)), 2, "0")
    return pc.binary_join_element_wise(year_text, month_text, pa.scalar("-", TEXT))


def _without_leap_seconds(seconds: np.ndarray) -> np.ndarray:
    midnights = np.array(_MONTHS_AFTER_LEAP_SECONDS, "datetime64[s]") - np.datetime64("1960-01-01")
    leap_seconds = midnights.astype(float) + np.arange(len(midnights))
    return np.asarray(seconds - np.searchsorted(leap_seconds, seconds, "right"))


FORMAT = FileFormat(
    name="Stata",
    description=f"a {_WHAT}",
    suffixes=(".dta",),
    # Before Stata 13, a file begins with its version, its byte order and a 1.
    signature=_START + rb"|[\x68-\x73][\x01\x02]\x01",
    read=read_stata,
    has_one_table=True,
    generation=2,
)
