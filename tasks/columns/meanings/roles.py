"""Decide which columns play each role.

Names and labels make the first suggestion. The values correct and complete it, and the study profile overrules both.
"""

import numpy as np
import pandas as pd

from cutreview.schemas.dataset import LAB_GRADE, Dataset
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings.by_name import ColumnsByRole
from cutreview.tasks.columns.meanings.by_value import coding_by_value, roles_by_code_list
from cutreview.tasks.columns.meanings.conventions import convention
from cutreview.tasks.columns.meanings.structure import Structure, is_date_part
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_arrow, as_number, as_text

_DATE_ROLES: tuple[Role, ...] = (
    "start",
    "end",
    "date",
    "death_date",
    "consent_date",
    "first_dose",
    "last_dose",
    "birth_date",
)


def assigned_roles(
    dataset: Dataset, structure: Structure, settings: DatasetProfile
) -> tuple[ColumnsByRole, dict[str, str]]:
    """Return the columns of each role, and each companion column with the column that it repeats."""
    frame = dataset.frame
    stated = _stated_roles(settings)

    roles = _suggested_roles(frame, structure)
    roles = _with_stated_roles(roles, stated, frame)
    if structure.kind == "labs" and LAB_GRADE in frame.columns:
        # It has the data's own grades too, and fills their gaps.
        roles["grade"] = list(dict.fromkeys([LAB_GRADE, *roles.get("grade", [])]))
    companions = _companions_for_roles(structure.companions, roles)

    has_code_lists = any(info.value_labels for info in dataset.columns.values())
    if has_code_lists:
        candidates = _columns_without_role(frame, roles, companions)
        _fill_empty_roles(roles, roles_by_code_list(dataset, candidates, structure.kind), stated)

    if structure.kind in ("adverse events", "history") and not roles.get("coded_term"):
        candidates = _columns_without_role(frame, roles, companions)
        body_system = next(iter(roles.get("body_system", [])), None)
        _fill_empty_roles(roles, coding_by_value(frame, candidates, body_system), stated)

    filled_roles = {role: columns for role, columns in roles.items() if columns}
    return filled_roles, companions


def _suggested_roles(frame: pd.DataFrame, structure: Structure) -> ColumnsByRole:
    """Return the roles that names and labels suggest, corrected for this dataset."""
    # The structure is cached and shared, so neither its dictionary nor its lists may be changed.
    roles = dict(structure.roles)

    # A --SEQ column that holds words, such as a treatment sequence, is data.
    roles["sequence"] = [column for column in roles.get("sequence", []) if _is_numeric(frame[column])]

    # ADaM repeats facts about the subject in other datasets, where they say nothing about the record.
    if structure.kind not in ("subjects", "disposition", "deaths"):
        layout_rules = convention("layouts").get(structure.layout, {})
        for role in layout_rules.get("of_the_subject", []):
            roles.pop(role, None)

    # Only the text as it was entered holds a partial date.
    raw_column_of = _raw_columns(structure.companions)
    for role in _DATE_ROLES:
        roles[role] = [raw_column_of.get(column, column) for column in roles.get(role, [])]
    return roles


def _is_numeric(values: pd.Series) -> bool:
    if values.dtype.kind in "fiu":
        return True
    distinct = as_text(as_arrow(values).unique()).drop_null()
    are_numbers = not np.isnan(as_number(distinct)).any()
    # Digits with leading zeros do not count as a number elsewhere, but they do here.
    return are_numbers or all(text.isdigit() for text in distinct.to_pylist())


def _raw_columns(companions: dict[str, str]) -> dict[str, str]:
    """Return each column that has a `_RAW` companion, with that companion."""
    return {main: companion for companion, main in companions.items() if str(companion).upper().endswith("_RAW")}


def says_none(names: list[str]) -> bool:
    """Return whether the names that the study profile gives for a role say that no column has it."""
    return [str(name).lower() for name in names] in ([], ["none"])


def _stated_roles(settings: DatasetProfile) -> ColumnsByRole:
    """Return the column names that the study profile gives for roles."""
    stated = dict(settings.roles)
    if settings.subject:
        stated["subject"] = [settings.subject]
    if settings.sequence:
        stated["sequence"] = [settings.sequence]
    return stated


def _with_stated_roles(roles: ColumnsByRole, stated: ColumnsByRole, frame: pd.DataFrame) -> ColumnsByRole:
    """Return the roles with the study profile's columns in place of the suggested ones."""
    for role, names in stated.items():
        found = [find_column(frame, name) for name in names]
        stated_columns = [column for column in found if column is not None]
        if not stated_columns and not says_none(names):
            # This cut lacks the named column, so the conventions apply to it.
            continue
        roles = {
            other_role: [column for column in columns if column not in stated_columns]
            for other_role, columns in roles.items()
        }
        roles[role] = stated_columns
    return roles


def _companions_for_roles(by_name: dict[str, str], roles: ColumnsByRole) -> dict[str, str]:
    """Return each companion column with its main column, now that the roles are known.

    A companion that has a role becomes the main column of its group.
    So does the `_RAW` column of a date that has no role.
    """
    with_role = [column for columns in roles.values() for column in columns]
    raw_column_of = _raw_columns(by_name)
    other_raw_dates = [
        raw_column_of[main]
        for companion, main in by_name.items()
        if is_date_part(companion) and main in raw_column_of and main not in with_role
    ]

    companions = dict(by_name)
    for new_main in [*with_role, *dict.fromkeys(other_raw_dates)]:
        if new_main not in companions:
            continue
        old_main = companions.pop(new_main)
        for companion, main in companions.items():
            if main == old_main:
                companions[companion] = new_main
        companions[old_main] = new_main
    return companions


def _columns_without_role(frame: pd.DataFrame, roles: ColumnsByRole, companions: dict[str, str]) -> list[str]:
    """Return the columns that can still get a role. A column of the general role `coding` can get a more exact one."""
    taken = set(companions)
    for role, columns in roles.items():
        if role != "coding":
            taken.update(columns)
    return [column for column in frame.columns if column not in taken]


def _fill_empty_roles(roles: ColumnsByRole, found: dict[Role, str], stated: ColumnsByRole) -> None:
    """Add the `found` columns to `roles`, for each role that has no column and that the profile does not state."""
    for role, column in found.items():
        if roles.get(role) or role in stated:
            continue
        roles["coding"] = [coding for coding in roles.get("coding", []) if coding != column]
        roles[role] = [column]
