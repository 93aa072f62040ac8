"""Find the rows that meet a condition of the study profile. A condition is data, and is never evaluated as code."""

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.errors import DataError
from cutreview.schemas.profile.conditions import condition_columns, normal_condition
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.names import find_column, require_columns
from cutreview.tasks.columns.values import as_arrow, as_number, as_text, meaning

_COMPARE_NUMBERS = {"lt": operator.lt, "le": operator.le, "gt": operator.gt, "ge": operator.ge}
_COMPARE_TEXT = {"lt": pc.less, "le": pc.less_equal, "gt": pc.greater, "ge": pc.greater_equal}


def rows_meeting(frame: pd.DataFrame, condition: Mapping[str, Any] | None, dataset: str = "") -> np.ndarray:
    """Return whether each row meets the condition. Without a condition, every row does.

    `dataset` names the frame in error messages.
    """
    try:
        parts = normal_condition(condition or {})
    except ValueError as error:
        raise DataError(f"{error}.", fix="Correct the condition.") from None
    meets = np.ones(len(frame), dtype=bool)
    for key, part in parts.items():
        if isinstance(part, list):
            meets &= _rows_meeting_group(frame, key, part, dataset)
        else:
            meets &= _rows_passing_tests(frame, key, part, dataset)
    return meets


def _rows_meeting_group(frame: pd.DataFrame, group: str, members: list[dict[str, Any]], dataset: str) -> np.ndarray:
    """Return whether each row meets `all`, `any` or `none` of the member conditions, as `group` says."""
    members_met = np.zeros(len(frame), dtype=np.int32)
    for member in members:
        members_met += rows_meeting(frame, member, dataset)
    meets: np.ndarray
    if group == "all":
        meets = members_met == len(members)
    elif group == "any":
        meets = members_met > 0
    else:
        meets = members_met == 0
    return meets


def _rows_passing_tests(frame: pd.DataFrame, name: str, tests: Mapping[str, Any], dataset: str) -> np.ndarray:
    """Return whether each row passes all the tests of one column, such as `{ge: 18, lt: 65}`."""
    (column,) = require_columns(frame, [name], "condition", dataset)
    distinct = as_arrow(frame[column]).dictionary_encode(null_encoding="encode")
    passes = np.ones(len(frame), dtype=bool)
    for test, operand in tests.items():
        if isinstance(operand, Mapping):
            (other_column,) = require_columns(frame, [operand["column"]], "condition", dataset)
            passes &= _COMPARE_NUMBERS[test](as_number(frame[column]), as_number(frame[other_column]))
        else:
            value_passes = _values_passing(distinct.dictionary, test, operand)
            passes &= value_passes[distinct.indices.to_numpy()]
    return passes


def _values_passing(values: pa.Array, test: str, operand: Any) -> np.ndarray:
    """Return whether each value passes one test, such as `ge` with the operand 18."""
    if test == "missing":
        is_missing = mask(as_text(values).is_null())
        return is_missing if operand else ~is_missing

    listed = operand if isinstance(operand, list) else [operand]
    operands = as_arrow(pd.Series(listed, dtype=object))

    if test in _COMPARE_NUMBERS:
        limit = as_number(operands)[0]
        if np.isnan(limit):
            # ISO 8601 dates compare correctly as text.
            return mask(_COMPARE_TEXT[test](meaning(values), meaning(operands)[0]))
        passes: np.ndarray = _COMPARE_NUMBERS[test](as_number(values), limit)
        return passes

    if test in ("contains", "starts_with"):
        search = pc.match_substring if test == "contains" else pc.starts_with
        is_found = np.zeros(len(values), dtype=bool)
        for text in operands.drop_null().to_pylist():
            is_found |= mask(search(as_text(values), text, ignore_case=True))
        return is_found

    # The tests that remain are `eq`, `in` and `not`.
    is_listed = mask(pc.is_in(meaning(values), meaning(operands)))
    return ~is_listed if test == "not" else is_listed


def on_present_columns(condition: dict[str, Any] | None, frame: pd.DataFrame) -> dict[str, Any]:
    """Return the condition in a form that reads only the frame's columns. A test on an absent column is never met."""
    if condition is None:
        return {}
    if _has_all_columns(frame, condition):
        return condition
    present: dict[str, Any] = {}
    for key, part in condition.items():
        if isinstance(part, list):
            present[key] = [on_present_columns(member, frame) for member in part]
        elif _has_all_columns(frame, {key: part}):
            present[key] = part
        else:
            # No row meets any of no conditions.
            return {"any": []}
    return present


def _has_all_columns(frame: pd.DataFrame, condition: Mapping[str, Any]) -> bool:
    return all(find_column(frame, name) for name in condition_columns(condition))
