"""The diff, collapse and flag stages of a stored cut. Each leaves its tables in the cache, for render."""

from cutreview.schemas.changes import ChangeCounts
from cutreview.schemas.profile.derived import Collapse
from cutreview.schemas.profile.reports import Overview
from cutreview.tasks.cuts.datasets import StudyDataset, episode_table
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts


def diff_dataset(cuts: Cuts, dataset: StudyDataset, priorities: Overview) -> ChangeCounts:
    counts = cuts.changes(dataset).alignment.counts()
    if cuts.baseline and dataset.is_in(cuts.baseline) != dataset.is_in(cuts.current):
        counts.dataset_change = "added" if dataset.is_in(cuts.current) else "removed"
    picks = PriorityHits(cuts, dataset, priorities)
    picks.lineage.at(cuts.current)
    picks.judgements(picks.lineage.step(cuts.current))
    return counts


def collapse_dataset(cuts: Cuts, dataset: str, source: StudyDataset, rules: Collapse) -> int:
    """Gives how many episodes the current cut has."""
    versions = (source.at(cuts.baseline), source.at(cuts.current))
    return [len(episode_table(cuts.study, dataset, own, rules)) if own else 0 for own in versions][-1]


def flag_dataset(cuts: Cuts, dataset: StudyDataset) -> ChangeCounts:
    return cuts.changes(dataset).alignment.counts()
