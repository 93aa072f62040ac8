"""What changed in a dataset, in numbers."""

from typing import Literal

from pydantic import BaseModel

from cutreview.schemas.wording import counted


class ColumnChange(BaseModel):
    """A change to a whole column between two cuts."""

    column: str
    change: Literal["added", "removed", "retyped", "relabelled"]
    # How many values the change concerns.
    values: int
    # For a retyped column, its old and new type in words.
    types: str = ""
    # For a relabelled column, the changes to the labels of its codes.
    labels: list[str] = []

    def __str__(self) -> str:
        change = f"retyped from {self.types}" if self.types else self.change
        if self.labels:
            change += f": {', '.join(self.labels)}"
        return f"Column {self.column} was {change} ({counted(self.values, 'value')})."


class ChangeCounts(BaseModel):
    """How many records, cells and columns of one dataset changed between two cuts."""

    old_rows: int
    new_rows: int
    new: int
    updated: int
    deleted: int
    unchanged: int
    renumbered: int
    changed_cells: dict[str, int]
    columns_added: list[str]
    columns_removed: list[str]
    column_changes: list[ColumnChange]
    dataset_change: Literal["added", "removed"] | None = None

    @property
    def differs(self) -> bool:
        """Whether a record changed, a code was relabelled, or a column or the dataset was added or removed."""
        changed_rows = self.new + self.updated + self.deleted
        is_relabelled = any(change.labels for change in self.column_changes)
        return bool(changed_rows or is_relabelled or self.columns_added or self.columns_removed or self.dataset_change)
