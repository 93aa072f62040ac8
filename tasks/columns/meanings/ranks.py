"""Which value is worse: the later one on its scale or in a ranking, or else the higher code."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cutreview.tasks.columns.meanings.model import Meanings
from cutreview.tasks.columns.meanings.scales import FATAL, code_in, meanings_on
from cutreview.tasks.columns.values import as_arrow, meaning

_RANKED_SCALES = ("severity", "causality", "action", "outcome", "yes or no")
_UNRANKED = 1e300


@dataclass(frozen=True)
class Badness:
    """One item a row: higher for worse, and NaN for a blank. A value with no rank is the worst, short of death."""

    ranks: np.ndarray
    unranked: np.ndarray


def badness(meanings: Meanings, column: str, ranking: Sequence[Any] | None = None) -> Badness:
    """`ranking` lists the column's values or their labels, from least to worst."""
    values, scale = meanings.distinct(column), meanings.scale_of(column)
    if scale is None:
        scale = next((own for own in _RANKED_SCALES if not meanings.understood(column, own).not_understood.any()), None)
    understood = meanings.understood(column, scale or "outcome")
    is_word = np.array([bool(word) and not (word or "").isdigit() for word in values.worded], dtype=bool)

    def by_value(ranks: list[float | None]) -> np.ndarray:
        own = [
            np.nan if text is None else _UNRANKED if rank is None else rank
            for text, rank in zip(values.written, ranks, strict=True)
        ]
        return np.array(own, dtype=float)[values.of_row]

    if ranking is not None:
        listed = meaning(as_arrow(pd.Series(list(ranking), dtype=object))).to_pylist()
        rank_of = {_term(text): float(rank) for rank, text in enumerate(listed)}
        pairs = zip(values.written, values.worded, strict=True)
        ranks = by_value([rank_of.get(_term(code), rank_of.get(_term(word))) for code, word in pairs])
    elif scale and (is_word[values.of_row] & ~understood.not_understood).any():
        places = {"": np.nan} | {word: float(rank) for rank, word in enumerate(meanings_on(scale))}
        own = [_UNRANKED if word is None else places[word] for word in understood.meanings]
        ranks = np.array(own, dtype=float)[understood.of_row]
    else:
        ranks = by_value([code_in(text or "") for text in values.written])
    unranked = ranks == _UNRANKED
    if unranked.any():
        ranks[understood.are(FATAL, "yes")] = 2 * _UNRANKED
    return Badness(ranks, unranked)


def _term(text: str | None) -> str:
    return (text or "").upper().replace(" OR ", "/")
