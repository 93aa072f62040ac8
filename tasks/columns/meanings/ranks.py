"""Rank a column's values from least to worst: by a given ranking, by their scale, or else by their numeric codes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cutreview.tasks.columns.meanings.column_values import ColumnValues
from cutreview.tasks.columns.meanings.scales import FATAL, code_in, meanings_on
from cutreview.tasks.columns.meanings.understood import Distinct, Understood
from cutreview.tasks.columns.values import as_arrow, meaning

_RANKED_SCALES = ("severity", "causality", "action", "outcome", "yes or no")
# Higher than any real rank or code.
_UNRANKED = 1e300


@dataclass(frozen=True)
class Badness:
    """How bad the value in each row is. A value that has no rank is worse than any other, except death or a yes."""

    # Higher for worse, and NaN for a blank.
    ranks: np.ndarray
    # Whether the row's value has no rank.
    unranked: np.ndarray


def badness(meanings: ColumnValues, column: str, ranking: Sequence[Any] | None = None) -> Badness:
    """Rank the value in each row of a column.

    `ranking` lists the column's values or their labels, from least to worst.
    """
    values = meanings.distinct(column)
    scale = meanings.scale_of(column)
    if scale is None:
        scale = _scale_that_knows_all_values(meanings, column)
    # Without a scale, that of outcomes is still needed to recognise a death.
    understood = meanings.understood(column, scale or "outcome")

    if ranking is not None:
        ranks = _ranks_in_list(values, ranking)
    elif scale and _has_known_word(values, understood):
        ranks = _ranks_on_scale(understood, scale)
    else:
        codes = [code_in(text or "") for text in values.written]
        ranks = _ranks_of_rows(values, codes)

    unranked = ranks == _UNRANKED
    if unranked.any():
        ranks[understood.are(FATAL, "yes")] = 2 * _UNRANKED
    return Badness(ranks, unranked)


def _scale_that_knows_all_values(meanings: ColumnValues, column: str) -> str | None:
    for scale in _RANKED_SCALES:
        if not meanings.understood(column, scale).not_understood.any():
            return scale
    return None


def _has_known_word(values: Distinct, understood: Understood) -> bool:
    """Return whether any row has a word of the scale, and not only a numeric code."""
    is_word = np.array([bool(text and not text.isdigit()) for text in values.worded], dtype=bool)
    return bool((is_word[values.of_row] & ~understood.not_understood).any())


def _ranks_in_list(values: Distinct, ranking: Sequence[Any]) -> np.ndarray:
    """Rank each row by the position of its value in `ranking`, or else by the position of its label."""
    listed = meaning(as_arrow(pd.Series(list(ranking), dtype=object))).to_pylist()
    rank_of = {_comparable(text): float(rank) for rank, text in enumerate(listed)}
    value_ranks = []
    for code, label in zip(values.written, values.worded, strict=True):
        rank_of_label = rank_of.get(_comparable(label))
        value_ranks.append(rank_of.get(_comparable(code), rank_of_label))
    return _ranks_of_rows(values, value_ranks)


def _ranks_on_scale(understood: Understood, scale: str) -> np.ndarray:
    """Rank each row by the position of its meaning on the scale."""
    rank_of: dict[str | None, float] = {name: float(rank) for rank, name in enumerate(meanings_on(scale))}
    rank_of[""] = np.nan
    rank_of[None] = _UNRANKED
    value_ranks = np.array([rank_of[name] for name in understood.meanings], dtype=float)
    ranks: np.ndarray = value_ranks[understood.of_row]
    return ranks


def _ranks_of_rows(values: Distinct, value_ranks: list[float | None]) -> np.ndarray:
    """Give each row the rank of its distinct value. None in `value_ranks` means that the value has no rank."""
    numbers = []
    for text, rank in zip(values.written, value_ranks, strict=True):
        if text is None:
            numbers.append(np.nan)
        elif rank is None:
            numbers.append(_UNRANKED)
        else:
            numbers.append(rank)
    ranks: np.ndarray = np.array(numbers, dtype=float)[values.of_row]
    return ranks


def _comparable(text: str | None) -> str:
    """Return a spelling in which `Recovered or resolved` equals `RECOVERED/RESOLVED`."""
    return (text or "").upper().replace(" OR ", "/")
