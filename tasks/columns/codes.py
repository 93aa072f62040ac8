"""Turn values into integer codes, to group, join and sort rows by what the values mean."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import TEXT, take_or
from cutreview.tasks.columns.values import as_arrow, as_number, meaning, rounded_to

# A combined code must stay below this to fit in 64 bits.
_MOST_COMBINATIONS = 2**62


def shared_codes(*columns: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """Return a code for each value of the columns, stacked end to end, and the text that each code stands for.

    Values that mean the same get the same code. Code 0 is missing, and code `n` is the text at position `n - 1`.
    """
    # Columns of one type share a dictionary, so that each value is interpreted once.
    have_one_type = len({column.type for column in columns}) == 1
    if have_one_type:
        groups = [pa.chunked_array(columns, columns[0].type)]
    else:
        groups = [pa.chunked_array([column], column.type) for column in columns]
    encoded_groups = [group.dictionary_encode(null_encoding="encode").combine_chunks() for group in groups]

    meanings = pa.concat_arrays([meaning(group.dictionary) for group in encoded_groups]).dictionary_encode()
    code_of_distinct = meanings.indices.fill_null(-1).to_numpy() + 1

    codes_by_group = []
    start = 0
    for group in encoded_groups:
        codes_by_group.append(code_of_distinct[start:].take(group.indices.to_numpy()))
        start += len(group.dictionary)
    codes = codes_by_group[0] if have_one_type else np.concatenate(codes_by_group)
    return codes, meanings.dictionary


def equality_codes(*columns: pa.Array) -> np.ndarray:
    """Return codes that are equal exactly where those of `shared_codes` are. 0 is missing.

    This is faster for numbers, because it does not turn them into text.
    """
    if any(column.type != pa.float64() for column in columns):
        return shared_codes(*columns)[0]

    numbers = np.concatenate([column.to_numpy(zero_copy_only=False) for column in columns])
    low = np.fmin.reduce(numbers, initial=np.inf)
    high = np.fmax.reduce(numbers, initial=-np.inf)
    is_small_range = 0 <= high - low < 2**31 and abs(low) < 2**52
    if is_small_range and not (np.floor(numbers) < numbers).any():
        # Whole numbers can be their own codes, counted from 1. `fmax` turns NaN into 0.
        codes: np.ndarray = np.fmax(numbers - (low - 1), 0).astype(np.int64)
        return codes

    positions, distinct = pd.factorize(numbers)
    rounded_positions, _ = pd.factorize(rounded_to(distinct))
    return take_or(rounded_positions + 1, positions, 0)


def code_ranks(meanings: pa.Array) -> np.ndarray:
    """Return the sort position of each code from `shared_codes`: numbers by size, then text, then missing."""
    # Among dates, `2019` is a year and sorts as text.
    has_dates = pc.any(pc.match_substring_regex(meanings, r"^\d{4}-[\d-]{2}(-|$)")).as_py()
    numbers = np.full(len(meanings), np.nan) if has_dates else as_number(meanings)
    table = pa.table({"number": pa.array(numbers, from_pandas=True), "text": meanings})
    order = pc.sort_indices(table, [("number", "ascending"), ("text", "ascending")]).to_numpy()
    # Code 0 is missing, and keeps the last rank.
    ranks = np.full(len(meanings) + 1, len(meanings), dtype=np.int64)
    ranks[order + 1] = np.arange(len(meanings))
    return ranks


def sort_ranks(values: pd.Series | pa.Array, *, descending: bool = False) -> np.ndarray:
    """Return integers that sort as the values do, and are equal for equal meanings. Missing always sorts last."""
    array = as_arrow(values) if isinstance(values, pd.Series) else values
    codes, meanings = shared_codes(array)
    rank_of_code = code_ranks(meanings)
    if descending:
        rank_of_code[1:] = len(meanings) - 1 - rank_of_code[1:]
    ranks: np.ndarray = rank_of_code[codes]
    return ranks


def natural_ranks(names: pa.Array) -> np.ndarray:
    """Return integers that sort identifiers with their digits read as numbers, so that S-2 comes before S-10."""
    distinct = names.dictionary_encode(null_encoding="encode")
    text = meaning(distinct.dictionary)
    padded = pa.array([_padded(name) if name else name for name in text.to_pylist()], TEXT)
    # The text as it is written breaks ties, as between S-2 and S-02.
    rank_of_distinct = combine_codes([_dense_ranks(padded), _dense_ranks(text)], len(text), ordered=True)
    ranks: np.ndarray = rank_of_distinct[distinct.indices.to_numpy()]
    return ranks


def _dense_ranks(text: pa.Array) -> np.ndarray:
    ranks: np.ndarray = pc.rank(text, tiebreaker="dense").to_numpy().astype(np.int64)
    return ranks


# Every listing and section sorts the same subjects.
@lru_cache(maxsize=200_000)
def _padded(name: str) -> str:
    """Return the name in upper case, with each number padded with zeros to the same length."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].lstrip("0").zfill(20), name.upper())


def combine_codes(columns: Sequence[np.ndarray], length: int, *, ordered: bool = False) -> np.ndarray:
    """Return one integer per row, which is equal for two rows when all of their codes are.

    `length` is the number of rows. With `ordered`, the integers also sort as the columns do.
    """
    combined = np.zeros(length, dtype=np.int64)
    if not length:
        return combined
    combinations = 1
    for codes in columns:
        low = int(codes.min())
        width = int(codes.max()) - low + 1
        if width == 1:
            continue
        if combinations * width >= _MOST_COMBINATIONS:
            # Renumber the combinations that occur, to make room.
            combined, distinct = pd.factorize(combined, sort=ordered)
            combinations = len(distinct)
        # Each column is one digit of a number, in base `width`.
        combined *= width
        combined += codes
        combined -= low
        combinations *= width
    return combined


def repeated(frame: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """Return whether each row has the same values in these columns as another row."""
    codes_by_column = [equality_codes(as_arrow(frame[column])) for column in columns]
    codes = combine_codes(codes_by_column, len(frame))
    is_repeated: np.ndarray = pd.Series(codes).duplicated(keep=False).to_numpy()
    return is_repeated


def rows_of_subjects(subjects: pa.Array, frame: pd.DataFrame, column: str) -> np.ndarray:
    """Return each subject's row in a dataset of one row per subject, or -1. `column` is its subject column.

    If a subject has several rows, the one whose content sorts first is taken, so the order of the file does not matter.
    """
    codes, meanings = shared_codes(subjects, as_arrow(frame[column]))
    wanted_codes = codes[: len(subjects)]
    frame_codes = codes[len(subjects) :]

    row_order = np.arange(len(frame))
    has_duplicates = np.bincount(frame_codes).max(initial=0) > 1
    if has_duplicates:
        row_order = np.lexsort([sort_ranks(frame[name]) for name in sorted(frame.columns, reverse=True)])
    present_codes, first_positions = np.unique(frame_codes[row_order], return_index=True)

    row_of_code = np.full(len(meanings) + 1, -1)
    row_of_code[present_codes] = row_order[first_positions]
    # A missing subject has no row.
    row_of_code[0] = -1
    rows: np.ndarray = row_of_code[wanted_codes]
    return rows
