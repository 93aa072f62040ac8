"""The model of meanings: everything that the stages can ask about one dataset.

The study profile outranks the transfer's labels, and those outrank the conventions. The model has three parts, and each
adds to the one before:

1. `ColumnRoles` knows what the dataset is and which role each column plays.
2. `ColumnValues` reads the values of a column for what they stand for.
3. `Meanings` adds the keys, the order of columns and the clinical questions.
"""

from functools import cached_property

import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings import answers, clinical_rules, keys, order
from cutreview.tasks.columns.meanings.answers import Answer
from cutreview.tasks.columns.meanings.column_values import ColumnValues
from cutreview.tasks.columns.meanings.conventions import convention
from cutreview.tasks.columns.meanings.scales import meanings_on


class Meanings(ColumnValues):
    """What one dataset, its columns and its values mean."""

    # Which record is which.

    @cached_property
    def record_key(self) -> list[str] | None:
        """The columns by which an EDC system identifies a subject's records in every cut, or None."""
        return keys.record_key(self)

    @cached_property
    def natural_key(self) -> list[str] | None:
        """The record key, or else the columns whose content identifies a subject's records.

        It is empty if there is one row per subject, and None if no key is known.
        """
        if self.record_key is not None:
            return self.record_key
        return keys.content_key(self)

    @cached_property
    def bookkeeping(self) -> list[str]:
        """The columns that an EDC system keeps for itself. They are not compared."""
        return keys.bookkeeping_columns(self, self.record_key or [])

    # Which columns a reviewer reads.

    @cached_property
    def shown(self) -> list[str]:
        """The clinical columns that a reviewer reads first. There are few or none if the form is not understood."""
        return order.shown_columns(self)

    @cached_property
    def brief(self) -> list[str]:
        """The columns that describe a record in one line."""
        return order.brief_columns(self)

    @cached_property
    def content(self) -> list[str]:
        """`shown`, then the form's other fields: all but the subject, companion columns and what the system adds."""
        return order.content_columns(self, self.shown, self.bookkeeping)

    # Questions about each record.

    def says(self, role: Role, *wanted: str) -> Answer:
        """Answer whether the role has one of these meanings, which conventions/values.yaml lists."""
        scale = convention("roles")[role]["scale"]
        assert set(wanted) <= set(meanings_on(scale)), wanted
        return answers.says(self, role, wanted)

    def is_dated(self, role: Role) -> Answer:
        """Answer whether the role has a date, even one that is unknown or misspelt."""
        return answers.is_dated(self, role)

    def disposition(self, *wanted: str) -> Answer:
        """Answer whether the record's disposition has one of these meanings."""
        assert set(wanted) <= set(meanings_on("disposition")), wanted
        return clinical_rules.disposition(self, wanted)

    @cached_property
    def died(self) -> Answer:
        """Whether each record says that the subject died."""
        return clinical_rules.died(self)

    @cached_property
    def serious(self) -> Answer:
        """Whether each record is a serious adverse event."""
        return clinical_rules.serious(self)

    @cached_property
    def not_performed(self) -> Answer:
        """Whether each record is of a dose, visit or test that was only scheduled, or did not take place."""
        return clinical_rules.not_performed(self)

    @cached_property
    def screen_failure(self) -> Answer:
        """Whether each record is that of a screen failure."""
        return clinical_rules.screen_failure(self)

    @cached_property
    def untreated(self) -> Answer:
        """Whether each record is that of a screen failure, or of another subject outside the safety set."""
        return clinical_rules.untreated(self)


def meanings_of(dataset: Dataset | pd.DataFrame, settings: DatasetProfile | None = None) -> Meanings:
    """Return the meanings of a dataset or of a plain frame. `settings` is its part of the study profile."""
    if not isinstance(dataset, Dataset):
        dataset = Dataset("", dataset)
    return Meanings(dataset, settings or DatasetProfile())
