"""Decide whether one term could be another that was respelt, extended or split."""

import re
from difflib import SequenceMatcher

import numpy as np
import pandas as pd
import pyarrow as pa

# Two texts are spelt alike if they have this share of their letters in common.
_SHARE_IN_COMMON = 0.8
# Only this many characters of a term are read.
_LONGEST_TERM = 200
# Letters are counted in this many buckets. Different letters may share one, which only lets more pairs through.
_LETTER_BUCKETS = 64


def words(term: str) -> list[str]:
    """Return the words of a term, in upper case."""
    return re.findall(r"\w+", term.upper()[:_LONGEST_TERM])


def is_part_of(part: str, whole: str) -> bool:
    """Return whether `whole` has each word of `part`, perhaps respelt, and more words besides."""
    part_words = words(part)
    whole_words = words(whole)
    if not 0 < len(part_words) < len(whole_words):
        return False
    return all(any(_is_respelt(word, whole_word) for whole_word in whole_words) for word in part_words)


def _is_respelt(first: str, second: str) -> bool:
    """Return whether two texts have the same letters in another order, or differ in few letters and in no number."""
    if first == second or (len(first) > 3 and sorted(first) == sorted(second)):
        return True
    first_numbers = re.findall(r"\d+", first)
    second_numbers = re.findall(r"\d+", second)
    if first_numbers and second_numbers and first_numbers != second_numbers:
        return False
    matcher = SequenceMatcher(None, first, second)
    return matcher.real_quick_ratio() >= _SHARE_IN_COMMON and matcher.ratio() >= _SHARE_IN_COMMON


def is_alike(first: str, second: str) -> bool:
    """Return whether one text is within the other, or is the other respelt."""
    # The score of `SequenceMatcher` depends on which text comes first.
    first, second = sorted((first, second))
    shorter, longer = sorted((first, second), key=len)
    if len(shorter) > 3 and shorter in longer:
        return True
    if set(words(shorter)) <= set(words(longer)):
        return True
    return _is_respelt(first, second)


def spelt_alike(terms: pa.Array, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return whether each pair of terms is spelt alike. The pairs are codes, where `n` stands for `terms[n - 1]`."""
    # Each distinct pair is judged once. One integer holds its two codes.
    packed_pairs = np.minimum(before, after).astype(np.int64) << 32 | np.maximum(before, after)
    pair_numbers, distinct_pairs = pd.factorize(packed_pairs)
    unpacked_codes = np.concatenate([distinct_pairs >> 32, distinct_pairs & 0xFFFFFFFF])
    used_codes, text_numbers = np.unique(unpacked_codes, return_inverse=True)
    used_terms = terms.take(pa.array(used_codes - 1, mask=used_codes == 0)).to_pylist()
    texts = [" ".join(words(term or "")) for term in used_terms]
    first, second = np.split(text_numbers, 2)

    # Most pairs have too few letters in common to be worth a closer look.
    letter_counts = _letter_counts(texts)
    lengths = np.array([len(text) for text in texts], dtype=np.int64)
    in_common = np.minimum(letter_counts[first], letter_counts[second]).sum(axis=1)
    may_be_within = in_common == np.minimum(lengths[first], lengths[second])
    may_be_respelt = 2 * in_common >= _SHARE_IN_COMMON * (lengths[first] + lengths[second])
    is_possible = (in_common > 0) & (may_be_within | may_be_respelt)

    possible_pairs = zip(first[is_possible].tolist(), second[is_possible].tolist(), strict=True)
    are_alike = np.zeros(len(distinct_pairs), dtype=bool)
    are_alike[is_possible] = [is_alike(texts[left], texts[right]) for left, right in possible_pairs]
    pair_is_alike: np.ndarray = are_alike[pair_numbers]
    return pair_is_alike


def _letter_counts(texts: list[str]) -> np.ndarray:
    """Return how often each text has each letter, with one row per text and one column per bucket."""
    buckets = np.frombuffer("".join(texts).encode("utf-32-le"), dtype=np.uint32) % _LETTER_BUCKETS
    text_of_letter = np.repeat(np.arange(len(texts)), [len(text) for text in texts])
    counts = np.bincount(text_of_letter * _LETTER_BUCKETS + buckets, minlength=_LETTER_BUCKETS * len(texts))
    return counts.reshape(-1, _LETTER_BUCKETS).astype(np.uint8)
