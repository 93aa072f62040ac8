"""Make two cuts of a dataset ready to compare."""

from dataclasses import replace

import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.tasks.diff.cells.readings import with_names_alike


def side_by_side(old: Dataset | None, new: Dataset | None) -> tuple[Dataset, Dataset]:
    """Return both cuts with their columns spelt alike. An absent dataset becomes an empty one."""
    if old is None or new is None:
        present = old or new
        assert present is not None
        empty = replace(present, frame=present.frame.iloc[:0], sources=(), remarks=())
        return old or empty, new or empty
    old, new = with_names_alike(old, new), with_names_alike(new, old)
    old = _with_letter_case_of(old, new)
    before = _with_qualifiers(old, new)
    after = _with_former_labels(_with_qualifiers(new, old), old)
    return before, after


def _with_letter_case_of(old: Dataset, new: Dataset) -> Dataset:
    """Return the old cut with the new cut's spelling of the column names that differ only in letter case."""
    old_columns = set(old.frame.columns)
    new_spelling = {str(column).upper(): column for column in new.frame.columns if column not in old_columns}
    new_names = {}
    for column in old_columns - set(new.frame.columns):
        if str(column).upper() in new_spelling:
            new_names[column] = new_spelling[str(column).upper()]
    if not new_names:
        return old
    columns = {new_names.get(column, column): info for column, info in old.columns.items()}
    return replace(old, frame=old.frame.rename(columns=new_names), columns=columns)


def _with_former_labels(new: Dataset, old: Dataset) -> Dataset:
    """Return the new cut with the labels of the codes that have left its code lists, so that old values have theirs."""
    completed = {}
    for column, info in new.columns.items():
        former = old.columns.get(column)
        if info.value_labels and former and former.value_labels.keys() - info.value_labels:
            completed[column] = info.model_copy(update={"value_labels": former.value_labels | info.value_labels})
    if not completed:
        return new
    return replace(new, columns=new.columns | completed)


def _with_qualifiers(dataset: Dataset, other: Dataset) -> Dataset:
    """Return a cut with a blank column for each SUPP-- qualifier that only the other cut has.

    A qualifier's first or last value is then a change to its record, although a column comes or goes with it.
    A cut with no qualifiers at all is left as it is.
    """
    absent = {
        column: info for column, info in other.columns.items() if info.qualifier and column not in dataset.frame.columns
    }
    has_qualifiers = any(info.qualifier for info in dataset.columns.values())
    if not absent or not has_qualifiers:
        return dataset
    blank = pd.Series(None, index=dataset.frame.index, dtype="str")
    frame = dataset.frame.assign(**dict.fromkeys(absent, blank))
    return replace(dataset, frame=frame, columns=dataset.columns | absent)
