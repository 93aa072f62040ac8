"""Judge columns by their names alone. The readers need this before there is a dataset."""

from cutreview.schemas.dataset import SUBJECT_NAMES
from cutreview.tasks.columns.meanings.conventions import convention, fits

# A dataset that has all these columns is a SUPP-- dataset.
QUALIFIER_COLUMNS = {"RDOMAIN", "USUBJID", "QNAM", "QVAL"}


def is_date_name(column: str) -> bool:
    """Return whether the name is that of a date or a datetime, such as `AESTDAT`."""
    return fits(convention("names")["date"], column.upper())


def is_iso_date_name(column: str) -> bool:
    """Return whether the name is that of a date that must be ISO 8601 text, such as `AESTDTC`."""
    return fits(convention("names")["iso_date"], column.upper())


def is_identifier(column: str) -> bool:
    """Return whether the name is that of an identifier whose digits are text, such as `SITEID`."""
    return column.upper() in SUBJECT_NAMES or fits(convention("names")["text_identifier"], column.upper())


def is_supplemental(columns: list[str]) -> bool:
    """Return whether these are the columns of a SUPP-- dataset."""
    return {column.upper() for column in columns} >= QUALIFIER_COLUMNS


def unit_column_of(name: str) -> str:
    """Return the column in which CDASH has the unit of a result or a dose, such as LBORRESU. Any other has none."""
    upper = name.upper()
    if upper.endswith("ORRES"):
        return f"{upper}U"
    if upper.endswith("DOSE"):
        return f"{upper.removesuffix('E')}U"
    return ""
