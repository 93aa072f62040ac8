"""One cut as the checks see it: datasets by what they mean, with subjects numbered alike in all."""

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

# Tables with the columns dataset, row, column and message.
Findings = Iterator[pd.DataFrame]
# Fixed words, or one text for each finding.
Words: TypeAlias = str | pa.Array | pd.Series
_NO_DATES = pd.DataFrame(
    columns=["dataset", "row", "column", "subject", "text", "earliest", "latest"], dtype="str"
).astype({"row": int, "subject": int, "earliest": float, "latest": float})


@dataclass(frozen=True, eq=False)
class Records:
    """One dataset."""

    name: str
    meanings: Meanings
    # Each row's subject, from 1. A row without one has 0.
    subject: np.ndarray
    _date_texts: dict[str, pa.Array] = field(default_factory=dict)

    def text(self, rows: np.ndarray, *roles: Role) -> pa.Array:
        return self.meanings.text(self.meanings.column(*roles)).filter(rows)

    def dates(self, *roles: Role, rows: np.ndarray | None = None) -> pd.DataFrame:
        """A line for each of these rows that has a subject, and a date in the first of the roles that is there."""
        column = self.meanings.column(*roles)
        at = np.flatnonzero((self.subject > 0) & (True if rows is None else rows))
        if column is None or not len(at):
            return _NO_DATES
        if column not in self._date_texts:
            self._date_texts[column] = self.meanings.date_text(column)
        text = self._date_texts[column].take(at)
        days = day_range(text)
        dates = self.places(at, column, text=text_series(text), earliest=days.earliest, latest=days.latest)
        return dates[~days.missing]

    def places(self, rows: np.ndarray, column: str | None, **more: object) -> pd.DataFrame:
        """For a mask or for row numbers."""
        at = np.flatnonzero(rows) if rows.dtype == bool else rows
        place = {"dataset": self.name, "row": at, "column": column or "", "subject": self.subject[at]}
        return pd.DataFrame(place | more) if len(at) else _NO_DATES

    def findings(self, rows: np.ndarray, column: str | None, *message: Words) -> pd.DataFrame:
        return findings_at(self.places(rows, column), *message)


def findings_at(places: pd.DataFrame, *message: Words) -> pd.DataFrame:
    if places.empty:
        return places
    parts = (as_arrow(part) if isinstance(part, pd.Series) else part for part in message)
    words = join_text(pa.nulls(len(places), pa.string()), *parts)
    return places[["dataset", "row", "column"]].reset_index(drop=True).assign(message=text_series(words))


def stacked_dates(dates: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [own for own in dates if len(own)]
    return pd.concat(filled, ignore_index=True) if filled else _NO_DATES


def first_by_subject(dates: pd.DataFrame) -> pd.DataFrame:
    """Each subject's first date. Its range covers every day on which the first could be."""
    first = dates.sort_values(["earliest", "text", "dataset"]).drop_duplicates("subject").set_index("subject")
    return first.assign(latest=dates.groupby("subject")["latest"].min())


def last_by_subject(dates: pd.DataFrame) -> pd.DataFrame:
    last = dates.sort_values(["latest", "text", "dataset"]).drop_duplicates("subject", keep="last").set_index("subject")
    return last.assign(earliest=dates.groupby("subject")["earliest"].max())


def beside(dates: pd.DataFrame, by_subject: pd.DataFrame) -> pd.DataFrame:
    """Each date with its subject's other date, whose columns end in `_other`."""
    return dates.join(by_subject.add_suffix("_other"), on="subject", how="inner")


def surely_after(pairs: pd.DataFrame) -> pd.Series:
    return pairs["earliest"] > pairs["latest_other"]


def surely_before(pairs: pd.DataFrame) -> pd.Series:
    return pairs["latest"] < pairs["earliest_other"]


class Trial:
    """Whatever a check asks for and cannot have is noted in `gaps`, so that no check passes for want of data."""

    def __init__(self, datasets: Mapping[str, Meanings]) -> None:
        self.gaps: list[str] = []
        self._without_subject = {name: own.kind for name, own in datasets.items() if own.subject is None}
        subjects = {name: as_arrow(own.frame[own.subject]) for name, own in datasets.items() if own.subject}
        codes = shared_codes(*subjects.values())[0] if subjects else np.zeros(0, dtype=int)
        ends = np.cumsum([len(own) for own in subjects.values()], dtype=int)
        self.datasets = {
            name: Records(name, datasets[name], own) for name, own in zip(subjects, np.split(codes, ends), strict=False)
        }

    def present(self, *kinds: DatasetKind) -> list[Records]:
        """The datasets of these kinds. Analysis datasets and doses as collected give way to their SDTM twins."""
        found = []
        for kind in kinds:
            own = [records for records in self.datasets.values() if records.meanings.kind == kind]
            firsthand = [one for one in own if one.meanings.layout != "adam" and one.meanings.domain != "EC"]
            found += firsthand or own
        return found

    def needed(self, kind: DatasetKind, *roles: Role | tuple[Role, ...]) -> list[Records]:
        """The datasets of a kind that have all these roles. Of a tuple of roles one is enough."""
        wanted = [own if isinstance(own, tuple) else (own,) for own in roles]
        nameless = [name for name, own in self._without_subject.items() if own == kind]
        gaps, found = [lacks(name, "subject") for name in nameless], []
        for records in self.present(kind):
            missing = [own[0] for own in wanted if records.meanings.column(*own) is None]
            gaps += [lacks(records.name, role) for role in missing]
            found += [] if missing else [records]
        # Facts about a subject are spread over several forms, and one of them is enough.
        if not (found and kind == "subjects"):
            self.gaps += gaps if gaps or found else [f"No dataset is known to hold {kind} (datasets.NAME.kind)."]
        return found

    def yes(self, records: Records, answer: Answer) -> np.ndarray:
        for doubt in answer.doubts:
            if (rows := doubt.rows & ~answer.yes).any():
                values = sorted(records.meanings.text(doubt.column).filter(rows).drop_null().unique().to_pylist())
                shown = ", ".join(f"'{value[:40]}'" for value in values[:3]) + ", …" * (len(values) > 3)
                setting = f"datasets.{records.name}.values.{doubt.column}"
                self.gaps.append(f"{records.name}.{doubt.column} holds {shown}, which is not understood ({setting}).")
        return answer.yes

    def possibly(self, records: Records, answer: Answer) -> np.ndarray:
        """The subjects for whom the answer is yes, or could be."""
        return records.subject[self.yes(records, answer) | (answer.unknown & answer.judged)]


def lacks(dataset: str, role: Role) -> str:
    return f"{dataset} has no column known as its {role.replace('_', ' ')} (datasets.{dataset}.roles.{role})."


def among(records: Records, subjects: Iterable[np.ndarray]) -> np.ndarray:
    """Whether each row's subject is one of these."""
    return np.isin(records.subject, np.concatenate([np.zeros(0, dtype=int), *subjects])) & (records.subject > 0)
