"""Put together a date that a form spreads over several columns."""

from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import join_text, mask
from cutreview.tasks.columns.dates import day_range, to_iso


def iso_dates(text: pa.Array, companions: Iterable[pa.Array] = ()) -> pa.Array:
    """Return dates as ISO 8601 text, where their spelling is unambiguous.

    Where the text is not a date, the first companion column that has a date gives it.
    """
    encoded = text.dictionary_encode()
    dates = to_iso(encoded.dictionary).take(encoded.indices)
    for companion in companions:
        without_midnight = pc.replace_substring_regex(iso_dates(companion), r"[T ]00:00:00(\.0+)?$", "")
        only_companion_has_date = day_range(dates).missing & ~day_range(without_midnight).missing
        dates = pc.if_else(only_companion_has_date, without_midnight, dates)
    return dates


def with_times(dates: pa.Array, times: pa.Array) -> pa.Array:
    """Join each complete date to its time of day. A partial date, or one without a valid time, stays as it is."""
    padded_times = pc.replace_substring_regex(times, r"^(\d:)", r"0\1")
    is_complete_date = mask(pc.match_substring_regex(dates, r"^\d{4}-\d\d-\d\d$"))
    is_valid_time = mask(pc.match_substring_regex(padded_times, r"^([01]\d|2[0-3]):\d\d(:\d\d)?$"))
    return pc.if_else(is_complete_date & is_valid_time, join_text(dates, "T", padded_times), dates)
