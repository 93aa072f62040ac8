"""Decide whether old and new values differ."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.codes import equality_codes
from cutreview.tasks.columns.values import SIGNIFICANT_DIGITS, as_number, magnitude

_DATE_AT_MIDNIGHT = r"^(\s*\d{4}-\d\d-\d\d)[T ]00:00(?::00(?:\.0+)?)?\s*$"


def unequal(old: pa.Array, new: pa.Array) -> np.ndarray:
    """Return the positions at which two arrays of one type are not the same to the byte."""
    is_unequal = pc.not_equal(old, new)
    if is_unequal.null_count:
        only_one_is_missing = pc.xor(old.is_null(), new.is_null())
        is_unequal = pc.coalesce(is_unequal, only_one_is_missing)
    return np.flatnonzero(mask(is_unequal))


def differing(old: pa.Array, new: pa.Array, tolerance: float | None = None) -> np.ndarray:
    """Return the positions at which two equally long arrays mean different things."""
    positions = unequal(old, new) if old.type == new.type else np.arange(len(old))
    if not len(positions):
        return positions
    if len(positions) < len(old):
        old = old.take(positions)
        new = new.take(positions)

    before = as_number(old)
    after = as_number(new)
    with np.errstate(invalid="ignore"):
        # If all are numbers that are clearly apart, nothing needs a closer look.
        if tolerance is None and (np.abs(before - after) > 1e-9 * np.abs(before)).all():
            return positions

    codes = equality_codes(old, new)
    differs = codes[: len(old)] != codes[len(old) :]
    if tolerance is not None:
        differs |= np.abs(before - after) > tolerance
    differs &= ~numbers_agree(before, after, tolerance)
    differing_positions: np.ndarray = positions[differs]
    return differing_positions


def numbers_agree(old: np.ndarray, new: np.ndarray, tolerance: float | None) -> np.ndarray:
    """Return whether each two numbers are too close to differ, even where they round to either side of a digit."""
    with np.errstate(invalid="ignore"):
        difference = np.abs(old - new)
        size = np.maximum(np.abs(old), np.abs(new))
    if tolerance is not None:
        # The slack lets 1.1 against 1.0 pass a tolerance of 0.1. Longer whole numbers are identifiers.
        agree = (difference <= tolerance * (1 + 1e-9)) & (size < 2**53)
    else:
        are_whole = (old == np.floor(old)) & (new == np.floor(new))
        last_significant_place = 10.0 ** (magnitude(size) + 1 - SIGNIFICANT_DIGITS)
        agree = ~are_whole & (difference < 0.5 * last_significant_place)
    return np.asarray(agree)


def without_midnight(values: pa.Array) -> pa.Array:
    """Return the values with each timestamp at midnight shortened to its date."""
    if pa.types.is_floating(values.type):
        return values
    return pc.replace_substring_regex(values, _DATE_AT_MIDNIGHT, r"\1")


def is_padded_with_midnight(values: pa.Array) -> bool:
    """Return whether a program wrote these dates as timestamps, so that every time is `00:00:00`.

    A midnight that a person recorded is `T00:00`, with no seconds.
    """
    if pa.types.is_floating(values.type):
        return False
    if not mask(pc.ends_with(values[:1000], "00:00:00")).any():
        return False
    has_no_other_time = pc.match_substring_regex(values, r"00:00:00$|^[^:]*$")
    return bool(pc.all(has_no_other_time).as_py())
