"""Rewrite columns of dates in any spelling as ISO 8601. The order of day and month is never guessed."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.dates import day_range, sas_dates, spelt_date, to_iso
from cutreview.tasks.columns.meanings.names import is_date_name, is_identifier, is_iso_date_name
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.number_spellings import all_match, first_match
from cutreview.tasks.ingest.table import Table

# These spellings need their column's style, which is the order of day and month and the century.
# In each, the four groups are the fields of `_DateParts`.
_CLOCK = r"((?:[T:, ]+\d\d?:\d\d[\d:.]*(?: ?[AaPp][Mm])?)?)$"
_NUMERIC = r"(?i)^(\d\d?|UNK?|UK)[-/.](\d\d?|UNK?|UK)[-/.](\d{4})" + _CLOCK  # 01/02/2024
_NUMERIC_SHORT = r"^(\d\d?)/(\d\d?)/(\d\d)" + _CLOCK  # 01/02/24
_NAMED_SHORT = r"(?i)^(\d\d?)[- ]?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[- ]?(\d\d)" + _CLOCK  # 01-Feb-24
_AMBIGUOUS = f"{_NUMERIC}|{_NUMERIC_SHORT}|{_NAMED_SHORT}"

# A quick, loose test that spares most text columns any further work.
_DATE_LIKE = r"\d[-/.]\w{1,9}[-/.]\w|^\d{4}-[\d-]*-$|(?i)(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|un)\D*\d"

# Dates without separators, such as 20240131, and the ISO text for each.
_YEAR = r"^((?:19|20)\d\d)"
_MONTH = r"(0[1-9]|1[012])"
_DAY = r"(0[1-9]|[12]\d|3[01])"
_HOUR_AND_MINUTE = r"[T ]?([01]\d|2[0-3]):?([0-5]\d)"
_UNKNOWN = r"(?i:00|99|UNK?|UK|XX|--)"
_COMPACT = {
    f"{_YEAR}{_MONTH}{_DAY}{_HOUR_AND_MINUTE}:?([0-5]\\d)$": r"\1-\2-\3T\4:\5:\6",
    f"{_YEAR}{_MONTH}{_DAY}{_HOUR_AND_MINUTE}$": r"\1-\2-\3T\4:\5",
    f"{_YEAR}{_MONTH}{_DAY}$": r"\1-\2-\3",
    f"{_YEAR}{_MONTH}{_UNKNOWN}?$": r"\1-\2",
    f"{_YEAR}{_UNKNOWN}{_UNKNOWN}$": r"\1",
}

# A count of days, as Excel and SAS store a date.
_SERIAL_NUMBER = r"^[1-7]\d{4}(\.\d+)?$"
_EXCEL_DAYS_BEFORE_SAS = 21_916
_SECONDS_PER_DAY = 86_400


class _DateParts(NamedTuple):
    """An ambiguous date as it is written. One of `first` and `second` is the day, and the other is the month."""

    first: str
    second: str
    year: str
    clock: str


def read_dates(table: Table, reading: Reading) -> None:
    """Rewrite the dates in `table` as ISO 8601 text, in each column whose type the file does not state otherwise."""
    for name in table.values:
        info = table.columns[name]
        is_plain_text = info.kind == "text" and table.values[name].type == TEXT
        if not (info.inferred or is_plain_text):
            continue
        if is_date_name(name):
            _read_dates_from_digits(table, name, reading)
        if table.values[name].type == TEXT and not is_identifier(name):
            _read_dates_from_text(table, name, reading)


def dates_in_style(text: pa.Array, style: str) -> pa.Array:
    """Return ISO text for each ambiguous date, read in a style such as `dmy 1940`. Other text stays."""
    order, year_cutoff = style.split()
    first_year = int(year_cutoff)

    def as_iso(date: str) -> str:
        day, month, year, clock = _split_date(date)
        if order == "mdy" and not re.match(_NAMED_SHORT, date):
            day, month = month, day
        full_year = int(year)
        if len(year) != 4:
            full_year = first_year + (full_year - first_year) % 100
        return spelt_date(f"{full_year:04}/{month}/{day}{clock}") or date

    is_ambiguous = mask(pc.match_substring_regex(text, _AMBIGUOUS))
    dates = [as_iso(date) for date in text.filter(is_ambiguous).to_pylist()]
    return pc.replace_with_mask(text, is_ambiguous, pa.array(dates, TEXT))


def compact_dates(text: pa.Array) -> pa.Array:
    """Return ISO text for `20240131`, `202401` and `202401310930`. Other text stays."""
    if first_match(text, r"^\d{4}[^-]") is not None:
        for pattern, iso in _COMPACT.items():
            text = pc.replace_substring_regex(text, pattern, iso)
    return text


def _read_dates_from_text(table: Table, name: str, reading: Reading) -> None:
    """Rewrite a column's dates, if it has the name of a date or at least half its distinct values are dates."""
    encoded = table.values[name].dictionary_encode()
    distinct = encoded.dictionary
    if first_match(distinct, _DATE_LIKE) is None:
        return
    is_ambiguous = mask(pc.match_substring_regex(distinct, _AMBIGUOUS))
    iso = to_iso(distinct)
    is_date = is_ambiguous | ~day_range(iso).missing
    if is_date.mean() < 0.5 and not is_date_name(name):
        return
    if is_ambiguous.any():
        style = _find_style(table, name, distinct.filter(is_ambiguous).to_pylist(), reading)
        table.update_info(name, date_style=style)
        iso = dates_in_style(iso, style)
    if not iso.equals(distinct):
        table.values[name] = iso.take(encoded.indices)


def _split_date(date: str) -> _DateParts:
    """Return the parts of a date that matches `_AMBIGUOUS`."""
    matches = (re.match(pattern, date) for pattern in (_NUMERIC, _NUMERIC_SHORT, _NAMED_SHORT))
    match = next(match for match in matches if match)
    return _DateParts(*match.groups())


def _find_style(table: Table, name: str, dates: list[str], reading: Reading) -> str:
    """Return the order of day and month, and the first year that two digits can mean: `dmy 1940`."""
    parts_by_date = {date: _split_date(date) for date in dates}
    numeric_dates = {date: parts for date, parts in parts_by_date.items() if not re.match(_NAMED_SHORT, date)}
    order = _find_order(table, name, numeric_dates, reading.date_order)
    first_year = reading.year_cutoff
    if any(len(parts.year) == 2 for parts in parts_by_date.values()):
        table.remarks.append(
            f"Two-digit years in {name} were read as {first_year} to {first_year + 99} (setting: read.year_cutoff)."
        )
    return f"{order} {first_year}"


def _find_order(table: Table, name: str, dates: dict[str, _DateParts], stated: str | None) -> str:
    """Return `dmy` or `mdy`, from the setting or from the dates. Raise an error if neither settles it."""

    def error_at(date: str, cause: str, fix: str) -> TransferError:
        row = pc.index(table.values[name], date).as_py()
        return TransferError(f"'{date}' {cause}", place=table.place(name, row), fix=fix)

    day_first = [date for date, parts in dates.items() if _must_be_day(parts.first) and not _must_be_day(parts.second)]
    day_second = [date for date, parts in dates.items() if _must_be_day(parts.second) and not _must_be_day(parts.first)]

    if stated:
        agreeing, disagreeing = (day_first, day_second) if stated == "dmy" else (day_second, day_first)
        if disagreeing and not agreeing:
            raise error_at(disagreeing[0], f"is not in the order {stated}.", "Correct the setting read.date_order.")
        return stated

    fix = "Set read.date_order to dmy or mdy."
    if day_first and day_second:
        raise error_at(day_second[0], f"has the month first, but '{day_first[0]}' has the day first.", fix)
    if day_first:
        return "dmy"
    if day_second:
        return "mdy"
    for date, parts in dates.items():
        order_matters = parts.first.lstrip("0") != parts.second.lstrip("0")
        if order_matters and not _must_be_day(parts.first):
            raise error_at(date, "could be day first or month first, and no value in the column shows which.", fix)
    # Either order gives the same result.
    return "dmy"


def _must_be_day(part: str) -> bool:
    return part.isdigit() and int(part) > 12


def _read_dates_from_digits(table: Table, name: str, reading: Reading) -> None:
    """Rewrite the dates that are written as digits alone, or as the day counts of Excel or SAS.

    How one value is read does not depend on the column's other values.
    """
    encoded = table.values[name].dictionary_encode()
    distinct = as_text(encoded.dictionary)
    dates = compact_dates(distinct)
    is_serial = mask(pc.match_substring_regex(distinct, _SERIAL_NUMBER))
    if table.columns[name].inferred and is_serial.any():
        if reading.date_origin:
            serial_dates = _dates_from_serial_numbers(distinct.filter(is_serial), reading.date_origin)
            dates = pc.replace_with_mask(dates, is_serial, serial_dates)
        else:
            _report_serial_numbers(table, name, distinct)

    # A column of years alone is not rewritten, but it must become text.
    if dates.equals(distinct) and not _are_all_years(distinct):
        return
    not_a_date = first_match(dates, r"^(\d{6}|\d{8})$")
    if not_a_date is not None:
        table.remarks.append(
            f"Digits in {name} were read as dates with the year first, but '{dates[not_a_date]}' is none and was kept."
        )
    if table.columns[name].kind == "number":
        table.update_info(name, kind="text")
    table.values[name] = dates.take(encoded.indices)


def _are_all_years(text: pa.Array) -> bool:
    return len(text) > 0 and all_match(text, _YEAR + "$")


def _dates_from_serial_numbers(text: pa.Array, origin: str) -> pa.Array:
    days = text.cast(pa.float64()).to_numpy()
    if origin == "excel":
        days = days - _EXCEL_DAYS_BEFORE_SAS
    has_time = days % 1 > 0
    datetimes = sas_dates(np.round(days * _SECONDS_PER_DAY), "datetime")
    return pc.if_else(has_time, datetimes, sas_dates(days, "date"))


def _report_serial_numbers(table: Table, name: str, distinct: pa.Array) -> None:
    """Report day counts whose origin is unknown: an error in a --DTC column of numbers alone, or else a remark."""
    text = as_text(table.values[name])
    row = first_match(text, _SERIAL_NUMBER) or 0
    cause = f"'{text[row]}' looks like a date's serial number, which Excel counts from 1900 and SAS from 1960."
    fix = "Set read.date_origin to excel or sas, or ask for the file with formatted dates."
    if is_iso_date_name(name) and all_match(distinct, r"^\d{4}([\d.]*|-\d\d)$"):
        raise TransferError(cause, place=table.place(name, row), fix=fix)
    table.remarks.append(f"Column {name} holds numbers that were kept as they are: {cause} {fix}")
