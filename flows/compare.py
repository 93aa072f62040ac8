"""The diff, collapse and flag stages of a stamped cut, fanned out by dataset."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from prefect.futures import PrefectFuture

from cutreview.flows.stages import collapse, diff, flag, flag_compared_grades, flag_hits
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.findings import study_findings
from cutreview.tasks.cuts.reconciliation import study_reconciliation
from cutreview.tasks.cuts.references import Changes, Hits, Prepared
from cutreview.tasks.cuts.stamped import Cuts


@dataclass
class Compared:
    """The tasks of these stages, by dataset. The render stage takes its arguments from them."""

    grades: dict[str, PrefectFuture[Prepared]] = field(default_factory=dict)
    changes: dict[str, PrefectFuture[Changes]] = field(default_factory=dict)
    hits: dict[str, PrefectFuture[Hits]] = field(default_factory=dict)
    # The tasks that collapse and flag. Their results reach render within `changes`, but their errors do not.
    derived: list[PrefectFuture[Prepared]] = field(default_factory=list)


def diff_collapse_and_flag(cuts: Cuts, profile: StudyProfile, stamped: Sequence[PrefectFuture[Any]] = ()) -> Compared:
    """Start the tasks that compare the current cut with the baseline. Each takes what the one before it made."""
    compared = Compared()
    # The largest start first, so that the workers finish together.
    names = sorted(cuts.datasets, key=cuts.current.cells, reverse=True)
    transferred = [study_dataset(profile, name) for name in names]

    for dataset in transferred:
        if any(version and version.may_be_graded(cuts.study) for version in cuts.versions(dataset)):
            compared.grades[dataset.name] = flag_compared_grades.submit(cuts, dataset, wait_for=stamped)
    for dataset in transferred:
        grades = compared.grades.get(dataset.name)
        compared.changes[dataset.name] = diff.submit(cuts, dataset, grades, wait_for=stamped)
    priorities = profile.overview.only_priorities()
    for dataset in transferred:
        compared.hits[dataset.name] = flag_hits.submit(cuts, dataset, compared.changes[dataset.name], priorities)
    # A finding follows its record, so the datasets are aligned first.
    findings = study_findings(profile)
    aligned = list(compared.changes.values())
    compared.changes[findings.name] = diff.submit(cuts, findings, None, wait_for=aligned)
    reconciliation = study_reconciliation(profile)
    if reconciliation.of(cuts.current).has_safety_cases(cuts.study):
        compared.changes[reconciliation.name] = diff.submit(cuts, reconciliation, None, wait_for=aligned)

    for name, derived in profile.derived.items():
        dataset = study_dataset(profile, name)
        if not cuts.has(dataset):
            continue
        source_changes = compared.changes[derived.source]
        episodes = None
        if derived.collapse:
            episodes = collapse.submit(cuts, name, dataset.source, derived.collapse, wait_for=[source_changes])
            compared.derived.append(episodes)
        flagged = flag.submit(cuts, dataset, episodes, wait_for=[source_changes])
        compared.derived.append(flagged)
        compared.changes[name] = diff.submit(cuts, dataset, flagged)
    return compared
