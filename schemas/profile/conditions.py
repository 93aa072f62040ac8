"""Conditions on rows, written as data: `{AESER: Y, AGE: {ge: 65}, any: [...]}`."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator

from cutreview.schemas.errors import nearest_name

OPERATORS = ("eq", "in", "not", "lt", "le", "gt", "ge", "missing", "contains", "starts_with")
_COMPARISONS = ("lt", "le", "gt", "ge")
_GROUPS = ("any", "all", "none")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
_MANY = (list, tuple, set, frozenset)


def normal_condition(condition: Any) -> dict[str, Any]:
    """Spell out every test as `{column: {operator: operand}}`, or raise ValueError."""
    if not isinstance(condition, Mapping):
        raise ValueError("a condition must give columns and their values, such as {AESER: Y}")
    normal: dict[str, Any] = {}
    for key, test in condition.items():
        if key in _GROUPS:
            members = test if isinstance(test, _MANY) else [test]
            normal[key] = [normal_condition(member) for member in members]
        elif isinstance(test, Mapping):
            normal[str(key)] = {name: _operand(key, name, operand) for name, operand in test.items()}
        elif test is None:
            normal[str(key)] = {"missing": True}
        else:
            normal[str(key)] = {"in": _operand(key, "in", test)}
    return normal


def _operand(column: str, operator: str, operand: Any) -> Any:
    """Return what a test compares with, in its normal form, or raise ValueError.

    That is true or false for `missing`, one value or `{column: NAME}` for a comparison, and a list for any other test.
    """
    if operator not in OPERATORS:
        raise ValueError(f"'{operator}' on {column} is not a test. {nearest_name(str(operator), OPERATORS)}")
    if operator == "missing":
        if str(operand).lower() not in _TRUTH:
            raise ValueError(f"'missing' on {column} takes true or false")
        return _TRUTH[str(operand).lower()]
    if operator in _COMPARISONS and isinstance(operand, Mapping) and list(operand) == ["column"]:
        return {"column": str(operand["column"])}
    values = list(operand) if isinstance(operand, _MANY) else [operand]
    if any(isinstance(value, (Mapping, *_MANY)) for value in values):
        raise ValueError(f"'{operator}' on {column} takes plain values")
    if operator in _COMPARISONS:
        if len(values) != 1 or values[0] in (None, ""):
            raise ValueError(f"'{operator}' on {column} takes one value")
        return values[0]
    return values


def condition_columns(condition: Mapping[str, Any] | None) -> list[str]:
    """Return the columns that a condition reads, each once."""
    columns: list[str] = []
    for key, test in normal_condition(condition or {}).items():
        if key in _GROUPS:
            columns += [name for member in test for name in condition_columns(member)]
        else:
            columns.append(key)
            columns += [operand["column"] for operand in test.values() if isinstance(operand, Mapping)]
    return list(dict.fromkeys(columns))


Condition = Annotated[dict[str, Any], AfterValidator(normal_condition)]
