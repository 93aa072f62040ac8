"""A cut's findings, as a dataset that is compared and reviewed like any other."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.history import Snapshot, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.profile.reconciliation import SAMPLE_RULES
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.cuts.datasets import DatasetVersion
from cutreview.tasks.cuts.references import Graded
from cutreview.tasks.cuts.whole_cut import WholeCutDataset, reduced_profile, transferred_versions
from cutreview.tasks.diff.alignment import Alignment
from cutreview.tasks.history.table_cache import cached_table
from cutreview.tasks.history.tables import facts_of, with_facts
from cutreview.tasks.reconcile.deliveries import DatasetOrigin, deliveries_of
from cutreview.tasks.reconcile.findings import reconciliation_findings
from cutreview.tasks.sources.links import unlinked_findings
from cutreview.tasks.validate import table
from cutreview.tasks.validate.checks import NotChecked, check_across
from cutreview.tasks.validate.remarks import READING, lasting_words


@dataclass(frozen=True)
class Validation:
    """One dataset of a cut, its rules, and the datasets in which they look its values up."""

    version: DatasetVersion
    settings: DatasetProfile
    others: tuple[DatasetVersion, ...]
    # Its subjects that could not be linked, as `SubjectLinks` has them.
    unlinked: dict[str, list[str]] = field(default_factory=dict)

    @property
    def dataset(self) -> str:
        """The dataset's name."""
        return self.version.dataset.name


def validations(profile: StudyProfile, cut: Transfer) -> dict[str, Validation]:
    """Return what is to be validated for each dataset of a cut."""
    versions = transferred_versions(profile, cut)
    found = {}
    for name, version in versions.items():
        settings = profile.dataset(name)
        looked_up = {"DM", "ADSL"} | {rule.found_in.upper() for rule in settings.rules if rule.found_in}
        others = tuple(versions[other] for other in sorted(looked_up) if other in versions and other != name)
        links = cut.links.get(name)
        unlinked = links.unlinked if links and links.is_checked else {}
        found[name] = Validation(version, settings, others, unlinked)
    return found


@dataclass(frozen=True)
class StudyFindings(WholeCutDataset):
    """The dataset of findings."""

    def of(self, cut: Transfer) -> "FindingsVersion":
        """Return the findings of a cut."""
        sources = dict.fromkeys(file for snapshot in cut.datasets.values() for file in snapshot.sources)
        files = Snapshot(name=self.name, sha256="", rows=0, columns=[], sources=list(sources))
        return FindingsVersion(self, files, validations=validations(self.profile, cut), deliveries=deliveries_of(cut))


def study_findings(profile: StudyProfile) -> StudyFindings:
    """Return the dataset of findings under this profile."""
    return StudyFindings(table.FINDINGS, table.SETTINGS, profile=reduced_profile(profile, "checks", "reconciliation"))


@dataclass(frozen=True)
class FindingsVersion(DatasetVersion):
    """The findings of one cut. They are made anew under today's profile, so the snapshot only names the cut's files."""

    dataset: StudyFindings
    validations: dict[str, Validation] = field(kw_only=True)
    deliveries: dict[str, DatasetOrigin] = field(kw_only=True)

    def labs(self, study: Path) -> list[DatasetVersion]:
        """Return the cut's datasets that may get lab grades."""
        versions = [validation.version for validation in self.validations.values()]
        return [version for version in versions if version.may_be_graded(study)]

    def with_grades(self, graded: Iterable[Graded]) -> Self:
        """Return these findings, to be made from the lab grades that the flag stage stored."""
        validations = dict(self.validations)
        for grades in graded:
            validation = validations[grades.dataset]
            validations[grades.dataset] = replace(validation, version=validation.version.using(grades.tables))
        return replace(self, validations=validations)

    def datasets(self, study: Path) -> dict[str, Meanings]:
        """Return all the transferred datasets of the cut."""
        return {
            name: meanings_of(validation.version.load(study), validation.settings)
            for name, validation in self.validations.items()
        }

    def count(self, study: Path) -> int:
        """Return the number of findings."""
        within = sum(len(findings_within(study, validation)) for validation in self.validations.values())
        return within + len(findings_across(study, self))

    def findings(self, study: Path) -> pd.DataFrame:
        """Return the findings in the columns of `validate`, with `record`."""
        return _all_findings(study, self).to_pandas().astype({"row": "Int64"})

    def not_checked(self, study: Path) -> list[NotChecked]:
        """Return the checks across datasets that could not be made, or not for every record."""
        stored = facts_of(_all_findings(study, self))["not_checked"]
        return [NotChecked(code, reasons) for code, reasons in stored]

    def read(self, study: Path) -> Dataset:
        """Return the findings as the rows of a listing."""
        remarks = []
        if titles := "; ".join(table.title_of(check.code) for check in self.not_checked(study)):
            remarks.append(
                f"Not checked, or not for every record: {titles}. The overview says why. "
                "An earlier finding of theirs may show as resolved for that reason alone."
            )
        dataset = table.findings_dataset(self.findings(study))
        return replace(dataset, sources=tuple(self.snapshot.sources), remarks=tuple(remarks))

    def rows_of_records(self, study: Path) -> np.ndarray:
        """Return the row of each finding."""
        return np.arange(len(_all_findings(study, self)))

    def record_numbers(self, study: Path) -> np.ndarray:
        """Return, for each finding, the number under which its notes are stored."""
        findings = self.findings(study)
        rows = findings["row"].fillna(0).to_numpy(dtype=np.int64, copy=True)
        # A blinded study has its own order of rows, and the numbers must not depend on that.
        for name, positions in findings.dropna(subset="row").groupby("dataset").groups.items():
            rows[positions] = self.validations[str(name)].version.record_numbers(study)[rows[positions] - 1] + 1
        return table.finding_numbers(findings, rows)


@cached_table
def findings_within(study: Path, validation: Validation) -> pa.Table:
    """Make the findings of one dataset's rules."""
    from cutreview.tasks.validate.findings import validate  # It loads pandera, which takes a while.

    others = {other.dataset.name: other.load(study).frame for other in validation.others}
    findings = validate(validation.version.load(study), validation.settings, others)
    if validation.unlinked:
        findings = pd.concat([unlinked_findings(validation.dataset, validation.unlinked), findings], ignore_index=True)
    return pa.Table.from_pandas(findings, preserve_index=False)


@cached_table
def findings_across(study: Path, version: FindingsVersion) -> pa.Table:
    """Make the findings of the checks across datasets, and those of reconciliation."""
    profile = version.dataset.profile
    datasets = version.datasets(study)
    across = check_across(datasets, profile.checks, blinded=profile.blinded)
    reconciled = reconciliation_findings(datasets, version.deliveries, profile.reconciliation, profile.checks.turn_off)
    not_checked = [[check.code, check.reasons] for check in (*across.not_checked, *reconciled.not_checked)]
    findings = pd.concat([across.findings, reconciled.findings], ignore_index=True)
    return with_facts(pa.Table.from_pandas(findings, preserve_index=False), not_checked=not_checked)


@cached_table
def _all_findings(study: Path, version: FindingsVersion) -> pa.Table:
    """Join all the findings of a cut, and describe the record of each."""
    datasets = version.datasets(study)
    across = findings_across(study, version)
    within = [findings_within(study, validation) for validation in version.validations.values()]
    findings = pd.concat([part.to_pandas() for part in (across, *within)], ignore_index=True)
    described = pa.Table.from_pandas(table.with_records(findings, datasets), preserve_index=False)
    return with_facts(described, not_checked=facts_of(across)["not_checked"])


def previous_findings(
    study: Path,
    old: FindingsVersion,
    new: FindingsVersion,
    alignment_of: Callable[[DatasetVersion, DatasetVersion], Alignment],
) -> np.ndarray:
    """Return, for each new finding, the old one of the same rule on the same record, or -1."""
    old_findings = old.findings(study)
    # The row that each old finding's record has now, from 1. No record is 0, and one that was deleted is -1.
    rows_now = old_findings["row"].fillna(0).to_numpy(dtype=np.int64, copy=True)
    for name, positions in old_findings.dropna(subset="row").groupby("dataset").groups.items():
        if name not in new.validations:
            rows_now[positions] = -1
            continue
        alignment = alignment_of(old.validations[name].version, new.validations[name].version)
        records = alignment.record_of_old[rows_now[positions] - 1]
        new_rows = alignment.new_row[records]
        rows_now[positions] = np.where(new_rows >= 0, new_rows + 1, -1)
    old_by_number = pd.Series(np.arange(len(old_findings)), index=table.finding_numbers(old_findings, rows_now))
    old_by_number = old_by_number[rows_now >= 0]
    old_by_number = old_by_number[~old_by_number.index.duplicated()]
    new_findings = new.findings(study)
    new_numbers = pd.Index(table.finding_numbers(new_findings))
    old_of_new = old_by_number.reindex(new_numbers, fill_value=-1).to_numpy()
    old_of_new = np.where(new_numbers.duplicated(), -1, old_of_new)
    return _with_same_words(old_of_new, old_findings, new_findings)


def _with_same_words(old_of_new: np.ndarray, old: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    """Match the remaining findings on samples, and the remaining remarks on reading, by their words.

    Any of a sample's results can stand for it. A remark may name another file in each cut.
    """
    earlier = _words_of(old[~old.index.isin(old_of_new)])
    later = _words_of(new[old_of_new < 0])
    same = later.reset_index(names="new").merge(earlier.reset_index(names="old"), on=list(later.columns))
    old_of_new[same["new"]] = same["old"]
    return old_of_new


def _words_of(findings: pd.DataFrame) -> pd.DataFrame:
    """Return what each finding on a sample, and each remark on reading, is matched by."""
    samples = findings[findings["rule"].isin(SAMPLE_RULES)]
    remarks = findings[findings["rule"] == READING]
    of_samples = samples.assign(about=samples["subject"])
    of_remarks = remarks.assign(about=remarks["dataset"], message=lasting_words(remarks["message"]))
    words = pd.concat([of_samples, of_remarks])[["about", "rule", "message"]]
    # Each file of a split dataset may have the same remark. They are paired in their order.
    return words.assign(repeat=words.groupby(list(words.columns), dropna=False).cumcount())
