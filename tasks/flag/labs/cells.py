"""The results of a lab dataset as the data writes them, whatever its layout."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.flag.labs.numbers import Numbers


@dataclass(frozen=True)
class CodedText:
    """One text for each result, as the distinct texts and which of them each result has."""

    codes: np.ndarray
    values: list[str]

    @classmethod
    def of_column(cls, meanings: Meanings, column: str | None) -> Self:
        """Return a column's values. They are empty if `column` is None."""
        if column is None:
            return cls.repeated("", len(meanings.frame))
        distinct = meanings.distinct(column)
        return cls(distinct.of_row, [text or "" for text in distinct.worded])

    @classmethod
    def repeated(cls, text: str, count: int) -> Self:
        """Return the same text for each of several results."""
        return cls(np.zeros(count, dtype=np.int32), [text])

    def where(self, condition: Callable[[str], bool]) -> np.ndarray:
        """Return whether each result's text meets a condition."""
        meets: np.ndarray = np.array([condition(value) for value in self.values], dtype=bool)[self.codes]
        return meets

    def take(self, results: np.ndarray) -> "CodedText":
        """Return the texts of the results at these positions."""
        return CodedText(self.codes[results], self.values)

    def at(self, result: int) -> str:
        """Return the text of one result."""
        return self.values[int(self.codes[result])]

    def with_others(self, where: np.ndarray, others: "CodedText") -> "CodedText":
        """Return these texts, with those of `others` where `where` is true."""
        codes = np.where(where, others.codes + len(self.values), self.codes)
        return CodedText(codes, self.values + others.values)


@dataclass(frozen=True)
class Cells:
    """What the data says about each result. Each array has one value per result, with NaN for an unknown number."""

    # The result's row in the dataset.
    row: np.ndarray
    # The result's column, on a form with one column per test. Otherwise it is empty.
    column: CodedText
    code: CodedText
    name: CodedText
    unit: CodedText
    specimen: CodedText
    category: CodedText
    is_fasting: np.ndarray
    numbers: Numbers
    low: np.ndarray
    high: np.ndarray
    # The range flag: normal, abnormal, low, high, or empty if it is blank or not understood.
    flag: CodedText
    # The baseline value and the grade, where the data has them.
    base: np.ndarray
    recorded_grade: np.ndarray

    def take(self, results: np.ndarray) -> "Cells":
        """Return the results at these positions."""
        return Cells(**{name: values.take(results) for name, values in vars(self).items()})


def joined(parts: list[Any]) -> Any:
    """Return several Cells as one, end to end. It also joins each of their attributes."""
    first = parts[0]
    if isinstance(first, np.ndarray):
        return np.concatenate(parts)
    if isinstance(first, CodedText):
        offsets = np.cumsum([0, *(len(part.values) for part in parts)])
        codes = np.concatenate([part.codes + offset for part, offset in zip(parts, offsets, strict=False)])
        return CodedText(codes, [value for part in parts for value in part.values])
    return type(first)(**{name: joined([getattr(part, name) for part in parts]) for name in vars(first)})


def range_flags(meanings: Meanings, column: str | None) -> CodedText:
    """Return the meanings of a column of range flags."""
    if column is None:
        return CodedText.of_column(meanings, None)
    flags = meanings.understood(column, "range")
    return CodedText(flags.of_row, [meaning or "" for meaning in flags.meanings])
