"""One cut as the checks see it: its datasets by kind, with the same subject numbers in all of them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.meanings import DatasetKind, Role
from cutreview.tasks.columns.arrays import join_text, text_series
from cutreview.tasks.columns.codes import shared_codes
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.meanings import Answer, Meanings
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.validate.checks.date_tables import NO_DATES

# What a check yields: tables with the columns dataset, row, column and message.
Findings = Iterator[pd.DataFrame]
# A part of a message: fixed text, or one text for each finding.
MessagePart: TypeAlias = str | pa.Array | pd.Series
_MOST_VALUES_SHOWN = 3


@dataclass(frozen=True, eq=False)
class Records:
    """One dataset of the cut."""

    name: str
    meanings: Meanings
    # Each row's subject, as a number from 1. A row without a subject has 0.
    subject: np.ndarray
    _date_texts: dict[str, pa.Array] = field(default_factory=dict)

    def text(self, rows: np.ndarray, *roles: Role) -> pa.Array:
        """Return the text of the rows in a mask, from the first of the roles that the dataset has."""
        return self.meanings.text(self.meanings.column(*roles)).filter(rows)

    def dates(self, *roles: Role, rows: np.ndarray | None = None) -> pd.DataFrame:
        """Return a table of the dates in the first of the roles that the dataset has.

        It has a line for each row with a subject and a date. The mask `rows` limits it to some rows.
        """
        column = self.meanings.column(*roles)
        wanted = self.subject > 0
        if rows is not None:
            wanted = wanted & rows
        row_numbers = np.flatnonzero(wanted)
        if column is None or not len(row_numbers):
            return NO_DATES
        if column not in self._date_texts:
            self._date_texts[column] = self.meanings.date_text(column)
        text = self._date_texts[column].take(row_numbers)
        days = day_range(text)
        dates = self.places(row_numbers, column, text=text_series(text), earliest=days.earliest, latest=days.latest)
        return dates[~days.missing]

    def places(self, rows: np.ndarray, column: str | None, **more_columns: object) -> pd.DataFrame:
        """Return a table of the dataset, row, column and subject of `rows`, which is a mask or row numbers."""
        row_numbers = np.flatnonzero(rows) if rows.dtype == bool else rows
        if not len(row_numbers):
            return NO_DATES
        place = {"dataset": self.name, "row": row_numbers, "column": column or "", "subject": self.subject[row_numbers]}
        return pd.DataFrame(place | more_columns)

    def findings(self, rows: np.ndarray, column: str | None, *message: MessagePart) -> pd.DataFrame:
        """Return a finding in this column for each of `rows`, which is a mask or row numbers."""
        return findings_at(self.places(rows, column), *message)

    def has_subject_in(self, subject_lists: Iterable[np.ndarray]) -> np.ndarray:
        """Tell for each row whether its subject is in any of these lists."""
        subjects = np.concatenate([np.zeros(0, dtype=int), *subject_lists])
        is_listed: np.ndarray = np.isin(self.subject, subjects) & (self.subject > 0)
        return is_listed


def findings_at(places: pd.DataFrame, *message: MessagePart) -> pd.DataFrame:
    """Return a finding for each line of a table with the columns dataset, row and column."""
    if places.empty:
        return places
    parts = [as_arrow(part) if isinstance(part, pd.Series) else part for part in message]
    # The array of nulls gives one message per place, even if all parts are fixed text.
    messages = join_text(pa.nulls(len(places), pa.string()), *parts)
    findings = places[["dataset", "row", "column"]].reset_index(drop=True)
    return findings.assign(message=text_series(messages))


class Trial:
    """The datasets of one cut that have subjects.

    Whatever a check asks for and cannot have is kept as a not-checked reason, so no check passes for lack of data.
    """

    def __init__(self, datasets: Mapping[str, Meanings]) -> None:
        self.datasets = _with_subject_numbers(datasets)
        self._without_subject = {name: meanings for name, meanings in datasets.items() if meanings.subject is None}
        self._reasons: list[str] = []

    def report_not_checked(self, *reasons: str) -> None:
        """Record why the running check cannot be judged, or not for every record."""
        self._reasons += reasons

    def take_not_checked_reasons(self) -> list[str]:
        """Return the distinct reasons recorded so far, and start a new list for the next check."""
        reasons = list(dict.fromkeys(self._reasons))
        self._reasons = []
        return reasons

    def present(self, *kinds: DatasetKind) -> list[Records]:
        """Return the datasets of these kinds. It is no fault if there are none.

        ADaM datasets and EC (doses as collected) are used only if the cut has no other dataset of their kind.
        """
        found = []
        for kind in kinds:
            of_kind = [records for records in self.datasets.values() if records.meanings.kind == kind]
            preferred = [
                records for records in of_kind if records.meanings.layout != "adam" and records.meanings.domain != "EC"
            ]
            found += preferred or of_kind
        return found

    def needed(self, kind: DatasetKind, *roles: Role | tuple[Role, ...]) -> list[Records]:
        """Return the datasets of a kind that have all these roles, and report what is missing as not checked.

        Of a tuple of roles, one is enough.
        """
        role_choices = [role if isinstance(role, tuple) else (role,) for role in roles]
        reasons = [
            missing_role_reason(name, "subject")
            for name, meanings in self._without_subject.items()
            if meanings.kind == kind
        ]
        found = []
        # A form with one column per lab test has no column for any role of a test, and needs none.
        wide_labs = [records for records in self.present(kind) if kind == "labs" and records.meanings.lab_fields]
        for records in self.present(kind):
            if records in wide_labs:
                continue
            missing = [choices[0] for choices in role_choices if records.meanings.column(*choices) is None]
            reasons += [missing_role_reason(records.name, role) for role in missing]
            if not missing:
                found.append(records)

        if found and kind == "subjects":
            # Facts about a subject are spread over several forms, and one of them is enough.
            return found
        if not found and not reasons and not wide_labs:
            reasons.append(f"No dataset was recognised as {kind} (datasets.NAME.kind).")
        self.report_not_checked(*reasons)
        return found

    def yes(self, records: Records, answer: Answer) -> np.ndarray:
        """Tell for each row whether the answer is yes, and report the unmapped values of the other rows."""
        for unmapped in answer.without_blanks().unmapped:
            rows = unmapped.rows & ~answer.yes
            if rows.any():
                self.report_not_checked(_unmapped_values_reason(records, unmapped.column, rows))
        return answer.yes

    def possible_subjects(self, records: Records, answer: Answer) -> np.ndarray:
        """Return the subjects for whom the answer is yes, or could be."""
        could_be_yes = self.yes(records, answer) | (answer.unknown & answer.judged)
        subjects: np.ndarray = records.subject[could_be_yes]
        return subjects


def missing_role_reason(dataset: str, role: Role) -> str:
    """Return the not-checked reason for a dataset that has no column with this role."""
    return (
        f"{dataset} has no column that was recognised as its {role.replace('_', ' ')} "
        f"(datasets.{dataset}.roles.{role})."
    )


def _unmapped_values_reason(records: Records, column: str, rows: np.ndarray) -> str:
    values = sorted(records.meanings.text(column).filter(rows).drop_null().unique().to_pylist())
    shown = ", ".join(f"'{value[:40]}'" for value in values[:_MOST_VALUES_SHOWN])
    if len(values) > _MOST_VALUES_SHOWN:
        shown += ", …"
    setting = f"datasets.{records.name}.values.{column}"
    return f"{records.name}.{column} contains {shown}, which is not understood ({setting})."


def _with_subject_numbers(datasets: Mapping[str, Meanings]) -> dict[str, Records]:
    """Number the subjects, so that one subject has the same number in every dataset."""
    subject_columns = {
        name: as_arrow(meanings.frame[meanings.subject]) for name, meanings in datasets.items() if meanings.subject
    }
    if not subject_columns:
        return {}
    numbers, _ = shared_codes(*subject_columns.values())
    numbered = {}
    start = 0
    for name, column in subject_columns.items():
        numbered[name] = Records(name, datasets[name], numbers[start : start + len(column)])
        start += len(column)
    return numbered
