"""The stamped cuts that a run sees: the one under review, its baseline, and all the others."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.history import Cut, FileRef
from cutreview.tasks.cuts.aligning import aligned_versions, rows_of_records
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.layout import outputs_of
from cutreview.tasks.history.records import CutList, History, by_date, read_record
from cutreview.tasks.history.table_cache import lock_for

_T = TypeVar("_T")


@dataclass(frozen=True)
class Cuts(CutList):
    """It names each cut's record by its hash, and a record names its snapshots by theirs."""

    study: Path
    stamps: tuple[FileRef, ...]
    current_ref: str
    baseline_ref: str | None
    # Whether the run chose the baseline, which then holds for review workbooks too.
    baseline_named: bool = False

    @classmethod
    def of(cls, history: History, current: Cut, baseline: Cut | None, *, baseline_named: bool = False) -> Self:
        return cls(
            history.study, history.files("stamp"), current.ref, baseline.ref if baseline else None, baseline_named
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # Sent to another process, it takes its references along and none of its data.
        return type(self), tuple(getattr(self, own.name) for own in fields(self))

    @cached_property
    def _revisions(self) -> list[Cut]:
        return by_date(read_record(self.study, file, Cut) for file in self.stamps)

    @cached_property
    def _kept(self) -> dict[str, Any]:
        return {}

    def kept(self, key: str, make: Callable[[], _T]) -> _T:
        """Made once for all the tasks of a run that share this process."""
        with lock_for(self.study, "kept", key):
            if key not in self._kept:
                self._kept[key] = make()
        return self._kept[key]

    def revisions(self) -> list[Cut]:
        return self._revisions

    @cached_property
    def current(self) -> Cut:
        return self.cut(self.current_ref)

    @cached_property
    def baseline(self) -> Cut | None:
        return self.cut(self.baseline_ref) if self.baseline_ref else None

    @property
    def so_far(self) -> list[Cut]:
        """Every revision up to the current one."""
        return [cut for cut in self.revisions() if cut.position <= self.current.position]

    @property
    def folder(self) -> str:
        """Where the current cut's outputs go."""
        return outputs_of(self.current.name)

    @property
    def datasets(self) -> list[str]:
        """The transferred datasets of the current cut and the baseline."""
        return sorted({*self.current.datasets, *(self.baseline.datasets if self.baseline else ())})

    def has(self, dataset: StudyDataset) -> bool:
        return dataset.is_in(self.current, self.baseline)

    @property
    def demographics(self) -> str | None:
        return next((name for name in ("DM", "ADSL") if name in self.datasets), None)

    def load(self, dataset: StudyDataset, cut: Cut | None) -> Dataset | None:
        version = dataset.at(cut)
        return version.load(self.study) if version else None

    def rows_of_records(self, dataset: StudyDataset, cut: Cut | None) -> np.ndarray:
        """For each record of the transferred dataset, its row in this one."""
        return rows_of_records(self.study, dataset.at(cut))

    def record_numbers(self, dataset: StudyDataset, cut: Cut | None) -> np.ndarray:
        """For each record, the number that the history knows it by. That is its row, except for a finding."""
        version = dataset.source.at(cut)
        return version.record_numbers(self.study) if version else np.empty(0, dtype=np.int64)

    def records_numbered(self, dataset: StudyDataset, cut: Cut | None, numbers: np.ndarray) -> np.ndarray:
        """The reverse, with -1 for a finding that today's profile does not make."""
        known, first = np.unique(self.record_numbers(dataset, cut), return_index=True)
        return np.append(first, -1)[pd.Index(known).get_indexer(numbers)]

    def changes(self, dataset: StudyDataset) -> Aligned:
        """The current cut against the baseline."""
        return self.since(self.baseline, dataset)

    def since(self, earlier: Cut | None, dataset: StudyDataset) -> Aligned:
        """The current cut against any other. One of the two must have the dataset."""
        versions = dataset.at(earlier), dataset.at(self.current)
        return self.kept(cache_key(aligned_versions, *versions), lambda: aligned_versions(self.study, *versions))

    def between(self, earlier: Cut | None, later: Cut, dataset: StudyDataset) -> Aligned:
        if later.ref == self.current_ref:
            return self.since(earlier, dataset)
        return aligned_versions(self.study, dataset.at(earlier), dataset.at(later))
