"""Undo the differences that come only from how two cuts were read.

A value that both cuts' files wrote alike is no change, even where it was read differently. That happens when one
cut's rows show a style of date or number that the other's leave unclear, or when an earlier release read the older cut.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.meanings.names import is_date_name
from cutreview.tasks.columns.values import as_number, as_text, meaning
from cutreview.tasks.ingest.date_spellings import compact_dates, dates_in_style
from cutreview.tasks.ingest.former_readings import Respelling, mends, unquoted
from cutreview.tasks.ingest.number_styles import GROUPED, THREE_PLACES, plainly, plainly_among_text, signed

# The number styles under which a column's text is read as it is written.
_AS_WRITTEN = ("", THREE_PLACES)


def read_alike(old: Dataset, new: Dataset, column: str, before: pa.Array, after: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Return a column's old and new values as if both cuts had been read in the same way."""
    before = _in_style_of_other(before, old, new, column)
    after = _in_style_of_other(after, new, old, column)
    before = _respelt_as_other(before, after, _possible_respellings(old, new, column))
    after = _respelt_as_other(after, before, _possible_respellings(new, old, column))
    return before, after


def with_stated_styles(frame: pd.DataFrame) -> Dataset:
    """Return a frame as a dataset, with the styles of date and number that `read_dataset` noted in it."""
    styles = frame.attrs.get("styles", {})
    columns = {name: ColumnInfo(**styles[name]) for name in frame.columns if name in styles}
    return Dataset("", frame, columns)


def with_names_alike(dataset: Dataset, other: Dataset) -> Dataset:
    """Return a cut without the quotes and byte-order marks that an earlier release left in some column names.

    A column is renamed only to a name that the other cut has.
    """
    if not _is_outdated(dataset):
        return dataset
    names = list(dataset.frame.columns)
    bare_names = unquoted(pa.array(names, TEXT)).to_pylist()
    other_spelling = {str(name).upper(): name for name in other.frame.columns if name not in dataset.frame.columns}
    new_names = {}
    for name, bare_name in zip(names, bare_names, strict=True):
        if name == bare_name:
            new_names[name] = name
        else:
            new_names[name] = other_spelling.pop(bare_name.upper(), name)
    if all(name == new_name for name, new_name in new_names.items()):
        return dataset
    columns = {new_name: dataset.info(name) for name, new_name in new_names.items()}
    return replace(dataset, frame=dataset.frame.rename(columns=new_names), columns=columns)


def _is_outdated(dataset: Dataset) -> bool:
    """Return whether a dataset was read by version 1 of the readers, which misread some values."""
    return any(source.readers == 1 for source in dataset.sources)


def _in_style_of_other(values: pa.Array, dataset: Dataset, other: Dataset, column: str) -> pa.Array:
    """Return the values, with text that is still as its file has it read as the other cut's was."""
    if _is_outdated(dataset):
        if not _is_outdated(other) and is_date_name(column) and other.info(column).kind == "text":
            return compact_dates(as_text(values))
        return values

    info = dataset.info(column)
    other_style = other.info(column).number_style
    is_as_in_file = values.type == TEXT and info.inferred and not info.number_style
    if other_style in _AS_WRITTEN or not is_as_in_file:
        return values
    if any(source.format == "xlsx" for source in dataset.sources):
        return values  # Its `1.015` may be a number cell.
    encoded = values.dictionary_encode()
    return plainly_among_text(encoded.dictionary, other_style).take(encoded.indices)


def _possible_respellings(dataset: Dataset, other: Dataset, column: str) -> list[Respelling]:
    """Return the ways in which a cut's values might have come out if they had been read as the other cut's were."""
    info = dataset.info(column)
    other_info = other.info(column)
    respellings: list[Respelling] = []
    if other_info.missing_codes:
        respellings.append(partial(_without_codes, codes=other_info.missing_codes))
    if other_info.date_style and not info.date_style:
        respellings.append(partial(dates_in_style, style=other_info.date_style))
    is_numeric = dataset.frame[column].dtype.kind == "f"
    if other_info.number_style and not is_numeric:
        if info.number_style in _AS_WRITTEN:
            respellings.append(lambda text: plainly(signed(text), other_info.number_style))
        else:
            respellings.append(signed)
    if info.number_style == THREE_PLACES and other_info.number_style == GROUPED:
        respellings.append(_fractions_as_thousands)
    if _is_outdated(dataset) and not _is_outdated(other):
        respellings += mends(dataset.sources[0].format, other_info)
    return respellings


def _without_codes(text: pa.Array, codes: tuple[str, ...]) -> pa.Array:
    """Make blank the codes that the other cut's file had for a missing value."""
    return pc.if_else(pc.is_in(meaning(text), meaning(pa.array(codes, TEXT))), None, text)


def _fractions_as_thousands(text: pa.Array) -> pa.Array:
    """Respell 1.015 as 1015, for a separator that was read as a decimal mark."""
    numbers = as_number(text)
    thousands = pa.array(np.round(numbers * 1000), from_pandas=True)
    return pc.if_else(numbers % 1 > 0, as_text(thousands), text)


def _respelt_as_other(values: pa.Array, other_values: pa.Array, respellings: list[Respelling]) -> pa.Array:
    """Return the values, respelt only where the other cut lacks a value and has its respelling."""
    if not respellings:
        return values
    other_meanings = meaning(other_values.unique())
    encoded = values.dictionary_encode()
    text = as_text(encoded.dictionary)
    is_lacking = ~mask(pc.is_in(meaning(encoded.dictionary), other_meanings))
    any_respelt = False
    for respell in respellings:
        if not is_lacking.any():
            break
        respelt = respell(text.filter(is_lacking))
        other_has_it = mask(pc.is_in(meaning(respelt), other_meanings))
        is_replaced = is_lacking.copy()
        is_replaced[is_lacking] = other_has_it
        text = pc.replace_with_mask(text, is_replaced, respelt.filter(other_has_it))
        is_lacking = is_lacking & ~is_replaced
        if is_replaced.any():
            any_respelt = True
    return text.take(encoded.indices) if any_respelt else values
