"""What changed in a dataset, in numbers."""

from typing import Literal

from pydantic import BaseModel


class ColumnChange(BaseModel):
    column: str
    change: Literal["added", "removed", "retyped", "relabelled"]
    values: int
    types: str = ""
    labels: list[str] = []

    def __str__(self) -> str:
        change = f"retyped from {self.types}" if self.types else self.change
        change += f": {', '.join(self.labels)}" if self.labels else ""
        return f"Column {self.column} was {change} ({self.values:,} value{'' if self.values == 1 else 's'})."


class ChangeCounts(BaseModel):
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
        rows = self.new + self.updated + self.deleted
        relabelled = any(change.labels for change in self.column_changes)
        return bool(rows or relabelled or self.columns_added or self.columns_removed or self.dataset_change)
