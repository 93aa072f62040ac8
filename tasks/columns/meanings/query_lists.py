"""Recognise an EDC system's list of queries and its headers, by the patterns in conventions/queries.yaml."""

from collections.abc import Iterable

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.conventions import convention, fits, has_signs, squeezed

QUERIES = "queries"


def is_query_list(columns: Iterable[str]) -> bool:
    """Return whether these are the columns of a list of queries."""
    return has_signs(convention("queries")["signs"], [squeezed(column) for column in columns])


def query_list_roles(headers: tuple[tuple[str, str], ...]) -> dict[Role, list[str]]:
    """Return the columns of each role, by their names or labels. A column keeps the first role that it gets."""
    spellings = {column: (squeezed(column), squeezed(label)) for column, label in headers}
    roles: dict[Role, list[str]] = {}
    for role, patterns in convention("queries")["roles"].items():
        for pattern in patterns:
            if columns := [column for column, texts in spellings.items() if fits(pattern, *texts)]:
                roles[role] = columns
                spellings = {column: texts for column, texts in spellings.items() if column not in columns}
                break
    return roles
