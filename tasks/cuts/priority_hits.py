"""The priority hits of each cut against the one before, so that none is missed between two reviews."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.history import Snapshot
from cutreview.schemas.profile.reports import Overview
from cutreview.tasks.columns.arrays import as_series, positions_in, text_series
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.references import Hits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.alignment import align
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag.priorities import Judgement, hits_in, priorities_of
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.table_cache import TableCache, TableRef
from cutreview.tasks.history.tables import facts_of, with_facts

# `priority` is a priority's ID, `id` a record's, and `record` its position in the alignment of that step.
_COLUMNS = {"priority": "str", "title": "str", "id": "int64", "step": "int64", "record": "int64", "subject": "str"}


def no_hits() -> pd.DataFrame:
    """Return an empty table of hits."""
    return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)


class PriorityHits:
    """The priority hits of one dataset at any step. A derived dataset has the hits of its source."""

    def __init__(self, cuts: Cuts, dataset: StudyDataset, settings: Overview) -> None:
        self._cuts = cuts
        self._dataset = dataset.source
        self._settings = settings.only_priorities()
        self.lineage = Lineage(cuts, dataset)

    def store(self) -> Hits:
        """Find the hits at the current cut, and return their reference."""
        step = self.lineage.step(self._cuts.current)
        return Hits(dataset=self._dataset.name, table=self._reference(step), count=len(self._table(step)))

    def at(self, steps: Iterable[int]) -> pd.DataFrame:
        """Return one row for each priority and record that meets it, in the order of the steps."""
        hits = [self._table(step).to_pandas() for step in steps]
        return pd.concat([no_hits(), *hits], ignore_index=True)

    def judgements(self, step: int) -> dict[str, Judgement]:
        """Return, by the ID of each priority that applies, what was read at a step and what could not be judged."""
        stored = facts_of(self._table(step))["judgements"]
        return {priority: Judgement(**judgement) for priority, judgement in stored.items()}

    def aligned(self, step: int) -> Aligned:
        """Return a step's cut against the one before. A column that comes back has its last known values as old."""
        revisions = self.lineage.cuts
        earlier = revisions[step - 1] if step else None
        aligned = self._cuts.between(earlier, revisions[step], self._dataset)
        old = self._with_last_known_columns(aligned, step)
        if old is aligned.old:
            return aligned
        # The records stay matched as they are, and only their cells are compared again.
        row_count = len(aligned.new.frame)
        matches = (aligned.alignment.old_row[:row_count], np.zeros(row_count, dtype=np.int8))
        return Aligned(old, aligned.new, align(old, aligned.new, aligned.settings, matches), aligned.settings)

    def _with_last_known_columns(self, aligned: Aligned, step: int) -> Dataset:
        """Return the old side, with each added column filled from the last cut that had it."""
        old = aligned.old
        revisions = self.lineage.cuts
        added = [change.column for change in aligned.alignment.column_changes if change.change == "added"]
        for cut in reversed(revisions[: max(step - 1, 0)]):
            version = self._dataset.at(cut) if added else None
            if version is None or not self._has_any(version.snapshot, added):
                continue
            earlier = version.load(self._cuts.study)
            rows = positions_in(self.lineage.ids(cut), self.lineage.ids(revisions[step - 1]))
            for name in list(added):
                if column := find_column(earlier.frame, name):
                    frame = old.frame.assign(**{name: as_series(values_at(earlier.frame, column, rows))})
                    old = replace(old, frame=frame, columns=old.columns | {name: earlier.info(column)})
                    added.remove(name)
        return old

    def _has_any(self, snapshot: Snapshot, columns: list[str]) -> bool:
        """Return whether a snapshot has any of these columns, under today's name or the one that it was sent with."""
        sent_as = {new.upper(): sent.upper() for sent, new in self._dataset.settings.rename.items()}
        stored = {name.upper() for name in snapshot.columns}
        return any(name.upper() in stored or sent_as.get(name.upper()) in stored for name in columns)

    def _reference(self, step: int) -> TableRef:
        cut = self.lineage.cuts[step]
        stored = self._cuts.stored_hits.get(self._dataset.name)
        if stored and cut.ref == self._cuts.current_ref:
            return stored
        return TableRef(key=cache_key(PriorityHits._find, self.lineage.key(cut), self._settings))

    def _table(self, step: int) -> pa.Table:
        key = self._reference(step).key
        cache = TableCache(self._cuts.study)
        return self._cuts.kept(key, lambda: cache.get_or_make(key, lambda: self._find(step)))

    def _find(self, step: int) -> pa.Table:
        """Apply the priorities to the changes of one step."""
        cut = self.lineage.cuts[step]
        earlier = self.lineage.cuts[step - 1] if step else None
        frames = [no_hits()]
        judgements = {}
        if self._dataset.is_in(earlier, cut):
            aligned = self.aligned(step)
            ids = self.lineage.ids(cut)
            if earlier:
                deleted_rows = aligned.alignment.old_row[aligned.alignment.new_row < 0]
                ids = np.concatenate([ids, self.lineage.ids(earlier)[deleted_rows]])
            labs = self._dataset.labs
            for priority, hits in hits_in(priorities_of(self._settings, labs), aligned, labs).items():
                records = np.flatnonzero(hits.records)
                subjects = text_series(as_text(aligned.latest(aligned.subject or "", records)))
                frame = pd.DataFrame({"id": ids[records], "record": records, "subject": subjects})
                frames.append(frame.assign(priority=priority, title=hits.title, step=step))
                judgements[priority] = hits.judgement.model_dump()
        table = pa.Table.from_pandas(pd.concat(frames).astype(_COLUMNS), preserve_index=False)
        return with_facts(table, judgements=judgements)
