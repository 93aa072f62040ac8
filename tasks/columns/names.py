"""Find the columns that a user names, in any letter case."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

import pandas as pd

from cutreview.schemas.errors import DataError, nearest_name


def find_column(frame: pd.DataFrame, name: str) -> str | None:
    """Return the frame's spelling of a column name given in any letter case, or None."""
    if name in frame.columns:
        return name
    wanted = str(name).upper()
    return next((column for column in frame.columns if str(column).upper() == wanted), None)


def require_columns(frame: pd.DataFrame, names: Iterable[str], role: str, dataset: str = "") -> list[str]:
    """Return the frame's spelling of each name, or raise DataError for one that it lacks.

    `role` says in the message what the columns are for, such as `key`.
    """
    found = []
    for name in names:
        column = find_column(frame, name)
        if column is None:
            raise DataError(
                f"the {role} column '{name}' is not in {dataset or 'the data'}.",
                fix=nearest_name(str(name), map(str, frame.columns)),
            )
        found.append(column)
    return found


def column_list(names: str | Sequence[str] | None) -> list[str]:
    """Return an argument that may be one name, several names or None as a list."""
    if names is None:
        return []
    if isinstance(names, str):
        return [names]
    return list(names)


def require_frame(frame: pd.DataFrame, argument: str) -> None:
    """Raise DataError unless the argument of this name is a DataFrame with distinct column names."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(f"'{argument}' is not a pandas DataFrame.", fix="Read a file with read_dataset(path) first.")
    if frame.columns.has_duplicates:
        repeated_name = frame.columns[frame.columns.duplicated()][0]
        raise DataError(f"'{argument}' has two columns named '{repeated_name}'.", fix="Rename or drop one of them.")


def matches_any(name: str, patterns: Iterable[str]) -> bool:
    """Return whether a name matches one of the profile's patterns, such as `QOL*`, in any letter case."""
    return any(fnmatchcase(name.upper(), pattern.upper()) for pattern in patterns)
