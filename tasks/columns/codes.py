"""Values as integers, for grouping, joining and sorting by what they mean."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_arrow, as_number, meaning, rounded_to


def shared_codes(*columns: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """Code the columns end to end by meaning: 0 is missing, and code `n` means item `n - 1` of the array."""
    # Columns of one type share a dictionary, so that each value is interpreted once.
    is_alike = len({column.type for column in columns}) == 1
    wholes = [
        pa.chunked_array(own, own[0].type) for own in ([columns] if is_alike else [[column] for column in columns])
    ]
    encoded = [whole.dictionary_encode(null_encoding="encode").combine_chunks() for whole in wholes]
    meanings = pa.concat_arrays([meaning(column.dictionary) for column in encoded]).dictionary_encode()
    codes = meanings.indices.fill_null(-1).to_numpy() + 1
    starts = np.cumsum([0, *(len(column.dictionary) for column in encoded)])
    parts = [codes[start:].take(column.indices.to_numpy()) for start, column in zip(starts, encoded, strict=False)]
    return parts[0] if is_alike else np.concatenate(parts), meanings.dictionary


def equality_codes(*columns: pa.Array) -> np.ndarray:
    """The codes of `shared_codes` where only their equality matters, which for numbers needs no text."""
    if any(column.type != pa.float64() for column in columns):
        return shared_codes(*columns)[0]
    numbers = np.concatenate([column.to_numpy(zero_copy_only=False) for column in columns])
    low, high = np.fmin.reduce(numbers, initial=np.inf), np.fmax.reduce(numbers, initial=-np.inf)
    if 0 <= high - low < 2**31 and abs(low) < 2**52 and not (np.floor(numbers) < numbers).any():
        return np.fmax(numbers - (low - 1), 0).astype(np.int64)
    codes, distinct = pd.factorize(numbers)
    return np.append(pd.factorize(rounded_to(distinct))[0] + 1, 0)[codes]


def code_ranks(meanings: pa.Array) -> np.ndarray:
    """The sort position of each code from `shared_codes`: numbers by size, then text, then missing."""
    # Among dates, `2019` is a year and sorts as text.
    dated = pc.any(pc.match_substring_regex(meanings, r"^\d{4}-[\d-]{2}(-|$)")).as_py()
    numbers = np.full(len(meanings), np.nan) if dated else as_number(meanings)
    table = pa.table({"number": pa.array(numbers, from_pandas=True), "text": meanings})
    order = pc.sort_indices(table, [("number", "ascending"), ("text", "ascending")]).to_numpy()
    ranks = np.full(len(meanings) + 1, len(meanings), dtype=np.int64)
    ranks[order + 1] = np.arange(len(meanings))
    return ranks


def sort_ranks(values: pd.Series | pa.Array, *, descending: bool = False) -> np.ndarray:
    """Integers that sort as the values do, equal for equal meanings. Missing sorts last either way."""
    codes, meanings = shared_codes(as_arrow(values) if isinstance(values, pd.Series) else values)
    ranks = code_ranks(meanings)
    if descending:
        ranks[1:] = len(meanings) - 1 - ranks[1:]
    return ranks[codes]


def natural_ranks(names: pa.Array) -> np.ndarray:
    """As `sort_ranks`, for identifiers: digits count as a number wherever they stand, so S-2 comes before S-10."""
    distinct = names.dictionary_encode(null_encoding="encode")
    text = meaning(distinct.dictionary)
    keys = pa.array([name and _padded(name) for name in text.to_pylist()], TEXT)
    ranks = [pc.rank(own, tiebreaker="dense").to_numpy().astype(np.int64) for own in (keys, text)]
    return combine_codes(ranks, len(text), ordered=True)[distinct.indices.to_numpy()]


# Every listing and section sorts the same subjects.
@lru_cache(maxsize=200_000)
def _padded(name: str) -> str:
    return re.sub(r"[0-9]+", lambda digits: digits[0].lstrip("0").zfill(20), name.upper())


def combine_codes(columns: Sequence[np.ndarray], length: int, *, ordered: bool = False) -> np.ndarray:
    """One integer a row, equal where all the codes are. With `ordered`, it also sorts as they do."""
    combined, size = np.zeros(length, dtype=np.int64), 1
    for codes in columns:
        low, high = (int(codes.min()), int(codes.max())) if length else (0, 0)
        if low == high:
            continue
        if size * (width := high - low + 1) >= 2**62:
            combined, distinct = pd.factorize(combined, sort=ordered)
            size = len(distinct)
        combined *= width
        combined += codes
        combined -= low
        size *= width
    return combined


def repeated(frame: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """Whether each row shares its values in these columns with another."""
    codes = combine_codes([equality_codes(as_arrow(frame[column])) for column in columns], len(frame))
    return pd.Series(codes).duplicated(keep=False).to_numpy()


def rows_of_subjects(subjects: pa.Array, frame: pd.DataFrame, column: str) -> np.ndarray:
    """For each subject, its row in a dataset of one row a subject, or -1. Content decides among duplicates."""
    codes, meanings = shared_codes(subjects, as_arrow(frame[column]))
    own, rows = codes[len(subjects) :], np.arange(len(frame))
    if np.bincount(own).max(initial=0) > 1:
        rows = np.lexsort([sort_ranks(frame[other]) for other in sorted(frame.columns, reverse=True)])
    present, first = np.unique(own[rows], return_index=True)
    row_of = np.full(len(meanings) + 1, -1)
    row_of[present] = rows[first]
    row_of[0] = -1
    return row_of[codes[: len(subjects)]]
