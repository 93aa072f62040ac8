"""What the commas and points in one column of numbers mean.

A further row may settle a style or throw it into doubt. It never turns a comma's meaning into the other one.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import mask

# A style is named by a number that is written in it. The last has only points that could also part thousands.
POINT, COMMA, GROUPED, THREE_PLACES = "1,234.5", "1234,5", "1.234,5", "1.234"
_EXPONENT = r"(?:[eE][+-]\d+)?$"
_THOUSAND = r"^-?[1-9]\d{0,2}"
_DECIMAL_POINT = r"^-?\d*\.\d+" + _EXPONENT
_DECIMAL_COMMA = r"^-?(?:0|[1-9]\d*),\d+" + _EXPONENT
_COMMAS_BETWEEN = _THOUSAND + r"(?:,\d{3})+(?:\.\d+)?$"
_POINTS_BETWEEN = _THOUSAND + r"(?:\.\d{3})+(?:,\d+)?$"
# What a form with tick boxes would number its choices.
_CODE = r"(?:[1-9]|[12]\d|77|88|9[6-9])"
_GAP = "[ \u00a0\u202f'’]"


@dataclass(frozen=True)
class Marks:
    """Which spellings a column holds."""

    decimal_point: bool = False  # 1.5
    decimal_comma: bool = False  # 0,5
    commas_between: bool = False  # 1,234.5
    points_between: bool = False  # 1.234,5
    doubtful_comma: bool = False  # 1,234
    doubtful_point: bool = False  # 1.234
    code_list: bool = False  # 1,2,5
    # No program that writes 980 without decimals would write 1.500 for one and a half.
    padded_beside_whole: bool = False


def marks_in(text: pa.Array, *, lists_likely: bool) -> Marks:
    """With `lists_likely`, as between commas and in a workbook, `1,2` may be two codes and so shows nothing."""

    def like(pattern: str) -> np.ndarray:
        return mask(pc.match_substring_regex(text, pattern))

    if not like(r"^\D?[\d\s'’０-９\x{a0}\x{202f}]*[.,．]").any():
        return Marks()
    text = signed(text)
    has_whole = like(r"^-?[1-9]\d{0,2}$").any()
    text = text.filter(like(r"^-?\d*[.,][\d.,eE+-]+$"))
    comma, point = like(_THOUSAND + r",\d{3}$"), like(_THOUSAND + r"\.\d{3}$")
    commas_between, points_between = like(_COMMAS_BETWEEN), like(_POINTS_BETWEEN) & ~point
    decimal_comma = like(_DECIMAL_COMMA) & ~comma & ~(like(f"^{_CODE},{_CODE}$") & lists_likely)
    return Marks(
        decimal_point=(like(_DECIMAL_POINT) & ~point).any(),
        decimal_comma=(decimal_comma | (points_between & like(","))).any(),
        commas_between=(commas_between & ~comma).any(),
        points_between=points_between.any(),
        doubtful_comma=bool(comma.any()),
        doubtful_point=bool(point.any()),
        code_list=(like(r"^\d+(,\d+){2,}$") & ~commas_between).any(),
        padded_beside_whole=bool(has_whole and (point & like("0$")).any()),
    )


def style_of(own: Marks, stated: str | None, file: Marks) -> str | None:
    """None if the column is in doubt. Its `file` only speaks for values that could be read either way."""
    if stated == "point":
        return POINT
    is_doubtful = own.doubtful_comma or own.doubtful_point or own.points_between
    if not (stated or own.decimal_comma or (file.decimal_comma and is_doubtful)):
        if own.decimal_point or own.commas_between:
            return POINT
        if own.doubtful_comma or own.padded_beside_whole:
            return None
        return THREE_PLACES if own.doubtful_point else POINT
    if own.code_list or own.commas_between:
        return None if own.code_list or own.decimal_comma or is_doubtful else POINT
    if own.decimal_point:
        if own.points_between or (own.doubtful_comma and not stated):
            return None
        if own.doubtful_point and (stated or file.points_between):
            return None if own.decimal_comma or own.doubtful_comma else THREE_PLACES
        return COMMA
    if stated or own.points_between or (file.points_between and own.doubtful_point):
        return GROUPED
    return None if own.doubtful_point else COMMA


def signed(text: pa.Array) -> pa.Array:
    """A leading minus sign for the typographic one, brackets or a trailing one; no blanks between thousands."""
    wide = pc.match_substring_regex(text, r"^[０-９．－\d.-]*[０-９][０-９．－\d.-]*$")
    if pc.any(wide).as_py():
        text = pc.if_else(wide, pc.utf8_normalize(text, "NFKC"), text)
    text = pc.replace_substring_regex(text, r"^(?:−([\d.,]+)|\(([\d.,]+)\)|([\d.,]+)-)$", r"-\1\2\3")
    spaced = pc.match_substring_regex(text, rf"{_THOUSAND}(?:{_GAP}\d{{3}})+(?:[.,]\d+)?$")
    return pc.if_else(spaced, pc.replace_substring_regex(text, _GAP, ""), text)


def plainly(text: pa.Array, style: str) -> pa.Array:
    """Each number that is written in a style, with a decimal point and no other mark. Other text stays."""

    def replaced(text: pa.Array, pattern: str, mark: str, by: str) -> pa.Array:
        return pc.if_else(pc.match_substring_regex(text, pattern), pc.replace_substring(text, mark, by), text)

    if style in (POINT, THREE_PLACES):
        return replaced(text, _COMMAS_BETWEEN, ",", "")
    if style == GROUPED:
        text = replaced(text, _POINTS_BETWEEN, ".", "")
    return replaced(text, _DECIMAL_COMMA, ",", ".")


def plainly_among_text(text: pa.Array, style: str) -> pa.Array:
    """For results such as 0,5 beside NEGATIVE. There, `(1)` and `1-` may be no numbers."""
    return plainly(pc.if_else(pc.match_substring_regex(text, r"\d[.,]\d"), signed(text), text), style)
