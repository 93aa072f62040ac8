"""Find the first qualifying row of each group, for occurrence flags."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.schemas.wording import counted
from cutreview.tasks.columns.codes import combine_codes, sort_ranks
from cutreview.tasks.columns.conditions import rows_meeting
from cutreview.tasks.columns.meanings import Meanings, badness, meanings_of
from cutreview.tasks.columns.names import find_column, require_columns
from cutreview.tasks.columns.values import as_arrow

# These break a tie before other columns do, because they change least from cut to cut.
_STABLE_ROLES: tuple[Role, ...] = ("coded_term", "term", "start", "line_number")


def sort_term(frame: pd.DataFrame, term: str) -> tuple[str, bool]:
    """Split a sort term such as `-AESEV` into the column's name and whether the order is descending."""
    if str(term).startswith("-") and find_column(frame, term) is None:
        return term[1:].strip(), True
    return term, False


class FirstRows:
    """Finds first occurrences in one frame. Several flags share its sorting work."""

    def __init__(self, meanings: Meanings) -> None:
        self._meanings = meanings
        self._frame = meanings.frame
        self._dataset = meanings.dataset.name
        self._ranks: dict[str, np.ndarray] = {}

    def find(self, by: Sequence[str], order: Sequence[str], where: Mapping[str, Any] | None) -> tuple[np.ndarray, int]:
        """Return whether each row is the first of its group, and the number of groups in which rows tied for that."""
        rows = np.flatnonzero(rows_meeting(self._frame, where, self._dataset))
        group_keys = [self._ranks_of(column, "grouping")[rows] for column in by]
        groups, _ = pd.factorize(combine_codes(group_keys, len(rows)))
        sort_keys = [self._ranks_of(term, "order")[rows] for term in order]
        rows, groups = _lowest_in_groups(rows, groups, combine_codes(sort_keys, len(rows), ordered=True))
        ties = int((np.bincount(groups) > 1).sum())
        return self._break_ties(rows, groups), ties

    def _break_ties(self, rows: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """Return a mask with one of these rows from each group, chosen by the values in their other columns."""
        is_first = np.zeros(len(self._frame), dtype=bool)
        for column in self._tie_breakers():
            is_tied = np.bincount(groups)[groups] > 1
            is_first[rows[~is_tied]] = True
            rows = rows[is_tied]
            groups = groups[is_tied]
            if not len(rows):
                break
            ranks = sort_ranks(as_arrow(self._frame[column].take(rows)))
            rows, groups = _lowest_in_groups(rows, groups, ranks)
        # Rows that still tie are equal in every column, so any one of them will do.
        _, first_of_group = np.unique(groups, return_index=True)
        is_first[rows[first_of_group]] = True
        return is_first

    def _ranks_of(self, term: str, purpose: str) -> np.ndarray:
        """Return the sort ranks for a term. `purpose` names the column in the error if it is missing."""
        if term not in self._ranks:
            name, descending = sort_term(self._frame, term)
            (column,) = require_columns(self._frame, [name], purpose, self._dataset)
            self._ranks[term] = _ranks(self._meanings, column, descending=descending)
        return self._ranks[term]

    def _tie_breakers(self) -> list[str]:
        """Return all columns, starting with those that change least from cut to cut."""
        role_columns = [self._meanings.column(role) for role in _STABLE_ROLES]
        stable = [column for column in role_columns if column]
        unstable = [*self._meanings.columns("sequence"), *self._meanings.bookkeeping]
        others = [column for column in sorted(self._frame.columns, key=str) if column not in (*stable, *unstable)]
        return [*stable, *others, *unstable]


def clinical_ranks(values: pd.Series, column: str, *, descending: bool = False) -> np.ndarray:
    """Return sort ranks, in which severities go by how severe they are and not by the alphabet."""
    return _ranks(meanings_of(pd.DataFrame({column: values})), column, descending=descending)


def _ranks(meanings: Meanings, column: str, *, descending: bool) -> np.ndarray:
    if meanings.scale_of(column) == "severity":
        return sort_ranks(pd.Series(badness(meanings, column).ranks), descending=descending)
    values = meanings.date_text(column) if meanings.companions_of(column) else meanings.frame[column]
    return sort_ranks(values, descending=descending)


def _lowest_in_groups(rows: np.ndarray, groups: np.ndarray, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Keep the rows that have the lowest rank of their group, and return them with their groups."""
    lowest = np.full(groups.max(initial=0) + 1, np.iinfo(np.int64).max)
    np.minimum.at(lowest, groups, ranks)
    keep = ranks == lowest[groups]
    return rows[keep], groups[keep]


def tie_remark(name: str, ties: int, order: Sequence[str]) -> str:
    """Return the warning that ties decided a flag."""
    groups = counted(ties, "group")
    return (
        f"{name}: in {groups} the first records tie on {', '.join(map(str, order))}, so their other values were "
        "used to choose one."
    )
