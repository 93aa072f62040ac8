"""The overview's lists of what to look at first."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from cutreview.schemas.meanings import Gap
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag.priorities import Verdict, picked_in, rules_of, verdicts
from cutreview.tasks.render.overview.records import Described, describe

MOST_LISTED = 300


@dataclass
class PriorityList:
    title: str
    count: int = 0
    subjects: int = 0
    records: list[Described] = field(default_factory=list)
    # Whether any record could be judged. With `gaps`, some could not, and the count may be too low.
    judged: bool = True
    gaps: list[Gap] = field(default_factory=list)


def priority_lists(profile: StudyProfile, cuts: Cuts) -> tuple[list[PriorityList], list[str]]:
    """The lists in the order of their rules, and a warning for each of the study's own rules that fits no data."""
    rules = rules_of(profile.overview)
    aligned = {name: cuts.changes(study_dataset(profile, name)) for name in cuts.datasets}
    picked = {name: picked_in(rules, own) for name, own in aligned.items()}
    found = verdicts(rules, picked, first_cut=cuts.baseline is None)
    own_titles = {rule.title for rule in profile.overview.priorities}
    warnings = [
        f"study.yaml, overview.priorities: '{verdict.title}' names no dataset and column of this cut."
        for verdict in found
        if verdict.title in own_titles and not verdict.judged
    ]
    return [_listed(verdict, aligned) for verdict in found], warnings


def _listed(verdict: Verdict, aligned: dict[str, Aligned]) -> PriorityList:
    listed, subjects = PriorityList(verdict.title, judged=verdict.judged, gaps=verdict.gaps), set()
    for name, picked in verdict.picked.items():
        if len(records := np.flatnonzero(picked.records)):
            listed.count += len(records)
            listed.records += describe(aligned[name], records, MOST_LISTED, picked.columns)
            if subject := aligned[name].subject:
                subjects |= set(as_text(aligned[name].latest(subject, records)).unique().to_pylist())
    order = np.argsort(sort_ranks(pa.array([record.subject for record in listed.records], TEXT)), kind="stable")
    listed.subjects, listed.records = len(subjects), [listed.records[at] for at in order[:MOST_LISTED]]
    return listed


def titles_by_gap(lists: list[PriorityList]) -> dict[Gap, list[str]]:
    """One cause often stops several rules, and is told once."""
    titles: dict[Gap, list[str]] = {}
    for own in lists:
        for gap in own.gaps:
            titles.setdefault(gap, []).append(own.title)
    return titles
