"""How values are worded: value maps, letter case and date formats."""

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
_ISO = re.compile(r"(\d{4})-(\d\d|-)(?:-(\d\d))?(?:T(.+))?")
_CASES = {"upper": pc.utf8_upper, "lower": pc.utf8_lower, "title": pc.utf8_title, "sentence": pc.utf8_capitalize}
# Tab and line feed are fine. The rest cannot stand in XML, or would turn the text around.
_UNPRINTABLE = "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]"


def worded(values: pa.Array, info: ColumnInfo, display: Display) -> pa.Array:
    """Text for each value, null where it is missing."""
    value_map = {**info.value_labels, **display.values}
    if not (value_map or display.case or display.date_format):
        return as_text(values) if values.type != TEXT else values
    distinct = values.dictionary_encode(null_encoding="encode")
    text = as_text(distinct.dictionary)
    if display.date_format and values.type == TEXT:
        pattern = _SAS_FORMATS.get(display.date_format.lower().rstrip("."), display.date_format)
        text = pa.array([value and _date(value, pattern) for value in text.to_pylist()], TEXT)
    if display.case:
        text = _CASES[display.case](text)
    if value_map:
        codes = meaning(as_arrow(pd.Series(list(value_map), dtype="str")))
        mapped = pa.array(list(value_map.values()), TEXT).take(pc.index_in(meaning(distinct.dictionary), codes))
        text = pc.coalesce(mapped, text)
    return text.take(distinct.indices)


def _date(text: str, pattern: str) -> str:
    if not (found := _ISO.fullmatch(text)):
        return text
    year, month, day, time = found.groups()
    name = MONTHS[int(month) - 1] if month.isdigit() and 1 <= int(month) <= 12 else None
    if name is None and month != "-":
        return text
    parts = {
        **dict.fromkeys(("YYYY", "yyyy", "%Y"), year),
        **dict.fromkeys(("Mmmm", "%B"), name or "Unknown"),
        **dict.fromkeys(("MMM", "MON"), (name or "unk")[:3].upper()),
        **dict.fromkeys(("Mmm", "mmm", "Mon", "%b"), (name or "Unk")[:3]),
        **dict.fromkeys(("MM", "mm", "%m"), month if name else "UN"),
        **dict.fromkeys(("DD", "dd", "%d"), day or "UN"),
    }
    date = re.sub("|".join(parts), lambda token: parts[token[0]], pattern)
    return f"{date} {time}" if time else date


def printable(text: pa.Array) -> tuple[pa.Array, int]:
    """Text with a visible sign for each control character, and how many values had one."""
    data = text.buffers()[2]
    # One scan of the bytes clears nearly every column.
    if data is None or not data.size or 0x20 <= (raw := np.frombuffer(data, np.uint8)).min() <= raw.max() < 0x7F:
        return text, 0
    text = pc.replace_substring_regex(text, r"\r\n?", "\n")
    affected = pc.match_substring_regex(text, _UNPRINTABLE).fill_null(False)
    signs = [re.sub(_UNPRINTABLE, _sign, value) for value in text.filter(affected).to_pylist()]
    return pc.replace_with_mask(text, affected, pa.array(signs, text.type)), len(signs)


def printable_text(text: str) -> str:
    return re.sub(_UNPRINTABLE, _sign, re.sub(r"\r\n?", "\n", text))


def _sign(character: re.Match[str]) -> str:
    return f"<U+{ord(character[0]):04X}>"


def old_value_comment(old: str) -> str:
    return f"Was: {old[:1000] or '(blank)'}"
