"""Dates as trials record them: ISO 8601, partial, or spelt with a month's name."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_DAY_SECONDS = 86_400
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_MONTH_NUMBERS = {name[:n].upper(): i for i, name in enumerate(MONTHS, 1) for n in (3, 9)} | {"SEPT": 9}
_UNKNOWN = ("UN", "UK", "UNK", "UNKN", "XX", "XXX", "--", "---")
_CLOCK = r"(?:[T:, ]+(?P<hour>\d{1,2}):(?P<rest>\d\d(?::\d\d(?:\.\d+)?)?) ?(?P<half>AM|PM)?)?"
_DAY = r"(?P<day>\d{1,2}|UNK?|UK|XX|--)"
_SPELLINGS = [
    re.compile(spelling + _CLOCK, re.ASCII)
    for spelling in (
        rf"(?:{_DAY}(?:ST|ND|RD|TH)?[-/. ]*)?(?P<month>[A-Z]{{3,9}}|---)[-/., ]*(?P<year>\d{{4}})",
        r"(?P<month>[A-Z]{3,9})\.? (?P<day>\d{1,2})(?:ST|ND|RD|TH)?,? (?P<year>\d{4})",
        rf"(?P<year>\d{{4}})(?P<mark>[-/.])(?P<month>\d{{1,2}}|[A-Z]{{2,9}})(?P=mark){_DAY}",
    )
]
_ISO = (
    r"^(?P<year>\d{4})(?:-(?:(?P<month>\d\d)|-)(?:-(?:(?P<day>\d\d)|-)"
    r"(?:T(?:(?P<hour>\d\d)|-)(?::(?:(?P<minute>\d\d)|-)(?::(?P<second>\d\d)(?:\.\d+)?)?)?"
    r"(?:Z|[+-]\d\d:?\d\d)?)?)?)?$"
)
# `2019-03--`, `2019----` and `2019-UN`. With one dash, `2019-` may be a negative number.
_UNKNOWN_END = r"(?i)^((?:19|20)\d\d)(?:(-(?:0[1-9]|1[012]))-{1,3}|-{2,6}|-(?:UNK?|UK|XX))$"
_DATE_LIKE = r"(?i)^\d{4}[-/.]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|unk|xxx|---"
_PLAIN_ISO = r"^\d{4}-\d\d(?:-\d\d(?:T\d\d:\d\d(?::\d\d)?)?)?$"
_MAYBE_SPELT = (
    r"(?i)^(?:(?:\d{1,2}(?:st|nd|rd|th)?|unk?|uk|xx|--)?[-/. ]*"
    r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|unk|xxx|---).{0,12}\d{4}|\d{4}[-/.]\w{1,9}[-/.]).{0,24}$"
)


def spelt_date(text: str) -> str | None:
    """ISO text for one date whose spelling leaves no doubt, such as `17MAY2012` or `UN UNK 2019`."""
    found = next((match for pattern in _SPELLINGS if (match := pattern.fullmatch(text.upper()))), None)
    if found is None:
        return None
    month = int(found["month"]) if found["month"].isdigit() else _MONTH_NUMBERS.get(found["month"])
    day = int(found["day"]) if (found["day"] or "").isdigit() else None
    if (month is None and found["month"] not in _UNKNOWN) or month == 0 or (month or 0) > 12:
        return None
    if day is None:
        return None if found["hour"] else found["year"] + (f"-{month:02}" if month else "")
    if not 1 <= day <= 31:
        return None
    date = f"{found['year']}-{f'{month:02}' if month else '-'}-{day:02}"
    if not found["hour"]:
        return date
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "PM" else 0)
    return f"{date}T{hour:02}:{found['rest']}"


def to_iso(text: pa.Array) -> pa.Array:
    """Respell each date that leaves no doubt as ISO 8601, and leave all other text as it is."""
    # These two patterns clear most columns, and those below take longer to compile than to apply.
    unusual = pc.and_not(*(pc.match_substring_regex(text, own) for own in (_DATE_LIKE, _PLAIN_ISO)))
    if not pc.any(unusual).as_py():
        return text
    text = pc.replace_substring_regex(text, _UNKNOWN_END, r"\1\2")
    spelt = pc.and_not(pc.match_substring_regex(text, _MAYBE_SPELT), pc.match_substring_regex(text, _ISO))
    spelt = spelt.fill_null(False)
    if not pc.any(spelt).as_py():
        return text
    distinct = text.filter(spelt).dictionary_encode()
    respelt = pa.array([spelt_date(value) or value for value in distinct.dictionary.to_pylist()], text.type)
    return pc.replace_with_mask(text, spelt, respelt.take(distinct.indices))


@dataclass(frozen=True)
class DayRange:
    """The first and last day that each date can mean, as days since 1970. NaN where there is no date."""

    earliest: np.ndarray
    latest: np.ndarray

    @property
    def complete(self) -> np.ndarray:
        return self.earliest == self.latest

    @property
    def exact(self) -> np.ndarray:
        """The day, and NaN for a partial date."""
        return np.where(self.complete, self.earliest, np.nan)

    @property
    def missing(self) -> np.ndarray:
        return np.isnan(self.earliest)


def day_range(text: pa.Array) -> DayRange:
    """Text that is no date, such as `2019-02-30`, counts as missing."""
    distinct = text.dictionary_encode(null_encoding="encode")
    parts = pc.extract_regex(to_iso(distinct.dictionary), _ISO)
    year, month, day = (_whole(pc.struct_field(parts, name)) for name in ("year", "month", "day"))

    def first_day(months: np.ndarray) -> np.ndarray:
        return ((year - 1970) * 12 + months - 1).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)

    has_month, has_day = month >= 0, (month >= 0) & (day >= 0)
    first = first_day(np.where(has_month, month, 1))
    last = first_day(np.where(has_month, month, 12) + 1) - 1
    exact = first + day - 1
    valid = (year >= 0) & (month != 0) & (month <= 12) & (~has_day | ((day >= 1) & (exact <= last)))
    rows = distinct.indices.to_numpy()
    earliest, latest = (np.where(valid, np.where(has_day, exact, bound), np.nan)[rows] for bound in (first, last))
    return DayRange(earliest, latest)


def moment_range(text: pa.Array) -> DayRange:
    """As `day_range`, to the second, in fractions of a day. `T08` is an hour, and a date alone is its whole day."""
    distinct = text.dictionary_encode(null_encoding="encode")
    days, parts = day_range(distinct.dictionary), pc.extract_regex(to_iso(distinct.dictionary), _ISO)
    start, length, is_known = np.zeros(len(parts)), np.full(len(parts), _DAY_SECONDS), days.complete
    for name, seconds, limit in (("hour", 3600, 24), ("minute", 60, 60), ("second", 1, 60)):
        count = _whole(pc.struct_field(parts, name))
        is_known = is_known & (count >= 0) & (count < limit)
        start, length = start + is_known * count * seconds, np.where(is_known, seconds, length)
    rows = distinct.indices.to_numpy()
    return DayRange(
        (days.earliest + start / _DAY_SECONDS)[rows], (days.latest + (start + length - 1) / _DAY_SECONDS)[rows]
    )


def _whole(digits: pa.Array) -> np.ndarray:
    return pc.if_else(pc.equal(digits, ""), None, digits).cast(pa.int64()).fill_null(-1).to_numpy()


SAS_EPOCH_DAYS = 3653
_FIRST_DAY, _LAST_DAY = -719162, 2932896
# SAS has no leap day in the years 4000 and 8000. These are its numbers for 1 March of each, and for its last day.
_SAS_MARCHES, _SAS_LAST_DAY = (745_154, 2_206_123), 2_936_547


def sas_dates(numbers: np.ndarray, kind: str) -> pa.Array:
    """SAS dates, datetimes or times as ISO text. A number that no date can show stays a number, as text."""
    distinct = pa.array(numbers, from_pandas=True).dictionary_encode()
    values = distinct.dictionary.to_numpy()
    if kind == "time":
        text = pa.array([_clock(value) for value in values.tolist()], pa.string())
    else:
        per_day = 1 if kind == "date" else _DAY_SECONDS
        # R and Python do count those days, and so write 31DEC9999 as a number that SAS never does.
        skipped = np.searchsorted(_SAS_MARCHES, values / per_day, "right") * (values < (_SAS_LAST_DAY + 1) * per_day)
        since_1970 = values + (skipped - SAS_EPOCH_DAYS) * per_day
        fits = (since_1970 >= _FIRST_DAY * per_day) & (since_1970 < (_LAST_DAY + 1) * per_day)
        if kind == "date":
            fits &= values == np.floor(values)
            moments = np.where(fits, since_1970, 0).astype("datetime64[D]")
        else:
            whole, fraction = np.divmod(np.where(fits, since_1970, 0), 1)
            moments = whole.astype("datetime64[s]") + np.round(fraction * 1e6).astype("timedelta64[us]")
        iso = pc.replace_substring_regex(
            pa.array(np.datetime_as_string(moments), pa.string()), r"\.0+$|(\.\d*?)0+$", r"\1"
        )
        text = pc.if_else(fits, iso, distinct.dictionary.cast(pa.string()))
    return text.cast(pa.large_string()).take(distinct.indices)


def _clock(seconds: float) -> str:
    if not abs(seconds) < 1e12:
        return repr(seconds)
    minutes, micro = divmod(round(abs(seconds) * 1e6), 60_000_000)
    clock = f"{minutes // 60:02}:{minutes % 60:02}:{micro / 1e6:09.6f}".rstrip("0").rstrip(".")
    return f"-{clock}" if seconds < 0 else clock
