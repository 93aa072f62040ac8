"""What today's readers may give for values that version 1 of the readers stored, for cuts whose files are gone."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.dates import SAS_EPOCH_DAYS, day_range, sas_dates
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.date_spellings import dates_in_style
from cutreview.tasks.ingest.number_styles import COMMA, POINT, plainly, signed

Respelling = Callable[[pa.Array], pa.Array]


def unquoted(text: pa.Array) -> pa.Array:
    """Without the single quotes, or the byte-order marks and the quotes behind them, that were kept."""
    text = pc.replace_substring_regex(text, '(?s)^\ufeff"(.*)"\ufeff?$', r"\1")
    inner = pc.replace_substring(pc.utf8_slice_codeunits(text, 1, -1), "''", "'")
    return pc.replace_substring(pc.if_else(pc.match_substring_regex(text, "(?s)^'.*'$"), inner, text), "\ufeff", "")


def mends(file_format: str, now: ColumnInfo) -> list[Respelling]:
    """`now` describes the column as it is read today."""
    if file_format in ("xpt", "sas7bdat"):
        return [_by_sas_calendar]
    if file_format == "parquet":
        return []
    if file_format == "dataset-json":
        return [_by_sas_calendar, partial(plainly, style=POINT)]
    ways: list[Respelling] = (
        [_to_the_second] if file_format == "xlsx" else [_unescaped, partial(_read_unquoted, now=now)]
    )
    # Other columns used to decide whether `1,015` was a thousand or one, and `1,2` a number or two codes.
    if now.number_style == COMMA:
        ways.append(_thousandths)
    elif now.kind == "text" and not now.number_style:
        ways += [_with_comma, _with_three_places, lambda text: _with_three_places(_thousandths(text))]
    return [*ways, lambda text: pc.if_else(pc.equal(text, "."), None, text)]


def _unescaped(text: pa.Array) -> pa.Array:
    """The first escaped quote was lost and ended the quoting, so the field kept its closing quote."""
    return pc.replace_substring(pc.replace_substring_regex(text, r'(?s)^([^\\]*)\\(.*)"$', r'\1"\2'), '\\"', '"')


def _read_unquoted(text: pa.Array, now: ColumnInfo) -> pa.Array:
    bare = unquoted(text)
    read = dates_in_style(bare, now.date_style) if now.date_style else bare
    read = plainly(signed(read), now.number_style) if now.number_style else read
    return as_text(pc.if_else(pc.equal(bare, text), text, read))


def _thousandths(text: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(text, r"^(-?[1-9]\d{0,2})(\d{3})$", r"\1.\2")


def _with_comma(text: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(text, r"^(-?\d+)\.(\d+)$", r"\1,\2")


def _with_three_places(text: pa.Array) -> pa.Array:
    padded = pc.replace_substring_regex(text, r"^(-?\d{1,3}\.\d{1,3})$", r"\100")
    return pc.replace_substring_regex(padded, r"^(-?\d{1,3})\.(\d{3})0{0,2}$", r"\1,\2")


def _by_sas_calendar(text: pa.Array) -> pa.Array:
    if not mask(pc.match_substring_regex(text, r"^[4-9]\d{3}-\d\d-\d\d")).any():
        return text
    dates = sas_dates(day_range(text).exact + SAS_EPOCH_DAYS, "date")
    times = pc.utf8_slice_codeunits(text, 10)
    return pc.coalesce(pc.binary_join_element_wise(dates, times, pa.scalar("", TEXT)), text)


def _to_the_second(text: pa.Array) -> pa.Array:
    drifted = mask(pc.match_substring_regex(text, r"^(\d{4}-\d\d-\d\dT)?([01]\d|2[0-3]):\d\d:\d\d\.\d+$"))
    values = pd.Series(text.filter(drifted).to_pylist(), dtype="str")
    is_time = ~values.str.contains("T")
    moments = pd.to_datetime(values.mask(is_time, "2000-01-01T" + values), format="ISO8601", errors="coerce")
    rounded = moments.dt.round("s").dt.strftime("%Y-%m-%dT%H:%M:%S").astype("str")
    return pc.replace_with_mask(
        text, drifted, pa.array(rounded.mask(is_time, rounded.str[11:]).fillna(values).tolist(), TEXT)
    )
