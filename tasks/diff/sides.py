"""Two cuts of a dataset, made ready to compare."""

from dataclasses import replace

import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.tasks.diff.cells.readings import with_names_alike


def side_by_side(old: Dataset | None, new: Dataset | None) -> tuple[Dataset, Dataset]:
    """Both cuts with their columns spelt alike. An absent dataset is an empty one."""
    if old is None or new is None:
        present = old or new
        assert present is not None
        empty = replace(present, frame=present.frame.iloc[:0], sources=(), remarks=())
        return old or empty, new or empty
    old, new = with_names_alike(old, new), with_names_alike(new, old)
    own = set(old.frame.columns)
    spelling = {str(column).upper(): column for column in new.frame.columns if column not in own}
    renamed = {c: spelling[str(c).upper()] for c in own - set(new.frame.columns) if str(c).upper() in spelling}
    if renamed:
        columns = {renamed.get(column, column): info for column, info in old.columns.items()}
        old = replace(old, frame=old.frame.rename(columns=renamed), columns=columns)
    return _with_qualifiers(old, new), _with_former_labels(_with_qualifiers(new, old), old)


def _with_former_labels(new: Dataset, old: Dataset) -> Dataset:
    """An old value still has its label, though its code has left the list."""
    lost = {
        column: info.model_copy(update={"value_labels": former.value_labels | info.value_labels})
        for column, info in new.columns.items()
        if info.value_labels and (former := old.columns.get(column)) and former.value_labels.keys() - info.value_labels
    }
    return replace(new, columns=new.columns | lost) if lost else new


def _with_qualifiers(dataset: Dataset, other: Dataset) -> Dataset:
    """A qualifier's first or last value is a change to its record, though a column comes or goes with it."""
    absent = {c: info for c, info in other.columns.items() if info.qualifier and c not in dataset.frame.columns}
    if not absent or not any(info.qualifier for info in dataset.columns.values()):
        return dataset
    blank = pd.Series(None, index=dataset.frame.index, dtype="str")
    return replace(
        dataset, frame=dataset.frame.assign(**dict.fromkeys(absent, blank)), columns=dataset.columns | absent
    )
