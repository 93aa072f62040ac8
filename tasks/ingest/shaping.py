"""Rename and drop columns, and join the files of a split dataset."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.arrays import TEXT, as_series
from cutreview.tasks.columns.names import matches_any
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.history.layout import PROFILE


def new_names(columns: list[str], settings: DatasetProfile, dataset: str) -> dict[str, str]:
    """Return the columns that are kept, each with its name after `rename`.

    A column is dropped if `drop` matches either its old or its new name.
    """
    renames = {old.upper(): new for old, new in settings.rename.items()}
    names = {}
    old_by_new: dict[str, str] = {}
    for old in columns:
        new = renames.get(old.upper(), old)
        if matches_any(old, settings.drop) or matches_any(new, settings.drop):
            continue
        first_with_name = old_by_new.setdefault(new.upper(), old)
        if first_with_name != old:
            raise ProfileError(
                f"renaming makes two columns named {new}, from {first_with_name} and {old}.",
                file=PROFILE,
                place=f"datasets.{dataset}.rename",
                fix="Drop one of them, or choose another name.",
            )
        names[old] = new
    return names


def shaped(dataset: Dataset, settings: DatasetProfile) -> Dataset:
    """Return a stored dataset with the current `rename` and `drop` applied.

    Columns that were already renamed when it was stamped stay as they are.
    """
    columns = list(dataset.frame.columns)
    present = {column.upper() for column in columns}
    renames_left = {old: new for old, new in settings.rename.items() if new.upper() not in present}
    names = new_names(columns, settings.model_copy(update={"rename": renames_left}), dataset.name)
    if list(names.values()) == columns:
        return dataset
    frame = dataset.frame[list(names)].rename(columns=names)
    return replace(dataset, frame=frame, columns={new: dataset.info(old) for old, new in names.items()})


def stacked(parts: list[Dataset]) -> Dataset:
    """Return one dataset with the rows of all parts, like a SET statement in SAS.

    Columns are matched in any letter case. Each takes its spelling and description from the first part that
    has it, and is text if it is text in any part.
    """
    if len(parts) == 1:
        return parts[0]
    spellings: dict[str, str] = {}
    for part in parts:
        for column in part.frame.columns:
            spellings.setdefault(column.upper(), column)
    infos: dict[str, ColumnInfo] = {}
    for part in reversed(parts):
        for column, info in part.columns.items():
            infos[spellings[column.upper()]] = info
    frames = [part.frame.rename(columns=lambda column: spellings[column.upper()]) for part in parts]

    columns = {}
    for column in spellings.values():
        arrays = [values_at(frame, column, frame.index.to_numpy()) for frame in frames]
        if any(array.type == TEXT for array in arrays):
            arrays = [as_text(array) for array in arrays]
        columns[column] = as_series(pa.concat_arrays(arrays))
    return replace(
        parts[0],
        frame=pd.DataFrame(columns),
        columns={column: infos[column] for column in columns},
        sources=tuple(source for part in parts for source in part.sources),
        remarks=tuple(remark for part in parts for remark in part.remarks),
    )
