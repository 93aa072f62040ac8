"""The Hy's law pairs whose two results are in different datasets, as with a central and a local laboratory.

A priority is judged one dataset at a time, so its rule cannot see these.
"""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa

from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.datasets import DatasetVersion, study_dataset
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.priority_hits import PriorityHits, no_hits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.cuts.whole_cut import transferred_versions
from cutreview.tasks.flag.labs import liver
from cutreview.tasks.flag.labs.results import lab_results
from cutreview.tasks.flag.priorities import HYS_LAW
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.table_cache import cached_table

_PAIR = ["dataset", "id", "dataset_bilirubin", "id_bilirubin"]


class HitsAcrossDatasets(PriorityHits):
    """The priority hits of one dataset, with its records that complete a Hy's law pair with another dataset."""

    def __init__(self, cuts: Cuts, profile: StudyProfile, name: str) -> None:
        super().__init__(cuts, study_dataset(profile, name), profile.overview)
        self._profile = profile

    def at(self, steps: Iterable[int]) -> pd.DataFrame:
        """Return one row for each priority and record that meets it, in the order of the steps."""
        steps = list(steps)
        across = [self._completing_pairs(step) for step in steps if self._is_asked(step)]
        hits = pd.concat([super().at(steps), *across], ignore_index=True)
        return hits.drop_duplicates(["priority", "step", "record"]).sort_values("step", kind="stable")

    def _is_asked(self, step: int) -> bool:
        judgement = self.judgements(step).get(HYS_LAW.id)
        return judgement is not None and judgement.is_asked

    def _completing_pairs(self, step: int) -> pd.DataFrame:
        """Return, as hits, this dataset's records that make a pair new at a step."""
        pairs = self._pairs(step)
        if len(pairs) and step:
            earlier = self._pairs(step - 1)
            was_pair = pd.MultiIndex.from_frame(pairs[_PAIR]).isin(pd.MultiIndex.from_frame(earlier[_PAIR]))
            pairs = pairs[~was_pair]
        if pairs.empty:
            return no_hits()
        hits = []
        for side, other_side in (("", "_bilirubin"), ("_bilirubin", "")):
            # A result that has not changed may have been reviewed already. The one that came to it is the hit.
            completes = pairs[f"is_changed{side}"] | ~pairs[f"is_changed{other_side}"]
            found = pairs[completes & (pairs[f"dataset{side}"] == self.dataset.name)]
            hits.append(
                pd.DataFrame({"id": found[f"id{side}"], "record": found[f"row{side}"], "subject": found["subject"]})
            )
        return pd.concat(hits).assign(priority=HYS_LAW.id, title=HYS_LAW.title, step=step)

    def _pairs(self, step: int) -> pd.DataFrame:
        cut = self.lineage.cuts[step]
        key = cache_key(_spanning_pairs, cut.ref, self._profile)
        return self._cuts.kept(key, lambda: _spanning_pairs(self._cuts, cut, self._profile))


def _spanning_pairs(cuts: Cuts, cut: Cut, profile: StudyProfile) -> pd.DataFrame:
    """Return a cut's pairs across datasets. Each side has its record's `id`, and whether it changed at this cut."""
    no_pairs = pd.DataFrame(columns=_PAIR)
    versions = transferred_versions(profile, cut).values()
    lab_versions = [version for version in versions if version.holds_labs(cuts.study)]
    if len(lab_versions) < 2:
        return no_pairs
    tables = []
    for version in lab_versions:
        raised = raised_liver_results(cuts.study, version).to_pandas()
        if len(raised):
            lineage = Lineage(cuts, version.dataset)
            records = lineage.at(cut)
            rows = raised["row"].to_numpy()
            is_changed = records.last_changed[rows] == lineage.step(cut)
            tables.append(raised.assign(dataset=version.dataset.name, id=records.ids[rows], is_changed=is_changed))
    if len(tables) < 2:
        return no_pairs
    pairs = liver.possible_hys_law(pd.concat(tables, ignore_index=True), lab_versions[0].dataset.labs.liver_window)
    return pairs[pairs["dataset"] != pairs["dataset_bilirubin"]]


@cached_table
def raised_liver_results(study: Path, version: DatasetVersion) -> pa.Table:
    """Make a table of the few liver results of a dataset that are high enough to be part of a pair."""
    results = liver.liver_results({"": lab_results(version.meanings(study), version.dataset.labs)})
    is_raised = liver.reaches(results["times"].to_numpy(), liver.BILIRUBIN_LIMIT)
    raised = results[is_raised].drop(columns="dataset").astype({"test": "str"})
    return pa.Table.from_pandas(raised, preserve_index=False)
