"""What the priority rules picked at each cut against the one before, so that nothing slips between two reviews."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.profile.reports import Overview
from cutreview.tasks.columns.arrays import as_series, positions_in, text_series
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.alignment import align
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag.priorities import DatasetHits, hits_in, rules_of
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.table_cache import TableCache
from cutreview.tasks.history.tables import facts_of, with_facts

# `record` is a position in the alignment of that step.
_COLUMNS = {"title": "str", "id": "int64", "step": "int64", "record": "int64", "subject": "str"}


class PriorityHits:
    def __init__(self, cuts: Cuts, dataset: StudyDataset, settings: Overview) -> None:
        self._cuts, self._dataset, self._settings = cuts, dataset.source, settings.only_priorities()
        self.lineage = Lineage(cuts, dataset)

    def at(self, steps: Iterable[int]) -> pd.DataFrame:
        """One row for each title and record picked, in the order of the steps."""
        return pd.concat([no_hits(), *(self._table(step).to_pandas() for step in steps)], ignore_index=True)

    def judgements(self, step: int) -> dict[str, DatasetHits]:
        """For each title, what was read at a step and what could not be judged. Its `records` are left empty."""
        return {
            title: DatasetHits(
                np.empty(0, bool), own["columns"], own["judged"], [NotCheckedReason(**gap) for gap in own["gaps"]]
            )
            for title, own in facts_of(self._table(step))["titles"].items()
        }

    def aligned(self, step: int) -> Aligned:
        """A column that returns is compared with its last known values."""
        revisions = self.lineage.cuts
        aligned = self._cuts.between(revisions[step - 1] if step else None, revisions[step], self._dataset)
        old, links = self._with_last_known(aligned, step), aligned.alignment
        if old is aligned.old:
            return aligned
        count = len(aligned.new.frame)
        alignment = align(old, aligned.new, aligned.settings, (links.old_row[:count], np.zeros(count, dtype=np.int8)))
        return Aligned(old, aligned.new, alignment, aligned.settings)

    def _with_last_known(self, aligned: Aligned, step: int) -> Dataset:
        old, revisions = aligned.old, self.lineage.cuts
        added = [own.column for own in aligned.alignment.column_changes if own.change == "added"]
        renamed = {new.upper(): name for name, new in self._dataset.settings.rename.items()}
        for cut in revisions[: max(step - 1, 0)][::-1]:
            if not added or (version := self._dataset.at(cut)) is None:
                continue
            sent = {name.upper() for name in version.snapshot.columns}
            if not any({name.upper(), renamed.get(name.upper(), "").upper()} & sent for name in added):
                continue
            earlier = version.load(self._cuts.study)
            rows = positions_in(self.lineage.ids(cut), self.lineage.ids(revisions[step - 1]))
            known = {name: column for name in added if (column := find_column(earlier.frame, name))}
            values = {name: as_series(values_at(earlier.frame, column, rows)) for name, column in known.items()}
            infos = {name: earlier.info(column) for name, column in known.items()}
            old = replace(old, frame=old.frame.assign(**values), columns=old.columns | infos)
            added = [name for name in added if name not in known]
        return old

    def _table(self, step: int) -> pa.Table:
        key = cache_key(PriorityHits._pick, self.lineage.key(self.lineage.cuts[step]), self._settings)
        return self._cuts.kept(key, lambda: TableCache(self._cuts.study).get_or_make(key, lambda: self._pick(step)))

    def _pick(self, step: int) -> pa.Table:
        cut, before = self.lineage.cuts[step], self.lineage.cuts[step - 1] if step else None
        frames, titles = [no_hits()], dict[str, Any]()
        if self._dataset.is_in(before, cut):
            aligned = self.aligned(step)
            deleted = aligned.alignment.old_row[aligned.alignment.new_row < 0]
            ids = np.append(self.lineage.ids(cut), self.lineage.ids(before)[deleted] if before else deleted)
            for title, picked in hits_in(rules_of(self._settings, self._dataset.labs), aligned).items():
                records = np.flatnonzero(picked.records)
                subjects = text_series(as_text(aligned.latest(aligned.subject or "", records)))
                found = {"title": title, "id": ids[records], "step": step, "record": records, "subject": subjects}
                frames.append(pd.DataFrame(found))
                gaps = [gap.model_dump() for gap in picked.gaps]
                titles[title] = {"columns": picked.columns, "judged": picked.judged, "gaps": gaps}
        table = pa.Table.from_pandas(pd.concat(frames).astype(_COLUMNS), preserve_index=False)
        return with_facts(table, titles=titles)


def no_hits() -> pd.DataFrame:
    return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)
