"""How values are worded: value maps, letter case, date formats and control characters."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.profile.listings import Display
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.dates import MONTHS
from cutreview.tasks.columns.values import as_arrow, as_text, meaning

_SAS_FORMATS = {"date9": "DDMMMYYYY", "date11": "DD-MMM-YYYY", "yymmdd10": "YYYY-MM-DD", "iso": "YYYY-MM-DD"}
_ISO_DATE = re.compile(r"(\d{4})-(\d\d|-)(?:-(\d\d))?(?:T(.+))?")
_CASES = {"upper": pc.utf8_upper, "lower": pc.utf8_lower, "title": pc.utf8_title, "sentence": pc.utf8_capitalize}
# Tab and line feed are fine. The rest are not allowed in XML, or would reverse the direction of the text.
_UNPRINTABLE = "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]"
_CARRIAGE_RETURN = r"\r\n?"


def worded(values: pa.Array, info: ColumnInfo, display: Display) -> pa.Array:
    """Return the text to show for each value, or null where it is missing."""
    value_map = {**info.value_labels, **display.values}
    if not (value_map or display.case or display.date_format):
        return as_text(values) if values.type != TEXT else values
    # Each distinct value is worded once.
    distinct = values.dictionary_encode(null_encoding="encode")
    text = as_text(distinct.dictionary)
    if display.date_format and values.type == TEXT:
        pattern = _SAS_FORMATS.get(display.date_format.lower().rstrip("."), display.date_format)
        dates = [_formatted_date(value, pattern) if value else value for value in text.to_pylist()]
        text = pa.array(dates, TEXT)
    if display.case:
        text = _CASES[display.case](text)
    if value_map:
        codes = meaning(as_arrow(pd.Series(list(value_map), dtype="str")))
        labels = pa.array(list(value_map.values()), TEXT)
        positions = pc.index_in(meaning(distinct.dictionary), codes)
        text = pc.coalesce(labels.take(positions), text)
    return text.take(distinct.indices)


def _formatted_date(text: str, pattern: str) -> str:
    """Write an ISO 8601 date, which may be partial, by a pattern such as `DDMMMYYYY`. Other text stays as it is."""
    match = _ISO_DATE.fullmatch(text)
    if not match:
        return text
    year, month, day, time = match.groups()
    if month == "-":
        month = "UN"
        month_name = "Unknown"
    elif 1 <= int(month) <= 12:
        month_name = MONTHS[int(month) - 1]
    else:
        return text
    # A token comes before any shorter one that it starts with.
    replacements = {
        **dict.fromkeys(("YYYY", "yyyy", "%Y"), year),
        **dict.fromkeys(("Mmmm", "%B"), month_name),
        **dict.fromkeys(("MMM", "MON"), month_name[:3].upper()),
        **dict.fromkeys(("Mmm", "mmm", "Mon", "%b"), month_name[:3]),
        **dict.fromkeys(("MM", "mm", "%m"), month),
        **dict.fromkeys(("DD", "dd", "%d"), day or "UN"),
    }
    date = re.sub("|".join(replacements), lambda token: replacements[token[0]], pattern)
    return f"{date} {time}" if time else date


def printable(text: pa.Array) -> tuple[pa.Array, int]:
    """Replace each control character by its code, such as `<U+0007>`. Also return how many values had one."""
    if _is_plain_ascii(text):
        return text, 0
    text = pc.replace_substring_regex(text, _CARRIAGE_RETURN, "\n")
    affected = pc.match_substring_regex(text, _UNPRINTABLE).fill_null(False)
    replaced = [re.sub(_UNPRINTABLE, _code_point, value) for value in text.filter(affected).to_pylist()]
    return pc.replace_with_mask(text, affected, pa.array(replaced, text.type)), len(replaced)


def _is_plain_ascii(text: pa.Array) -> bool:
    """Return whether all bytes are printable ASCII. This one fast scan clears nearly every column."""
    data = text.buffers()[2]
    if data is None or not data.size:
        return True
    codes = np.frombuffer(data, np.uint8)
    return bool(codes.min() >= 0x20 and codes.max() < 0x7F)


def printable_text(text: str) -> str:
    """Replace each control character of one string by its code."""
    text = re.sub(_CARRIAGE_RETURN, "\n", text)
    return re.sub(_UNPRINTABLE, _code_point, text)


def _code_point(character: re.Match[str]) -> str:
    return f"<U+{ord(character[0]):04X}>"


def old_value_comment(old: str) -> str:
    """Return the workbook comment that gives a changed cell's earlier value."""
    return f"Was: {old[:1000] or '(blank)'}"
