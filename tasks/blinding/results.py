"""Find the results that tell the treatment, in a dataset with one row per test, qualifier or query."""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.blinding import Blinding
from cutreview.tasks.blinding.columns import TreatmentColumns, has_words
from cutreview.tasks.blinding.names import TreatmentNames
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.names import matches_any

# They say which test it was, so they stay.
_TEST_ROLES: tuple[Role, ...] = ("test", "test_code", "category", "subcategory", "specimen", "unit", "original_unit")
# They say which query it is, and how far it has come.
_QUERY_ROLES: tuple[Role, ...] = ("form", "field", "query_id", "query_status", "query_opened", "query_closed")


def telling_rows(meanings: Meanings, settings: Blinding) -> np.ndarray:
    """Return whether each row is of a test that the profile names, or that is about the treatment."""
    if meanings.kind == "queries":
        return _queries_on_treatment(meanings, settings)
    rows = np.zeros(len(meanings.frame), dtype=bool)
    if meanings.subject is None or meanings.column("test", "test_code") is None:
        return rows
    names = TreatmentNames(settings.names, with_ordinary=False)
    is_unmasked = rows.copy()
    for column in meanings.columns("test", "test_code", "category"):
        tests = meanings.distinct(column)
        texts = [test or "" for test in tests.worded]
        rows |= np.array([_tells(test, meanings, settings, names) for test in texts], dtype=bool)[tests.of_row]
        is_unmasked |= np.array([matches_any(test, settings.unmask) for test in texts], dtype=bool)[tests.of_row]
    return rows & ~is_unmasked


def _tells(test: str, meanings: Meanings, settings: Blinding, names: TreatmentNames) -> bool:
    """Return whether the results of a test, a qualifier or a category of them tell the treatment."""
    if matches_any(test, settings.tests) or has_words("concentration test", test):
        return True
    if has_words("harmless", test):
        return False
    if names.are_in(test):
        return True
    # A lab's tests have names such as "Plasma level".
    return not meanings.holds_labs and any(has_words(entry, test) for entry in ("arm", "drug", "follows"))


def _queries_on_treatment(meanings: Meanings, settings: Blinding) -> np.ndarray:
    """Return whether each query is on a field that is masked. Its words may well quote the value."""
    # A list may call a form by another name than its dataset has.
    masked_fields = [pattern.rpartition(".")[2] for pattern in settings.mask if not pattern.endswith(".*")]

    @cache
    def is_masked(form: str, field: str) -> bool:
        one_field = meanings_of(Dataset(form, pd.DataFrame(columns=["USUBJID", field])))
        columns = TreatmentColumns(one_field, settings)
        return field in columns.masked or (matches_any(field, masked_fields) and not columns.is_unmasked(field))

    rows = np.zeros(len(meanings.frame), dtype=bool)
    form_columns: Sequence[str | None] = meanings.columns("form") or (None,)
    field_columns: Sequence[str | None] = meanings.columns("field") or (None,)
    for form_column, field_column in product(form_columns, field_columns):
        forms = meanings.text(form_column).fill_null("").to_pylist()
        # A query on a whole form may be about any of its answers.
        fields = meanings.text(field_column).fill_null("ANY_ANSWER").to_pylist()
        rows |= np.array(list(map(is_masked, forms, fields)), dtype=bool)
    return rows


def result_columns(columns: TreatmentColumns) -> list[str]:
    """Return the columns that are masked in those rows: the result, and all that may be derived from it."""
    meanings = columns.meanings
    return [
        column
        for column in meanings.frame.columns
        if meanings.role_of(column) not in (*_TEST_ROLES, *_QUERY_ROLES)
        and not columns.is_neutral(column)
        and not columns.is_unmasked(column)
    ]
