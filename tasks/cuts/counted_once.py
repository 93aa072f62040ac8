"""Count a death or a serious event once, where both the EDC and the safety database have it.

The side that had it first keeps its priority hit, and the EDC does if both got it in one cut.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.liver_pairs import HitsAcrossDatasets
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.reconciliation import study_reconciliation
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.priorities import DEATHS, SERIOUS
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.reconcile.events import subject_keys

_HIT = ["dataset", "priority", "id"]


class HitsCountedOnce(HitsAcrossDatasets):
    """The priority hits of one dataset, without those that the other side of the reconciliation stands for."""

    def at(self, steps: Iterable[int]) -> pd.DataFrame:
        """Return one row for each priority and record that meets it, in the order of the steps."""
        steps = list(steps)
        # The overview, each worklist and the index of patient profiles ask for the same hits, several times each.
        return self._cuts.kept(f"{self._key} {steps}", lambda: self._without_repeats(steps)).copy(deep=False)

    @cached_property
    def _key(self) -> str:
        return cache_key(HitsCountedOnce.at, self.dataset.name, self._profile)

    def _without_repeats(self, steps: list[int]) -> pd.DataFrame:
        hits = super().at(steps)
        key = cache_key(_repeated_hits, study_reconciliation(self._profile), self.settings)
        repeated = self._cuts.kept(key, lambda: _repeated_hits(self._cuts, self._profile))
        if hits.empty or repeated.empty:
            return hits
        named = pd.MultiIndex.from_frame(hits.assign(dataset=self.dataset.name)[_HIT])
        return hits[~named.isin(pd.MultiIndex.from_frame(repeated))]


def current_pairs(cuts: Cuts, profile: StudyProfile) -> pd.DataFrame:
    """Return the reconciliation's rows that have both sides at the current cut."""
    rows = study_reconciliation(profile).of(cuts.current).rows(cuts.study)
    return rows[(rows["EDC_ROW"] >= 0) & (rows["SAFETY_ROW"] >= 0)]


def _repeated_hits(cuts: Cuts, profile: StudyProfile) -> pd.DataFrame:
    """Return the dataset, priority and ID of each hit that another stands for."""
    safety = list(study_reconciliation(profile).of(cuts.current).of_kind(cuts.study, "safety cases"))
    if not safety:
        return pd.DataFrame(columns=_HIT)
    pairs = current_pairs(cuts, profile)
    paired = {*pairs["EDC_DATASET"], *safety}
    names = [name for name in sorted(cuts.current.datasets) if name in paired or _has_deaths(cuts, profile, name)]
    hits = pd.concat([_holding_hits(cuts, profile, name) for name in names], ignore_index=True)
    hits["is_safety"] = hits["dataset"].isin(safety)
    hits = hits.sort_values(["step", "is_safety"], kind="stable")
    deaths = _repeated_deaths(hits[(hits["priority"] == DEATHS.id) & (hits["subject"] != "")])
    serious = _repeated_events(hits[hits["priority"] == SERIOUS.id], pairs)
    return pd.concat([deaths, serious])[_HIT]


def _has_deaths(cuts: Cuts, profile: StudyProfile, name: str) -> bool:
    hits = PriorityHits(cuts, study_dataset(profile, name), profile.overview)
    judgement = hits.judgements(hits.lineage.step(cuts.current)).get(DEATHS.id)
    return bool(judgement and judgement.dead_subjects)


def _holding_hits(cuts: Cuts, profile: StudyProfile, name: str) -> pd.DataFrame:
    """Return the last hit of each record that is a death or a serious event now, with its `row` and `subject` now."""
    dataset = study_dataset(profile, name)
    priority_hits = PriorityHits(cuts, dataset, profile.overview)
    lineage = priority_hits.lineage
    hits = priority_hits.at(range(lineage.step(cuts.current) + 1)).drop_duplicates(["priority", "id"], keep="last")
    rows = positions_in(lineage.at(cuts.current).ids, hits["id"].to_numpy())
    meanings = cuts.changes(dataset).meanings
    holds = (hits["priority"] == DEATHS.id) & take_or(meanings.died.yes, rows, False)
    holds |= (hits["priority"] == SERIOUS.id) & take_or(meanings.serious.yes, rows, False)
    subjects = take_or(subject_keys(meanings).to_numpy(dtype=object), rows, "") if meanings.subject else ""
    return hits.assign(dataset=name, row=rows, subject=subjects)[holds]


def _repeated_deaths(deaths: pd.DataFrame) -> pd.DataFrame:
    """Return the repeats among these hits, which come earliest first. A subject dies once, so no pair is needed."""
    is_later = deaths.duplicated("subject")
    safety_was_first = deaths.groupby("subject")["is_safety"].transform("first").astype(bool)
    return deaths[is_later & (deaths["is_safety"] | safety_was_first)]


def _repeated_events(events: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Return the later hit of each pair. The hits come earliest first."""
    records = pd.MultiIndex.from_frame(events[["dataset", "row"]])
    in_edc = records.get_indexer(pd.MultiIndex.from_frame(pairs[["EDC_DATASET", "EDC_ROW"]]))
    in_safety = records.get_indexer(pd.MultiIndex.from_frame(pairs[["SAFETY_DATASET", "SAFETY_ROW"]]))
    both_are_hits = (in_edc >= 0) & (in_safety >= 0)
    return events.iloc[np.maximum(in_edc, in_safety)[both_are_hits]]
