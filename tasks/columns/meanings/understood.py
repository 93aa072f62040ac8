"""A column's values as what they stand for, worked out once for each distinct value."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.tasks.columns.meanings.scales import code_in, meaning_on
from cutreview.tasks.columns.values import as_arrow, meaning


@dataclass(frozen=True)
class Distinct:
    """A column's distinct values, and which of them each row has."""

    of_row: np.ndarray
    # None for a blank, and for SAS's special missing values.
    written: list[str | None]
    # The profile's word for each value, or else its label in the transfer, or else the value itself.
    worded: list[str | None]


def distinct_values(values: pa.Array, labels: Mapping[str, str], stated: Mapping[str, str]) -> Distinct:
    encoded = values.dictionary_encode(null_encoding="encode")
    written = meaning(encoded.dictionary).to_pylist()
    written = [None if text and text[0] == "." and re.fullmatch(r"\.[A-Z_]", text) else text for text in written]
    label_of, word_of = _by_code(labels), _by_code(stated)

    def worded(text: str) -> str:
        label = label_of.get(text.upper(), text)
        # The profile may name a value by its code or by its label.
        return word_of.get(text.upper()) or word_of.get(label.upper()) or label

    words = [text and worded(text) for text in written] if labels or stated else written
    return Distinct(encoded.indices.to_numpy(), written, words)


def _by_code(words: Mapping[str, str]) -> dict[str, str]:
    codes = meaning(as_arrow(pd.Series(list(words), dtype="str"))).to_pylist() if words else []
    return {code.upper(): word for code, word in zip(codes, words.values(), strict=True) if code}


@dataclass(frozen=True)
class Understood:
    scale: str
    of_row: np.ndarray
    # For each distinct value: its meaning on the scale, empty text for a blank, or None if it is not understood.
    meanings: Sequence[str | None]

    def are(self, *wanted: str | None) -> np.ndarray:
        return np.array([own in wanted for own in self.meanings], dtype=bool)[self.of_row]

    @property
    def not_understood(self) -> np.ndarray:
        return self.are(None)

    def completed_by(self, twin: "Understood") -> "Understood":
        """With the twin's meaning wherever this column has none."""
        takes_twin = (self.are(None, "") & ~twin.are(None, "")) | (self.are("") & twin.not_understood)
        of_row = np.where(takes_twin, twin.of_row + len(self.meanings), self.of_row)
        return Understood(self.scale, of_row, [*self.meanings, *twin.meanings])


def understand(values: Distinct, scale: str) -> Understood:
    def one(written: str | None, worded: str | None) -> str | None:
        if written is None or worded is None:
            return ""
        found = meaning_on(scale, worded)
        # A code like `Y` speaks for itself. A number means only what its label says.
        if found is None and worded != written and code_in(written) is None:
            return meaning_on(scale, written)
        return found

    return Understood(scale, values.of_row, list(map(one, values.written, values.worded)))
