"""A study's datasets under today's profile, and what each holds in one cut."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self
from weakref import WeakValueDictionary

import numpy as np
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.history import Snapshot, SubjectLinks, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.blinding import Blinding
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.profile.derived import Collapse, Derived
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.blinding import TreatmentColumns, masked, subject_order
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.meanings.wide_labs import KINDS_WITH_LABS
from cutreview.tasks.cuts import derive
from cutreview.tasks.cuts.references import VersionTables
from cutreview.tasks.flag.labs.columns import grade_columns, is_graded, with_grades
from cutreview.tasks.flag.labs.ranges import subject_facts
from cutreview.tasks.history import snapshots
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.history.table_cache import cached_table, lock_for
from cutreview.tasks.history.tables import column_of, dataset_table, facts_of, table_dataset
from cutreview.tasks.ingest.shaping import shaped
from cutreview.tasks.sources.links import linked_dataset

# A dataset stays here only while it is in use, so that a walk through many cuts does not keep them all.
_IN_MEMORY: WeakValueDictionary[Any, Dataset] = WeakValueDictionary()
_NO_GRADING = Labs(ctcae="none")


@dataclass(frozen=True)
class StudyDataset:
    """A transferred or derived dataset, with all of the profile that decides its rows and their identity."""

    name: str
    # The settings of the transferred dataset, without its validation rules.
    settings: DatasetProfile
    derived: Derived | None = None
    # Where a derived dataset finds the dates of dosing.
    dosing: "StudyDataset | None" = None
    # How it is graded, if it holds labs.
    labs: Labs = Labs()  # noqa: RUF009
    # Where it finds each subject's site and sex, if reference ranges depend on them.
    subjects: "StudyDataset | None" = None
    # Where a derived dataset finds the doses of the subjects that `dosing` has none for.
    other_dosing: "StudyDataset | None" = None
    # What is masked, if the study is blinded.
    blinding: Blinding | None = None

    def __str__(self) -> str:
        return self.name

    @property
    def source(self) -> "StudyDataset":
        """The transferred dataset that this one is, or is derived from."""
        if self.derived is None:
            return self
        return StudyDataset(
            self.derived.source, self.settings, labs=self.labs, subjects=self.subjects, blinding=self.blinding
        )

    def is_in(self, *cuts: Transfer | None) -> bool:
        """Return whether any of these cuts has the dataset."""
        return any(cut is not None and self.source.name in cut.datasets for cut in cuts)

    def at(self, cut: Transfer | None) -> "DatasetVersion | None":
        """Return the dataset's version in a cut, or None if the cut lacks it."""
        if cut is None or not self.is_in(cut):
            return None
        if self.derived and self.name in cut.datasets:
            raise ProfileError(
                f"the transfer has a dataset {self.name} too.",
                file=PROFILE,
                place=f"derived.{self.name}",
                fix="Give the derived dataset another name.",
            )
        dosing = self.dosing.at(cut) if self.dosing else None
        subjects = self.subjects.at(cut) if self.subjects else None
        other_dosing = self.other_dosing.at(cut) if self.other_dosing else None
        all_links = cut.links.get(self.source.name)
        links = None
        if all_links and all_links.ids:
            # Which subjects are not linked has no bearing on the rows.
            links = SubjectLinks(column=all_links.column, site_column=all_links.site_column, ids=all_links.ids)
        return DatasetVersion(self, cut.datasets[self.source.name], dosing, subjects, other_dosing, links)


def study_dataset(profile: StudyProfile, name: str) -> StudyDataset:
    """Return a transferred or derived dataset with its settings from the profile."""
    derived = profile.derived.get(name)
    settings = profile.dataset(profile.source_of(name)).model_copy(update={"rules": []})
    dosing = None
    if derived and derived.timing and derived.timing.source.upper() != name:
        dosing = study_dataset(profile, derived.timing.source.upper())
    other_dosing = None
    if derived and derived.timing and derived.timing.or_from and derived.timing.or_from.upper() not in profile.derived:
        other_dosing = study_dataset(profile, derived.timing.or_from.upper())
    subjects = _subjects_for_ranges(profile, name)
    blinding = profile.blinding if profile.blinded else None
    return StudyDataset(name, settings, derived, dosing, profile.labs, subjects, other_dosing, blinding)


def _subjects_for_ranges(profile: StudyProfile, name: str) -> StudyDataset | None:
    """Return the dataset of subjects, if this dataset may hold labs whose ranges depend on the site or the sex."""
    needs_subjects = any(entry.site or entry.sex for entry in profile.labs.ranges)
    if not needs_subjects or profile.dataset(profile.source_of(name)).kind not in (None, *KINDS_WITH_LABS):
        return None
    candidates = [other for other, settings in profile.datasets.items() if settings.kind == "subjects"]
    with_sex = [other for other in candidates if "sex" in profile.datasets[other].roles]
    chosen = next(iter(with_sex + candidates), "DM")
    return StudyDataset(chosen, profile.dataset(chosen).model_copy(update={"rules": []}), labs=_NO_GRADING)


@dataclass(frozen=True)
class DatasetVersion:
    """A dataset as one cut has it. Cuts that were sent the same file have the same version."""

    dataset: StudyDataset
    snapshot: Snapshot
    dosing: "DatasetVersion | None" = None
    subjects: "DatasetVersion | None" = None
    other_dosing: "DatasetVersion | None" = None
    links: SubjectLinks | None = None
    # What this run's stages have made for it. For an older cut there is nothing, and tables are made on demand.
    tables: VersionTables = field(default=VersionTables(), compare=False)

    def using(self, tables: VersionTables) -> Self:
        """Return this version, to be read from the tables that a stage made."""
        return replace(self, tables=tables)

    @property
    def source(self) -> "DatasetVersion":
        """The version of the transferred dataset that this one is, or is derived from."""
        return DatasetVersion(self.dataset.source, self.snapshot, subjects=self.subjects, links=self.links)

    @property
    def ungraded(self) -> "DatasetVersion":
        """The version of a transferred dataset without the columns of lab grades."""
        dataset = replace(self.dataset, labs=_NO_GRADING)
        return DatasetVersion(dataset, self.snapshot, subjects=self.subjects, links=self.links)

    def load(self, study: Path) -> Dataset:
        """Return the rows. Tasks that use them at the same time share one copy."""
        key = (study, cache_key(DatasetVersion.load, self))
        with lock_for(key):
            dataset = _IN_MEMORY.get(key)
            if dataset is None:
                dataset = self.read(study)
                _IN_MEMORY[key] = dataset
        return dataset

    def meanings(self, study: Path) -> Meanings:
        """Return the rows with what their columns and values mean."""
        return meanings_of(self.load(study), self.dataset.settings)

    def read(self, study: Path) -> Dataset:
        """Read the rows from the history and the cache, even if they are in memory."""
        if self.dataset.derived:
            table = flagged_table(study, self, stored=self.tables.flagged)
            return replace(table_dataset(self.dataset.name, table), sources=tuple(self.snapshot.sources))
        if self.dataset.labs == _NO_GRADING:
            dataset = self.as_sent(study)
            if self.dataset.blinding:
                dataset = masked(meanings_of(dataset, self.dataset.settings), self.dataset.blinding)
            facts = subject_facts(self.subjects.meanings(study)) if self.subjects else None
            return replace(dataset, subject_facts=facts)
        meanings = self.ungraded.meanings(study)
        if not is_graded(meanings, self.dataset.labs):
            return meanings.dataset
        grades = grades_table(study, self.ungraded, self.dataset.labs, stored=self.tables.grades)
        return with_grades(meanings.dataset, grades)

    def as_sent(self, study: Path) -> Dataset:
        """Read the transferred dataset with nothing masked. In a blinded study, no output may have these values."""
        dataset = shaped(snapshots.load(study, self.snapshot), self.dataset.settings)
        return linked_dataset(dataset, self.links) if self.links else dataset

    def may_be_graded(self, study: Path) -> bool:
        """Return whether the dataset may get lab grades, judged from its names and labels alone."""
        return self.dataset.labs.gives_grades and self.holds_labs(study)

    def holds_labs(self, study: Path) -> bool:
        """Return whether the dataset holds lab results, judged from its names and labels alone."""
        header = self.header(study)
        return header is not None and header.holds_labs

    def kind(self, study: Path) -> str | None:
        """Return the dataset's kind, judged from its names and labels alone."""
        if stated := self.dataset.settings.kind:
            return "adverse events" if stated == "serious adverse events" else stated
        header = self.header(study)
        return header.kind if header else None

    def masked_columns(self, study: Path) -> list[str]:
        """Return the columns of which every value is masked, without reading the rows."""
        header = self.header(study) if self.dataset.blinding else None
        if header is None or self.dataset.blinding is None:
            return []
        return TreatmentColumns(header, self.dataset.blinding).masked

    def may_have_masked_cells(self, study: Path) -> bool:
        """Return whether it has masked columns, or results of tests, of which any may be masked."""
        header = self.header(study)
        return header is None or bool(header.column("test", "test_code") or self.masked_columns(study))

    def header(self, study: Path) -> Meanings | None:
        """Return what the names and labels alone mean, without reading the rows."""
        header = snapshots.load_header(study, self.snapshot)
        if header is None:
            # The stage that reads the snapshot will say what is wrong with it.
            return None
        return meanings_of(shaped(header, self.dataset.settings), self.dataset.settings)

    def record_numbers(self, study: Path) -> np.ndarray:
        """Return, for each record, the number under which its notes are stored: its row in the snapshot."""
        if self.dataset.blinding is None:
            return np.arange(self.snapshot.rows)
        rows: np.ndarray = column_of(_blinded_rows(study, self.source.ungraded), "row").to_numpy()
        return rows

    def rows_of_records(self, study: Path) -> np.ndarray:
        """Return, for each record of the transferred dataset, its row in this one."""
        rules = self.dataset.derived.collapse if self.dataset.derived else None
        if rules is None:
            return np.arange(len(self.record_numbers(study)))
        episodes = episode_table(study, self.dataset.name, self.source, rules, stored=self.tables.episodes)
        return np.array(facts_of(episodes)["episode_of_row"], dtype=np.int64)


@cached_table
def _blinded_rows(study: Path, version: DatasetVersion) -> pa.Table:
    """Make the list of the snapshot's rows that a blinded study shows, in their order."""
    assert version.dataset.blinding is not None
    sent = meanings_of(version.as_sent(study), version.dataset.settings)
    return pa.table({"row": subject_order(sent, version.dataset.blinding)})


@cached_table
def grades_table(study: Path, ungraded: DatasetVersion, settings: Labs) -> pa.Table:
    """Make the columns of CTCAE grades for a dataset of labs."""
    return grade_columns(ungraded.meanings(study), settings)


@cached_table
def episode_table(study: Path, name: str, source: DatasetVersion, rules: Collapse) -> pa.Table:
    """Make the episodes of a dataset of adverse events."""
    records = replace(source.load(study), remarks=())
    episodes, episode_of_row = derive.collapsed(name, meanings_of(records, source.dataset.settings), rules)
    return dataset_table(episodes, warnings=episodes.warnings, episode_of_row=episode_of_row.tolist())


@cached_table
def flagged_table(study: Path, version: DatasetVersion) -> pa.Table:
    """Make the rows of a derived dataset: its episodes or source records, with study days and occurrence flags."""
    name = version.dataset.name
    derived = version.dataset.derived
    assert derived is not None
    if derived.collapse:
        episodes = episode_table(study, name, version.source, derived.collapse, stored=version.tables.episodes)
        rows = table_dataset(derived.source, episodes)
    else:
        rows = replace(version.source.load(study), remarks=())
    dosing = version.dosing.meanings(study) if version.dosing else None
    other_dosing = version.other_dosing.meanings(study) if version.other_dosing else None
    flagged = derive.flagged(name, meanings_of(rows, version.dataset.settings), dosing, derived, other_dosing)
    return dataset_table(flagged, remarks=flagged.remarks, warnings=flagged.warnings)
