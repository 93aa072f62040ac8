"""Whether two values differ."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.codes import equality_codes
from cutreview.tasks.columns.values import SIGNIFICANT_DIGITS, as_number, magnitude

_MIDNIGHT = r"^(\s*\d{4}-\d\d-\d\d)[T ]00:00(?::00(?:\.0+)?)?\s*$"


def unequal(old: pa.Array, new: pa.Array) -> np.ndarray:
    """The positions at which two arrays of one type are not the same to the byte."""
    flags = pc.not_equal(old, new)
    return np.flatnonzero(mask(pc.coalesce(flags, pc.xor(old.is_null(), new.is_null())) if flags.null_count else flags))


def differing(old: pa.Array, new: pa.Array, tolerance: float | None = None) -> np.ndarray:
    """The positions at which two equally long arrays mean different things."""
    positions = unequal(old, new) if old.type == new.type else np.arange(len(old))
    if len(positions) < len(old):
        old, new = old.take(positions), new.take(positions)
    if not len(positions):
        return positions
    before, after = as_number(old), as_number(new)
    with np.errstate(invalid="ignore"):
        if tolerance is None and (np.abs(before - after) > 1e-9 * np.abs(before)).all():
            return positions
    codes = equality_codes(old, new)
    differs = codes[: len(old)] != codes[len(old) :]
    if tolerance is not None:
        differs |= np.abs(before - after) > tolerance
    return positions[differs & ~numbers_agree(before, after, tolerance)]


def numbers_agree(old: np.ndarray, new: np.ndarray, tolerance: float | None) -> np.ndarray:
    """Numbers too close to differ, even where they round to either side of a digit."""
    with np.errstate(invalid="ignore"):
        gap, size = np.abs(old - new), np.maximum(np.abs(old), np.abs(new))
    if tolerance is not None:
        # The slack lets 1.1 against 1.0 pass a tolerance of 0.1. Longer whole numbers are identifiers.
        return (gap <= tolerance * (1 + 1e-9)) & (size < 2**53)
    whole = (old == np.floor(old)) & (new == np.floor(new))
    return ~whole & (gap < 0.5 * 10.0 ** (magnitude(size) + 1 - SIGNIFICANT_DIGITS))


def without_midnight(values: pa.Array) -> pa.Array:
    if pa.types.is_floating(values.type):
        return values
    return pc.replace_substring_regex(values, _MIDNIGHT, r"\1")


def is_padded_with_midnight(values: pa.Array) -> bool:
    """Whether a program wrote these dates as timestamps. A recorded `T00:00` has no seconds."""
    if pa.types.is_floating(values.type) or not mask(pc.ends_with(values[:1000], "00:00:00")).any():
        return False
    return bool(pc.all(pc.match_substring_regex(values, r"00:00:00$|^[^:]*$")).as_py())
