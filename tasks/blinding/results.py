"""Find the results that tell the treatment, in a dataset with one row per test or qualifier."""

import numpy as np

from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.blinding import Blinding
from cutreview.tasks.blinding.columns import TreatmentColumns, has_words
from cutreview.tasks.blinding.names import TreatmentNames
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.names import matches_any

# They say which test it was, so they stay.
_TEST_ROLES: tuple[Role, ...] = ("test", "test_code", "category", "subcategory", "specimen", "unit", "original_unit")


def telling_rows(meanings: Meanings, settings: Blinding) -> np.ndarray:
    """Return whether each row is of a test that the profile names, or that is about the treatment."""
    names = TreatmentNames(settings.names, with_ordinary=False)

    def tells(test: str) -> bool:
        if matches_any(test, settings.unmask):
            return False
        if matches_any(test, settings.tests) or has_words("concentration test", test):
            return True
        if has_words("harmless", test):
            return False
        # A lab's tests have names such as "Blood group" and "Plasma level".
        is_about_treatment = not meanings.holds_labs and any(
            has_words(entry, test) for entry in ("arm", "drug", "follows")
        )
        return is_about_treatment or names.are_in(test)

    rows = np.zeros(len(meanings.frame), dtype=bool)
    if meanings.subject and meanings.column("test", "test_code"):
        for column in meanings.columns("test", "test_code", "category"):
            tests = meanings.distinct(column)
            rows |= np.array([bool(test) and tells(test or "") for test in tests.worded], dtype=bool)[tests.of_row]
    return rows


def result_columns(columns: TreatmentColumns) -> list[str]:
    """Return the columns that are masked in those rows: the result, and all that may be derived from it."""
    meanings = columns.meanings
    return [
        column
        for column in meanings.frame.columns
        if meanings.role_of(column) not in _TEST_ROLES
        and not columns.is_neutral(column)
        and not columns.is_unmasked(column)
    ]
