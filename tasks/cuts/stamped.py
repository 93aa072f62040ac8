"""The stamped cuts that a run sees: the one under review, its baseline, and all the others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar
from uuid import uuid4
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.history import Cut, FileRef
from cutreview.tasks.columns.arrays import take_or
from cutreview.tasks.cuts.aligning import aligned_versions, rows_of_records
from cutreview.tasks.cuts.datasets import DatasetVersion, StudyDataset
from cutreview.tasks.cuts.hindsight import with_hindsight
from cutreview.tasks.cuts.references import Changes, Hits, Prepared
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.layout import outputs_of
from cutreview.tasks.history.records import CutList, History, by_date, read_record
from cutreview.tasks.history.table_cache import TableRef, lock_for

_T = TypeVar("_T")


class _Kept(dict[str, Any]):
    """The values that one run's tasks share within a process. Sent to another process, it takes none of them along."""

    def __init__(self, run_key: str = "") -> None:
        super().__init__()
        self._run_key = run_key or uuid4().hex

    def __reduce__(self) -> tuple[Any, ...]:
        return _kept_here, (self._run_key,)


# What other processes have sent, for as long as a task here uses it.
_RECEIVED: WeakValueDictionary[str, _Kept] = WeakValueDictionary()


def _kept_here(run_key: str) -> _Kept:
    return _RECEIVED.setdefault(run_key, _Kept(run_key))


@dataclass(frozen=True)
class Cuts(CutList):
    """All the stamped cuts, and which of them are the current one and the baseline.

    It names each cut's record by its hash, and a record names its snapshots by theirs, so it suits a cache key.
    """

    study: Path
    stamps: tuple[FileRef, ...]
    current_ref: str
    baseline_ref: str | None
    # Whether the run chose the baseline, which then holds for review workbooks too.
    baseline_named: bool = False
    # The earlier revisions that got outputs. It is empty if the current cut is one whole transfer.
    with_outputs: tuple[str, ...] = ()
    # What the diff and flag stages made, by dataset. See `using`.
    stored_changes: Mapping[str, Changes] = field(default_factory=dict, compare=False)
    stored_hits: Mapping[str, TableRef] = field(default_factory=dict, compare=False)
    _memory: _Kept = field(default_factory=_Kept, compare=False, repr=False)

    @classmethod
    def of(
        cls,
        history: History,
        current: Cut,
        baseline: Cut | None,
        *,
        baseline_named: bool = False,
        without_later: bool = False,
    ) -> Self:
        """Return the cuts of a history, or only those up to the current one."""
        baseline_ref = baseline.ref if baseline else None
        with_outputs: tuple[str, ...] = ()
        if current.deliveries or current.carried:
            finished = history.finished_revisions()
            earlier = [cut for cut in history.revisions() if cut.moment < current.moment]
            with_outputs = tuple(cut.ref for cut in earlier if cut.ref in finished)
        stamps = history.stamps_up_to(current) if without_later else history.files("stamp")
        return cls(history.study, stamps, current.ref, baseline_ref, baseline_named, with_outputs)

    def __reduce__(self) -> tuple[Any, ...]:
        # Sent to another process, it takes its references along and none of its data.
        return type(self), tuple(getattr(self, attribute.name) for attribute in fields(self))

    def using(self, *results: Changes | Hits | None) -> Self:
        """Return these cuts, to be read from the tables that the diff and flag stages made."""
        changes = {result.dataset: result for result in results if isinstance(result, Changes)}
        hits = {result.dataset: result.table for result in results if isinstance(result, Hits)}
        return replace(
            self, stored_changes={**self.stored_changes, **changes}, stored_hits={**self.stored_hits, **hits}
        )

    def kept(self, key: str, make: Callable[[], _T]) -> _T:
        """Return a value that is made once for all the tasks of a run that share this process."""
        with lock_for(self.study, "kept", key):
            if key not in self._memory:
                self._memory[key] = make()
        value: _T = self._memory[key]
        return value

    # Which cuts there are.

    @cached_property
    def _revisions(self) -> list[Cut]:
        return self.kept("revisions", self._read_revisions)

    @cached_property
    def _stamped(self) -> list[Cut]:
        return self.kept("stamped", lambda: [read_record(self.study, file, Cut) for file in self.stamps])

    @property
    def stamp_order(self) -> list[str]:
        """Every revision's `ref`, in the order in which they were first stamped."""
        return list(dict.fromkeys(cut.ref for cut in self._stamped))

    def _read_revisions(self) -> list[Cut]:
        stored = by_date(self._stamped)
        count_so_far = [cut.ref for cut in stored].index(self.current_ref) + 1
        return with_hindsight(stored[:count_so_far]) + stored[count_so_far:]

    def revisions(self) -> list[Cut]:
        """Return every revision of every cut, by date."""
        return self._revisions

    @cached_property
    def current(self) -> Cut:
        """The cut under review."""
        return self.cut(self.current_ref)

    @cached_property
    def baseline(self) -> Cut | None:
        """The cut that the current one is compared with."""
        return self.cut(self.baseline_ref) if self.baseline_ref else None

    @property
    def is_newest(self) -> bool:
        """Whether the current cut is the study's newest."""
        return self.current == self.cuts()[-1]

    @property
    def so_far(self) -> list[Cut]:
        """Every revision up to the current one."""
        return [cut for cut in self.revisions() if cut.position <= self.current.position]

    @property
    def folder(self) -> str:
        """The folder of the current cut's outputs."""
        return outputs_of(self.current.name)

    # What they hold.

    @property
    def datasets(self) -> list[str]:
        """The names of the transferred datasets of the current cut and the baseline."""
        earlier = self.baseline.datasets if self.baseline else {}
        return sorted({*self.current.datasets, *earlier})

    def has(self, dataset: StudyDataset) -> bool:
        """Return whether the current cut or the baseline has a dataset."""
        return dataset.is_in(self.current, self.baseline)

    def versions(
        self, dataset: StudyDataset, prepared: Prepared | None = None
    ) -> tuple[DatasetVersion | None, DatasetVersion | None]:
        """Return a dataset's versions at the baseline and at the current cut, with what a stage has `prepared`."""
        old = dataset.at(self.baseline)
        new = dataset.at(self.current)
        if prepared and old:
            old = old.using(prepared.baseline)
        if prepared and new:
            new = new.using(prepared.current)
        return old, new

    def load(self, dataset: StudyDataset, cut: Cut | None) -> Dataset | None:
        """Return a dataset's rows in a cut, or None if the cut lacks it."""
        version = dataset.at(cut)
        return version.load(self.study) if version else None

    def rows_of_records(self, dataset: StudyDataset, cut: Cut | None) -> np.ndarray:
        """Return, for each record of the transferred dataset, its row in this one."""
        return rows_of_records(self.study, dataset.at(cut))

    def record_numbers(self, dataset: StudyDataset, cut: Cut | None) -> np.ndarray:
        """Return, for each record, the number that the history knows it by. That is its row, except for a finding."""
        version = dataset.source.at(cut)
        return version.record_numbers(self.study) if version else np.empty(0, dtype=np.int64)

    def records_numbered(self, dataset: StudyDataset, cut: Cut | None, numbers: np.ndarray) -> np.ndarray:
        """Return the records that have these numbers, with -1 for a finding that today's profile does not make."""
        known, first_record = np.unique(self.record_numbers(dataset, cut), return_index=True)
        return take_or(first_record, pd.Index(known).get_indexer(numbers), -1)

    # How they differ.

    def compare(self, dataset: StudyDataset, prepared: Prepared | None, stored: TableRef | None = None) -> Aligned:
        """Align the current cut with the baseline, or read the alignment that is `stored`."""
        return self._aligned(*self.versions(dataset, prepared), stored)

    def changes(self, dataset: StudyDataset) -> Aligned:
        """Return the current cut against the baseline, as the diff stage aligned them."""
        if changes := self.stored_changes.get(dataset.name):
            return self.compare(dataset, changes.prepared, changes.alignment)
        return self.compare(dataset, None)

    def since(self, earlier: Cut | None, dataset: StudyDataset) -> Aligned:
        """Return the current cut against any earlier one, aligned on demand. One of the two must have the dataset."""
        if (earlier.ref if earlier else None) == self.baseline_ref:
            return self.changes(dataset)
        return self._aligned(dataset.at(earlier), dataset.at(self.current), None)

    def between(self, earlier: Cut | None, later: Cut, dataset: StudyDataset) -> Aligned:
        """Return any cut against an earlier one, aligned on demand."""
        if later.ref == self.current_ref:
            return self.since(earlier, dataset)
        # Not kept in memory, since a walk through all cuts would keep them all.
        return aligned_versions(self.study, dataset.at(earlier), dataset.at(later))

    def _aligned(self, old: DatasetVersion | None, new: DatasetVersion | None, stored: TableRef | None) -> Aligned:
        key = cache_key(aligned_versions, old, new)
        return self.kept(key, lambda: aligned_versions(self.study, old, new, stored))
