"""The pandera checks that schemas are built from. Each passes a missing value, and takes text or numbers.

A check's `title` is the stable code of its findings and its `description` is their message.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandera.pandas import Check

_DAY_OF_MONTH = r"(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31"
_LEAP_YEAR = r"\d\d(?:0[48]|[2468][048]|[13579][26])|(?:[02468][048]|[13579][26])00"
_TIME = r"T(?:\d\d|-)(?::(?:\d\d|-)(?::\d\d(?:\.\d+)?)?)?(?:Z|[+-]\d\d:?\d\d)?"
# Partial dates as SDTM writes them are valid: 2019, 2019-03, 2019---15.
_ISO_DATE = (
    rf"\d{{4}}(?:-(?:0[1-9]|1[0-2]|-))?|(?:\d{{4}}-(?:{_DAY_OF_MONTH}|--\d\d)|(?:{_LEAP_YEAR})-02-29)(?:{_TIME})?"
)
# pandera reports every column of a row that fails a check across columns, which is slow for many rows.
_MOST_ROWS_REPORTED = 100


def one_of(*values: str | int, unlisted: Sequence[str] = ()) -> Check:
    """Return a check that a value is one of these. A number is allowed both as a number and as text.

    The `unlisted` values pass too, but are not in the message, which identifies a finding to its notes.
    """
    numbers_as_text = [str(value) for value in values if not isinstance(value, str)]
    allowed = [*values, *numbers_as_text, *unlisted]
    return Check.isin(allowed, title="allowed", description=f"this is not one of {', '.join(map(str, values))}")


def is_date() -> Check:
    """Return a check that a value is an ISO 8601 date, which may be partial."""
    return Check(_are_dates, name="is_date", title="date", description="this is not a valid ISO 8601 date")


def is_number() -> Check:
    """Return a check that a value is a number."""
    return Check(_are_numbers, name="is_number", title="number", description="this is not a number")


def at_least(low: float) -> Check:
    """Return a check that a number is not below `low`."""
    return _of_numbers(Check.ge(low), "min", f"this is below {low:g}")


def at_most(high: float) -> Check:
    """Return a check that a number is not above `high`."""
    return _of_numbers(Check.le(high), "max", f"this is above {high:g}")


def not_before(column: str, start: str) -> Check:
    """Return a check that the date or number in `column` is not before that in the column `start`."""
    return across_columns(_not_before, "not_before", f"this is before {start}", column=column, start=start)


def unique_within(column: str, within: Sequence[str]) -> Check:
    """Return a check that a value of `column` occurs only once in each group of the columns `within`."""
    message = "this value repeats"
    if within:
        message += f" within {', '.join(within)}"
    return across_columns(_is_unique, "unique", message, column=column, within=list(within))


def across_columns(passes: Callable[..., pd.Series], code: str, message: str, **arguments: Any) -> Check:
    """Return a check of whole rows, whose findings point to the argument `column`.

    `passes` gets the frame and the `arguments`, and returns whether each row passes.
    """
    return Check(
        passes,
        name=f"{code}({arguments['column']})",
        title=code,
        description=message,
        ignore_na=False,
        n_failure_cases=_MOST_ROWS_REPORTED,
        **arguments,
    )


def _of_numbers(check: Check, code: str, message: str) -> Check:
    """Return a check that applies only to the values that are numbers.

    One value that is not a number makes a column text, and that must not stop the check of the others.
    """
    return Check(lambda values: check(_numbers(values)).check_output, name=check.error, title=code, description=message)


def _by_distinct(values: pd.Series, judge: Callable[[pd.Series], pd.Series]) -> pd.Series:
    """Judge each distinct value once, as text."""
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    text = pd.Series(distinct).astype("str")
    if values.dtype.kind == "f":
        text = text.str.removesuffix(".0")
    return judge(text).take(codes).set_axis(values.index)


def _numbers(values: pd.Series) -> pd.Series:
    if values.dtype.kind in "fiu":
        return values
    return _by_distinct(values, lambda text: pd.to_numeric(text, errors="coerce").astype(float))


def _are_numbers(values: pd.Series) -> pd.Series:
    is_finite = np.isfinite(_numbers(values))
    if is_finite.all():
        return is_finite
    # SAS's special missing values, such as `.A`, pass too.
    is_special_missing = _by_distinct(values, lambda text: text.str.fullmatch(r"\.[A-Z_]"))
    return is_finite | is_special_missing


def _are_dates(values: pd.Series) -> pd.Series:
    return _by_distinct(values, lambda text: text.str.fullmatch(f"(?:{_ISO_DATE})"))


def _known_part(dates: pd.Series) -> pd.Series:
    """Return the year, month and day as far as they are known, as text that sorts by date."""
    valid_dates = dates.where(_are_dates(dates))
    without_time = valid_dates.str.slice(0, 10)
    return without_time.str.replace(r"--.*", "", regex=True)


def _not_before(frame: pd.DataFrame, column: str, start: str) -> pd.Series:
    if column not in frame or start not in frame:
        return pd.Series(True, index=frame.index)
    if frame[column].dtype.kind in "fiu" and frame[start].dtype.kind in "fiu":
        return ~(frame[column] < frame[start])
    # A tilde sorts after every digit, so a partial end stands for the last day that it can mean.
    latest_end = _by_distinct(frame[column], lambda text: _known_part(text) + "~")
    earliest_start = _by_distinct(frame[start], _known_part)
    return ~(latest_end < earliest_start)


def _is_unique(frame: pd.DataFrame, column: str, within: list[str]) -> pd.Series:
    # pandera's `unique` would leave out a column that the frame lacks, and report the rest as repeats.
    if not {column, *within} <= set(frame.columns):
        return pd.Series(True, index=frame.index)
    return frame[column].isna() | ~frame.duplicated([*within, column], keep=False)
