"""Stored cuts under today's profile: their datasets, derived datasets and alignments, each made once."""

import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.history import Cut, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.cuts import derive
from cutreview.tasks.cuts.keys import Keys
from cutreview.tasks.diff.alignment import align
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.sides import side_by_side
from cutreview.tasks.diff.tables import alignment_table, table_alignment
from cutreview.tasks.history import History, snapshots
from cutreview.tasks.history.table_cache import TableCache
from cutreview.tasks.history.tables import dataset_table, facts_of, table_dataset
from cutreview.tasks.ingest.shaping import shaped


class Stored:
    def __init__(self, history: History, profile: StudyProfile) -> None:
        self.history, self.profile = history, profile
        self.cache, self.keys = TableCache(history.study), Keys(profile)
        # Held only while in use, so that a walk through many cuts does not keep them all.
        self._in_use: WeakValueDictionary[Any, Any] = WeakValueDictionary()
        self._locks: defaultdict[Any, threading.RLock] = defaultdict(threading.RLock)

    def lock(self, key: Any) -> threading.RLock:
        return self._locks[key]

    def _shared(self, key: Any, make: Callable[[], Any]) -> Any:
        with self.lock(key):
            if (found := self._in_use.get(key)) is None:
                found = self._in_use[key] = make()
        return found

    def dataset(self, cut: Transfer | None, name: str) -> Dataset | None:
        """A transferred or derived dataset, if the cut has it."""
        if cut is None or self.profile.source_of(name) not in cut.datasets:
            return None
        if name in self.profile.derived and name in cut.datasets:
            fix = "Give the derived dataset another name."
            raise ProfileError(
                f"the transfer has a dataset {name} too.", file="study.yaml", place=f"derived.{name}", fix=fix
            )
        make = self._derived if name in self.profile.derived else self._transferred
        dataset: Dataset = self._shared(
            (name, self.keys.dataset(cut, name), *cut.datasets[self.profile.source_of(name)].sources),
            lambda: make(cut, name),
        )
        return dataset

    def _transferred(self, cut: Transfer, name: str) -> Dataset:
        return shaped(snapshots.load(self.history.study, cut.datasets[name]), self.profile.dataset(name))

    def _source(self, cut: Transfer, name: str) -> Dataset:
        source = self.dataset(cut, self.profile.source_of(name))
        assert source is not None
        return replace(source, remarks=())

    def episodes(self, cut: Transfer, name: str) -> tuple[Dataset, np.ndarray]:
        """A derived dataset before it is flagged, and the row of it that each source row went into."""
        rules = self.profile.derived[name].collapse
        if rules is None:
            source = self._source(cut, name)
            return source, np.arange(len(source.frame))

        def make() -> pa.Table:
            episodes, of_rows = derive.collapsed(name, self._source(cut, name), rules)
            return dataset_table(episodes, warnings=episodes.warnings, of_rows=of_rows.tolist())

        table = self.cache.table(self.keys.collapsed(cut, name), make)
        return table_dataset(name, table), np.array(facts_of(table)["of_rows"], dtype=np.int64)

    def _derived(self, cut: Transfer, name: str) -> Dataset:
        derived = self.profile.derived[name]

        def make() -> pa.Table:
            demographics = self.dataset(cut, derived.timing.source.upper()) if derived.timing else None
            subject = self.profile.dataset(derived.source).subject
            dataset = derive.flagged(name, self.episodes(cut, name)[0], demographics, derived, subject)
            return dataset_table(dataset, remarks=dataset.remarks, warnings=dataset.warnings)

        dataset = table_dataset(name, self.cache.table(self.keys.dataset(cut, name), make))
        return replace(dataset, sources=tuple(cut.datasets[derived.source].sources))

    def rows_of_records(self, cut: Cut | None, name: str) -> np.ndarray:
        """For each record of the transferred dataset, its row in this one."""
        source = self.profile.source_of(name)
        if cut is None or source not in cut.datasets:
            return np.empty(0, dtype=np.int64)
        return np.arange(cut.datasets[source].rows) if source == name else self.episodes(cut, name)[1]

    def aligned(self, old: Cut | None, new: Cut, name: str) -> Aligned:
        """One of the two cuts must have the dataset."""

        def make() -> Aligned:
            before, after = side_by_side(self.dataset(old, name), self.dataset(new, name))
            settings = fitted(self.profile.dataset(self.profile.source_of(name)), before, after)

            def compute() -> pa.Table:
                if name not in self.profile.derived:
                    return alignment_table(align(before, after, settings))
                source = self.aligned(old, new, self.profile.source_of(name)).alignment
                links = derive.inherited_links(source, self.rows_of_records(old, name), self.rows_of_records(new, name))
                return alignment_table(align(before, after, settings.model_copy(update={"keys": []}), links))

            return Aligned(
                before, after, table_alignment(self.cache.table(self.keys.alignment(old, new, name), compute)), settings
            )

        aligned: Aligned = self._shared((old and old.ref, new.ref, name), make)
        return aligned


def fitted(settings: DatasetProfile, *datasets: Dataset) -> DatasetProfile:
    """Without the keys that a stored cut lacks: the profile may name a column that came later."""

    def present(names: list[str]) -> bool:
        return all(find_column(dataset.frame, name) for dataset in datasets for name in names)

    return settings.model_copy(
        update={
            "keys": settings.keys if present(settings.keys) else [],
            "natural_key": settings.natural_key if present(settings.natural_key or []) else None,
            "sequence": settings.sequence
            if settings.sequence in (None, "none") or present([settings.sequence or ""])
            else None,
        }
    )
