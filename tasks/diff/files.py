"""Compare two files or two transfers without a study."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cutreview.schemas.changes import ChangeCounts
from cutreview.schemas.dataset import Dataset
from cutreview.schemas.errors import DataError, TransferError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.names import find_column, require_columns
from cutreview.tasks.diff.api import compare_datasets
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.ingest.transfer import read_transfer


class FileComparison:
    def __init__(
        self, old: Path, new: Path, keys: list[str], profile: StudyProfile, on_file: Callable[[str], None]
    ) -> None:
        self.paths, self.profile = (old, new), profile
        before, after = (read_transfer(path, profile, on_file) for path in self.paths)
        self.warnings = [remark for side in (before, after) for own in side.datasets.values() for remark in own.remarks]
        self.warnings += [f"{name} holds no dataset and was not read." for name in (*before.left_out, *after.left_out)]
        self._old, self._new = before.datasets, after.datasets
        are_files = [path.is_file() and path.suffix.lower() != ".zip" for path in self.paths]
        if len(self._old) == len(self._new) == 1 and all(are_files):
            self._old = {
                name: replace(dataset, name=name) for name, dataset in zip(self._new, self._old.values(), strict=True)
            }
        elif any(are_files) and not self._old.keys() & self._new.keys():
            raise TransferError(
                f"it has no dataset in common with {old}.", file=new, fix="Give two files, or two folders."
            )
        names = sorted({*self._old, *self._new})
        keyed = [
            name for name in names if all(find_column(own.frame, key) for own in self._sides(name) for key in keys)
        ]
        if keys and not keyed:
            self._refuse(keys, names[0])
        if keys and (unkeyed := [name for name in names if name not in keyed]):
            self.warnings.append(f"Matched without the keys, which they lack: {', '.join(unkeyed)}.")
        self.aligned: dict[str, Aligned] = {}
        for name in names:
            settings = profile.dataset(name).model_copy(update={"keys": keys} if keys and name in keyed else {})
            self.aligned[name] = compare_datasets(self._old.get(name), self._new.get(name), settings)

    def _sides(self, name: str) -> list[Dataset]:
        return [side[name] for side in (self._old, self._new) if name in side]

    def _refuse(self, keys: list[str], name: str) -> None:
        for path, side in zip(self.paths, (self._old, self._new), strict=True):
            try:
                require_columns(side[name].frame, keys, "key", name) if name in side else None
            except DataError as error:
                error.file = str(path)
                raise

    def counts(self) -> dict[str, ChangeCounts]:
        counts = {name: aligned.alignment.counts() for name, aligned in self.aligned.items()}
        for name in self._old.keys() ^ self._new.keys():
            counts[name].dataset_change = "added" if name in self._new else "removed"
        return counts
