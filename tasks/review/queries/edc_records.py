"""Find the record that an EDC query is on. A query whose record is in any doubt gets none.

The numbered cases are those of the table "Which record an EDC query belongs to" in docs/queries.md.
"""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import spaced, squeezed
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.review.queries.addresses import form_columns

# Rave numbers a form that is added again, as in "Adverse Events (2)".
_REPEAT_NUMBER = re.compile(r"\s*\(\d+\)$")


def _plain(text: str | None) -> str:
    """Return a value as it is compared: without letter case, punctuation and leading zeros."""
    return re.sub(r"\b0+(?=\d)", "", spaced(text or ""))


def _form_key(name: str | None) -> str:
    return squeezed(_REPEAT_NUMBER.sub("", name or ""))


class FormFinder:
    """Finds the dataset that a query names by its form and field."""

    def __init__(self, cuts: Cuts, datasets: Sequence[StudyDataset]) -> None:
        self._cuts = cuts
        self._versions = {dataset.name: version for dataset in datasets if (version := dataset.at(cuts.current))}
        headers = {name: version.header(cuts.study) for name, version in self._versions.items()}
        self._headers = {name: header for name, header in headers.items() if header and header.subject}

    def find(self, forms: Sequence[str], field: str) -> str | None:
        """Return the one dataset that fits, or None. `forms` are the query's names for its form."""
        keys = set(map(_form_key, forms))
        with_field = [name for name, header in self._headers.items() if field and find_column(header.frame, field)]
        by_name = [name for name in self._headers if _form_key(name) in keys]
        if len(by_name) == 1:
            return by_name[0]

        found = [name for name in self._headers if keys & self._shown_names[name]] if keys else with_field
        if not found:
            # Its usual title is only a guess at the form's name, so the field must be there too.
            found = [name for name in with_field if _form_key(self._headers[name].title) in keys]
        if len(found) > 1:
            found = [name for name in found if name in with_field]
        return found[0] if len(found) == 1 else None

    @cached_property
    def _shown_names(self) -> dict[str, set[str]]:
        """For each dataset, the names that the transfer gives its form."""
        shown = {}
        for name, header in self._headers.items():
            texts: list[str | None] = [header.dataset.label]
            for column in form_columns(header):
                texts += self._versions[name].meanings(self._cuts.study).distinct(column).worded
            shown[name] = set(map(_form_key, texts)) - {""}
        return shown


class _PlainValues:
    """The values of a dataset as they are compared, by their codes and by their labels."""

    def __init__(self, meanings: Meanings) -> None:
        self._meanings = meanings
        self._distinct: dict[str, list[np.ndarray]] = {}

    def of(self, columns: Sequence[str], rows: np.ndarray) -> np.ndarray:
        """Return an array with one line for each spelling of each column, and one cell for each row."""
        lines = []
        for column in columns:
            values = self._meanings.distinct(column)
            if column not in self._distinct:
                spellings = (values.written, values.worded)
                self._distinct[column] = [np.array(list(map(_plain, texts)), dtype=object) for texts in spellings]
            lines += [texts[values.of_row[rows]] for texts in self._distinct[column]]
        return np.array(lines, dtype=object).reshape(len(lines), len(rows))


class RecordFinder:
    """Finds, in one form, the records that the queries of one list are on."""

    def __init__(self, queries: Meanings, form: Meanings) -> None:
        self._queries = queries
        self._form = form
        self._list_values = _PlainValues(queries)
        self._form_values = _PlainValues(form)
        subjects = pd.Series(form.text(form.subject), dtype="str")
        self._rows_by_subject = subjects.groupby(subjects).indices

        # Each pair has columns of the list, and the columns of the form in which their value is looked for.
        self._record_id = (queries.columns("record_id"), _record_id_columns(form))
        self._numbers = _number_columns(queries, form)
        self._visits = self._in_form(form.columns("visit"), np.arange(len(form.frame)))
        self._is_once_per_subject = form.kind == "subjects" or form.natural_key == []

    def find(self, query_row: int, subject: str) -> int | None:
        """Return the row of the form that a query is on, or None."""
        rows = self._rows_by_subject.get(subject, np.empty(0, dtype=np.int64))

        # Case 1. Both have the system's own ID for the record.
        by_id = self._agreeing(rows, query_row, *self._record_id)
        if by_id is not None:
            return _only(by_id)

        # Case 2. It gives a line that the form has no column for. On a form without lines, 0 or 1 says nothing.
        has_number = False
        for columns_in_list, columns_in_form in self._numbers:
            is_line = self._queries.role_of(columns_in_list[0]) == "line_number"
            has_no_lines = self._is_once_per_subject or self._in_form(columns_in_form, rows) == {"0"}
            if is_line and has_no_lines and self._given(columns_in_list, query_row) <= {"0", "1"}:
                continue
            by_number = self._agreeing(rows, query_row, columns_in_list, columns_in_form)
            if by_number is not None:
                rows = by_number
                has_number = True
            elif self._given(columns_in_list, query_row) - {"0"}:
                return None

        # Case 3. It gives only a visit, which a form with several records for a subject has no column for.
        by_visit = self._at_visit(rows, query_row)
        is_visit_needed = not has_number and not self._is_once_per_subject
        if by_visit is None and is_visit_needed and self._given(self._queries.columns("visit"), query_row):
            return None

        # Cases 4 and 5. Exactly one record agrees with all that it gives, or else none is taken.
        return _only(rows if by_visit is None else by_visit)

    def _at_visit(self, rows: np.ndarray, query_row: int) -> np.ndarray | None:
        """Return the rows at a query's visit, or None if the query or the form does not give one.

        A list may name the visit in several ways. Each of them that the form knows must agree.
        """
        columns_in_list = self._queries.columns("visit")
        columns_in_form = self._form.columns("visit")
        at_visit = self._agreeing(rows, query_row, columns_in_list, columns_in_form)
        for column in columns_in_list:
            if at_visit is not None and self._given([column], query_row) & self._visits:
                at_visit = self._agreeing(at_visit, query_row, [column], columns_in_form)
        return at_visit

    def _given(self, columns_in_list: list[str], query_row: int) -> set[str]:
        """Return every spelling of the values that a query has in these columns."""
        return set(self._list_values.of(columns_in_list, np.array([query_row])).ravel()) - {""}

    def _in_form(self, columns_in_form: list[str], rows: np.ndarray) -> set[str]:
        """Return every spelling of the values that these rows of the form have in these columns."""
        return set(self._form_values.of(columns_in_form, rows).ravel())

    def _agreeing(
        self, rows: np.ndarray, query_row: int, columns_in_list: list[str], columns_in_form: list[str]
    ) -> np.ndarray | None:
        """Return the rows that have a query's value, or None if the query or the form does not give one."""
        given = self._given(columns_in_list, query_row)
        values = self._form_values.of(columns_in_form, rows)
        if not given or (len(rows) and not (values != "").any()):
            return None
        agreeing: np.ndarray = rows[np.isin(values, list(given)).any(axis=0)]
        return agreeing


def _only(rows: np.ndarray) -> int | None:
    return int(rows[0]) if len(rows) == 1 else None


def _record_id_columns(form: Meanings) -> list[str]:
    # REDCap's record_id is the subject.
    return [column for column in form.columns("record_id")[:1] if column != form.subject]


def _number_columns(queries: Meanings, form: Meanings) -> list[tuple[list[str], list[str]]]:
    """Return each column of a list that numbers a line or a repeat, with the form's column for the same number."""
    form_names = {squeezed(column): column for column in form.frame.columns}
    keys = {squeezed(column) for column in form.record_key or []}
    # SDTM's --SEQ is made after the export, so it is not the line that an EDC system knows.
    is_export = form.layout not in ("", "adam")
    lines = form.columns("sequence", "line_number") if is_export else form.columns("line_number")

    pairs = []
    for column in queries.frame.columns:
        name = squeezed(column)
        role = queries.role_of(column)
        is_repeat = role is None and (name in keys or name.endswith(("REPEATKEY", "REPEATNUMBER")))
        if name in form_names and (is_repeat or role in ("line_number", "sequence")):
            pairs.append(([column], [form_names[name]]))
        elif role == "line_number":
            pairs.append(([column], lines[:1]))
        elif role == "sequence":
            pairs.append(([column], form.columns("sequence")[:1]))
    return pairs
