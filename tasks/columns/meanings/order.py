"""Put a dataset's columns in the order in which a reviewer reads them."""

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.column_roles import ColumnRoles
from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed


def shown_columns(meanings: ColumnRoles) -> list[str]:
    """Return the clinical columns that a reviewer reads first."""
    return _one_column_per_role(meanings, convention("kinds")[meanings.kind]["shown"])


def brief_columns(meanings: ColumnRoles) -> list[str]:
    """Return the columns that describe a record in one line."""
    return _one_column_per_role(meanings, convention("kinds")[meanings.kind]["brief"])


def _one_column_per_role(meanings: ColumnRoles, roles: list[Role]) -> list[str]:
    """Return the first column of each role. A related role is used where the dataset lacks one."""
    measurement = meanings.measurement
    preferred: dict[Role, str | None] = {
        "result": measurement.result,
        "unit": measurement.unit,
        "low": measurement.low,
        "high": measurement.high,
        "test": meanings.column("test", "test_code"),
        "term": meanings.column("term", "coded_term"),
    }
    columns = []
    for role in roles:
        column = preferred.get(role) or meanings.column(role)
        if column is not None and column not in columns:
            columns.append(column)
    return columns


def content_columns(meanings: ColumnRoles, shown: list[str], bookkeeping: list[str]) -> list[str]:
    """Return the site's ID for the subject, then `shown`, then the form's other fields with coding and visits last."""
    left_out = {*meanings.companions, *bookkeeping, *meanings.columns("subject", "study", "domain")}
    background = meanings.layout_rules.get("background")
    fields = [
        column for column in meanings.frame.columns if column not in left_out and not fits(background, squeezed(column))
    ]
    goes_last = meanings.columns("coding", "visit")
    fields.sort(key=lambda column: column in goes_last)
    other_id = meanings.columns("other_id")[:1]
    return list(dict.fromkeys([*other_id, *shown, *fields]))
