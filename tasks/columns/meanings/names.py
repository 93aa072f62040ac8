"""What one name says on its own, for the readers, which type a column before there is a dataset."""

from cutreview.schemas.dataset import SUBJECT_NAMES
from cutreview.tasks.columns.meanings.conventions import convention, fits


def is_date_name(column: str) -> bool:
    return fits(convention("names")["date"], column.upper())


def is_iso_date_name(column: str) -> bool:
    return fits(convention("names")["iso_date"], column.upper())


def is_identifier(column: str) -> bool:
    return column.upper() in SUBJECT_NAMES or fits(convention("names")["text_identifier"], column.upper())
