"""Read values as text or numbers, and say when two values are equal, whatever type or spelling a file gave them.

Every stage judges values here.
"""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import BLANK, TEXT, TEXT_DTYPE, as_type, holds_any, mask, scatter
from cutreview.tasks.columns.dates import to_iso

SIGNIFICANT_DIGITS = 12
# No leading zeros or plus sign, and no bare exponent: `007`, `+1` and `12E3` are identifiers or grades.
NUMBER = r"^-?(?:(?:0|[1-9]\d*)(?:\.\d*|[eE][+-]\d{1,3})?|(?:0|[1-9]\d*)?\.\d+(?:[eE][+-]?\d{1,3})?)$"
_LONG_WHOLE = r"^(-?[1-9]\d{15,})(?:\.0*)?$"
_EXACT_WHOLE = 2.0**63
_LOGICALS = pa.array(["true", "True", "false", "False"], TEXT)
# How many digits follow the seconds depends on the unit that a time was stored in.
_SPARE_ZEROS = r"(:\d\d)(?:\.0+|(\.\d*[1-9])0*)($|[Z+-])"
# A time, perhaps with a date. The groups leave out zero seconds, a fraction's last zeros and the time zone's colon.
_TIME_PARTS = (
    r"^((?:\d{4}-\d\d-\d\dT)?\d\d:\d\d)(?::00(?:\.0+)?|(:\d\d)(?:\.0+)?|(:\d\d\.\d*[1-9])0*)?"
    r"(?:(Z)|([+-]\d\d):?(\d\d))?$"
)


def as_arrow(values: pd.Series) -> pa.Array:
    """Return any pandas column as float64 or as text. Text is not trimmed, and a missing value is null."""
    # Every dataset has only these two types, so they take the shortest way.
    if values.dtype == np.float64:
        return pa.array(values.to_numpy(), from_pandas=True)
    if values.dtype == TEXT_DTYPE:
        return as_type(_whole_array(values.array.__arrow_array__()), TEXT)

    if values.dtype == object:
        if pd.api.types.infer_dtype(values, skipna=True) not in ("string", "empty"):
            values = values.map(_object_text, na_action="ignore")
        return _whole_array(pa.array(values.astype("str"), TEXT, from_pandas=True))
    if isinstance(values.dtype, pd.CategoricalDtype):
        categories = as_arrow(values.cat.categories.to_series())
        codes = values.cat.codes.to_numpy()
        return categories.take(pa.array(codes, mask=codes < 0))

    array = _whole_array(pa.array(values, from_pandas=True))
    if pa.types.is_float32(array.type):
        # Through text, so that 0.1 stays 0.1 and gains no digits.
        return array.cast(TEXT).cast(pa.float64())
    if pa.types.is_floating(array.type):
        return array.cast(pa.float64())
    if pa.types.is_integer(array.type):
        extremes = pc.min_max(array).as_py().values()
        fits_in_float = all(abs(extreme or 0) < 2**53 for extreme in extremes)
        return array.cast(pa.float64() if fits_in_float else TEXT)
    if pa.types.is_timestamp(array.type):
        return _timestamp_text(array)
    if pa.types.is_time(array.type):
        return _time_text(array)
    if pa.types.is_boolean(array.type):
        return pc.utf8_upper(array.cast(TEXT))
    if pa.types.is_duration(array.type):
        return as_arrow(values.astype(object))
    return array.cast(TEXT)


def _time_text(times: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(times.cast(TEXT), _SPARE_ZEROS, r"\1\2\3")


def _timestamp_text(timestamps: pa.Array) -> pa.Array:
    """Return timestamps as ISO 8601 text. They are dates if all of them are at midnight."""
    midnight = " 00:00:00"
    text = _time_text(timestamps)
    if pc.all(pc.ends_with(text, midnight)).as_py():
        return pc.utf8_slice_codeunits(text, 0, -len(midnight))
    return pc.replace_substring(text, " ", "T")


def _whole_array(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Return the array in one piece, without a copy if it already is."""
    if not isinstance(array, pa.ChunkedArray):
        return array
    return array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()


def _object_text(value: Any) -> str:
    if isinstance(value, dt.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def is_among(texts: pd.Series, wanted: pd.Series) -> np.ndarray:
    """Return whether each text is one of the wanted. With thousands wanted, pandas' own `isin` is far slower."""
    return mask(pc.is_in(as_type(as_arrow(texts), TEXT), as_type(as_arrow(wanted), TEXT)))


def as_text(values: pd.Series | pa.Array) -> pa.Array:
    """Return values as a person reads them: trimmed text, null for blank, and whole numbers without `.0`."""
    array = as_arrow(values) if isinstance(values, pd.Series) else values
    if pa.types.is_floating(array.type):
        distinct = array.dictionary_encode()
        return _number_text(distinct.dictionary.to_numpy(), 15).take(distinct.indices)
    text = pc.utf8_trim_whitespace(as_type(array, TEXT))
    is_blank = pc.equal(text, BLANK)
    return pc.if_else(is_blank, None, text) if pc.any(is_blank).as_py() else text


def stacked_text(arrays: Iterable[pa.Array]) -> pa.Array:
    """Return arrays of any type as one array of text, end to end."""
    return pa.concat_arrays([pa.array([], TEXT), *map(as_text, arrays)])


def as_number(values: pd.Series | pa.Array) -> np.ndarray:
    """Return values as numbers, with NaN for any value that is not a number."""
    array = as_arrow(values) if isinstance(values, pd.Series) else values
    if not pa.types.is_floating(array.type):
        text = as_text(array)
        is_number = pc.match_substring_regex(text, NUMBER)
        array = pc.if_else(is_number, text, None).cast(pa.float64())
    numbers: np.ndarray = array.to_numpy(zero_copy_only=False)
    return numbers


def magnitude(numbers: np.ndarray) -> np.ndarray:
    """Return the power of ten of each number's first digit: 2 for 345. It is 0 for zero and NaN."""
    with np.errstate(all="ignore"):
        powers: np.ndarray = np.floor(np.log10(np.abs(numbers)))
        finite: np.ndarray = np.nan_to_num(powers, posinf=0, neginf=0)
        return finite


def rounded_to(numbers: np.ndarray, digits: int = SIGNIFICANT_DIGITS) -> np.ndarray:
    """Round numbers to significant digits. Whole numbers stay exact."""
    fractional = np.flatnonzero(numbers != np.floor(numbers))
    rounded = numbers.copy()
    with np.errstate(all="ignore"):
        decimals = np.clip(digits - 1 - magnitude(numbers[fractional]), 0, 300)
        scale = 10.0**decimals
        rounded[fractional] = np.round(numbers[fractional] * scale) / scale
    return rounded


def _number_text(numbers: np.ndarray, digits: int) -> pa.Array:
    """Return numbers as text, rounded to significant digits. A whole number has no `.0`."""
    rounded = rounded_to(numbers, digits)
    is_whole = (rounded == np.floor(rounded)) & (np.abs(rounded) < _EXACT_WHOLE)
    integers = pa.array(np.where(is_whole, rounded, 0).astype(np.int64)).cast(TEXT)
    return pc.if_else(is_whole, integers, pa.array(rounded, from_pandas=True).cast(TEXT))


def meaning(values: pa.Array) -> pa.Array:
    """Return each value as text that is equal exactly when the values mean the same.

    For example, `1.0` and `1` both give `1`, and `17MAY2012` and `2012-05-17` both give `2012-05-17`.
    """
    if pa.types.is_floating(values.type):
        return _number_text(values.to_numpy(zero_copy_only=False), SIGNIFICANT_DIGITS)
    text = as_text(values)
    text = _standard_characters(text)
    text = _standard_logicals(text)
    text = _standard_numbers(text)
    return _standard_dates_and_times(text)


def _standard_characters(text: pa.Array) -> pa.Array:
    """Write line breaks, accented letters and non-breaking spaces in one way."""
    if holds_any(text, b"\r"):
        text = pc.replace_substring_regex(text, r"\r\n?", "\n")
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        text = pc.utf8_normalize(text, "NFC")
        text = pc.replace_substring(text, "\u00a0", " ")
    return text


def _standard_logicals(text: pa.Array) -> pa.Array:
    """Write true and false in upper case. Each program has its own letter case for them."""
    is_logical = pc.is_in(text, _LOGICALS)
    if not pc.any(is_logical).as_py():
        return text
    return pc.if_else(is_logical, pc.utf8_upper(text), text)


def _standard_numbers(text: pa.Array) -> pa.Array:
    """Write each number as a numeric column would give it. A whole number too long for a float keeps its digits."""
    is_number = pc.match_substring_regex(text, NUMBER).fill_null(False)
    if not pc.any(is_number).as_py():
        return text
    written = text.filter(is_number)
    rounded = _number_text(written.cast(pa.float64()).to_numpy(), SIGNIFICANT_DIGITS)
    is_long_whole = pc.match_substring_regex(written, _LONG_WHOLE)
    exact = pc.replace_substring_regex(written, _LONG_WHOLE, r"\1")
    return pc.replace_with_mask(text, is_number, pc.if_else(is_long_whole, exact, rounded))


def _standard_dates_and_times(text: pa.Array) -> pa.Array:
    """Write dates and times in one form of ISO 8601."""
    if not holds_any(text, b":"):
        return to_iso(text)
    # A blank between date and time becomes T.
    text = pc.replace_substring_regex(text, r"^(\d{4}-\d\d-\d\d) (\d\d:\d\d)", r"\1T\2")
    text = to_iso(text)
    # 8:30 becomes 08:30.
    text = pc.replace_substring_regex(text, r"^(\d:\d\d(?::\d\d(?:\.\d+)?)?)$", r"0\1")
    # 08:30:00 becomes 08:30.
    text = pc.replace_substring_regex(text, _TIME_PARTS, r"\1\2\3\4\5\6")
    # The time zone +0000 becomes Z.
    return pc.replace_substring_regex(text, r"^(\d{4}-\d\d-\d\dT[\d:.]+)\+0000$", r"\1Z")


def values_at(frame: pd.DataFrame, column: str, rows: np.ndarray) -> pa.Array:
    """Return a column's values at these rows. They are null at row -1, and everywhere if the frame lacks the column."""
    if column not in frame.columns:
        return pa.nulls(len(rows), pa.float64())
    is_absent = rows < 0
    positions = pa.array(rows, mask=is_absent if is_absent.any() else None)
    return as_arrow(frame[column]).take(positions)


def values_of_either(
    from_first: np.ndarray, first: pd.DataFrame, second: pd.DataFrame, column: str, rows: np.ndarray
) -> pa.Array:
    """Return `values_at` from the first frame where `from_first` is true, and from the second frame elsewhere.

    The values are text if the column has a different type in each frame.
    """
    if not from_first.any():
        return values_at(second, column, rows)
    first_values = values_at(first, column, rows[from_first])

    if column in second.columns:
        second_column = as_arrow(second[column])
        if second_column.type == first_values.type:
            # The fast way: put the first frame's values after the second frame's column, and take all rows at once.
            positions = rows.copy()
            positions[from_first] = len(second_column) + np.arange(len(first_values))
            stacked = pa.concat_arrays([second_column, first_values])
            return stacked.take(pa.array(positions, mask=positions < 0))

    second_values = values_at(second, column, np.where(from_first, -1, rows))
    return _choose(from_first, scatter(first_values, from_first), second_values)


def _choose(from_first: np.ndarray, first: pa.Array, second: pa.Array) -> pa.Array:
    """Choose between two arrays row by row. An array that is all null takes the type of the other."""
    if first.type != second.type:
        if first.null_count == len(first):
            first = pa.nulls(len(first), second.type)
        elif second.null_count == len(second):
            second = pa.nulls(len(second), first.type)
        else:
            first = as_text(first)
            second = as_text(second)
    return pc.if_else(from_first, first, second)
