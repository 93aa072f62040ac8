"""A study's datasets under today's profile, and what each holds in one cut."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.history import Snapshot, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.profile.derived import Collapse, Derived
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.cuts import derive
from cutreview.tasks.flag.labs.columns import grade_columns, is_graded, with_grades
from cutreview.tasks.history import snapshots
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.history.table_cache import cached_table, lock_for
from cutreview.tasks.history.tables import dataset_table, facts_of, table_dataset
from cutreview.tasks.ingest.shaping import shaped

# Held only while in use, so that a walk through many cuts does not keep them all.
_IN_USE: WeakValueDictionary[Any, Dataset] = WeakValueDictionary()
_UNGRADED = Labs(ctcae="none")


@dataclass(frozen=True)
class StudyDataset:
    """A transferred or derived dataset, with all of the profile that decides its rows and their identity."""

    name: str
    # Those of the transferred dataset, without its validation rules.
    settings: DatasetProfile
    derived: Derived | None = None
    # Where a derived dataset finds the dates of dosing.
    demographics: "StudyDataset | None" = None
    # How it is graded, if it holds labs.
    labs: Labs = Labs()  # noqa: RUF009

    def __str__(self) -> str:
        return self.name

    @property
    def source(self) -> "StudyDataset":
        """The transferred dataset that this one is, or is derived from."""
        return StudyDataset(self.derived.source, self.settings, labs=self.labs) if self.derived else self

    def is_in(self, *cuts: Transfer | None) -> bool:
        return any(cut is not None and self.source.name in cut.datasets for cut in cuts)

    def at(self, cut: Transfer | None) -> "DatasetVersion | None":
        if cut is None or not self.is_in(cut):
            return None
        if self.derived and self.name in cut.datasets:
            raise ProfileError(
                f"the transfer has a dataset {self.name} too.",
                file=PROFILE,
                place=f"derived.{self.name}",
                fix="Give the derived dataset another name.",
            )
        demographics = self.demographics.at(cut) if self.demographics else None
        return DatasetVersion(self, cut.datasets[self.source.name], demographics)


def study_dataset(profile: StudyProfile, name: str) -> StudyDataset:
    derived = profile.derived.get(name)
    dosing = derived.timing.source.upper() if derived and derived.timing else name
    settings = profile.dataset(profile.source_of(name)).model_copy(update={"rules": []})
    return StudyDataset(
        name, settings, derived, study_dataset(profile, dosing) if dosing != name else None, profile.labs
    )


@dataclass(frozen=True)
class DatasetVersion:
    """A dataset as one cut has it. Cuts that were sent the same file have the same version."""

    dataset: StudyDataset
    snapshot: Snapshot
    demographics: "DatasetVersion | None" = None

    @property
    def source(self) -> "DatasetVersion":
        return DatasetVersion(self.dataset.source, self.snapshot)

    def load(self, study: Path) -> Dataset:
        key = study, cache_key(DatasetVersion.load, self)
        with lock_for(key):
            if (dataset := _IN_USE.get(key)) is None:
                dataset = _IN_USE[key] = self.read(study)
        return dataset

    def read(self, study: Path) -> Dataset:
        """As `load`, without looking whether it is in memory."""
        if self.dataset.derived:
            derived = table_dataset(self.dataset.name, _flagged_table(study, self))
            return replace(derived, sources=tuple(self.snapshot.sources))
        if self.dataset.labs == _UNGRADED:
            return shaped(snapshots.load(study, self.snapshot), self.dataset.settings)
        ungraded = DatasetVersion(replace(self.dataset, labs=_UNGRADED), self.snapshot)
        dataset = ungraded.load(study)
        if not is_graded(meanings_of(dataset, self.dataset.settings), self.dataset.labs):
            return dataset
        return with_grades(dataset, _grades_table(study, ungraded, self.dataset.labs))

    def record_numbers(self, study: Path) -> np.ndarray:
        """The number under which notes on each record are stored."""
        return np.arange(self.snapshot.rows)

    def rows_of_records(self, study: Path) -> np.ndarray:
        """For each record of the transferred dataset, its row in this one."""
        if not (self.dataset.derived and (rules := self.dataset.derived.collapse)):
            return np.arange(self.snapshot.rows)
        table = episode_table(study, self.dataset.name, self.source, rules)
        return np.array(facts_of(table)["of_rows"], dtype=np.int64)


@cached_table
def _grades_table(study: Path, version: DatasetVersion, settings: Labs) -> pa.Table:
    return grade_columns(meanings_of(version.load(study), version.dataset.settings), settings)


@cached_table
def episode_table(study: Path, name: str, source: DatasetVersion, rules: Collapse) -> pa.Table:
    events = meanings_of(replace(source.load(study), remarks=()), source.dataset.settings)
    episodes, of_rows = derive.collapsed(name, events, rules)
    return dataset_table(episodes, warnings=episodes.warnings, of_rows=of_rows.tolist())


@cached_table
def _flagged_table(study: Path, version: DatasetVersion) -> pa.Table:
    name, derived = version.dataset.name, version.dataset.derived
    assert derived is not None
    if derived.collapse:
        rows = table_dataset(derived.source, episode_table(study, name, version.source, derived.collapse))
    else:
        rows = replace(version.source.load(study), remarks=())
    dosing = meanings_of(own.load(study), own.dataset.settings) if (own := version.demographics) else None
    flagged = derive.flagged(name, meanings_of(rows, version.dataset.settings), dosing, derived)
    return dataset_table(flagged, remarks=flagged.remarks, warnings=flagged.warnings)
