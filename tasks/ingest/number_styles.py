"""Decide what the commas and points in one column of numbers mean.

An added row may settle a column's style, or make it ambiguous. It never turns a comma's meaning into the other one.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import mask

# The styles. Each is stored as a number that is written in it.
POINT = "1,234.5"
COMMA = "1234,5"
GROUPED = "1.234,5"
# Decimal points that all have three digits after them, so that they could also separate thousands.
THREE_PLACES = "1.234"

_EXPONENT = r"(?:[eE][+-]\d+)?$"
_FIRST_GROUP = r"^-?[1-9]\d{0,2}"
_DECIMAL_POINT = r"^-?\d*\.\d+" + _EXPONENT
_DECIMAL_COMMA = r"^-?(?:0|[1-9]\d*),\d+" + _EXPONENT
_THOUSANDS_COMMAS = _FIRST_GROUP + r"(?:,\d{3})+(?:\.\d+)?$"
_THOUSANDS_POINTS = _FIRST_GROUP + r"(?:\.\d{3})+(?:,\d+)?$"
_THOUSANDS_BLANK = "[ \u00a0\u202f'’]"
# The numbers that a form with tick boxes would give its choices.
_CODE = r"(?:[1-9]|[12]\d|77|88|9[6-9])"


@dataclass(frozen=True)
class Marks:
    """Which spellings of numbers a column holds."""

    decimal_point: bool = False  # 1.5
    decimal_comma: bool = False  # 0,5
    thousands_commas: bool = False  # 1,234.5
    thousands_points: bool = False  # 1.234,5
    ambiguous_comma: bool = False  # 1,234
    ambiguous_point: bool = False  # 1.234
    code_list: bool = False  # 1,2,5
    # Both 980 and 1.500. No program that writes 980 without decimals would write 1.500 for one and a half.
    padded_beside_whole: bool = False


def marks_in(text: pa.Array, *, lists_likely: bool) -> Marks:
    """Return which spellings of numbers a column holds.

    With `lists_likely`, as in a comma-separated file or a workbook, `1,2` may be two codes, and so proves nothing.
    """
    has_mark_after_digits = _matches(text, r"^\D?[\d\s'’０-９\x{a0}\x{202f}]*[.,．]")
    if not has_mark_after_digits.any():
        return Marks()
    text = signed(text)
    has_small_whole_number = _matches(text, _FIRST_GROUP + "$").any()
    numbers = text.filter(_matches(text, r"^-?\d*[.,][\d.,eE+-]+$"))

    ambiguous_comma = _matches(numbers, _FIRST_GROUP + r",\d{3}$")
    ambiguous_point = _matches(numbers, _FIRST_GROUP + r"\.\d{3}$")
    fits_thousands_commas = _matches(numbers, _THOUSANDS_COMMAS)
    thousands_commas = fits_thousands_commas & ~ambiguous_comma
    thousands_points = _matches(numbers, _THOUSANDS_POINTS) & ~ambiguous_point
    decimal_point = _matches(numbers, _DECIMAL_POINT) & ~ambiguous_point
    decimal_comma = _matches(numbers, _DECIMAL_COMMA) & ~ambiguous_comma
    if lists_likely:
        decimal_comma &= ~_matches(numbers, f"^{_CODE},{_CODE}$")
    decimal_comma |= thousands_points & _matches(numbers, ",")
    code_list = _matches(numbers, r"^\d+(,\d+){2,}$") & ~fits_thousands_commas
    padded = ambiguous_point & _matches(numbers, "0$")
    return Marks(
        decimal_point=bool(decimal_point.any()),
        decimal_comma=bool(decimal_comma.any()),
        thousands_commas=bool(thousands_commas.any()),
        thousands_points=bool(thousands_points.any()),
        ambiguous_comma=bool(ambiguous_comma.any()),
        ambiguous_point=bool(ambiguous_point.any()),
        code_list=bool(code_list.any()),
        padded_beside_whole=bool(has_small_whole_number and padded.any()),
    )


def _matches(text: pa.Array, pattern: str) -> np.ndarray:
    return mask(pc.match_substring_regex(text, pattern))


def style_of(column: Marks, stated: str | None, file: Marks) -> str | None:
    """Return the style of a column's numbers, or None if it is ambiguous.

    `stated` is the setting `read.decimal`. The marks of the whole `file` count only for values that could be read
    either way. The first case that applies decides.
    """
    if stated == "point":
        return POINT
    is_comma_stated = bool(stated)
    has_unclear_values = column.ambiguous_comma or column.ambiguous_point or column.thousands_points
    expects_decimal_comma = is_comma_stated or column.decimal_comma or (file.decimal_comma and has_unclear_values)
    if not expects_decimal_comma:
        return _style_without_decimal_comma(column)
    if column.code_list:
        return None
    if column.thousands_commas:
        return None if column.decimal_comma or has_unclear_values else POINT
    if column.decimal_point:
        return _style_with_both_marks(column, file, is_comma_stated)
    if is_comma_stated or column.thousands_points:
        return GROUPED
    if column.ambiguous_point:
        return GROUPED if file.thousands_points else None
    return COMMA


def _style_without_decimal_comma(column: Marks) -> str | None:
    """Return the style of a column for which nothing suggests a decimal comma."""
    if column.decimal_point or column.thousands_commas:
        return POINT
    if column.ambiguous_comma or column.padded_beside_whole:
        return None
    if column.ambiguous_point:
        return THREE_PLACES
    return POINT


def _style_with_both_marks(column: Marks, file: Marks, is_comma_stated: bool) -> str | None:
    """Return the style of a column that has a decimal point, although decimal commas are expected."""
    if column.thousands_points:
        return None
    if column.ambiguous_comma and not is_comma_stated:
        return None
    if column.ambiguous_point and (is_comma_stated or file.thousands_points):
        has_commas = column.decimal_comma or column.ambiguous_comma
        return None if has_commas else THREE_PLACES
    return COMMA


def signed(text: pa.Array) -> pa.Array:
    """Return numbers with ordinary digits, a leading minus sign, and no blanks between thousands.

    `−5`, `(5)` and `5-` all become `-5`. Other text stays.
    """
    has_full_width_digits = pc.match_substring_regex(text, r"^[０-９．－\d.-]*[０-９][０-９．－\d.-]*$")
    if pc.any(has_full_width_digits).as_py():
        text = pc.if_else(has_full_width_digits, pc.utf8_normalize(text, "NFKC"), text)
    text = pc.replace_substring_regex(text, r"^(?:−([\d.,]+)|\(([\d.,]+)\)|([\d.,]+)-)$", r"-\1\2\3")
    has_blanks = pc.match_substring_regex(text, rf"{_FIRST_GROUP}(?:{_THOUSANDS_BLANK}\d{{3}})+(?:[.,]\d+)?$")
    return pc.if_else(has_blanks, pc.replace_substring_regex(text, _THOUSANDS_BLANK, ""), text)


def plainly(text: pa.Array, style: str) -> pa.Array:
    """Return each number that is written in `style` with a decimal point and no other mark. Other text stays."""
    if style in (POINT, THREE_PLACES):
        return _replace_where(text, _THOUSANDS_COMMAS, ",", "")
    if style == GROUPED:
        text = _replace_where(text, _THOUSANDS_POINTS, ".", "")
    return _replace_where(text, _DECIMAL_COMMA, ",", ".")


def plainly_among_text(text: pa.Array, style: str) -> pa.Array:
    """Do as `plainly` does, in a column with results such as 0,5 beside NEGATIVE.

    There `(1)` and `1-` may not be numbers, so only values with a comma or point between digits get a minus sign.
    """
    has_mark = pc.match_substring_regex(text, r"\d[.,]\d")
    return plainly(pc.if_else(has_mark, signed(text), text), style)


def _replace_where(text: pa.Array, pattern: str, old: str, new: str) -> pa.Array:
    """Replace `old` with `new`, in the values that match `pattern`."""
    return pc.if_else(pc.match_substring_regex(text, pattern), pc.replace_substring(text, old, new), text)
