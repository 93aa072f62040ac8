"""A study's own check: each record must have, or must not have, a partner in another dataset."""

import operator
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.schemas.errors import DataError, nearest_name
from cutreview.schemas.profile.checks import CustomCheck
from cutreview.schemas.profile.conditions import condition_columns
from cutreview.tasks.columns.codes import combine_codes, shared_codes
from cutreview.tasks.columns.conditions import rows_meeting
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.names import require_columns
from cutreview.tasks.columns.values import as_arrow, as_number
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial

_OPERATORS = {"lt": operator.lt, "le": operator.le, "gt": operator.gt, "ge": operator.ge}


@dataclass(frozen=True)
class _Bounds:
    """The least and the most that each value of a column can be. They differ for a partial date."""

    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class _Comparison:
    """A test such as `partner's value >= checked value`, with a number for each row of the two datasets."""

    holds: Callable[[pd.Series, pd.Series], pd.Series]
    partner_values: np.ndarray
    checked_values: np.ndarray


def custom_check(check: CustomCheck, trial: Trial) -> Findings:
    """Yield the findings of a check from the study profile. A missing dataset or column makes it not checked."""
    try:
        checked = _dataset(trial, check.dataset)
        partners = _dataset(trial, check.partner.dataset)
        column = _column(checked, check.column) if check.column else ""
        _require_unmasked(check, checked, partners)
        rows = rows_meeting(checked.meanings.frame, check.where, checked.name) & (checked.subject > 0)
        has_partner = _has_partner(check, checked, partners, rows)
    except DataError as error:
        trial.report_not_checked(f"{error.cause[0].upper()}{error.cause[1:]} {error.fix}")
        return
    fails = has_partner if check.forbids else ~has_partner
    yield checked.findings(rows & fails, column, check.message)


def _require_unmasked(check: CustomCheck, checked: Records, partners: Records) -> None:
    """Raise a DataError if a check reads a column that a blinded study masks."""
    read = [(checked, name) for name in condition_columns(check.where)]
    read += [(checked, name) for relations in check.partner.match.values() for name in relations.values()]
    read += [(partners, name) for name in (*condition_columns(check.partner.where), *check.partner.match)]
    for records, name in read:
        if records.meanings.dataset.is_masked(name):
            raise DataError(f"the study is blinded, and {records.name}.{name} is masked.")


def _dataset(trial: Trial, name: str) -> Records:
    if name.upper() not in trial.datasets:
        raise DataError(f"this cut has no dataset {name} with subjects.", fix=nearest_name(name, trial.datasets))
    return trial.datasets[name.upper()]


def _column(records: Records, name: str) -> str:
    return require_columns(records.meanings.frame, [name], "compared", records.name)[0]


def _has_partner(check: CustomCheck, checked: Records, partners: Records, rows: np.ndarray) -> np.ndarray:
    """Tell for each checked row whether a record of the other dataset matches it.

    A partial or missing date makes no finding: it meets `requires` if it could, and `forbids` only if it must.
    """
    is_required = check.requires is not None
    checked_count = len(checked.subject)
    candidates = rows_meeting(partners.meanings.frame, check.partner.where, partners.name)
    # Each key has the codes of the checked rows, and then those of the partner rows.
    keys = [np.concatenate([checked.subject, partners.subject])]
    comparisons = []
    for partner_name, relations in check.partner.match.items():
        for relation, checked_name in relations.items():
            checked_column = _column(checked, checked_name)
            partner_column = _column(partners, partner_name)
            if relation == "eq":
                checked_values = as_arrow(checked.meanings.frame[checked_column])
                partner_values = as_arrow(partners.meanings.frame[partner_column])
                codes, _ = shared_codes(checked_values, partner_values)
                keys.append(codes)
                candidates &= codes[checked_count:] > 0  # A missing value equals nothing.
            else:
                checked_bounds, partner_bounds = _bounds((checked, checked_column), (partners, partner_column))
                comparisons.append(_comparison(relation, partner_bounds, checked_bounds, is_required=is_required))

    key = combine_codes(keys, len(keys[0]))
    checked_table = pd.DataFrame({"key": key[:checked_count]})
    partner_table = pd.DataFrame({"key": key[checked_count:]})
    for number, comparison in enumerate(comparisons):
        checked_table[f"checked {number}"] = comparison.checked_values
        partner_table[f"partner {number}"] = comparison.partner_values

    has_partner = np.zeros(checked_count, dtype=bool)
    has_partner[rows] = _is_matched(checked_table[rows], partner_table[candidates], comparisons, is_required)
    return has_partner


def _is_matched(
    checked: pd.DataFrame, partners: pd.DataFrame, comparisons: list[_Comparison], is_required: bool
) -> pd.Series:
    """Tell for each line of `checked` whether a line of `partners` has its key and passes all comparisons."""
    # Records that are alike in all that is compared are paired once.
    pairs = checked.drop_duplicates().merge(partners.drop_duplicates())
    for number, comparison in enumerate(comparisons):
        partner_values = pairs[f"partner {number}"]
        checked_values = pairs[f"checked {number}"]
        is_unknown = (partner_values + checked_values).isna()
        pairs = pairs[comparison.holds(partner_values, checked_values) | (is_unknown & is_required)]
    matched = pairs[list(checked.columns)].drop_duplicates()
    return checked.merge(matched, how="left", indicator=True)["_merge"] == "both"


def _comparison(relation: str, partner: _Bounds, checked: _Bounds, *, is_required: bool) -> _Comparison:
    """Choose the bounds to compare: those most likely to pass for `requires`, and least likely for `forbids`."""
    partner_must_be_greater = relation in ("gt", "ge")
    if partner_must_be_greater == is_required:
        return _Comparison(_OPERATORS[relation], partner.high, checked.low)
    return _Comparison(_OPERATORS[relation], partner.low, checked.high)


def _bounds(*columns: tuple[Records, str]) -> list[_Bounds]:
    """Return the bounds of each column: as days if any of them holds dates, and otherwise as numbers."""
    as_numbers = []
    as_days = []
    holds_dates = False
    for records, column in columns:
        numbers = as_number(records.meanings.frame[column])
        days = day_range(records.meanings.date_text(column))
        as_numbers.append(_Bounds(numbers, numbers))
        as_days.append(_Bounds(days.earliest, days.latest))
        if (np.isnan(numbers) & ~days.missing).any():
            holds_dates = True
    return as_days if holds_dates else as_numbers
