"""A value that both cuts wrote alike is no change, even where they were read differently.

That happens when one cut's rows settle what the other's left in doubt, or when an earlier release read the older cut.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import READERS, ColumnInfo, Dataset
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.meanings.names import is_date_name
from cutreview.tasks.columns.values import as_number, as_text, meaning
from cutreview.tasks.ingest.date_spellings import compact_dates, dates_in_style
from cutreview.tasks.ingest.former_readings import Respelling, mends, unquoted
from cutreview.tasks.ingest.number_styles import GROUPED, THREE_PLACES, plainly, plainly_among_text, signed


def read_alike(old: Dataset, new: Dataset, column: str, before: pa.Array, after: pa.Array) -> tuple[pa.Array, pa.Array]:
    """A column's values in both cuts, for comparing them."""
    before, after = _in_style(before, old, new, column), _in_style(after, new, old, column)
    before = _as_other_has(before, after, _other_readings(old, new, column))
    return before, _as_other_has(after, before, _other_readings(new, old, column))


def with_stated_styles(frame: pd.DataFrame) -> Dataset:
    """A frame with the styles that `read_dataset` noted in it."""
    styles = frame.attrs.get("styles", {})
    return Dataset("", frame, {name: ColumnInfo(**styles[name]) for name in frame.columns if name in styles})


def with_names_alike(dataset: Dataset, other: Dataset) -> Dataset:
    """An earlier release left quotes and byte-order marks in some column names."""
    if not _is_outdated(dataset):
        return dataset
    spelling = {str(column).upper(): column for column in other.frame.columns if column not in dataset.frame.columns}
    bare = unquoted(pa.array(list(dataset.frame.columns), TEXT)).to_pylist()
    names = {
        old: spelling.pop(new.upper(), old) if old != new else old for old, new in zip(dataset.frame, bare, strict=True)
    }
    if all(old == new for old, new in names.items()):
        return dataset
    columns = {new: dataset.info(old) for old, new in names.items()}
    return replace(dataset, frame=dataset.frame.rename(columns=names), columns=columns)


def _is_outdated(dataset: Dataset) -> bool:
    return any(source.readers < READERS for source in dataset.sources)


def _in_style(values: pa.Array, own: Dataset, other: Dataset, column: str) -> pa.Array:
    """Text that is still as its file has it, read as the other cut's was."""
    if _is_outdated(own) and not _is_outdated(other) and is_date_name(column) and other.info(column).kind == "text":
        return compact_dates(as_text(values))
    ours, style = own.info(column), other.info(column).number_style
    if (
        style in ("", THREE_PLACES)
        or ours.number_style
        or values.type != TEXT
        or not ours.inferred
        or _is_outdated(own)
    ):
        return values
    if any(source.format == "xlsx" for source in own.sources):
        return values  # Its `1.015` may be a number cell.
    encoded = values.dictionary_encode()
    return plainly_among_text(encoded.dictionary, style).take(encoded.indices)


def _other_readings(own: Dataset, other: Dataset, column: str) -> list[Respelling]:
    ours, theirs = own.info(column), other.info(column)
    ways: list[Respelling] = []
    if theirs.date_style and not ours.date_style:
        ways.append(partial(dates_in_style, style=theirs.date_style))
    if theirs.number_style and own.frame[column].dtype.kind != "f":
        is_respelt = ours.number_style not in ("", THREE_PLACES)
        ways.append(signed if is_respelt else lambda text: plainly(signed(text), theirs.number_style))
    if (ours.number_style, theirs.number_style) == (THREE_PLACES, GROUPED):
        ways.append(_fractions_as_thousands)
    if _is_outdated(own) and not _is_outdated(other):
        ways += mends(own.sources[0].format, theirs)
    return ways


def _fractions_as_thousands(text: pa.Array) -> pa.Array:
    numbers = as_number(text)
    return pc.if_else(numbers % 1 > 0, as_text(pa.array(np.round(numbers * 1000), from_pandas=True)), text)


def _as_other_has(values: pa.Array, other: pa.Array, ways: list[Respelling]) -> pa.Array:
    """Respell only a value that the other cut lacks, and only as one that it has."""
    if not ways:
        return values
    theirs, encoded = meaning(other.unique()), values.dictionary_encode()
    text, is_respelt = as_text(encoded.dictionary), False
    lacking = ~mask(pc.is_in(meaning(encoded.dictionary), theirs))
    for way in ways:
        if not lacking.any():
            break
        respelt, found = way(text.filter(lacking)), lacking.copy()
        found[lacking] = is_theirs = mask(pc.is_in(meaning(respelt), theirs))
        text = pc.replace_with_mask(text, found, respelt.filter(is_theirs))
        lacking, is_respelt = lacking & ~found, is_respelt or bool(found.any())
    return text.take(encoded.indices) if is_respelt else values
