"""A date that a form spreads over several columns."""

from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import join_text, mask
from cutreview.tasks.columns.dates import day_range, to_iso


def iso_dates(text: pa.Array, twins: Iterable[pa.Array] = ()) -> pa.Array:
    """ISO 8601 where the spelling leaves no doubt. A twin stands in where the text is no date."""
    encoded = text.dictionary_encode()
    dates = to_iso(encoded.dictionary).take(encoded.indices)
    for twin in twins:
        other = pc.replace_substring_regex(iso_dates(twin), r"[T ]00:00:00(\.0+)?$", "")
        dates = pc.if_else(day_range(dates).missing & ~day_range(other).missing, other, dates)
    return dates


def with_times(dates: pa.Array, times: pa.Array) -> pa.Array:
    """Only a whole date takes a time."""
    times = pc.replace_substring_regex(times, r"^(\d:)", r"0\1")
    whole = mask(pc.match_substring_regex(dates, r"^\d{4}-\d\d-\d\d$"))
    timed = whole & mask(pc.match_substring_regex(times, r"^([01]\d|2[0-3]):\d\d(:\d\d)?$"))
    return pc.if_else(timed, join_text(dates, "T", times), dates)
