"""What a value means, whatever type or spelling a file gave it. Every stage judges values here."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import TEXT, holds_any, scatter
from cutreview.tasks.columns.dates import to_iso

SIGNIFICANT_DIGITS = 12
# No leading zeros or plus sign, and no bare exponent: `007`, `+1` and `12E3` are identifiers or grades.
NUMBER = r"^-?(?:(?:0|[1-9]\d*)(?:\.\d*|[eE][+-]\d{1,3})?|(?:0|[1-9]\d*)?\.\d+(?:[eE][+-]?\d{1,3})?)$"
_LONG_WHOLE = r"^(-?[1-9]\d{15,})(?:\.0*)?$"
_EXACT_WHOLE = 2.0**63
# How many digits follow the seconds depends on the unit that a time was stored in.
_SPARE_ZEROS = r"(:\d\d)(?:\.0+|(\.\d*[1-9])0*)($|[Z+-])"


def as_arrow(values: pd.Series) -> pa.Array:
    """Any pandas column as float64 or as text, untrimmed, with nulls for missing."""
    if values.dtype == object:
        if pd.api.types.infer_dtype(values, skipna=True) not in ("string", "empty"):
            values = values.map(_object_text, na_action="ignore")
        return _whole_array(pa.array(values.astype("str"), TEXT, from_pandas=True))
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes = values.cat.codes.to_numpy()
        return as_arrow(values.cat.categories.to_series()).take(pa.array(codes, mask=codes < 0))
    array = _whole_array(pa.array(values, from_pandas=True))
    if pa.types.is_float32(array.type):
        return array.cast(TEXT).cast(pa.float64())
    if pa.types.is_floating(array.type):
        return array.cast(pa.float64())
    if pa.types.is_integer(array.type):
        extremes = pc.min_max(array).as_py().values()
        return array.cast(pa.float64() if all(abs(end or 0) < 2**53 for end in extremes) else TEXT)
    if pa.types.is_timestamp(array.type):
        text = pc.replace_substring_regex(array.cast(TEXT), _SPARE_ZEROS, r"\1\2\3")
        if pc.all(pc.ends_with(text, " 00:00:00")).as_py():
            return pc.utf8_slice_codeunits(text, 0, -9)
        return pc.replace_substring(text, " ", "T")
    if pa.types.is_time(array.type):
        return pc.replace_substring_regex(array.cast(TEXT), _SPARE_ZEROS, r"\1\2\3")
    if pa.types.is_boolean(array.type):
        return pc.utf8_upper(array.cast(TEXT))
    if pa.types.is_duration(array.type):
        return as_arrow(values.astype(object))
    return array.cast(TEXT)


def _whole_array(array: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(array, pa.ChunkedArray):
        return array
    return array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()


def _object_text(value: Any) -> str:
    if isinstance(value, dt.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def as_text(values: pd.Series | pa.Array) -> pa.Array:
    """Values as a person would read them: trimmed text, null for blank, whole numbers without `.0`."""
    array = as_arrow(values) if isinstance(values, pd.Series) else values
    if pa.types.is_floating(array.type):
        distinct = array.dictionary_encode()
        return _number_text(distinct.dictionary.to_numpy(), 15).take(distinct.indices)
    text = pc.utf8_trim_whitespace(array.cast(TEXT))
    is_blank = pc.equal(text, "")
    return pc.if_else(is_blank, None, text) if pc.any(is_blank).as_py() else text


def stacked_text(arrays: Iterable[pa.Array]) -> pa.Array:
    """Values of any type as text, end to end."""
    return pa.concat_arrays([pa.array([], TEXT), *map(as_text, arrays)])


def as_number(values: pd.Series | pa.Array) -> np.ndarray:
    """Numbers, with NaN for anything else."""
    array = as_arrow(values) if isinstance(values, pd.Series) else values
    if not pa.types.is_floating(array.type):
        text = as_text(array)
        array = pc.if_else(pc.match_substring_regex(text, NUMBER), text, None).cast(pa.float64())
    return array.to_numpy(zero_copy_only=False)


def magnitude(numbers: np.ndarray) -> np.ndarray:
    """The power of ten of each number's first digit."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.floor(np.log10(np.abs(numbers))), posinf=0, neginf=0)


def rounded_to(numbers: np.ndarray, digits: int = SIGNIFICANT_DIGITS) -> np.ndarray:
    """To significant digits. Whole numbers stay exact."""
    fractional = np.flatnonzero(numbers != np.floor(numbers))
    rounded = numbers.copy()
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(digits - 1 - magnitude(numbers[fractional]), 0, 300)
        rounded[fractional] = np.round(numbers[fractional] * scale) / scale
    return rounded


def _number_text(numbers: np.ndarray, digits: int) -> pa.Array:
    rounded = rounded_to(numbers, digits)
    whole = (rounded == np.floor(rounded)) & (np.abs(rounded) < _EXACT_WHOLE)
    integers = pa.array(np.where(whole, rounded, 0).astype(np.int64)).cast(TEXT)
    return pc.if_else(whole, integers, pa.array(rounded, from_pandas=True).cast(TEXT))


def meaning(values: pa.Array) -> pa.Array:
    """Text that is equal exactly when the values mean the same."""
    if pa.types.is_floating(values.type):
        return _number_text(values.to_numpy(zero_copy_only=False), SIGNIFICANT_DIGITS)
    if holds_any(text := as_text(values), b"\r"):
        text = pc.replace_substring_regex(text, r"\r\n?", "\n")
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        text = pc.replace_substring(pc.utf8_normalize(text, "NFC"), "\u00a0", " ")
    # Each program has its own letter case for a logical value.
    if pc.any(logical := pc.is_in(text, pa.array(["true", "True", "false", "False"], TEXT))).as_py():
        text = pc.if_else(logical, pc.utf8_upper(text), text)
    numeric = pc.match_substring_regex(text, NUMBER).fill_null(False)
    if pc.any(numeric).as_py():
        written = text.filter(numeric)
        rounded = _number_text(written.cast(pa.float64()).to_numpy(), SIGNIFICANT_DIGITS)
        exact = pc.replace_substring_regex(written, _LONG_WHOLE, r"\1")
        text = pc.replace_with_mask(
            text, numeric, pc.if_else(pc.match_substring_regex(written, _LONG_WHOLE), exact, rounded)
        )
    if holds_any(text, b":"):
        text = pc.replace_substring_regex(text, r"^(\d{4}-\d\d-\d\d) (\d\d:\d\d)", r"\1T\2")
        text = pc.replace_substring_regex(to_iso(text), r"^(\d:\d\d(?::\d\d(?:\.\d+)?)?)$", r"0\1")
        clock = (
            r"^((?:\d{4}-\d\d-\d\dT)?\d\d:\d\d)(?::00(?:\.0+)?|(:\d\d)(?:\.0+)?|(:\d\d\.\d*[1-9])0*)?"
            r"(?:(Z)|([+-]\d\d):?(\d\d))?$"
        )
        text = pc.replace_substring_regex(text, clock, r"\1\2\3\4\5\6")
        return pc.replace_substring_regex(text, r"^(\d{4}-\d\d-\d\dT[\d:.]+)\+0000$", r"\1Z")
    return to_iso(text)


def values_at(frame: pd.DataFrame, column: str, rows: np.ndarray) -> pa.Array:
    """A column's values at these rows: null at -1, and everywhere if the frame lacks the column."""
    if column not in frame.columns:
        return pa.nulls(len(rows), pa.float64())
    is_absent = rows < 0
    return as_arrow(frame[column]).take(pa.array(rows, mask=is_absent if is_absent.any() else None))


def values_of_either(
    first: np.ndarray, one: pd.DataFrame, other: pd.DataFrame, column: str, rows: np.ndarray
) -> pa.Array:
    """As `values_at`: from `one` where `first` holds, and from `other` elsewhere. As text if their types differ."""
    if not first.any():
        return values_at(other, column, rows)
    few = values_at(one, column, rows[first])
    if column not in other.columns or (many := as_arrow(other[column])).type != few.type:
        return _either(first, scatter(few, first), values_at(other, column, np.where(first, -1, rows)))
    places = rows.copy()
    places[first] = len(many) + np.arange(len(few))
    return pa.concat_arrays([many, few]).take(pa.array(places, mask=places < 0))


def _either(first: np.ndarray, one: pa.Array, other: pa.Array) -> pa.Array:
    if one.type != other.type:
        if one.null_count == len(one):
            one = pa.nulls(len(one), other.type)
        elif other.null_count == len(other):
            other = pa.nulls(len(other), one.type)
        else:
            one, other = as_text(one), as_text(other)
    return pc.if_else(first, one, other)
