"""Find the columns that identify a subject's records, and the columns that a system keeps for itself."""

from collections.abc import Iterable

import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.column_roles import ColumnRoles
from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed
from cutreview.tasks.columns.meanings.query_lists import QUERIES
from cutreview.tasks.columns.meanings.structure import is_subject_level
from cutreview.tasks.columns.names import find_column

# In fewer rows, any column may count up by chance.
_FEWEST_ROWS = 6


def record_key(meanings: ColumnRoles) -> list[str] | None:
    """Return the columns by which an EDC system identifies a subject's records, or None if it has none.

    An empty list means that there is one row per subject.
    """
    # In a list of queries, the ID of a record is that of the record that is queried.
    if meanings.kind == QUERIES:
        return None
    dataset = meanings.dataset
    record_ids = meanings.columns("record_id") or None

    # The study profile names the record's ID, or says that there is none.
    if "record_id" in meanings.settings.roles:
        return record_ids

    # The reader of an EDC export has marked the key columns.
    if dataset.layout:
        marked = [column for column in dataset.frame.columns if dataset.info(column).key]
        if not marked:
            return None
        return [column for column in marked if column != meanings.subject]

    # The conventions list the key columns of the layout.
    key: list[str] = []
    for name in meanings.layout_rules.get("key", []):
        key += [column for column in dataset.frame.columns if squeezed(column) == name]
    # A REDCap form without events or repeats has none of them, because it has one row per subject.
    if key or "subject_is_first" in meanings.layout_rules:
        return key
    return record_ids


def content_key(meanings: ColumnRoles) -> list[str] | None:
    """Return the columns whose content identifies a subject's records, such as the term and the start date.

    An empty list means that there is one row per subject. None means that the conventions have no key for the layout.
    """
    if meanings.kind == QUERIES:
        return meanings.columns(*convention("queries")["natural_key"]) or None
    names = {column: squeezed(column) for column in meanings.frame.columns}
    if meanings.subject and meanings.kind in ("subjects", "other") and is_subject_level(list(names.values())):
        return []

    for parts in convention("names")["natural_keys"]:
        if _column_for_part(meanings, names, parts[0]):
            columns = [_column_for_part(meanings, names, part) for part in parts]
            return [column for column in columns if column]
    return None


def _column_for_part(meanings: ColumnRoles, names: dict[str, str], alternatives: list[Role]) -> str | None:
    """Return the column for one part of a natural key, from the first alternative that the dataset has.

    An alternative in lower case is a role, and one in upper case is a pattern for the name.
    """
    for alternative in alternatives:
        if alternative.islower():
            columns = meanings.columns(alternative)
        else:
            columns = [column for column, name in names.items() if fits(alternative, name)]
        if columns:
            return columns[0]
    return None


def bookkeeping_columns(meanings: ColumnRoles, key: list[str]) -> list[str]:
    """Return the columns that an EDC system keeps for itself. `key` is the record key, which is never among them."""
    compared_anyway = [find_column(meanings.frame, name) for name in meanings.settings.compare]
    exempt = {meanings.subject, *key, *compared_anyway}
    rules = meanings.layout_rules
    columns = []
    for column in meanings.frame.columns:
        has_system_name = fits(rules.get("bookkeeping"), squeezed(column))
        is_form_status = meanings.column_info(column).label == rules.get("status")
        is_the_systems = (has_system_name or is_form_status) and meanings.role_of(column) in (None, "subject")
        is_query_age = meanings.kind == QUERIES and meanings.role_of(column) == "age"
        if column not in exempt and (is_the_systems or is_query_age or is_row_counter(meanings, column)):
            columns.append(column)
    return columns


def is_row_counter(meanings: ColumnRoles, column: str) -> bool:
    """Return whether a column only numbers the rows of its file, so that a new row shifts the numbers of others."""
    if not numbers_the_rows(meanings.frame[column]) or meanings.column_info(column).value_labels:
        return False
    role = meanings.role_of(column)
    if fits(convention("names")["row_counter"], squeezed(column)):
        return role in (None, "line_number")
    # Under another name, it may be a number that is given once to each subject, or a record's lasting ID.
    if role or not meanings.subject or named_as_identifiers([column]) or len(meanings.frame) < _FEWEST_ROWS:
        return False
    subject_count = int(meanings.frame[meanings.subject].nunique())
    return 1 < subject_count < len(meanings.frame)


def numbers_the_rows(values: pd.Series) -> bool:
    """Return whether the values count up in steps of one, from 0 or from 1."""
    if values.empty or values.dtype.kind not in "fiu" or not values.iloc[:1].isin((0, 1)).all():
        return False
    return bool(values.is_monotonic_increasing and (values.diff().iloc[1:] == 1).all())


def named_as_identifiers(columns: Iterable[str]) -> list[str]:
    """Return the columns whose names suggest an identifier, the likeliest first.

    This is for an unknown layout. The caller must find out whether a column is unique.
    """
    names = list(columns)
    identifiers = []
    for pattern in convention("names")["identifier"]:
        identifiers += [name for name in names if fits(pattern, str(name).upper())]
    return identifiers


def suggests_several_records(columns: Iterable[str]) -> bool:
    """Return whether the column names suggest that a subject can have several rows, even if none has yet."""
    return fits(convention("names")["several_records"], *map(squeezed, columns))


def planned_day_columns(meanings: ColumnRoles) -> list[str]:
    """Return the columns that hold the study day for which a record was planned, such as VISITDY."""
    return [column for column in meanings.frame.columns if fits(convention("names")["planned_day"], squeezed(column))]


def export_stamps(columns: Iterable[str]) -> list[str]:
    """Return the columns whose names say that they hold the date or time of the export."""
    return [column for column in columns if fits(convention("names")["export_stamp"], squeezed(column))]
