"""A study's own check: each record must have, or must not have, a partner in another dataset."""

import operator
from collections.abc import Callable

import numpy as np
import pandas as pd

from cutreview.schemas.errors import DataError, nearest_name
from cutreview.schemas.profile.checks import CustomCheck
from cutreview.tasks.columns.codes import combine_codes, shared_codes
from cutreview.tasks.columns.conditions import rows_meeting
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.names import require_columns
from cutreview.tasks.columns.values import as_arrow, as_number
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial

_ORDER = {"lt": operator.lt, "le": operator.le, "gt": operator.gt, "ge": operator.ge}


def custom_check(check: CustomCheck, trial: Trial) -> Findings:
    try:
        ours, theirs = (_dataset(trial, name) for name in (check.dataset, check.partner.dataset))
        column = _column(ours, check.column) if check.column else ""
        rows = rows_meeting(ours.meanings.frame, check.where, ours.name) & (ours.subject > 0)
        partnered = _has_partner(check, ours, theirs, rows)
    except DataError as error:
        trial.gaps.append(f"{error.cause[0].upper()}{error.cause[1:]} {error.fix}")
    else:
        yield ours.findings(rows & (partnered if check.forbids else ~partnered), column, check.message)


def _dataset(trial: Trial, name: str) -> Records:
    if name.upper() not in trial.datasets:
        raise DataError(f"this cut has no dataset {name} with subjects.", fix=nearest_name(name, trial.datasets))
    return trial.datasets[name.upper()]


def _column(records: Records, name: str) -> str:
    return require_columns(records.meanings.frame, [name], "compared", records.name)[0]


def _has_partner(check: CustomCheck, ours: Records, theirs: Records, rows: np.ndarray) -> np.ndarray:
    """A partial or missing date makes no finding: it meets a requirement if it could, and a ban only if it must."""
    keys, count = [np.concatenate([ours.subject, theirs.subject])], len(ours.subject)
    candidates = rows_meeting(theirs.meanings.frame, check.partner.where, theirs.name)
    left, right = {}, {}
    orders: list[Callable[[pd.Series, pd.Series], pd.Series]] = []
    for name, relations in check.partner.match.items():
        for relation, own in relations.items():
            columns = (ours, _column(ours, own)), (theirs, _column(theirs, name))
            if relation == "eq":
                keys.append(shared_codes(*(as_arrow(side.meanings.frame[column]) for side, column in columns))[0])
                candidates &= keys[-1][count:] > 0
                continue
            (our_low, our_high), (their_low, their_high) = _ranges(*columns)
            theirs_high = (relation in ("gt", "ge")) == (check.requires is not None)
            place = len(orders)
            left[f"ours {place}"] = our_low if theirs_high else our_high
            right[f"theirs {place}"] = their_high if theirs_high else their_low
            orders.append(_ORDER[relation])
    key = combine_codes(keys, len(keys[0]))
    asked = pd.DataFrame({"key": key[:count], **left})[rows]
    # Records that are alike in all that is compared are paired once.
    pairs = asked.drop_duplicates().merge(pd.DataFrame({"key": key[count:], **right})[candidates].drop_duplicates())
    for place, holds in enumerate(orders):
        their, our = pairs[f"theirs {place}"], pairs[f"ours {place}"]
        pairs = pairs[holds(their, our) | ((their + our).isna() & (check.requires is not None))]
    met = pairs[list(asked.columns)].drop_duplicates()
    partnered = np.zeros(count, dtype=bool)
    partnered[rows] = asked.merge(met, how="left", indicator=True)["_merge"] == "both"
    return partnered


def _ranges(*columns: tuple[Records, str]) -> list[tuple[np.ndarray, np.ndarray]]:
    """The least and the most that each value can be: as numbers, unless a column holds dates."""
    numbers = [as_number(side.meanings.frame[column]) for side, column in columns]
    days = [day_range(side.meanings.date_text(column)) for side, column in columns]
    if any((np.isnan(own) & ~dates.missing).any() for own, dates in zip(numbers, days, strict=True)):
        return [(own.earliest, own.latest) for own in days]
    return [(own, own) for own in numbers]
