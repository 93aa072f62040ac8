"""Decide whether two event terms are the same, or alike."""

import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd

from cutreview.tasks.columns.meanings.conventions import spaced
from cutreview.tasks.diff.matching.terms import is_alike


@lru_cache(maxsize=65536)
def _words(term: str) -> frozenset[str]:
    """Return a term's words in American spelling, so that `Anaemia, acute` and `ACUTE ANEMIA` give the same."""
    american = re.sub(r"[AO]E", "E", spaced(term)).replace("OUR", "OR").replace("ISATION", "IZATION")
    return frozenset(american.split())


def _is_same(first: str, second: str) -> bool:
    return _words(first) == _words(second)


def _is_within(first: str, second: str) -> bool:
    return _words(first) <= _words(second) or _words(second) <= _words(first)


def _is_alike(first: str, second: str) -> bool:
    return _is_within(first, second) or is_alike(spaced(first), spaced(second))


def _each(test: Callable[[str, str], bool], first: pd.Series, second: pd.Series) -> np.ndarray:
    """Apply a test once to each distinct pair of terms. A blank passes none."""
    pairs = list(zip(first.tolist(), second.tolist(), strict=True))
    passes = {pair: all(map(_words, pair)) and test(*pair) for pair in set(pairs)}
    return np.array([passes[pair] for pair in pairs], dtype=bool)


def _any_two(test: Callable[[str, str], bool], edc: pd.DataFrame, safety: pd.DataFrame) -> np.ndarray:
    """Return whether a reported or coded term of one side passes a test with either term of the other."""
    roles = ("coded_term", "term")
    passes: np.ndarray = np.any([_each(test, edc[left], safety[right]) for left in roles for right in roles], axis=0)
    return passes


def share_a_term(edc: pd.DataFrame, safety: pd.DataFrame) -> np.ndarray:
    """Return whether each two events have a reported or coded term in common."""
    return _any_two(_is_same, edc, safety)


def are_alike(edc: pd.DataFrame, safety: pd.DataFrame) -> np.ndarray:
    """Return whether a term of each event is within a term of the other, or is that term respelt."""
    return _any_two(_is_alike, edc, safety)


def agree(edc: pd.DataFrame, safety: pd.DataFrame) -> np.ndarray:
    """Return whether the coded terms are the same or, where one is not coded, one term is within the other."""
    both_are_coded = (edc["coded_term"] != "") & (safety["coded_term"] != "")
    same_code = _each(_is_same, edc["coded_term"], safety["coded_term"])
    return np.where(both_are_coded, same_code, _any_two(_is_within, edc, safety))
