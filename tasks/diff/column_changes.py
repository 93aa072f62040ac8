"""Find the changes to whole columns: added, removed, retyped or relabelled."""

from collections.abc import Iterator

import pandas as pd

from cutreview.schemas.changes import ColumnChange
from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.cells.columns import kind_of

_NO_INFO = ColumnInfo()


def find_column_changes(old: Dataset, new: Dataset) -> Iterator[ColumnChange]:
    """Yield the changes to the new cut's columns in their order, then the removed columns."""
    for column in new.frame:
        if column not in old.frame:
            yield ColumnChange(column=str(column), change="added", values=_count_filled(new.frame[column]))
            continue
        for change in (_retyped(old, new, column), _relabelled(old, new, column)):
            if change:
                yield change
    for column in old.frame:
        if column not in new.frame:
            yield ColumnChange(column=str(column), change="removed", values=_count_filled(old.frame[column]))


def _count_filled(values: pd.Series) -> int:
    missing: int = as_text(values).null_count
    return len(values) - missing


def _retyped(old: Dataset, new: Dataset, column: str) -> ColumnChange | None:
    """Return a column's change of type, if both cuts state its type and have values in it."""
    old_kind = kind_of(old, column)
    new_kind = kind_of(new, column)
    is_inferred = any(cut.columns.get(column, _NO_INFO).inferred for cut in (old, new))
    if old_kind == new_kind or is_inferred:
        return None
    count = _count_filled(new.frame[column])
    if not count or not _count_filled(old.frame[column]):
        return None
    return ColumnChange(column=str(column), change="retyped", values=count, types=f"{old_kind} to {new_kind}")


def _relabelled(old: Dataset, new: Dataset, column: str) -> ColumnChange | None:
    """Return the changed labels of the codes that a column uses, if there are any.

    Cells are compared by their codes, so a code that now stands for something else would otherwise go unseen.
    """
    old_labels = old.columns.get(column, _NO_INFO).value_labels
    new_labels = new.columns.get(column, _NO_INFO).value_labels
    codes = [code for code, label in new_labels.items() if code in old_labels and old_labels[code] != label]
    if not codes:
        return None
    uses = as_text(new.frame[column]).to_pandas().value_counts()
    changes = [f"{code} from '{old_labels[code]}' to '{new_labels[code]}'" for code in codes if code in uses]
    if not changes:
        return None
    count = int(uses.reindex(codes).sum())
    return ColumnChange(column=str(column), change="relabelled", values=count, labels=changes)
