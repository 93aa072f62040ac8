"""Rename and drop columns, and join the files of a split dataset."""

from dataclasses import replace
from fnmatch import fnmatchcase

import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.arrays import TEXT, as_series
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.history.layout import PROFILE


def is_dropped(column: str, patterns: list[str]) -> bool:
    return any(fnmatchcase(column.upper(), pattern.upper()) for pattern in patterns)


def new_names(columns: list[str], settings: DatasetProfile, dataset: str) -> dict[str, str]:
    """The columns that stay, each with the name that it takes."""
    renamed = {old.upper(): new for old, new in settings.rename.items()}
    names = {column: renamed.get(column.upper(), column) for column in columns if not is_dropped(column, settings.drop)}
    names = {old: new for old, new in names.items() if not is_dropped(new, settings.drop)}
    seen: dict[str, str] = {}
    for old, new in names.items():
        if seen.setdefault(new.upper(), old) != old:
            raise ProfileError(
                f"renaming makes two columns named {new}, from {seen[new.upper()]} and {old}.",
                file=PROFILE,
                place=f"datasets.{dataset}.rename",
                fix="Drop one of them, or choose another name.",
            )
    return names


def shaped(dataset: Dataset, settings: DatasetProfile) -> Dataset:
    """A stored dataset under today's `rename` and `drop`. Columns renamed when it was stamped stay as they are."""
    present = {column.upper() for column in dataset.frame.columns}
    pending = {old: new for old, new in settings.rename.items() if new.upper() not in present}
    names = new_names(list(dataset.frame.columns), settings.model_copy(update={"rename": pending}), dataset.name)
    if list(names.values()) == list(dataset.frame.columns):
        return dataset
    frame = dataset.frame[list(names)].rename(columns=names)
    return replace(dataset, frame=frame, columns={new: dataset.info(old) for old, new in names.items()})


def stacked(parts: list[Dataset]) -> Dataset:
    if len(parts) == 1:
        return parts[0]
    spelling: dict[str, str] = {}
    for part in parts:
        for column in part.frame.columns:
            spelling.setdefault(column.upper(), column)
    frames = [part.frame.rename(columns=lambda column: spelling[column.upper()]) for part in parts]
    infos = {spelling[column.upper()]: info for part in reversed(parts) for column, info in part.columns.items()}
    columns = {}
    for column in spelling.values():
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
