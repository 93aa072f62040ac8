"""The stages that work on stored datasets: validate, diff, collapse and flag.

Each does its work, leaves its tables in the cache, and returns references to them for the next stage.
"""

from collections.abc import Callable
from pathlib import Path

from cutreview.schemas.dataset import LAB_GRADE
from cutreview.schemas.profile.derived import Collapse
from cutreview.schemas.profile.reports import Overview
from cutreview.tasks.cuts.aligning import stored_alignment
from cutreview.tasks.cuts.datasets import DatasetVersion, StudyDataset, episode_table, flagged_table, grades_table
from cutreview.tasks.cuts.findings import FindingsVersion, StudyFindings, Validation, findings_across, findings_within
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.reconciliation import StudyReconciliation
from cutreview.tasks.cuts.references import Changes, Graded, Hits, Prepared, Validated, VersionTables
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.labs.columns import is_graded
from cutreview.tasks.history.table_cache import TableCache
from cutreview.tasks.validate.required_keys import require_keys


def grade_labs(study: Path, version: DatasetVersion) -> Graded:
    """Give a dataset of labs its CTCAE grades. This comes before validate and diff, which both read the grades."""
    settings = version.dataset.labs
    meanings = version.ungraded.meanings(study)
    if not is_graded(meanings, settings):
        return Graded(dataset=version.dataset.name, tables=VersionTables(), graded_results=0)
    reference, grades = grades_table.store(study, version.ungraded, settings)
    graded_results = len(grades) - grades[LAB_GRADE].null_count
    return Graded(dataset=version.dataset.name, tables=VersionTables(grades=reference), graded_results=graded_results)


def validate_dataset(study: Path, validation: Validation) -> Validated:
    """Apply the rules of one dataset. Only a missing key stops a cut."""
    dataset = validation.version.load(study)
    require_keys(dataset, validation.settings)
    reference, findings = findings_within.store(study, validation)
    return Validated(table=reference, findings=len(findings))


def validate_cut(study: Path, findings: FindingsVersion) -> Validated:
    """Make the checks across the datasets of a cut."""
    reference, found = findings_across.store(study, findings)
    return Validated(table=reference, findings=len(found))


def diff_dataset(cuts: Cuts, dataset: StudyDataset, prepared: Prepared | None) -> Changes:
    """Compare a dataset with the baseline, and extend the lineage of its records to the current cut.

    `prepared` has the dataset's grades or its derived rows, if it has any.
    """
    prepared = prepared or Prepared()
    counts = cuts.compare(dataset, prepared).alignment.counts()
    alignment = stored_alignment.reference(*cuts.versions(dataset))
    changes = Changes(dataset=dataset.name, counts=counts, alignment=alignment, prepared=prepared)
    if dataset.derived or isinstance(dataset, StudyFindings | StudyReconciliation):
        return changes
    if cuts.baseline and dataset.is_in(cuts.baseline) != dataset.is_in(cuts.current):
        changes.counts.dataset_change = "added" if dataset.is_in(cuts.current) else "removed"
    changes.lineage = Lineage(cuts, dataset).store()
    return changes


def collapse_dataset(cuts: Cuts, dataset: str, source: StudyDataset, rules: Collapse) -> Prepared:
    """Collapse the adverse events of the baseline and of the current cut into episodes."""

    def collapse(version: DatasetVersion) -> tuple[VersionTables, int]:
        reference, episodes = episode_table.store(cuts.study, dataset, version, rules)
        return VersionTables(episodes=reference), len(episodes)

    return _at_both_cuts(collapse, cuts.versions(source), "episode")


def flag_dataset(cuts: Cuts, dataset: StudyDataset, collapsed: Prepared | None) -> Prepared:
    """Derive study days, treatment emergence and occurrence flags, at the baseline and at the current cut."""

    def flag(version: DatasetVersion) -> tuple[VersionTables, int]:
        reference, rows = flagged_table.store(cuts.study, version)
        return VersionTables(episodes=version.tables.episodes, flagged=reference), len(rows)

    return _at_both_cuts(flag, cuts.versions(dataset, collapsed), "row")


def grade_compared_labs(cuts: Cuts, dataset: StudyDataset) -> Prepared:
    """Grade the labs of the baseline and of the current cut under today's profile, unless that has been done."""

    def grade(version: DatasetVersion) -> tuple[VersionTables, int]:
        reference = grades_table.reference(version.ungraded, dataset.labs)
        # Reading a large dataset only to find its grades in the cache would take seconds.
        grades = TableCache(cuts.study).get(reference.key)
        if grades is not None:
            return VersionTables(grades=reference), len(grades) - grades[LAB_GRADE].null_count
        graded = grade_labs(cuts.study, version)
        return graded.tables, graded.graded_results

    return _at_both_cuts(grade, cuts.versions(dataset), "graded result")


def flag_priorities(cuts: Cuts, dataset: StudyDataset, changes: Changes, settings: Overview) -> Hits:
    """Find the records of a transferred dataset that meet a priority at the current cut."""
    return PriorityHits(cuts.using(changes), dataset, settings).store()


def _at_both_cuts(
    work: Callable[[DatasetVersion], tuple[VersionTables, int]],
    versions: tuple[DatasetVersion | None, DatasetVersion | None],
    counted: str,
) -> Prepared:
    """Do a stage's work on the baseline's version and on the current one. `work` returns its tables and a count."""
    baseline, current = versions
    prepared = Prepared(counted=counted)
    if baseline:
        prepared.baseline, _ = work(baseline)
    if current:
        prepared.current, prepared.count = work(current)
    return prepared
