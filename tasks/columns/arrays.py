"""Small helpers for Arrow, NumPy and pandas arrays. They copy no more than they must."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

TEXT = pa.large_string()
# These are made once. For a short column, finding the type of a Python value takes longer than the work itself.
BLANK = pa.scalar("", TEXT)
_FALSE = pa.scalar(False)
TEXT_DTYPE = pd.StringDtype("pyarrow", na_value=np.nan)


def as_type(values: pa.Array, wanted: pa.DataType) -> pa.Array:
    """Cast an array, unless it has that type already."""
    return values if values.type == wanted else values.cast(wanted)


def text_series(text: pa.Array) -> pd.Series:
    """Return an Arrow array as a pandas column of text."""
    return pd.Series(TEXT_DTYPE.__from_arrow__(as_type(text, TEXT)), copy=False)


def as_series(values: pa.Array) -> pd.Series:
    """Return an Arrow array as a pandas column: numbers if it is float64, and text otherwise."""
    if values.type == pa.float64():
        return pd.Series(values.to_numpy(zero_copy_only=False))
    return text_series(values)


def join_text(*parts: pa.Array | str) -> pa.Array:
    """Concatenate arrays and fixed text row by row. A missing part counts as empty."""
    typed = [pa.scalar(part, TEXT) if isinstance(part, str) else as_type(part, TEXT) for part in parts]
    return pc.binary_join_element_wise(*typed, BLANK, null_handling="replace")


def mask(flags: pa.Array) -> np.ndarray:
    """Return Arrow booleans as a NumPy array. Null counts as false."""
    if flags.null_count:
        flags = flags.fill_null(_FALSE)
    is_true: np.ndarray = flags.to_numpy(zero_copy_only=False)
    return is_true


def scatter(values: pa.Array, where: np.ndarray) -> pa.Array:
    """Return an array with `values`, in order, at the places where `where` is true, and null elsewhere."""
    positions = np.cumsum(where) - 1
    return values.take(pa.array(positions, mask=~where))


def take_or(values: np.ndarray, rows: np.ndarray, default: Any) -> np.ndarray:
    """Give the value at each of `rows`, or `default` where the row is -1, which means "no such row"."""
    # NumPy reads position -1 as the last item, so the default goes there.
    with_default = np.append(values, default)
    taken: np.ndarray = with_default[rows]
    return taken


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
    """Return the UTF-8 bytes of all values of a large_string array, end to end and without a copy."""
    _, offsets, data = text.buffers()
    if not len(text) or data is None:
        return memoryview(b"")
    boundaries = np.frombuffer(offsets, np.int64)
    start = boundaries[text.offset]
    end = boundaries[text.offset + len(text)]
    return memoryview(data)[start:end]


def holds_any(text: pa.Array, *pieces: bytes) -> bool:
    """Return whether a value of a large_string array may contain one of these pieces.

    False is certain. True is not, because a piece may span two values. This quick test spares most slower searches.
    """
    data = bytes(joined_bytes(text))
    return any(piece in data for piece in pieces)


def xml_escaped(text: pa.Array) -> pa.Array:
    """Return the text escaped for the content of an XML or HTML element."""
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        text = pc.replace_substring(text, character, entity)
    return text
