"""The first qualifying row of each group."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.codes import combine_codes, sort_ranks
from cutreview.tasks.columns.conditions import rows_meeting
from cutreview.tasks.columns.meanings import Meanings, badness, meanings_of
from cutreview.tasks.columns.names import find_column, require_columns
from cutreview.tasks.columns.values import as_arrow

# These break a tie before other columns do, because they change least from cut to cut.
_STEADY: tuple[Role, ...] = ("coded_term", "term", "start", "line_number")


def sort_term(frame: pd.DataFrame, term: str) -> tuple[str, bool]:
    """A column name, and whether a minus sign before it asks for descending order."""
    descending = str(term).startswith("-") and find_column(frame, term) is None
    return (term[1:].strip() if descending else term), descending


class FirstRows:
    """Finds first occurrences in one frame. Several flags share its sorting work."""

    def __init__(self, meanings: Meanings) -> None:
        self._meanings, self._frame, self._dataset = meanings, meanings.frame, meanings.dataset.name
        self._ranks: dict[str, np.ndarray] = {}

    def find(self, by: Sequence[str], order: Sequence[str], where: Mapping[str, Any] | None) -> tuple[np.ndarray, int]:
        """Whether each row is its group's first, and in how many groups a tie decided that."""
        rows = np.flatnonzero(rows_meeting(self._frame, where, self._dataset))
        keys = [self._ranked(column, "grouping")[rows] for column in by]
        groups = pd.factorize(combine_codes(keys, len(rows)))[0]
        position = combine_codes([self._ranked(term, "order")[rows] for term in order], len(rows), ordered=True)
        rows, groups = _lowest(rows, groups, position)
        ties = int((np.bincount(groups) > 1).sum())
        first = np.zeros(len(self._frame), dtype=bool)
        for column in self._tie_breakers():
            tied = np.bincount(groups)[groups] > 1
            first[rows[~tied]] = True
            rows, groups = rows[tied], groups[tied]
            if not len(rows):
                break
            rows, groups = _lowest(rows, groups, sort_ranks(as_arrow(self._frame[column].take(rows))))
        first[rows[np.unique(groups, return_index=True)[1]]] = True
        return first, ties

    def _ranked(self, term: str, role: str) -> np.ndarray:
        if term not in self._ranks:
            name, descending = sort_term(self._frame, term)
            (column,) = require_columns(self._frame, [name], role, self._dataset)
            self._ranks[term] = _ranks(self._meanings, column, descending=descending)
        return self._ranks[term]

    def _tie_breakers(self) -> list[str]:
        columns, numbers = sorted(self._frame.columns, key=str), self._meanings.columns("sequence")
        steady = [column for role in _STEADY if (column := self._meanings.column(role))]
        late = [*numbers, *self._meanings.bookkeeping]
        return [*steady, *(column for column in columns if column not in (*steady, *late)), *late]


def clinical_ranks(values: pd.Series, column: str, *, descending: bool = False) -> np.ndarray:
    """Sort ranks, in which severities go by how severe they are and not by the alphabet."""
    return _ranks(meanings_of(pd.DataFrame({column: values})), column, descending=descending)


def _ranks(meanings: Meanings, column: str, *, descending: bool) -> np.ndarray:
    if meanings.scale_of(column) == "severity":
        return sort_ranks(pd.Series(badness(meanings, column).ranks), descending=descending)
    values = meanings.date_text(column) if meanings.twins_of(column) else meanings.frame[column]
    return sort_ranks(values, descending=descending)


def _lowest(rows: np.ndarray, groups: np.ndarray, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    least = np.full(groups.max(initial=0) + 1, np.iinfo(np.int64).max)
    np.minimum.at(least, groups, position)
    keep = position == least[groups]
    return rows[keep], groups[keep]


def tie_remark(name: str, ties: int, order: Sequence[str]) -> str:
    groups = "1 group" if ties == 1 else f"{ties:,} groups"
    return f"{name}: in {groups} the first records tie on {', '.join(map(str, order))}, so their other values decided."
