"""Whether one term could be another, respelt, extended or split."""

import re
from difflib import SequenceMatcher

import numpy as np
import pandas as pd
import pyarrow as pa

_ALIKE = 0.8
_LONGEST = 200


def words(term: str) -> list[str]:
    return re.findall(r"\w+", term.upper()[:_LONGEST])


def is_part_of(part: str, whole: str) -> bool:
    """Whether `whole` has each word of `part`, give or take a letter, and more."""
    own, others = words(part), words(whole)
    return 0 < len(own) < len(others) and all(any(_is_respelt(word, other) for other in others) for word in own)


def _is_respelt(one: str, other: str) -> bool:
    if one == other or (len(one) > 3 and sorted(one) == sorted(other)):
        return True
    numbers = [re.findall(r"\d+", text) for text in (one, other)]
    if all(numbers) and numbers[0] != numbers[1]:
        return False
    matcher = SequenceMatcher(None, one, other)
    return matcher.real_quick_ratio() >= _ALIKE and matcher.ratio() >= _ALIKE


def _is_alike(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    return (len(short) > 3 and short in long) or {*words(short)} <= {*words(long)} or _is_respelt(one, other)


def spelt_alike(terms: pa.Array, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """For pairs of codes, of which `n` stands for item `n - 1` of `terms`."""
    which, pairs = pd.factorize(np.minimum(before, after).astype(np.int64) << 32 | np.maximum(before, after))
    used, places = np.unique(np.concatenate([pairs >> 32, pairs & 0xFFFFFFFF]), return_inverse=True)
    texts = [" ".join(words(term or "")) for term in terms.take(pa.array(used - 1, mask=used == 0)).to_pylist()]
    one, other = np.split(places, 2)
    # Most pairs have too few letters in common to be worth a closer look.
    letters, sizes = _letter_counts(texts), np.array([len(text) for text in texts], dtype=np.int64)
    common = np.minimum(letters[one], letters[other]).sum(axis=1)
    is_within = common == np.minimum(sizes[one], sizes[other])
    alike = (common > 0) & (is_within | (2 * common >= _ALIKE * (sizes[one] + sizes[other])))
    asked = zip(one[alike].tolist(), other[alike].tolist(), strict=True)
    alike[alike] = [_is_alike(*sorted((texts[first], texts[second]))) for first, second in asked]
    return alike[which]


def _letter_counts(texts: list[str]) -> np.ndarray:
    letters = np.frombuffer("".join(texts).encode("utf-32-le"), dtype=np.uint32) % 64
    owners = np.repeat(np.arange(len(texts)), [len(text) for text in texts])
    return np.bincount(owners * 64 + letters, minlength=64 * len(texts)).reshape(-1, 64).astype(np.uint8)
