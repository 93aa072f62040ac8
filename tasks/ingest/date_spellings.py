"""Columns of dates in any spelling, respelt as ISO 8601. Day and month are never guessed."""

import re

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

_CLOCK = r"((?:[T:, ]+\d\d?:\d\d[\d:.]*(?: ?[AaPp][Mm])?)?)$"
_NUMERIC = r"(?i)^(\d\d?|UNK?|UK)[-/.](\d\d?|UNK?|UK)[-/.](\d{4})" + _CLOCK
_NUMERIC_SHORT = r"^(\d\d?)/(\d\d?)/(\d\d)" + _CLOCK
_NAMED_SHORT = r"(?i)^(\d\d?)[- ]?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[- ]?(\d\d)" + _CLOCK
_DOUBTFUL = f"{_NUMERIC}|{_NUMERIC_SHORT}|{_NAMED_SHORT}"
_DATE_LIKE = r"\d[-/.]\w{1,9}[-/.]\w|^\d{4}-[\d-]*-$|(?i)(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|un)\D*\d"
_YEAR, _MONTH, _DAY = r"^((?:19|20)\d\d)", r"(0[1-9]|1[012])", r"(0[1-9]|[12]\d|3[01])"
_MINUTE, _UNKNOWN = r"[T ]?([01]\d|2[0-3]):?([0-5]\d)", r"(?i:00|99|UNK?|UK|XX|--)"
_COMPACT = {
    f"{_YEAR}{_MONTH}{_DAY}{_MINUTE}:?([0-5]\\d)$": r"\1-\2-\3T\4:\5:\6",
    f"{_YEAR}{_MONTH}{_DAY}{_MINUTE}$": r"\1-\2-\3T\4:\5",
    f"{_YEAR}{_MONTH}{_DAY}$": r"\1-\2-\3",
    f"{_YEAR}{_MONTH}{_UNKNOWN}?$": r"\1-\2",
    f"{_YEAR}{_UNKNOWN}{_UNKNOWN}$": r"\1",
}
_SERIAL = r"^[1-7]\d{4}(\.\d+)?$"
_EXCEL_DAYS_BEFORE_SAS = 21_916


def read_dates(table: Table, reading: Reading) -> None:
    for name, values in table.values.items():
        info = table.columns[name]
        if is_date_name(name) and (info.inferred or (info.kind == "text" and values.type == TEXT)):
            values = table.values[name] = _from_numbers(table, name, values, reading)
        if values.type != TEXT or is_identifier(name) or not (info.inferred or info.kind == "text"):
            continue
        encoded = values.dictionary_encode()
        distinct = encoded.dictionary
        if first_match(distinct, _DATE_LIKE) is None:
            continue
        doubtful, iso = mask(pc.match_substring_regex(distinct, _DOUBTFUL)), to_iso(distinct)
        if (doubtful | ~day_range(iso).missing).mean() < 0.5 and not is_date_name(name):
            continue
        if doubtful.any():
            style = _style(table, name, distinct.filter(doubtful).to_pylist(), reading)
            table.columns[name] = table.columns[name].model_copy(update={"date_style": style})
            iso = dates_in_style(iso, style)
        if not iso.equals(distinct):
            table.values[name] = iso.take(encoded.indices)


def _parts(date: str) -> tuple[str, ...]:
    """The first and second part, the year and the time."""
    return next(found.groups() for p in (_NUMERIC, _NUMERIC_SHORT, _NAMED_SHORT) if (found := re.match(p, date)))


def _style(table: Table, name: str, dates: list[str], reading: Reading) -> str:
    """The order of day and month, and the first year that two digits can mean: `dmy 1940`."""
    parts, first = {date: _parts(date) for date in dates}, reading.year_cutoff
    numeric = {date: own[:2] for date, own in parts.items() if not re.match(_NAMED_SHORT, date)}
    order = _order(table, name, numeric, reading.date_order)
    if any(len(year) == 2 for _, _, year, _ in parts.values()):
        table.remarks.append(
            f"Two-digit years in {name} were read as {first} to {first + 99} (setting: read.year_cutoff)."
        )
    return f"{order} {first}"


def dates_in_style(text: pa.Array, style: str) -> pa.Array:
    """ISO text for each date that needs its column's style to be read. Other text stays."""
    order, first_year = style.split()[0], int(style.split()[1])

    def settled(date: str) -> str:
        day, month, year, clock = _parts(date)
        if order == "mdy" and not re.match(_NAMED_SHORT, date):
            day, month = month, day
        full_year = int(year) if len(year) == 4 else first_year + (int(year) - first_year) % 100
        return spelt_date(f"{full_year:04}/{month}/{day}{clock}") or date

    doubtful = mask(pc.match_substring_regex(text, _DOUBTFUL))
    return pc.replace_with_mask(text, doubtful, pa.array(map(settled, text.filter(doubtful).to_pylist()), TEXT))


def _order(table: Table, name: str, dates: dict[str, tuple[str, ...]], stated: str | None) -> str:
    def refuse(date: str, cause: str, fix: str) -> TransferError:
        place = table.place(name, pc.index(table.values[name], date).as_py())
        return TransferError(f"'{date}' {cause}", place=place, fix=fix)

    def past_twelve(part: str) -> bool:
        return part.isdigit() and int(part) > 12

    proof = {
        "dmy": [date for date, (one, other) in dates.items() if past_twelve(one) and not past_twelve(other)],
        "mdy": [date for date, (one, other) in dates.items() if past_twelve(other) and not past_twelve(one)],
    }
    shown = [order for order, examples in proof.items() if examples]
    if stated and shown and stated not in shown:
        raise refuse(proof[shown[0]][0], f"is not in the order {stated}.", "Correct the setting read.date_order.")
    if stated or len(shown) == 1:
        return stated or shown[0]
    fix = "Set read.date_order to dmy or mdy."
    if shown:
        raise refuse(proof["mdy"][0], f"has the month first, but '{proof['dmy'][0]}' has the day first.", fix)
    for date, (one, other) in dates.items():
        if one.lstrip("0") != other.lstrip("0") and not past_twelve(one):
            raise refuse(date, "could be day first or month first, and no value in the column settles it.", fix)
    return "dmy"


def compact_dates(text: pa.Array) -> pa.Array:
    """ISO text for `20240131`, `202401` and `202401310930`. Other text stays."""
    if first_match(text, r"^\d{4}[^-]") is not None:
        for pattern, iso in _COMPACT.items():
            text = pc.replace_substring_regex(text, pattern, iso)
    return text


def _from_numbers(table: Table, name: str, values: pa.Array, reading: Reading) -> pa.Array:
    """Dates written as digits alone, or as the day counts of Excel or SAS. Each is read whatever the others are."""
    encoded = values.dictionary_encode()
    text = as_text(encoded.dictionary)
    dates, counts = compact_dates(text), mask(pc.match_substring_regex(text, _SERIAL)) & table.columns[name].inferred
    if counts.any() and reading.date_origin:
        days = text.filter(counts).cast(pa.float64()).to_numpy()
        days = days - _EXCEL_DAYS_BEFORE_SAS * (reading.date_origin == "excel")
        spelt = pc.if_else(days % 1 > 0, sas_dates(np.round(days * 86_400), "datetime"), sas_dates(days, "date"))
        dates = pc.replace_with_mask(dates, counts, spelt)
    elif counts.any():
        row = first_match(as_text(values), _SERIAL) or 0
        serial = as_text(values)[row]
        cause = f"'{serial}' looks like a date's serial number, which Excel counts from 1900 and SAS from 1960."
        fix = "Set read.date_origin to excel or sas, or ask for the file with formatted dates."
        if is_iso_date_name(name) and all_match(text, r"^\d{4}([\d.]*|-\d\d)$"):
            raise TransferError(cause, place=table.place(name, row), fix=fix)
        table.remarks.append(f"Column {name} holds numbers that were kept as they are: {cause} {fix}")
    if dates.equals(text) and not (len(text) and all_match(text, _YEAR + "$")):
        return values
    if (odd := first_match(dates, r"^(\d{6}|\d{8})$")) is not None:
        table.remarks.append(
            f"Digits in {name} were read as dates with the year first, but '{dates[odd]}' is none and was kept."
        )
    if table.columns[name].kind == "number":
        table.columns[name] = table.columns[name].model_copy(update={"kind": "text"})
    return dates.take(encoded.indices)
