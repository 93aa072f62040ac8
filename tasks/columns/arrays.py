"""Small moves between Arrow, NumPy and pandas that copy no more than they must."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

TEXT = pa.large_string()


def text_series(text: pa.Array) -> pd.Series:
    return pd.Series(pd.array(text.cast(TEXT), dtype="str"))


def as_series(values: pa.Array) -> pd.Series:
    return pd.Series(values.to_numpy(zero_copy_only=False)) if values.type == pa.float64() else text_series(values)


def join_text(*parts: pa.Array | str) -> pa.Array:
    """Concatenate arrays and fixed text row by row. A missing part counts as empty."""
    typed = [pa.scalar(part, TEXT) if isinstance(part, str) else part.cast(TEXT) for part in parts]
    return pc.binary_join_element_wise(*typed, pa.scalar("", TEXT), null_handling="replace")


def mask(flags: pa.Array) -> np.ndarray:
    return flags.fill_null(False).to_numpy(zero_copy_only=False)


def scatter(values: pa.Array, where: np.ndarray) -> pa.Array:
    """An array with `values` in the places where `where` holds, and null elsewhere."""
    return values.take(pa.array(np.cumsum(where) - 1, mask=~where))


def take_or(values: np.ndarray, rows: np.ndarray, default: Any) -> np.ndarray:
    """Give the value at each of `rows`, or `default` where the row is -1, which means "no such row"."""
    # NumPy reads position -1 as the last item, so the default goes there.
    with_default = np.append(values, default)
    return with_default[rows]


def positions_in(ids: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Give the first position in `ids` of each wanted integer, or -1. A negative integer is never found."""
    among = pa.array(ids, pa.int64())
    sought = pa.array(wanted, pa.int64())
    if 4 * len(sought) < len(among):
        # Hashing the few that are wanted is quicker than hashing all the IDs.
        candidates = np.flatnonzero(pc.is_in(among, sought))
    else:
        candidates = np.arange(len(among))
    found = pc.index_in(sought, among.take(candidates)).fill_null(-1).to_numpy()
    return np.where(wanted >= 0, take_or(candidates, found, -1), -1)


def joined_bytes(text: pa.Array) -> memoryview:
    """The UTF-8 of all values of a large_string array end to end, without a copy."""
    _, offsets, data = text.buffers()
    if not len(text) or data is None:
        return memoryview(b"")
    ends = np.frombuffer(offsets, np.int64)
    return memoryview(data)[ends[text.offset] : ends[text.offset + len(text)]]


def holds_any(text: pa.Array, *pieces: bytes) -> bool:
    """False only if no value of a large_string array has any of these. One look at its bytes spares most searches."""
    return any(map(bytes(joined_bytes(text)).__contains__, pieces))


def xml_escaped(text: pa.Array) -> pa.Array:
    """For the content of an XML or HTML element."""
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        text = pc.replace_substring(text, character, entity)
    return text
