"""Correct the values that version 1 of the readers misread, for stored cuts whose files are gone.

Such a cut cannot be read again. So each correction here gives what the current readers may have given for a
stored value, and a difference that one of them explains is not counted as a change.
"""

from collections.abc import Callable
from functools import partial

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.dates import SAS_EPOCH_DAYS, day_range, sas_dates
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.date_spellings import dates_in_style
from cutreview.tasks.ingest.number_styles import COMMA, POINT, plainly, signed

# A function that writes a column of text in another way.
Respelling = Callable[[pa.Array], pa.Array]

_BYTE_ORDER_MARK = "\ufeff"
_DAY_BEFORE_TIME = "2000-01-01T"


def mends(file_format: str, now: ColumnInfo) -> list[Respelling]:
    """Return the corrections that may apply to a column from a file of this format.

    `now` describes the column as the current readers give it.
    """
    if file_format in ("xpt", "sas7bdat"):
        return [_by_sas_calendar]
    if file_format == "parquet":
        return []
    if file_format == "dataset-json":
        return [_by_sas_calendar, partial(plainly, style=POINT)]

    corrections: list[Respelling]
    if file_format == "xlsx":
        corrections = [_rounded_to_second]
    else:
        corrections = [_unescaped, partial(_read_unquoted, now=now)]
    # In version 1, other columns decided whether `1,015` was a thousand or one, and `1,2` a number or two codes.
    if now.number_style == COMMA:
        corrections.append(_as_thousandths)
    elif now.kind == "text" and not now.number_style:
        corrections += [_with_decimal_comma, _with_comma_and_three_places, _with_thousands_comma]
    corrections.append(_lone_point_as_missing)
    return corrections


def unquoted(text: pa.Array) -> pa.Array:
    """Remove what version 1 kept by mistake: single quotes, and byte-order marks with the quotes after them."""
    text = pc.replace_substring_regex(text, f'(?s)^{_BYTE_ORDER_MARK}"(.*)"{_BYTE_ORDER_MARK}?$', r"\1")
    is_single_quoted = pc.match_substring_regex(text, "(?s)^'.*'$")
    inside_quotes = pc.replace_substring(pc.utf8_slice_codeunits(text, 1, -1), "''", "'")
    text = pc.if_else(is_single_quoted, inside_quotes, text)
    return pc.replace_substring(text, _BYTE_ORDER_MARK, "")


def _unescaped(text: pa.Array) -> pa.Array:
    """Restore the quotes that followed a backslash.

    The first such quote was lost and ended the quoting, so the field kept its closing quote.
    """
    text = pc.replace_substring_regex(text, r'(?s)^([^\\]*)\\(.*)"$', r'\1"\2')
    return pc.replace_substring(text, '\\"', '"')


def _read_unquoted(text: pa.Array, now: ColumnInfo) -> pa.Array:
    """Remove quotes that were kept, and read the numbers and dates that they hid."""
    without_quotes = unquoted(text)
    values = without_quotes
    if now.date_style:
        values = dates_in_style(values, now.date_style)
    if now.number_style:
        values = plainly(signed(values), now.number_style)
    had_no_quotes = pc.equal(without_quotes, text)
    return as_text(pc.if_else(had_no_quotes, text, values))


def _as_thousandths(text: pa.Array) -> pa.Array:
    """Write `1015` as `1.015`."""
    return pc.replace_substring_regex(text, r"^(-?[1-9]\d{0,2})(\d{3})$", r"\1.\2")


def _with_decimal_comma(text: pa.Array) -> pa.Array:
    """Write `1.2` as `1,2`."""
    return pc.replace_substring_regex(text, r"^(-?\d+)\.(\d+)$", r"\1,\2")


def _with_comma_and_three_places(text: pa.Array) -> pa.Array:
    """Write `1.02` as `1,020`."""
    # The replacement is group 1 and two zeros.
    padded = pc.replace_substring_regex(text, r"^(-?\d{1,3}\.\d{1,3})$", r"\100")
    return pc.replace_substring_regex(padded, r"^(-?\d{1,3})\.(\d{3})0{0,2}$", r"\1,\2")


def _with_thousands_comma(text: pa.Array) -> pa.Array:
    """Write `1015` as `1,015`."""
    return _with_comma_and_three_places(_as_thousandths(text))


def _lone_point_as_missing(text: pa.Array) -> pa.Array:
    return pc.if_else(pc.equal(text, "."), None, text)


def _by_sas_calendar(text: pa.Array) -> pa.Array:
    """Move far dates to SAS's calendar, which has no leap day in the years 4000 and 8000."""
    if not mask(pc.match_substring_regex(text, r"^[4-9]\d{3}-\d\d-\d\d")).any():
        return text
    dates = sas_dates(day_range(text).exact + SAS_EPOCH_DAYS, "date")
    times = pc.utf8_slice_codeunits(text, len("YYYY-MM-DD"))
    return pc.coalesce(pc.binary_join_element_wise(dates, times, pa.scalar("", TEXT)), text)


def _rounded_to_second(text: pa.Array) -> pa.Array:
    """Round times and datetimes to the second, as the reader of workbooks now does."""
    has_fraction = mask(pc.match_substring_regex(text, r"^(\d{4}-\d\d-\d\dT)?([01]\d|2[0-3]):\d\d:\d\d\.\d+$"))
    values = pd.Series(text.filter(has_fraction).to_pylist(), dtype="str")
    # pandas rounds only datetimes, so a time alone gets a day for as long as it is rounded.
    is_time = ~values.str.contains("T")
    moments = pd.to_datetime(values.mask(is_time, _DAY_BEFORE_TIME + values), format="ISO8601", errors="coerce")
    rounded = moments.dt.round("s").dt.strftime("%Y-%m-%dT%H:%M:%S").astype("str")
    rounded = rounded.mask(is_time, rounded.str[len(_DAY_BEFORE_TIME) :])
    return pc.replace_with_mask(text, has_fraction, pa.array(rounded.fillna(values).tolist(), TEXT))
