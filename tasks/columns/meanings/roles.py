"""Each role's columns: what names and labels suggest, checked against the values and overruled by the profile."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings.by_value import coding_by_value, roles_by_code_list
from cutreview.tasks.columns.meanings.conventions import convention
from cutreview.tasks.columns.meanings.structure import Structure, is_date_part
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_arrow, as_number, as_text

_DATES = ("start", "end", "date", "death_date", "consent_date", "first_dose", "last_dose", "birth_date")


def assigned_roles(
    dataset: Dataset, structure: Structure, settings: DatasetProfile
) -> tuple[dict[Role, list[str]], dict[str, str]]:
    """The columns of each role, and each twin with the column that it repeats."""
    frame, twins = dataset.frame, dict(structure.twins)
    roles: dict[Any, list[str]] = dict(structure.roles)
    roles["sequence"] = [column for column in roles.get("sequence", []) if _is_numeric(frame[column])]
    if structure.kind not in ("subjects", "disposition", "deaths"):
        for role in convention("layouts").get(structure.layout, {}).get("of_the_subject", []):
            roles.pop(role, None)
    # Only the text as it was entered holds a partial date.
    entered = {own: twin for twin, own in twins.items() if str(twin).upper().endswith("_RAW")}
    for role in _DATES:
        roles[role] = [entered.get(column, column) for column in roles.get(role, [])]

    stated = {**settings.roles, **{key: [name] for key in ("subject", "sequence") if (name := getattr(settings, key))}}
    for role, names in stated.items():
        columns = [column for name in names if (column := find_column(frame, name)) is not None]
        # A cut that lacks the named column is left to the conventions.
        if columns or [str(name).lower() for name in names] in ([], ["none"]):
            roles = {other: [column for column in own if column not in columns] for other, own in roles.items()}
            roles[role] = columns

    with_role = [column for columns in roles.values() for column in columns]
    other_dates = {own for twin, own in twins.items() if is_date_part(twin) and own in entered and own not in with_role}
    for column in (own for own in (*with_role, *map(entered.__getitem__, other_dates)) if own in twins):
        repeated = twins.pop(column)
        twins = {twin: column if own == repeated else own for twin, own in twins.items()} | {repeated: column}

    def fill(find: Callable[[list[str]], dict[str, str]]) -> None:
        taken = {*twins, *(column for role, columns in roles.items() if role != "coding" for column in columns)}
        for role, column in find([column for column in frame.columns if column not in taken]).items():
            if not roles.get(role) and role not in stated:
                roles["coding"] = [own for own in roles.get("coding", []) if own != column]
                roles[role] = [column]

    if any(info.value_labels for info in dataset.columns.values()):
        fill(lambda free: roles_by_code_list(dataset, free, structure.kind))
    if structure.kind in ("adverse events", "history") and not roles.get("coded_term"):
        fill(lambda free: coding_by_value(frame, free, next(iter(roles.get("body_system", [])), None)))
    return {role: columns for role, columns in roles.items() if columns}, twins


def _is_numeric(values: pd.Series) -> bool:
    """A --SEQ column that holds words, like a treatment sequence, is data."""
    if values.dtype.kind in "fiu":
        return True
    distinct = as_text(as_arrow(values).unique()).drop_null()
    return not np.isnan(as_number(distinct)).any() or all(text.isdigit() for text in distinct.to_pylist())
