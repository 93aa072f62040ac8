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
    """Return the schema that applies a rule to a frame with these columns, which are in upper case.

    In a rule, `--` stands for `prefix` and `*` for any text.
    """
    column_schemas = {}
    checks_across_columns = []
    for column in _columns_of_rule(rule, columns, prefix):
        column_schemas[column] = Column(checks=list(_value_checks(rule, column, others)), nullable=not rule.required)
        if rule.not_before:
            start = rule.not_before.replace("--", prefix).upper()
            checks_across_columns.append(frame_checks.not_before(column, start))
        if rule.unique_within is not None:
            group = [name.upper() for name in rule.unique_within]
            checks_across_columns.append(frame_checks.unique_within(column, group))
    return DataFrameSchema(column_schemas, checks=checks_across_columns)


def _columns_of_rule(rule: Rule, columns: list[str], prefix: str) -> Iterator[str]:
    """Yield the columns that a rule names. A required one is included if it is missing, so that pandera reports it."""
    for name in rule.column:
        pattern = name.replace("--", prefix).upper()
        matching = [column for column in columns if fnmatchcase(column, pattern)]
        if matching:
            yield from matching
        elif rule.required:
            yield pattern


def _value_checks(rule: Rule, column: str, others: Mapping[str, pd.DataFrame]) -> Iterator[Check]:
    """Yield the checks that a rule makes of each value in a column."""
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
    if other is None:
        return
    other_column = find_column(other, column)
    if other_column:
        known = as_arrow(other[other_column]).unique()
        yield Check(_are_among, known=known, title="found_in", description=f"this is not in {rule.found_in}")


def _are_allowed(values: pd.Series, allowed: list[str]) -> pd.Series:
    return pd.Series(rows_meeting(values.to_frame("value"), {"value": allowed}), index=values.index)


def _match(values: pd.Series, pattern: str) -> pd.Series:
    encoded = as_text(values).fill_null("").dictionary_encode()
    fits = [re.fullmatch(pattern, text) is not None for text in encoded.dictionary.to_pylist()]
    return pd.Series(np.array(fits, dtype=bool)[encoded.indices.to_numpy()], index=values.index)


def _are_among(values: pd.Series, known: pa.Array) -> pd.Series:
    codes, _ = shared_codes(as_arrow(values), known)
    value_codes = codes[: len(values)]
    known_codes = codes[len(values) :]
    return pd.Series(np.isin(value_codes, known_codes), index=values.index)
