"""A rule of the study profile, as a pandera schema."""

import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd
import pyarrow as pa
from pandera.pandas import Check, Column, DataFrameSchema

from cutreview.schemas import frame_checks
from cutreview.schemas.profile.rules import Rule
from cutreview.tasks.columns.codes import shared_codes
from cutreview.tasks.columns.conditions import rows_meeting
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_arrow, as_text


def rule_schema(rule: Rule, columns: list[str], prefix: str, others: Mapping[str, pd.DataFrame]) -> DataFrameSchema:
    """For a frame with these columns, in upper case. In a rule `--` stands for `prefix` and `*` for any text."""
    own, across = {}, []
    for name in rule.column:
        pattern = name.replace("--", prefix).upper()
        for column in [column for column in columns if fnmatchcase(column, pattern)] or [pattern] * rule.required:
            own[column] = Column(checks=list(_value_checks(rule, column, others)), nullable=not rule.required)
            if rule.not_before:
                across.append(frame_checks.not_before(column, rule.not_before.replace("--", prefix).upper()))
            if rule.unique_within is not None:
                across.append(frame_checks.unique_within(column, [name.upper() for name in rule.unique_within]))
    return DataFrameSchema(own, checks=across)


def _value_checks(rule: Rule, column: str, others: Mapping[str, pd.DataFrame]) -> Iterator[Check]:
    if rule.type:
        yield frame_checks.is_date() if rule.type == "date" else frame_checks.is_number()
    if rule.min is not None:
        yield frame_checks.at_least(rule.min)
    if rule.max is not None:
        yield frame_checks.at_most(rule.max)
    # A profile's values are text, so these three judge by meaning where pandera's own would judge by type.
    if rule.allowed:
        message = f"this is not one of {', '.join(rule.allowed)}"
        yield Check(_are_allowed, allowed=rule.allowed, title="allowed", description=message)
    if rule.pattern:
        yield Check(_match, pattern=rule.pattern, title="pattern", description=f"this does not match {rule.pattern}")
    other = others.get((rule.found_in or "").upper())
    if other is not None and (known := find_column(other, column)):
        among = as_arrow(other[known]).unique()
        yield Check(_are_among, known=among, title="found_in", description=f"this is not in {rule.found_in}")


def _are_allowed(values: pd.Series, allowed: list[str]) -> pd.Series:
    return pd.Series(rows_meeting(values.to_frame("value"), {"value": allowed}), index=values.index)


def _match(values: pd.Series, pattern: str) -> pd.Series:
    encoded = as_text(values).fill_null("").dictionary_encode()
    fits = [re.fullmatch(pattern, text) is not None for text in encoded.dictionary.to_pylist()]
    return pd.Series(np.array(fits, dtype=bool)[encoded.indices.to_numpy()], index=values.index)


def _are_among(values: pd.Series, known: pa.Array) -> pd.Series:
    codes, _ = shared_codes(as_arrow(values), known)
    return pd.Series(np.isin(codes[: len(values)], codes[len(values) :]), index=values.index)
