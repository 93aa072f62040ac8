"""What `init` understood of a form that has one column per lab test."""

from dataclasses import dataclass

import numpy as np

from cutreview.schemas.wording import counted
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.lab_fields import LabField
from cutreview.tasks.columns.meanings.lab_names import facts_of

_MOST_NAMED = 5


@dataclass(frozen=True)
class WideLabsEntry:
    """A form's lab tests, and what the study profile still has to say about them."""

    known: list[LabField]
    # Columns of numbers that may be tests with unknown names.
    unknown: list[LabField]
    # Of the tests that CTCAE grades.
    without_unit: list[LabField]
    without_range: list[LabField]

    @property
    def incomplete(self) -> list[LabField]:
        """The tests that need an entry in `labs.ranges`."""
        return [field for field in self.known if field in self.without_unit or field in self.without_range]

    @property
    def understood(self) -> str:
        """How many tests were recognised, in words."""
        return f"{counted(len(self.known), 'lab test')} in columns"

    @property
    def not_understood(self) -> list[str]:
        """What is missing, in words."""
        lacking = {
            "no unit for": self.without_unit,
            "no range for": self.without_range,
            "unknown test in": self.unknown,
        }
        return [f"{words} {_named(fields)}" for words, fields in lacking.items() if fields]


def wide_labs_entry(meanings: Meanings) -> WideLabsEntry | None:
    """Return what was understood of a dataset's wide labs, or None if it has none."""
    if not meanings.lab_fields:
        return None
    graded = [field for field in meanings.lab_fields if facts_of(field.test)]
    unknown = [
        field
        for field in meanings.lab_fields
        if field.test is None and not np.isnan(meanings.numbers(field.column)).all()
    ]
    return WideLabsEntry(
        known=[field for field in meanings.lab_fields if field.test],
        unknown=unknown,
        without_unit=[field for field in graded if "units" in facts_of(field.test) and not field.has_unit],
        without_range=[field for field in graded if not field.has_range],
    )


def _named(fields: list[LabField]) -> str:
    names = ", ".join(field.column for field in fields[:_MOST_NAMED])
    return f"{names} and {len(fields) - _MOST_NAMED} more" if len(fields) > _MOST_NAMED else names
