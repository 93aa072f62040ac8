"""The validate stage of a stored cut, and its findings as a dataset that is diffed and reviewed like any other."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.history import Snapshot, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.cuts.datasets import DatasetVersion, StudyDataset, study_dataset
from cutreview.tasks.diff.alignment import Alignment
from cutreview.tasks.diff.matching.match import MatchedBy
from cutreview.tasks.history.table_cache import cached_table
from cutreview.tasks.history.tables import facts_of, with_facts
from cutreview.tasks.validate import table, validate
from cutreview.tasks.validate.checks import NotChecked, check_across
from cutreview.tasks.validate.required_keys import require_keys

_DECIDING = ("study", "subject", "ignore", "drop", "read", "datasets", "checks", "labs", "blinded")


@dataclass(frozen=True)
class Validation:
    """One dataset of a cut, its rules, and the datasets in which they look its values up."""

    version: DatasetVersion
    settings: DatasetProfile
    others: tuple[DatasetVersion, ...]

    @property
    def dataset(self) -> str:
        return self.version.dataset.name


def validations(profile: StudyProfile, cut: Transfer) -> dict[str, Validation]:
    versions = {name: version for name in cut.datasets if (version := study_dataset(profile, name).at(cut))}

    def of(name: str) -> Validation:
        settings = profile.dataset(name)
        referred_to = {"DM", "ADSL", *(rule.found_in.upper() for rule in settings.rules if rule.found_in)} - {name}
        return Validation(versions[name], settings, tuple(versions[own] for own in sorted(referred_to & set(versions))))

    return {name: of(name) for name in sorted(versions)}


def validate_dataset(study: Path, validation: Validation) -> int:
    """The validate stage. Gives the number of findings. Only a missing key stops a cut."""
    dataset = validation.version.load(study)
    require_keys(dataset, validation.settings)
    return len(_own_findings(study, validation))


@cached_table
def _own_findings(study: Path, validation: Validation) -> pa.Table:
    others = {other.dataset.name: other.load(study).frame for other in validation.others}
    findings = validate(validation.version.load(study), validation.settings, others)
    return pa.Table.from_pandas(findings, preserve_index=False)


@dataclass(frozen=True)
class StudyFindings(StudyDataset):
    """Every cut has this dataset."""

    # Only the settings that decide findings.
    profile: StudyProfile = field(kw_only=True)

    def is_in(self, *cuts: Transfer | None) -> bool:
        return any(cut is not None for cut in cuts)

    def at(self, cut: Transfer | None) -> "FindingsVersion | None":
        return self.of(cut) if cut else None

    def of(self, cut: Transfer) -> "FindingsVersion":
        sources = dict.fromkeys(file for snapshot in cut.datasets.values() for file in snapshot.sources)
        files = Snapshot(name=self.name, sha256="", rows=0, columns=[], sources=list(sources))
        return FindingsVersion(self, files, validations=validations(self.profile, cut))


def study_findings(profile: StudyProfile) -> StudyFindings:
    deciding = StudyProfile.model_construct(**{key: getattr(profile, key) for key in _DECIDING})
    return StudyFindings(table.FINDINGS, table.SETTINGS, profile=deciding)


@dataclass(frozen=True)
class FindingsVersion(DatasetVersion):
    """Its snapshot only names the cut's files: findings are made anew under today's profile."""

    dataset: StudyFindings
    validations: dict[str, Validation] = field(kw_only=True)

    def findings(self, study: Path) -> pd.DataFrame:
        """In the columns of `validate`, with `record`."""
        return _all_findings(study, self).to_pandas().astype({"row": "Int64"})

    def not_checked(self, study: Path) -> list[NotChecked]:
        return [NotChecked(*own) for own in facts_of(_all_findings(study, self))["not_checked"]]

    def read(self, study: Path) -> Dataset:
        titles = "; ".join(table.title_of(own.code) for own in self.not_checked(study))
        unsure = "The overview says why. An earlier finding of theirs may show as resolved for that reason alone."
        remarks = (f"Not checked, or not for every record: {titles}. {unsure}",) * bool(titles)
        dataset = table.findings_dataset(self.findings(study))
        return replace(dataset, sources=tuple(self.snapshot.sources), remarks=remarks)

    def rows_of_records(self, study: Path) -> np.ndarray:
        return np.arange(len(_all_findings(study, self)))

    def record_numbers(self, study: Path) -> np.ndarray:
        return table.finding_numbers(self.findings(study))


def validate_cut(study: Path, findings: FindingsVersion) -> int:
    """The validate stage across datasets. Gives the number of all the cut's findings."""
    return len(_all_findings(study, findings))


@cached_table
def _all_findings(study: Path, version: FindingsVersion) -> pa.Table:
    parts, profile = version.validations, version.dataset.profile
    datasets = {name: meanings_of(own.version.load(study), own.settings) for name, own in parts.items()}
    across = check_across(datasets, profile.checks, blinded=profile.blinded)
    within = [_own_findings(study, own).to_pandas() for own in parts.values()]
    findings = table.with_records(pd.concat([across.findings, *within], ignore_index=True), datasets)
    not_checked = [[own.code, own.reasons] for own in across.not_checked]
    return with_facts(pa.Table.from_pandas(findings, preserve_index=False), not_checked=not_checked)


def finding_links(
    study: Path,
    old: FindingsVersion,
    new: FindingsVersion,
    aligned: Callable[[DatasetVersion, DatasetVersion], Alignment],
) -> tuple[np.ndarray, np.ndarray]:
    """For each finding, the earlier one of the same rule on the same record, or -1."""
    before = old.findings(study)
    # Where each earlier finding's record is now, from 1. No record is 0, and one that has gone is -1.
    rows = before["row"].fillna(0).to_numpy(dtype=np.int64, copy=True)
    for name, own in before.dropna(subset="row").groupby("dataset").groups.items():
        if name not in new.validations:
            rows[own] = -1
            continue
        alignment = aligned(old.validations[name].version, new.validations[name].version)
        now = alignment.new_row[alignment.record_of_old[rows[own] - 1]]
        rows[own] = np.where(now >= 0, now + 1, -1)
    earlier = pd.Series(np.arange(len(before)), table.finding_numbers(before, rows))[rows >= 0]
    numbers = pd.Index(new.record_numbers(study))
    old_of_new = earlier[~earlier.index.duplicated()].reindex(numbers, fill_value=-1).to_numpy()
    old_of_new = np.where(numbers.duplicated(), -1, old_of_new)
    return old_of_new, np.where(old_of_new >= 0, MatchedBy.SOURCE_RECORDS, MatchedBy.NOTHING).astype(np.int8)
