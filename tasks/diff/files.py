"""Compare two files or two transfers without a study."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from cutreview.schemas.changes import ChangeCounts
from cutreview.schemas.dataset import Dataset
from cutreview.schemas.errors import DataError, TransferError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.blinding import Blinding
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.blinding import combined, masked, subject_order, survey
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.columns.names import find_column, require_columns
from cutreview.tasks.diff.alignment import align
from cutreview.tasks.diff.api import compare_datasets
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.hidden import HiddenValues, masked_columns
from cutreview.tasks.diff.sides import side_by_side
from cutreview.tasks.ingest.transfer import read_transfer


class FileComparison:
    """The comparison of every dataset in two files, folders or ZIP files, as `cutreview compare` makes it.

    `keys` are used for each dataset that has them all. `on_file` is told the name of each file that is read.
    The results are `aligned`, by dataset, and `warnings`.
    """

    def __init__(
        self, old: Path, new: Path, keys: list[str], profile: StudyProfile, on_file: Callable[[str], None]
    ) -> None:
        self.paths = (old, new)
        self.profile = profile
        before = read_transfer(old, profile, on_file)
        after = read_transfer(new, profile, on_file)
        self._old = before.datasets
        self._new = after.datasets

        self.warnings: list[str] = []
        for name in (*before.left_out, *after.left_out):
            self.warnings.append(f"{name} contains no dataset and was not read.")

        self._pair_single_files()
        names = sorted({*self._old, *self._new})
        keyed_names = self._datasets_with_keys(names, keys)
        blinding = self._blinding() if profile.blinded else None
        self.aligned: dict[str, Aligned] = {}
        for name in names:
            settings = profile.dataset(name)
            if name in keyed_names:
                settings = settings.model_copy(update={"keys": keys})
            self.aligned[name] = _compared(self._old.get(name), self._new.get(name), settings, blinding)
        sides = [
            *(aligned.old for aligned in self.aligned.values()),
            *(aligned.new for aligned in self.aligned.values()),
        ]
        self.warnings[:0] = [remark for dataset in sides for remark in dataset.remarks]

    def _blinding(self) -> Blinding:
        """Return the profile's settings for blinding, with all that a survey of the two transfers finds."""
        surveys = []
        for datasets in (self._old, self._new):
            all_meanings = [meanings_of(dataset, self.profile.dataset(name)) for name, dataset in datasets.items()]
            surveys.append(survey(all_meanings, self.profile.blinding))
        return combined(self.profile.blinding, surveys)

    def counts(self) -> dict[str, ChangeCounts]:
        """Return the counts of each dataset's changes, by name."""
        counts = {name: aligned.alignment.counts() for name, aligned in self.aligned.items()}
        for name in self._new.keys() - self._old.keys():
            counts[name].dataset_change = "added"
        for name in self._old.keys() - self._new.keys():
            counts[name].dataset_change = "removed"
        return counts

    def _pair_single_files(self) -> None:
        """Give the datasets of two single files one name. Refuse a file that has nothing to be compared with."""
        old_path, new_path = self.paths
        are_files = [path.is_file() and path.suffix.lower() != ".zip" for path in self.paths]
        if len(self._old) == len(self._new) == 1 and all(are_files):
            (name,) = self._new
            (old_dataset,) = self._old.values()
            self._old = {name: replace(old_dataset, name=name)}
        elif any(are_files) and self._old.keys().isdisjoint(self._new):
            raise TransferError(
                f"it has no dataset in common with {old_path}.", file=new_path, fix="Give two files, or two folders."
            )

    def _datasets_with_keys(self, names: list[str], keys: list[str]) -> list[str]:
        """Return the datasets that have all the keys. Warn of the others, and raise an error if none has them."""
        if not keys:
            return []
        keyed = [name for name in names if all(_has_columns(dataset, keys) for dataset in self._versions(name))]
        if not keyed:
            self._require_keys(names[0], keys)
        unkeyed = [name for name in names if name not in keyed]
        if unkeyed:
            self.warnings.append(
                f"These datasets lack the key columns, and were matched without keys: {', '.join(unkeyed)}."
            )
        return keyed

    def _versions(self, name: str) -> list[Dataset]:
        """Return a dataset from each of the transfers that has it."""
        return [datasets[name] for datasets in (self._old, self._new) if name in datasets]

    def _require_keys(self, name: str, keys: list[str]) -> None:
        """Raise an error that names the file and the key, if a dataset lacks one of the keys."""
        for path, datasets in zip(self.paths, (self._old, self._new), strict=True):
            if name not in datasets:
                continue
            try:
                require_columns(datasets[name].frame, keys, "key", name)
            except DataError as error:
                error.file = str(path)
                raise


def _compared(old: Dataset | None, new: Dataset | None, settings: DatasetProfile, blinding: Blinding | None) -> Aligned:
    """Compare two versions of a dataset, which are masked first if there are settings for `blinding`."""
    if blinding is None:
        return compare_datasets(old, new, settings)
    sent = [meanings_of(dataset, settings) if dataset else None for dataset in (old, new)]
    before, after = side_by_side(*(masked(meanings, blinding) if meanings else None for meanings in sent))
    behind_masks = [meanings.dataset.take(subject_order(meanings, blinding)) if meanings else None for meanings in sent]
    hidden = HiddenValues(*side_by_side(*behind_masks), masked_columns(before, after)) if old and new else None
    return Aligned(before, after, align(before, after, settings, hidden=hidden), settings)


def _has_columns(dataset: Dataset, names: list[str]) -> bool:
    return all(find_column(dataset.frame, name) for name in names)
