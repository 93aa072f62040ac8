"""Each record's identity through all stored cuts, with what changed on the way.

Notes hang on these identities. A trail is built from the one before it, so a late cut costs no more than an early one.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.history import Cut
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.arrays import positions_in
from cutreview.tasks.cuts.aligning import fitted
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff import compare_datasets
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.matching.match import MatchedBy
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.table_cache import TableCache, lock_for
from cutreview.tasks.history.tables import column_of, dataset_table, facts_of, table_dataset, with_facts
from cutreview.tasks.ingest.shaping import stacked

_ID = " id"
_CHANGES = {"id": "int64", "step": "int64", "column": "str", "old": "str", "new": "str"}


@dataclass(frozen=True)
class LineageAtCut:
    """A step is a position in the list of all revisions of all cuts."""

    # For each row of the cut: its identity, and the step at which it came or last changed.
    ids: np.ndarray
    last_changed: np.ndarray
    # The records that have gone, as they last were.
    gone: Dataset
    changes: pd.DataFrame
    # New, updated and deleted records at each step.
    counts: list[list[int]]
    # Each record that was split off another, as its identity and the other's.
    splits: list[list[int]]


def first_step(ids: np.ndarray) -> np.ndarray:
    return ids >> 32


class Lineage:
    def __init__(self, cuts: Cuts, dataset: StudyDataset) -> None:
        """A derived dataset has the trails of its source."""
        self._stamped, self._dataset, self._name = cuts, dataset.source, dataset.source.name
        self.cuts, self._cache = cuts.revisions(), TableCache(cuts.study)
        self._keys = cuts.kept(cache_key(Lineage._chained_keys, self._dataset), self._chained_keys)

    def _chained_keys(self) -> list[str]:
        keys: list[str] = []
        for cut in self.cuts:
            keys.append(cache_key(Lineage._advance, keys[-1:], cut.ref, self._dataset.at(cut)))
        return keys

    def step(self, cut: Cut) -> int:
        return [other.ref for other in self.cuts].index(cut.ref)

    def ids(self, cut: Cut) -> np.ndarray:
        if cut.ref == self._stamped.current_ref:
            return self.at(cut).ids
        rows = self._cache.get(self._keys[self.step(cut)])
        return self.at(cut).ids if rows is None else column_of(rows, "id").to_numpy()

    def key(self, cut: Cut) -> str:
        """Stands for the identities at this cut and at all before it."""
        return self._keys[self.step(cut)]

    def stored_ids(self, cut: Cut, numbers: np.ndarray) -> np.ndarray:
        """The identities of records that a note or a workbook names by their number in a cut, or -1."""
        return np.append(self.ids(cut), -1)[self._stamped.records_numbered(self._dataset, cut, numbers)]

    def last_seen(self, ids: np.ndarray, before: Cut) -> np.ndarray:
        """For records that a cut lacks, the last step that had them, or -1."""
        steps = np.full(len(ids), -1)
        for step in range(self.step(before) - 1, -1, -1):
            if (steps >= 0).all():
                break
            steps[(steps < 0) & (positions_in(self.ids(self.cuts[step]), ids) >= 0)] = step
        return steps

    def at(self, cut: Cut) -> LineageAtCut:
        # Every output asks for the current one.
        if cut.ref == self._stamped.current_ref:
            return self._stamped.kept(self.key(cut), lambda: self._walk_to(self.step(cut)))
        return self._walk_to(self.step(cut))

    def _walk_to(self, last: int) -> LineageAtCut:
        with lock_for(self._stamped.study, "trail", self._name):
            known = next(((step, trail) for step in range(last, -1, -1) if (trail := self._load(step))), None)
            done, trail = known or (-1, _beginning())
            for step in range(done + 1, last + 1):
                trail = self._advance(trail, step)
                self._save(step, trail)
        return trail

    def _load(self, step: int) -> LineageAtCut | None:
        rows, gone, changes = (self._cache.get(self._keys[step] + part) for part in ("", "-gone", "-changes"))
        if rows is None or gone is None or changes is None:
            return None
        ids, last_changed = (column_of(rows, name).to_numpy() for name in ("id", "last_changed"))
        facts = facts_of(rows)
        return LineageAtCut(
            ids, last_changed, table_dataset("", gone), changes.to_pandas(), facts["counts"], facts["splits"]
        )

    def _save(self, step: int, trail: LineageAtCut) -> None:
        rows = pa.table({"id": trail.ids, "last_changed": trail.last_changed})
        self._cache.put(self._keys[step] + "-gone", dataset_table(trail.gone))
        self._cache.put(self._keys[step] + "-changes", pa.Table.from_pandas(trail.changes, preserve_index=False))
        self._cache.put(self._keys[step], with_facts(rows, counts=trail.counts, splits=trail.splits))

    def _advance(self, trail: LineageAtCut, step: int) -> LineageAtCut:
        before, cut = self.cuts[step - 1] if step else None, self.cuts[step]
        rows = len(self._stamped.rows_of_records(self._dataset, cut))
        ids, last_changed = (step << 32) + np.arange(rows), np.full(rows, step)
        if before is None or not (self._dataset.is_in(before) or rows):
            return replace(trail, ids=ids, last_changed=last_changed, counts=[*trail.counts, [rows, 0, 0]])
        aligned = self._stamped.between(before, cut, self._dataset)
        old_row, status = aligned.alignment.old_row[:rows], aligned.status[:rows]
        ids[old_row >= 0] = trail.ids[old_row[old_row >= 0]]
        last_changed[status == Status.UNCHANGED] = trail.last_changed[old_row[status == Status.UNCHANGED]]
        gone = _welcome_back(trail.gone, aligned, np.flatnonzero(status == Status.NEW), ids)
        if len(deleted := aligned.alignment.old_row[rows:]):
            frame = aligned.old.frame.iloc[deleted].assign(**{_ID: trail.ids[deleted].astype(float)})
            columns = {**aligned.old.columns, _ID: ColumnInfo(kind="number")}
            gone = stacked([replace(aligned.old, frame=frame.reset_index(drop=True), columns=columns), gone])
        cells = aligned.cell_changes()
        cells = cells.assign(id=ids[cells["position"]], step=step)[list(_CHANGES)]
        tally = np.bincount(aligned.status, minlength=len(Status))[Status.NEW : Status.OLD].tolist()
        halves = np.flatnonzero(aligned.alignment.split_from >= 0)
        splits = np.column_stack([ids[halves], trail.ids[aligned.alignment.split_from[halves]]]).tolist()
        changes = pd.concat([trail.changes, cells], ignore_index=True)
        return LineageAtCut(ids, last_changed, gone, changes, [*trail.counts, tally], [*trail.splits, *splits])


def _beginning() -> LineageAtCut:
    nothing = np.empty(0, dtype=np.int64)
    return LineageAtCut(
        nothing, nothing, Dataset("", pd.DataFrame()), pd.DataFrame(columns=list(_CHANGES)).astype(_CHANGES), [], []
    )


def _welcome_back(gone: Dataset, aligned: Aligned, new_rows: np.ndarray, ids: np.ndarray) -> Dataset:
    """Give a new row the identity of a record that had gone, if it surely is that record. The rest stay gone."""
    if not len(gone.frame) or not len(new_rows):
        return gone
    arrived = replace(aligned.new, frame=aligned.new.frame.iloc[new_rows].reset_index(drop=True))
    links = compare_datasets(gone, arrived, fitted(aligned.settings, gone, arrived)).alignment
    sure = np.isin(links.matched_by, [MatchedBy.KEY, MatchedBy.CONTENT, MatchedBy.NATURAL_KEY])
    ids[new_rows[links.new_row[sure]]] = gone.frame[_ID].to_numpy()[links.old_row[sure]]
    return replace(gone, frame=gone.frame.drop(index=links.old_row[sure]).reset_index(drop=True))
