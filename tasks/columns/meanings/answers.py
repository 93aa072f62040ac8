"""Ask a simple question of every record in a dataset. The answer for each is yes, no or unknown."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.column_values import ColumnValues


@dataclass(frozen=True)
class UnmappedValues:
    """The rows in which a column holds a value whose meaning is not known."""

    column: str
    # The list in conventions/values.yaml in which the value was looked up.
    scale: str
    # True or false for each row of the dataset.
    rows: np.ndarray
    # Whether these rows have no value at all, in a column that must have one.
    is_blank: bool = False


@dataclass(frozen=True)
class Answer:
    """The answer to one question for each row of a dataset: yes, no or unknown.

    A blank value counts as no, unless a rule says otherwise. `first | second` is yes wherever either answer is yes.
    """

    # True or false for each row.
    yes: np.ndarray
    # The columns that were read.
    columns: tuple[str, ...] = ()
    # The unmapped values in those columns. Their rows are unknown, unless another column says yes.
    unmapped: tuple[UnmappedValues, ...] = ()
    # False if no column can answer no. Every row that is not yes is then unknown.
    judged: bool = True
    # If a row answers once for each of several columns, as with one column per lab test: each column's `yes`.
    yes_by_column: Mapping[str, np.ndarray] = field(default_factory=dict)

    @property
    def unknown(self) -> np.ndarray:
        """Whether the question cannot be answered for each row."""
        is_uncertain = np.full(len(self.yes), not self.judged)
        for unmapped_values in self.unmapped:
            is_uncertain |= unmapped_values.rows
        is_unknown: np.ndarray = is_uncertain & ~self.yes
        return is_unknown

    @property
    def no(self) -> np.ndarray:
        """Whether the answer is no for each row."""
        is_no: np.ndarray = ~(self.yes | self.unknown)
        return is_no

    def __or__(self, other: Answer) -> Answer:
        return Answer(
            yes=self.yes | other.yes,
            columns=tuple(dict.fromkeys(self.columns + other.columns)),
            unmapped=self.unmapped + other.unmapped,
            judged=self.judged or other.judged,
        )

    def among(self, rows: np.ndarray) -> Answer:
        """Return the answer with its yeses and its unmapped values kept only where `rows` is true."""
        return replace(self.unmapped_only_in(rows), yes=self.yes & rows)

    def unmapped_only_in(self, rows: np.ndarray) -> Answer:
        """Return the answer with its unmapped values kept only where `rows` is true."""
        kept = tuple(replace(values, rows=values.rows & rows) for values in self.unmapped)
        return replace(self, unmapped=kept)

    def without_unmapped(self) -> Answer:
        """Return the answer with every unmapped value taken as a no."""
        return replace(self, unmapped=())

    def without_blanks(self) -> Answer:
        """Return the answer with every blank taken as a no."""
        return replace(self, unmapped=tuple(values for values in self.unmapped if not values.is_blank))

    def as_hint(self) -> Answer:
        """Return only the yeses, for a column that can prove a yes but cannot prove a no."""
        return replace(self, unmapped=(), judged=False)


def unanswered(dataset: ColumnValues) -> Answer:
    """Return the answer of a dataset that cannot tell: unknown for every row.

    Joined to another answer with `|`, it leaves that answer as it is.
    """
    return Answer(np.zeros(len(dataset.frame), dtype=bool), judged=False)


def any_of(dataset: ColumnValues, answers: Iterable[Answer]) -> Answer:
    """Join answers into one that is yes wherever any of them is yes."""
    joined = unanswered(dataset)
    for answer in answers:
        joined |= answer
    return joined


def says(dataset: ColumnValues, role: Role, wanted: Collection[str], scale: str | None = None) -> Answer:
    """Answer whether any column of the role has one of the `wanted` meanings.

    The values are looked up in `scale`, or else in the role's usual scale.
    """
    answers = []
    for column in dataset.columns(role):
        values = dataset.understood(column, scale)
        unmapped_values = UnmappedValues(column, values.scale, values.not_understood)
        answers.append(Answer(values.are(*wanted), (column,), (unmapped_values,)))
    return any_of(dataset, answers)


def has_value(dataset: ColumnValues, *roles: Role) -> Answer:
    """Answer whether any column of these roles is not blank."""
    answers = [Answer(dataset.filled(column), (column,)) for column in dataset.columns(*roles)]
    return any_of(dataset, answers)


def is_dated(dataset: ColumnValues, role: Role) -> Answer:
    """Answer whether any column of the role holds a date.

    A date that is unknown or misspelt counts, because it still says that the thing happened. `NA` does not count.
    """
    answers = []
    for column in dataset.columns(role):
        # The scale `died` lists the ways to write "there is none", such as NA, NULL and a dash.
        says_none = dataset.understood(column, "died").are("no", "")
        answers.append(Answer(dataset.filled(column) & ~says_none, (column,)))
    return any_of(dataset, answers)
