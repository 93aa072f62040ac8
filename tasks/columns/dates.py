"""Read dates as trials record them: ISO 8601, partial, spelt with a month's name, or as SAS numbers."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_DAY_SECONDS = 86_400
MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_MONTH_NUMBERS = {
    **{name.upper(): number for number, name in enumerate(MONTHS, 1)},
    **{name[:3].upper(): number for number, name in enumerate(MONTHS, 1)},
    "SEPT": 9,
}
_UNKNOWN = ("UN", "UK", "UNK", "UNKN", "XX", "XXX", "--", "---")
_CLOCK = r"(?:[T:, ]+(?P<hour>\d{1,2}):(?P<rest>\d\d(?::\d\d(?:\.\d+)?)?) ?(?P<half>AM|PM)?)?"
_DAY = r"(?P<day>\d{1,2}|UNK?|UK|XX|--)"
_SPELLINGS = [
    re.compile(spelling + _CLOCK, re.ASCII)
    for spelling in (
        # 17MAY2012, 17th May 2012, UN UNK 2012
        rf"(?:{_DAY}(?:ST|ND|RD|TH)?[-/. ]*)?(?P<month>[A-Z]{{3,9}}|---)[-/., ]*(?P<year>\d{{4}})",
        # May 17, 2012
        r"(?P<month>[A-Z]{3,9})\.? (?P<day>\d{1,2})(?:ST|ND|RD|TH)?,? (?P<year>\d{4})",
        # 2012/5/17, 2012-MAY-17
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
    """Return one date as ISO 8601 text, or None if it is not a date with an unambiguous spelling.

    `17MAY2012` gives `2012-05-17`, and `UN UNK 2019` gives `2019`.
    """
    parts = _match_spelling(text.upper())
    if parts is None:
        return None
    year = parts["year"]

    # The month is None where the text says that it is unknown.
    month: str | None
    if parts["month"] in _UNKNOWN:
        month = None
    elif parts["month"] in _MONTH_NUMBERS:
        month = f"{_MONTH_NUMBERS[parts['month']]:02}"
    elif parts["month"].isdigit() and 1 <= int(parts["month"]) <= 12:
        month = parts["month"].zfill(2)
    else:
        return None

    has_day = parts["day"] is not None and parts["day"].isdigit()
    if not has_day:
        if parts["hour"]:
            return None
        return f"{year}-{month}" if month else year

    day = int(parts["day"])
    if not 1 <= day <= 31:
        return None
    # SDTM writes an unknown month before a known day as one dash: 2019---15.
    date = f"{year}-{month or '-'}-{day:02}"
    if not parts["hour"]:
        return date

    hour = int(parts["hour"])
    if parts["half"] == "AM":
        hour = hour % 12
    elif parts["half"] == "PM":
        hour = hour % 12 + 12
    return f"{date}T{hour:02}:{parts['rest']}"


def _match_spelling(text: str) -> re.Match[str] | None:
    for pattern in _SPELLINGS:
        match = pattern.fullmatch(text)
        if match:
            return match
    return None


def to_iso(text: pa.Array) -> pa.Array:
    """Rewrite each date whose spelling is unambiguous as ISO 8601, and leave all other text as it is."""
    # These two patterns settle most columns, and those below take longer to compile than to apply.
    is_date_like = pc.match_substring_regex(text, _DATE_LIKE)
    is_plain_iso = pc.match_substring_regex(text, _PLAIN_ISO)
    if not pc.any(pc.and_not(is_date_like, is_plain_iso)).as_py():
        return text

    text = pc.replace_substring_regex(text, _UNKNOWN_END, r"\1\2")
    may_be_spelt = pc.match_substring_regex(text, _MAYBE_SPELT)
    is_iso = pc.match_substring_regex(text, _ISO)
    needs_rewriting = pc.and_not(may_be_spelt, is_iso).fill_null(False)
    if not pc.any(needs_rewriting).as_py():
        return text

    distinct = text.filter(needs_rewriting).dictionary_encode()
    rewritten = pa.array([spelt_date(value) or value for value in distinct.dictionary.to_pylist()], text.type)
    return pc.replace_with_mask(text, needs_rewriting, rewritten.take(distinct.indices))


@dataclass(frozen=True)
class DayRange:
    """The first and last day that each date can mean, as days since 1970. NaN where there is no date."""

    earliest: np.ndarray
    latest: np.ndarray

    @property
    def complete(self) -> np.ndarray:
        """Whether each date has a year, a month and a day."""
        is_complete: np.ndarray = self.earliest == self.latest
        return is_complete

    @property
    def exact(self) -> np.ndarray:
        """The day of each complete date, and NaN for a partial date."""
        return np.where(self.complete, self.earliest, np.nan)

    @property
    def missing(self) -> np.ndarray:
        """Whether each row has no date."""
        is_missing: np.ndarray = np.isnan(self.earliest)
        return is_missing


def day_range(text: pa.Array) -> DayRange:
    """Return the first and last day that each date can mean: `2019-02` is from 1 to 28 February.

    Text that is not a date, such as `2019-02-30`, counts as missing.
    """
    distinct = text.dictionary_encode(null_encoding="encode")
    parts = pc.extract_regex(to_iso(distinct.dictionary), _ISO)
    year = _number_in(parts, "year")
    month = _number_in(parts, "month")
    day = _number_in(parts, "day")
    has_month = month >= 0
    # A day without a month does not narrow the range.
    has_day = has_month & (day >= 0)

    # The period is the month if it is known, and else the year.
    period_start = _first_day_of_month(year, np.where(has_month, month, 1))
    period_end = _first_day_of_month(year, np.where(has_month, month, 12) + 1) - 1
    exact_day = period_start + day - 1

    is_valid_month = (month != 0) & (month <= 12)
    is_valid_day = ~has_day | ((day >= 1) & (exact_day <= period_end))
    is_valid = (year >= 0) & is_valid_month & is_valid_day

    earliest = np.where(has_day, exact_day, period_start)
    latest = np.where(has_day, exact_day, period_end)
    rows = distinct.indices.to_numpy()
    return DayRange(np.where(is_valid, earliest, np.nan)[rows], np.where(is_valid, latest, np.nan)[rows])


def _first_day_of_month(year: np.ndarray, month: np.ndarray) -> np.ndarray:
    """Return the first day of each month as days since 1970. Month 13 is January of the next year."""
    months_since_1970 = (year - 1970) * 12 + month - 1
    days: np.ndarray = months_since_1970.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return days


def moment_range(text: pa.Array) -> DayRange:
    """Return the first and last second that each date and time can mean, in days and fractions of a day.

    `2019-02-03T08` is a whole hour, and a date alone is its whole day.
    """
    distinct = text.dictionary_encode(null_encoding="encode")
    days = day_range(distinct.dictionary)
    parts = pc.extract_regex(to_iso(distinct.dictionary), _ISO)

    # Both are in seconds. Each part of the time narrows the range, until one is missing or invalid.
    start = np.zeros(len(parts))
    length = np.full(len(parts), _DAY_SECONDS)
    is_known = days.complete
    for name, seconds, limit in (("hour", 3600, 24), ("minute", 60, 60), ("second", 1, 60)):
        count = _number_in(parts, name)
        is_known = is_known & (count >= 0) & (count < limit)
        start = start + np.where(is_known, count * seconds, 0)
        length = np.where(is_known, seconds, length)

    earliest = days.earliest + start / _DAY_SECONDS
    latest = days.latest + (start + length - 1) / _DAY_SECONDS
    rows = distinct.indices.to_numpy()
    return DayRange(earliest[rows], latest[rows])


def _number_in(parts: pa.StructArray, name: str) -> np.ndarray:
    """Return one part of each date, such as the month, as an integer. It is -1 where the part is absent."""
    digits = pc.struct_field(parts, name)
    digits = pc.if_else(pc.equal(digits, ""), None, digits)
    numbers: np.ndarray = digits.cast(pa.int64()).fill_null(-1).to_numpy()
    return numbers


# The days from 1 January 1960, where SAS starts to count, to 1 January 1970.
SAS_EPOCH_DAYS = 3653
# 1 January of the year 1 and 31 December 9999, as days since 1970.
_FIRST_DAY = -719_162
_LAST_DAY = 2_932_896
# SAS has no leap day in the years 4000 and 8000. These are its numbers for 1 March of each, and for its last day.
_SAS_MARCHES = (745_154, 2_206_123)
_SAS_LAST_DAY = 2_936_547


def sas_dates(numbers: np.ndarray, kind: str) -> pa.Array:
    """Return SAS dates, datetimes or times as ISO 8601 text. `kind` is date, datetime or time.

    A number that no date can show stays a number, as text.
    """
    distinct = pa.array(numbers, from_pandas=True).dictionary_encode()
    values = distinct.dictionary.to_numpy()
    if kind == "time":
        text = pa.array([_time_of_day(value) for value in values.tolist()], pa.string())
    else:
        is_date, iso = _sas_dates_as_iso(values, kind)
        text = pc.if_else(is_date, iso, distinct.dictionary.cast(pa.string()))
    return text.cast(pa.large_string()).take(distinct.indices)


def _sas_dates_as_iso(values: np.ndarray, kind: str) -> tuple[np.ndarray, pa.Array]:
    """Return whether each SAS number can be a date or datetime, and its ISO 8601 text where it can."""
    units_per_day = 1 if kind == "date" else _DAY_SECONDS
    # R and Python do count the two leap days that SAS skips, and so write 31DEC9999 as a number that SAS never does.
    is_counted_as_in_sas = values < (_SAS_LAST_DAY + 1) * units_per_day
    skipped_days = np.searchsorted(_SAS_MARCHES, values / units_per_day, "right") * is_counted_as_in_sas
    since_1970 = values + (skipped_days - SAS_EPOCH_DAYS) * units_per_day
    is_date = (since_1970 >= _FIRST_DAY * units_per_day) & (since_1970 < (_LAST_DAY + 1) * units_per_day)

    if kind == "date":
        is_date &= values == np.floor(values)
        moments = np.where(is_date, since_1970, 0).astype("datetime64[D]")
    else:
        seconds, fraction = np.divmod(np.where(is_date, since_1970, 0), 1)
        microseconds = np.round(fraction * 1e6).astype("timedelta64[us]")
        moments = seconds.astype("datetime64[s]") + microseconds

    iso = pa.array(np.datetime_as_string(moments), pa.string())
    without_spare_zeros = pc.replace_substring_regex(iso, r"\.0+$|(\.\d*?)0+$", r"\1")
    return is_date, without_spare_zeros


def _time_of_day(seconds: float) -> str:
    """Return a SAS time as `hh:mm:ss`. It may be negative, or longer than a day."""
    # This test is written so that NaN fails it too.
    if not abs(seconds) < 1e12:
        return repr(seconds)
    all_minutes, microseconds = divmod(round(abs(seconds) * 1e6), 60_000_000)
    hours, minutes = divmod(all_minutes, 60)
    time = f"{hours:02}:{minutes:02}:{microseconds / 1e6:09.6f}".rstrip("0").rstrip(".")
    return f"-{time}" if seconds < 0 else time
