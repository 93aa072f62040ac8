"""Small moves between Arrow, NumPy and pandas that copy no more than they must."""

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
