"""Read results that are written as text, such as `>1,000`, `12 L` or `5,25`."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa

from cutreview.profiles.loader import shipped
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.lab_names import TESTS_FILE
from cutreview.tasks.columns.values import as_number, as_text, values_at

# A result of `<10` stands for one that is this fraction under 10.
_JUST_BEYOND = 1e-6
_SIGNS = {
    "<=": r"<=|=<|≤",
    ">=": r">=|=>|≥",
    "<": r"<|less than|below|under|lt",
    ">": r">|(?:greater|more) than|above|over|gt",
}
_NUMBER_WITH_FLAGS = re.compile(
    rf"(?P<sign>{'|'.join(_SIGNS.values())})? *(?P<number>-?[\d.,]*\d)"
    r"(?:[ *!()\[\]↑↓]|high|low|crit(?:ical)?|n?cs|[hl])*",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
# Forms that accept only numbers are given -99 or -999 for "no result".
_MISSING_CODES = (-99, -999, -9999, -99999)


@dataclass(frozen=True)
class Numbers:
    """Results as numbers. Each array has one value per result."""

    # NaN if there is no result, or if it holds no number.
    value: np.ndarray
    # 1 for a result such as `>700`, -1 for one such as `<10`, and otherwise 0.
    bound: np.ndarray
    # Whether there is a result that holds no number, and whether that is a word such as `NEGATIVE`.
    is_text: np.ndarray
    is_qualitative: np.ndarray

    @classmethod
    def exact(cls, values: np.ndarray) -> Self:
        """Return plain numbers as results."""
        count = len(values)
        return cls(values.copy(), np.zeros(count, np.int8), np.zeros(count, bool), np.zeros(count, bool))

    def take(self, positions: np.ndarray) -> "Numbers":
        """Return the results at these positions."""
        return Numbers(**{name: values[positions] for name, values in vars(self).items()})

    def put(self, positions: np.ndarray, others: "Numbers") -> None:
        """Replace some of these results with others."""
        for name, values in vars(self).items():
            values[positions] = getattr(others, name)


def read_numbers(meanings: Meanings, column: str | None, rows: np.ndarray) -> Numbers:
    """Read a column at these row positions. There are no results if `column` is None."""
    values = values_at(meanings.frame, column or "", rows)
    if column and meanings.column_info(column).value_labels:
        # The code of a choice, such as 1 for Negative, is no measurement.
        values = meanings.text(column, rows)
    numbers = _from_text(values) if values.type == TEXT else Numbers.exact(as_number(values))
    is_code = np.isin(numbers.value, _MISSING_CODES)
    numbers.value[is_code] = np.nan
    return numbers


def _from_text(values: pa.Array) -> Numbers:
    encoded = values.dictionary_encode(null_encoding="encode")
    texts = as_text(encoded.dictionary)
    distinct = Numbers.exact(as_number(texts))
    others = np.flatnonzero(np.isnan(distinct.value))
    other_texts = [text or "" for text in texts.take(others).to_pylist()]
    parts = [_NUMBER_WITH_FLAGS.fullmatch(text) for text in other_texts]
    comma = _meaning_of_comma([part["number"] for part in parts if part], distinct.value)
    words = shipped(TESTS_FILE)

    for position, text, part in zip(others, other_texts, parts, strict=True):
        number = _number(part["number"], comma) if part else np.nan
        if part and not np.isnan(number):
            sign = next((sign for sign, spelt in _SIGNS.items() if re.fullmatch(spelt, part["sign"] or "", re.I)), "")
            distinct.bound[position] = sign.startswith(">") - sign.startswith("<")
            distinct.value[position] = number * (1 + _JUST_BEYOND * ((sign == ">") - (sign == "<")))
        elif text and not re.fullmatch(words["no_result"], text.upper()):
            distinct.is_text[position] = True
            distinct.is_qualitative[position] = bool(re.fullmatch(words["qualitative"], text.upper()))

    return distinct.take(encoded.indices.to_numpy())


def _meaning_of_comma(written: list[str], plain_numbers: np.ndarray) -> str | None:
    """Return what stands for the comma of `1,250` in a column: a point, nothing, or None if the column leaves doubt."""
    has_decimal_comma = any(_DECIMAL_COMMA.fullmatch(text) and not _THOUSANDS.fullmatch(text) for text in written)
    has_decimal_point = any("." in text for text in written) or bool((plain_numbers % 1 > 0).any())
    if has_decimal_comma == has_decimal_point:
        return None
    return "." if has_decimal_comma else ""


def _number(text: str, comma: str | None) -> float:
    """Return a number that may have a comma, or NaN."""
    is_thousands = _THOUSANDS.fullmatch(text)
    is_decimal = _DECIMAL_COMMA.fullmatch(text)
    if is_thousands and is_decimal:
        if comma is None and not text.endswith(",000"):
            return np.nan
        text = text.replace(",", comma or "")
    elif is_thousands or is_decimal:
        text = text.replace(",", "" if is_thousands else ".")
    try:
        return float(text)
    except ValueError:
        return np.nan
