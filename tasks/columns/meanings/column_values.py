"""The second part of the model of meanings: a column's values as text, numbers, dates, grades and meanings."""

import numpy as np
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.dates import DayRange, day_range
from cutreview.tasks.columns.meanings.column_roles import ColumnRoles
from cutreview.tasks.columns.meanings.conventions import convention
from cutreview.tasks.columns.meanings.dated import iso_dates, with_times
from cutreview.tasks.columns.meanings.scales import meanings_on, scale_by_name
from cutreview.tasks.columns.meanings.structure import is_date_part
from cutreview.tasks.columns.meanings.understood import Distinct, Understood, distinct_values, understand
from cutreview.tasks.columns.values import as_arrow, as_number, as_text

# For the role of a date, the role of its time of day.
_TIME_ROLE_OF: dict[Role | None, Role] = {"start": "start_time", "end": "end_time", "date": "time"}


class ColumnValues(ColumnRoles):
    """A dataset whose values can be read for what they stand for."""

    def __init__(self, dataset: Dataset, settings: DatasetProfile) -> None:
        super().__init__(dataset, settings)
        # Results that are kept for the next call: by column, and by column and scale.
        self._distinct: dict[str, Distinct] = {}
        self._understood: dict[tuple[str, str], Understood] = {}

    def stated_words(self, column: str) -> dict[str, str]:
        """Return what the study profile's `values` says that each value of a column stands for.

        In a listing of safety cases, the codes of E2B need no such entry.
        """
        by_column = {name.upper(): words for name, words in self.settings.values.items()}
        stated = by_column.get(str(column).upper(), {})
        if self.kind != "safety cases" or self.column_info(column).value_labels:
            return stated
        e2b_codes: dict[str, str] = convention("safety_cases")["codes"].get(self.role_of(column), {})
        return e2b_codes | stated

    def distinct(self, column: str) -> Distinct:
        """Return the distinct values of a column, and which of them each row has."""
        if column not in self._distinct:
            values = as_arrow(self.frame[column])
            labels = self.column_info(column).value_labels
            self._distinct[column] = distinct_values(values, labels, self.stated_words(column))
        return self._distinct[column]

    def scale_of(self, column: str) -> str | None:
        """Return the scale of a column's values, by its role or else by its name. None if it has no scale."""
        role = self.role_of(column)
        scale_of_role: str | None = convention("roles")[role].get("scale") if role else None
        return scale_of_role or scale_by_name(column)

    def understood(self, column: str, scale: str | None = None) -> Understood:
        """Return the meaning of each row's value on a scale.

        The default is the column's scale, or else `yes or no`. Companion columns give the meanings that it lacks.
        """
        scale = scale or self.scale_of(column) or "yes or no"
        if (column, scale) not in self._understood:
            values = understand(self.distinct(column), scale)
            for companion in self.companions_of(column):
                values = values.completed_by(understand(self.distinct(companion), scale))
            self._understood[column, scale] = values
        return self._understood[column, scale]

    def filled(self, column: str) -> np.ndarray:
        """Return whether each row has a value in the column or in one of its companion columns."""
        is_filled = np.zeros(len(self.frame), dtype=bool)
        for name in (column, *self.companions_of(column)):
            is_filled |= mask(as_text(self.frame[name]).is_valid())
        return is_filled

    def values_in(self, column: str, rows: np.ndarray) -> list[str]:
        """Return the sorted distinct values, as they are written, of the rows where `rows` is true."""
        values = self.distinct(column)
        texts = {values.written[position] for position in np.unique(values.of_row[rows])}
        return sorted(text for text in texts if text)

    def text(self, column: str | None, rows: np.ndarray | None = None) -> pa.Array:
        """Return values as a person reads them, with labels in place of codes.

        `rows` has the positions to read, and the default is all. If `column` is None, every value is null.
        """
        if column is None:
            length = len(self.frame) if rows is None else len(rows)
            return pa.nulls(length, TEXT)
        series = self.frame[column]
        if rows is not None:
            series = series.take(rows)
        values = as_arrow(series)
        labels = self.column_info(column).value_labels
        if not labels:
            return as_text(values)
        labelled = distinct_values(values, labels, {})
        return pa.array(labelled.worded, TEXT).take(labelled.of_row)

    def numbers(self, column: str) -> np.ndarray:
        """Return a column as numbers, with NaN for any value that is not a number."""
        values = as_arrow(self.frame[column])
        if values.type != TEXT:
            return as_number(values)
        encoded = values.dictionary_encode(null_encoding="encode")
        numbers: np.ndarray = as_number(encoded.dictionary)[encoded.indices.to_numpy()]
        return numbers

    def date_text(self, column: str | None, rows: np.ndarray | None = None) -> pa.Array:
        """Return `text` with dates in ISO 8601. Companion columns give the dates that the column lacks."""
        other_dates = [self.text(name, rows) for name in self.companions_of(column or "") if not is_date_part(name)]
        return iso_dates(self.text(column, rows), other_dates)

    def moment_text(self, column: str | None) -> pa.Array:
        """Return `date_text`, with the time of day where the form has it in a separate column."""
        dates = self.date_text(column)
        time_role = _TIME_ROLE_OF.get(self.role_of(column or ""))
        time_column = self.column(time_role) if time_role else None
        if not time_column:
            return dates
        return with_times(dates, self.text(time_column))

    def days(self, *roles: Role) -> DayRange:
        """Return the first and last day that each date can mean, from the first of these roles that has a column."""
        return day_range(self.date_text(self.column(*roles)))

    def grades(self, *roles: Role) -> np.ndarray:
        """Return each row's grade from 0 to 5, where mild is 1. NaN stands for a blank or an unmapped value.

        The first column of these roles that has a grade gives it. The default is the grade and then the severity.
        """
        roles = roles or ("grade", "severity")
        grades = np.full(len(self.frame), np.nan)
        for column in self.columns(*roles):
            grades = np.where(np.isnan(grades), self.grades_in(column), grades)
        return grades

    def grades_in(self, column: str) -> np.ndarray:
        """Return `grades` from one column."""
        grade_of: dict[str | None, int] = {name: grade for grade, name in enumerate(meanings_on("severity"))}
        values = self.understood(column, "severity")
        value_grades = np.array([grade_of.get(name, np.nan) for name in values.meanings], dtype=float)
        grades: np.ndarray = value_grades[values.of_row]
        return grades
