"""What one dataset means. The profile outranks the transfer's labels, and those outrank the conventions."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.dates import DayRange, day_range
from cutreview.tasks.columns.meanings import answers, keys, order
from cutreview.tasks.columns.meanings.answers import Answer
from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed
from cutreview.tasks.columns.meanings.dated import iso_dates, with_times
from cutreview.tasks.columns.meanings.roles import assigned_roles
from cutreview.tasks.columns.meanings.scales import meanings_on, scale_by_name
from cutreview.tasks.columns.meanings.structure import is_date_part, structure_of
from cutreview.tasks.columns.meanings.understood import Distinct, Understood, distinct_values, understand
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_arrow, as_number, as_text


class Measurement(NamedTuple):
    """Columns that are in the same unit."""

    result: str | None
    unit: str | None
    low: str | None
    high: str | None


def meanings_of(dataset: Dataset | pd.DataFrame, settings: DatasetProfile | None = None) -> "Meanings":
    return Meanings(dataset if isinstance(dataset, Dataset) else Dataset("", dataset), settings or DatasetProfile())


class Meanings:
    def __init__(self, dataset: Dataset, settings: DatasetProfile) -> None:
        self.dataset, self.frame, self.settings = dataset, dataset.frame, settings
        headers = tuple((column, self._info(column).label) for column in self.frame.columns)
        structure = structure_of(dataset.name, dataset.label, headers, settings.kind, dataset.layout)
        self.kind, self.layout, self.all_serious = structure.kind, structure.layout, structure.all_serious
        self.layout_rules: dict[str, Any] = convention("layouts").get(self.layout, {})
        # `twins` has each column that repeats another in a different form, with that other.
        self._roles, self.twins = assigned_roles(dataset, structure, settings)
        self._distinct: dict[str, Distinct] = {}
        self._understood: dict[tuple[str, str], Understood] = {}

    def _info(self, column: str) -> ColumnInfo:
        return self.dataset.columns.get(column) or _NO_INFO

    # What the dataset is.

    @cached_property
    def domain(self) -> str:
        """The SDTM domain or ADaM dataset that this is, even when split or renamed; else its own name."""
        name = self.dataset.name.upper()
        if name.startswith("AD") or (column := self.column("domain")) is None:
            return name
        stated = as_text(as_arrow(self.frame[column].iloc[:1000]).unique()).drop_null().to_pylist()
        return stated[0].upper() if len(stated) == 1 else name

    @property
    def is_analysis(self) -> bool:
        """Whether it is ADaM's, with its own treatments and emergence."""
        return self.layout == "adam"

    @property
    def title(self) -> str:
        """Its label, or else the usual title of its kind, if there is one."""
        kind, own = convention("kinds")[self.kind], convention("names")["titles"].get(self.domain)
        usual = "Serious Adverse Events" if self.all_serious else kind.get("title", "")
        return str(self.dataset.label or own or usual)

    # Which column is which.

    def columns(self, *roles: Role) -> list[str]:
        """All columns that play these roles, the likeliest first."""
        return [column for role in roles for column in self._roles.get(role, [])]

    def column(self, *roles: Role) -> str | None:
        return next(iter(self.columns(*roles)), None)

    def role_of(self, column: str) -> Role | None:
        """A twin has the role of the column that it repeats."""
        own = self.twins.get(column, column)
        return next((role for role, columns in self._roles.items() if own in columns), None)

    def twins_of(self, column: str) -> list[str]:
        return [twin for twin, own in self.twins.items() if own == column]

    @property
    def subject(self) -> str | None:
        return self.column("subject")

    @property
    def measurement(self) -> Measurement:
        """Standard units if the data has them, and else the original ones."""
        if self.column("result"):
            return Measurement(self.column("result"), self.column("unit"), self.column("low"), self.column("high"))
        return Measurement(
            self.column("original_result", "result_text"),
            self.column("original_unit", "unit"),
            self.column("original_low", "low"),
            self.column("original_high", "high"),
        )

    @cached_property
    def record_key(self) -> list[str] | None:
        """The columns by which an EDC system tells one subject's records apart for good."""
        return keys.record_key(self)

    @cached_property
    def natural_key(self) -> list[str] | None:
        """The record key, or else the content that tells one subject's records apart. Empty for one row a subject."""
        return keys.content_key(self) if self.record_key is None else self.record_key

    @cached_property
    def bookkeeping(self) -> list[str]:
        """The export's own columns, which are not compared."""
        kept = {
            self.subject,
            *(self.record_key or []),
            *(find_column(self.frame, own) for own in self.settings.compare),
        }
        return [
            column
            for column in self.frame.columns
            if (
                fits(self.layout_rules.get("bookkeeping"), squeezed(column))
                or self._info(column).label == self.layout_rules.get("status")
            )
            and column not in kept
            and self.role_of(column) in (None, "subject")
        ]

    @cached_property
    def shown(self) -> list[str]:
        """The clinical columns that a reviewer reads first. Few or none, if the form is not understood."""
        return order.by_roles(self, "shown")

    @cached_property
    def brief(self) -> list[str]:
        """The columns that sum a record up in one line."""
        return order.by_roles(self, "brief")

    @cached_property
    def content(self) -> list[str]:
        """`shown`, then the form's other fields: all but the subject, twins and what the system adds."""
        return order.content(self)

    def label(self, column: str) -> str:
        """The transfer's label, or else the title of the column's role, or else its name."""
        label = self._info(column).label
        # Forms repeat labels like "Please specify".
        is_shared = label and sum(info.label == label for info in self.dataset.columns.values()) > 1
        return f"{label} ({column})" if is_shared else label or self.short_label(column)

    def short_label(self, column: str) -> str:
        role = self.role_of(column)
        if role and column == self.column(role) and role not in ("coding", "criterion"):
            return str(convention("roles")[role]["title"])
        return str(self._info(column).label or convention("names")["criterion_titles"].get(squeezed(column), column))

    # What the values stand for.

    def stated_words(self, column: str) -> dict[str, str]:
        return {name.upper(): words for name, words in self.settings.values.items()}.get(str(column).upper(), {})

    def distinct(self, column: str) -> Distinct:
        if column not in self._distinct:
            values = as_arrow(self.frame[column])
            self._distinct[column] = distinct_values(values, self._info(column).value_labels, self.stated_words(column))
        return self._distinct[column]

    def scale_of(self, column: str) -> str | None:
        role = self.role_of(column)
        return (convention("roles")[role].get("scale") if role else None) or scale_by_name(column)

    def understood(self, column: str, scale: str | None = None) -> Understood:
        scale = scale or self.scale_of(column) or "yes or no"
        if (column, scale) not in self._understood:
            values = understand(self.distinct(column), scale)
            for twin in self.twins_of(column):
                values = values.completed_by(understand(self.distinct(twin), scale))
            self._understood[column, scale] = values
        return self._understood[column, scale]

    def filled(self, column: str) -> np.ndarray:
        return np.any([mask(as_text(self.frame[own]).is_valid()) for own in (column, *self.twins_of(column))], axis=0)

    def values_in(self, column: str, rows: np.ndarray) -> list[str]:
        """The distinct values of the rows for which `rows` holds, as they are written."""
        values = self.distinct(column)
        return sorted({text for code in np.unique(values.of_row[rows]) if (text := values.written[code])})

    def text(self, column: str | None, rows: np.ndarray | None = None) -> pa.Array:
        """Values as a person reads them, with labels in place of codes. All null for no column."""
        if column is None:
            return pa.nulls(len(self.frame if rows is None else rows), TEXT)
        values = as_arrow(self.frame[column] if rows is None else self.frame[column].take(rows))
        if not (labels := self._info(column).value_labels):
            return as_text(values)
        labelled = distinct_values(values, labels, {})
        return pa.array(labelled.worded, TEXT).take(labelled.of_row)

    def numbers(self, column: str) -> np.ndarray:
        values = as_arrow(self.frame[column])
        if values.type != TEXT:
            return as_number(values)
        encoded = values.dictionary_encode(null_encoding="encode")
        return as_number(encoded.dictionary)[encoded.indices.to_numpy()]

    def date_text(self, column: str | None, rows: np.ndarray | None = None) -> pa.Array:
        twins = (self.text(twin, rows) for twin in self.twins_of(column or "") if not is_date_part(twin))
        return iso_dates(self.text(column, rows), twins)

    def moment_text(self, column: str | None) -> pa.Array:
        """`date_text`, with the time of day where the form has it in a column of its own."""
        dates, role = self.date_text(column), _TIME_OF.get(self.role_of(column or ""))
        return with_times(dates, self.text(time)) if role and (time := self.column(role)) else dates

    def days(self, *roles: Role) -> DayRange:
        return day_range(self.date_text(self.column(*roles)))

    def says(self, role: Role, *wanted: str) -> Answer:
        """Whether the role has one of these meanings, which conventions/values.yaml lists."""
        assert set(wanted) <= set(meanings_on(convention("roles")[role]["scale"])), wanted
        return answers.says(self, role, wanted)

    def is_dated(self, role: Role) -> Answer:
        return answers.is_dated(self, role)

    def disposition(self, *wanted: str) -> Answer:
        assert set(wanted) <= set(meanings_on("disposition")), wanted
        return answers.disposition(self, wanted)

    def grades(self, *roles: Role) -> np.ndarray:
        """0 to 5 from the grade or else the severity, where mild is 1. NaN if blank or not understood."""
        grades, ranks = np.full(len(self.frame), np.nan), {own: at for at, own in enumerate(meanings_on("severity"))}
        for column in self.columns(*(roles or ("grade", "severity"))):
            values = self.understood(column, "severity")
            own = np.array([ranks.get(word or "", np.nan) for word in values.meanings], dtype=float)[values.of_row]
            grades = np.where(np.isnan(grades), own, grades)
        return grades

    @cached_property
    def died(self) -> Answer:
        """Whether the record says that the subject died."""
        return answers.died(self)

    @cached_property
    def serious(self) -> Answer:
        return answers.serious(self)

    @cached_property
    def screen_failure(self) -> Answer:
        return answers.screen_failure(self)

    @cached_property
    def untreated(self) -> Answer:
        return answers.untreated(self)


_NO_INFO = ColumnInfo()
_TIME_OF: dict[Role | None, Role] = {"start": "start_time", "end": "end_time", "date": "time"}
