"""Work out what a column's values stand for, once for each distinct value."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.tasks.columns.meanings.conventions import convention, fits
from cutreview.tasks.columns.meanings.scales import code_in, meaning_on
from cutreview.tasks.columns.values import as_arrow, meaning

# SAS's special missing values: `.A` to `.Z`, and `._`. A code that an SPSS file declares as missing is `.M(-99)`.
_SPECIAL_MISSING = re.compile(r"\.[A-Z_]|\.M\(.+\)")


@dataclass(frozen=True)
class Distinct:
    """A column's distinct values, and which of them each row has."""

    # For each row, the position of its value in the two lists.
    of_row: np.ndarray
    # Each value as it is written. None for a blank, and for SAS's special missing values.
    written: list[str | None]
    # The profile's word for each value, or else its label in the transfer, or else the value itself.
    worded: list[str | None]


def distinct_values(values: pa.Array, labels: Mapping[str, str], stated: Mapping[str, str]) -> Distinct:
    """Return the distinct values of a column.

    `labels` is the transfer's code list, and `stated` has the study profile's words for values.
    """
    encoded = values.dictionary_encode(null_encoding="encode")
    of_row = encoded.indices.to_numpy()
    texts = meaning(encoded.dictionary).to_pylist()
    # The test of the first character spares most values the slower pattern.
    written = [None if text and text[0] == "." and _SPECIAL_MISSING.fullmatch(text) else text for text in texts]
    if not labels and not stated:
        return Distinct(of_row, written, written)

    label_of = _by_code(labels)
    word_of = _by_code(stated)

    def word_for(text: str | None) -> str | None:
        if not text:
            return text
        label = label_of.get(text.upper(), text)
        # The profile may name a value by its code or by its label.
        return word_of.get(text.upper()) or word_of.get(label.upper()) or label

    return Distinct(of_row, written, [word_for(text) for text in written])


def _by_code(words: Mapping[str, str]) -> dict[str, str]:
    """Return the words with their codes in one spelling, so that `1.0` finds the word for `1`."""
    if not words:
        return {}
    codes = meaning(as_arrow(pd.Series(list(words), dtype="str"))).to_pylist()
    return {code.upper(): word for code, word in zip(codes, words.values(), strict=True) if code}


@dataclass(frozen=True)
class Understood:
    """What each value of a column means on one scale."""

    scale: str
    # For each row, the position of its value in `meanings`.
    of_row: np.ndarray
    # For each distinct value: its meaning on the scale, empty text for a blank, or None for an unmapped value.
    meanings: Sequence[str | None]

    def are(self, *wanted: str | None) -> np.ndarray:
        """Return whether each row's value has one of these meanings."""
        value_is_wanted = np.array([name in wanted for name in self.meanings], dtype=bool)
        row_is_wanted: np.ndarray = value_is_wanted[self.of_row]
        return row_is_wanted

    @property
    def not_understood(self) -> np.ndarray:
        """Whether each row has an unmapped value."""
        return self.are(None)

    def completed_by(self, companion: "Understood") -> "Understood":
        """Return these meanings, with those of a companion column wherever this column has none."""
        only_companion_has_meaning = self.are(None, "") & ~companion.are(None, "")
        only_companion_has_value = self.are("") & companion.not_understood
        uses_companion = only_companion_has_meaning | only_companion_has_value
        # The companion's meanings follow this column's in the joined list.
        of_row = np.where(uses_companion, companion.of_row + len(self.meanings), self.of_row)
        return Understood(self.scale, of_row, [*self.meanings, *companion.meanings])


def understand(values: Distinct, scale: str) -> Understood:
    """Look up each distinct value on a scale."""
    pairs = zip(values.written, values.worded, strict=True)
    meanings = [_meaning_of_value(written, worded, scale) for written, worded in pairs]
    if _one_is_ambiguous(values, meanings):
        meanings[values.worded.index("1")] = None
    return Understood(scale, values.of_row, meanings)


def _one_is_ambiguous(values: Distinct, meanings: list[str | None]) -> bool:
    """Return whether a 1 without a label was taken for yes, in a column of 1 and 2. There, either may be the yes."""
    if "1" not in values.worded or "2" not in values.written or "0" in values.written:
        return False
    meaning_of_one = meanings[values.worded.index("1")]
    meaning_of_two = meanings[values.written.index("2")]
    return meaning_of_one == "yes" and meaning_of_two in (None, "yes")


def _meaning_of_value(written: str | None, worded: str | None, scale: str) -> str | None:
    if written is None or worded is None:
        return ""
    found = meaning_on(scale, worded)
    # If the label is unmapped, a code such as `Y` still has a meaning. A number means only what its label says.
    if found is None and worded != written and code_in(written) is None:
        found = meaning_on(scale, written)
    if found is None and worded == written and fits(convention("names")["missing_codes"], written.upper()):
        return ""
    return found
