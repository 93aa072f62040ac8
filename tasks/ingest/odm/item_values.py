"""Give an item's values the type, the label and the code list that the metadata states."""

import re
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo, Kind
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.dates import to_iso
from cutreview.tasks.columns.meanings.names import is_date_name, is_identifier
from cutreview.tasks.ingest.number_spellings import all_match
from cutreview.tasks.ingest.odm.design import Item

_NUMBER_TYPES = ("integer", "float", "double", "decimal")
_MOMENT_TYPES = re.compile(r"(?i)(?:partial|incomplete)?(datetime|date|time)")
_KINDS: dict[str, Kind] = {"date": "date", "datetime": "datetime", "time": "time"}
_ISO = r"^(\d{4}([-T][-\dT:.+Z]*)?|\d\d(:[\d:.+Z-]+)?)$"
_YES_OR_NO = {"0": "No", "1": "Yes"}


def item_column(name: str, label: str, item: Item, cells: Sequence[str | None]) -> tuple[pa.Array, ColumnInfo]:
    """Return the values and the description of an item's column. With no metadata, its type is inferred later."""
    text = pa.array(cells, TEXT)
    if not item.data_type:
        # An item that no record has yet has no column, and its first value is a change.
        return text, ColumnInfo(label=label, inferred=True, qualifier=True)
    if item.choices:
        return text, ColumnInfo(label=label, value_labels=_labels(item.choices, text))
    if item.data_type == "boolean":
        text = pc.replace_substring_regex(text, "(?i)^true$", "1")
        text = pc.replace_substring_regex(text, "(?i)^false$", "0")
        return text, ColumnInfo(label=label, value_labels=_YES_OR_NO)
    if item.data_type in _NUMBER_TYPES and not is_identifier(name):
        return _plain_numbers(text), ColumnInfo(kind="number", label=label)

    moment = _MOMENT_TYPES.fullmatch(item.data_type)
    if moment:
        text = _plain_moments(text)
        if all_match(text.unique(), _ISO):
            return text, ColumnInfo(kind=_KINDS[moment[1].lower()], label=label)
    # Some systems write dates as they were typed, or call them text. Those are read as in a text file.
    return text, ColumnInfo(label=label, inferred=bool(moment) or is_date_name(name))


def _labels(choices: dict[str, str], text: pa.Array) -> dict[str, str]:
    """Return the labels of the codes, and of each list of several codes such as `1,3` that the column has."""
    labels = {code: label for code, label in choices.items() if label != code}
    for value in sorted(text.unique().drop_null().to_pylist()):
        codes = [code.strip() for code in re.split("[,;]", value)]
        if value not in choices and all(code in choices for code in codes):
            labels[value] = "; ".join(choices[code] for code in codes)
    return labels


def _plain_numbers(text: pa.Array) -> pa.Array:
    """Write `+07.5` as `7.5`, and `1E3` as `1E+3`. ODM has no mark for thousands, so a comma is a decimal mark."""
    text = pc.replace_substring_regex(text, r"^([+-]?\d*),(\d+)$", r"\1.\2")
    text = pc.replace_substring_regex(text, r"^(?:\+|(-))?0*(\d[\d.]*(?:[eE][+-]?\d+)?)$", r"\1\2")
    return pc.replace_substring_regex(text, r"^(-?\d+[eE])(\d+)$", r"\1+\2")


def _plain_moments(text: pa.Array) -> pa.Array:
    """Write dates and times as ISO 8601, without the dashes for unknown parts at the end or the time zone of a day."""
    text = pc.replace_substring_regex(text, r"^(\d{4}) (\d\d) (\d\d)\b", r"\1-\2-\3")
    text = pc.replace_substring_regex(text, r"^(\d{4}-\d\d-\d\d) (\d\d:)", r"\1T\2")
    text = pc.replace_substring_regex(text, r"^(\d{4}-\d\d-\d\d)(?:Z|[+-]\d\d:\d\d)$", r"\1")
    text = pc.replace_substring_regex(text, r"(?:T-|:-)(?::-)*-?$", "")
    return to_iso(text)
