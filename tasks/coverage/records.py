"""Account for the records of one dataset under one priority: each is found, ruled out or not examined."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel

from cutreview.schemas.meanings import NotCheckedReason

DatasetGroup = Literal["can answer", "holds none", "unmapped"]


class NotExamined(NamedTuple):
    """The rows of a dataset that a priority could not judge, and why."""

    # True or false for each row.
    rows: np.ndarray
    reason: NotCheckedReason


class RecordCounts(BaseModel):
    """What became of the records that could have been hits."""

    found: int = 0
    # By a value that is understood, or since the dataset holds no such data.
    ruled_out: int = 0
    not_examined: int = 0

    @property
    def total(self) -> int:
        """The number of all these records."""
        return self.found + self.ruled_out + self.not_examined

    def __add__(self, other: "RecordCounts") -> "RecordCounts":
        return RecordCounts(
            found=self.found + other.found,
            ruled_out=self.ruled_out + other.ruled_out,
            not_examined=self.not_examined + other.not_examined,
        )


class Judgement(BaseModel):
    """How far one priority could be judged in one dataset, at one cut."""

    group: DatasetGroup = "holds none"
    # Whether the priority's rules were applied to the dataset, and whether any of them had a column that can say no.
    is_asked: bool = False
    judged: bool = False
    # Whether the profile says that the dataset lacks the column which the priority needs.
    is_said_to_lack_column: bool = False
    # The columns that were read. One that is new explains why an unchanged record is a hit.
    columns: list[str] = []
    counts: RecordCounts = RecordCounts()
    # These reasons hold even if no record changed.
    missing_columns: list[NotCheckedReason] = []
    # What could not be judged in records that are hits all the same, such as one of a row's several lab tests.
    about_hits: list[NotCheckedReason] = []
    # Whether any row has no answer now, changed or not.
    has_unanswered_rows: bool = False
    # Only under the priority for deaths: the subjects whose death the dataset records, changed or not.
    dead_subjects: list[str] = []

    @property
    def not_checked(self) -> list[NotCheckedReason]:
        """The reasons that no list of records carries."""
        return self.missing_columns + self.about_hits

    def without_safety_data(self) -> "Judgement":
        """Return the judgement of a dataset that the profile names under `no_safety_data`. Its hits still count."""
        counts = RecordCounts(found=self.counts.found, ruled_out=self.counts.ruled_out + self.counts.not_examined)
        kept = self.model_dump(include={"judged", "columns", "dead_subjects"})
        return Judgement(group="holds none", is_asked=self.judged, counts=counts, **kept)


def account_for_records(
    candidates: np.ndarray, found: np.ndarray, obstacles: Iterable[NotExamined]
) -> tuple[RecordCounts, list[NotExamined]]:
    """Put each record in one group. Return the counts, and the records that are not examined, with their reasons.

    `candidates` are the records that could be hits. Of those that are not `found`, one is ruled out only if no
    obstacle names it. If several do, it is listed under each.
    """
    still_open = candidates & ~found
    is_not_examined = np.zeros(len(candidates), dtype=bool)
    rows_by_reason: dict[NotCheckedReason, np.ndarray] = {}
    for rows, reason in obstacles:
        rows = rows & still_open
        if rows.any():
            rows_by_reason[reason] = rows | rows_by_reason.get(reason, False)
            is_not_examined |= rows
    counts = RecordCounts(
        found=int(found.sum()),
        ruled_out=int((still_open & ~is_not_examined).sum()),
        not_examined=int(is_not_examined.sum()),
    )
    return counts, [NotExamined(rows, reason) for reason, rows in rows_by_reason.items()]
