"""The priority hits of each cut against the one before, so that none is missed between two reviews."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.history import Snapshot
from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.profile.reports import Overview
from cutreview.tasks.columns.arrays import TEXT, as_series, positions_in
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.coverage.records import Judgement, NotExamined
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.references import Hits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.alignment import align
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag.priorities import DatasetHits, hits_in, priorities_of
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.table_cache import TableCache, TableRef
from cutreview.tasks.history.tables import facts_of, with_facts

# `priority` is a priority's ID, `id` a record's, and `record` its position in the alignment of that step.
_SCHEMA = pa.schema(
    {
        "priority": TEXT,
        "title": TEXT,
        "id": pa.int64(),
        "step": pa.int64(),
        "record": pa.int64(),
        "subject": TEXT,
        # Why the record is a hit, where its summary may not show that.
        "details": TEXT,
        # -1 for a hit. The stored table also has the records that were not examined, in numbered groups.
        "group": pa.int64(),
    }
)


class UnexaminedRecords(NamedTuple):
    """Some records that were not examined at one step: for which priorities, by their IDs, and why."""

    priorities: list[str]
    reason: NotCheckedReason
    # With the columns `id`, `step` and `record`.
    records: pd.DataFrame


def no_hits() -> pd.DataFrame:
    """Return an empty table of hits."""
    return _SCHEMA.empty_table().drop_columns("group").to_pandas()


class PriorityHits:
    """The priority hits of one dataset at any step. A derived dataset has the hits of its source."""

    def __init__(self, cuts: Cuts, dataset: StudyDataset, settings: Overview) -> None:
        self._cuts = cuts
        self.dataset = dataset.source
        self.settings = settings.only_priorities()
        self.lineage = Lineage(cuts, dataset)
        self._judgements: dict[int, dict[str, Judgement]] = {}

    def store(self) -> Hits:
        """Find the hits at the current cut, and return their reference."""
        step = self.lineage.step(self._cuts.current)
        return Hits(dataset=self.dataset.name, table=self._reference(step), count=len(self._hits(step)))

    def at(self, steps: Iterable[int]) -> pd.DataFrame:
        """Return one row for each priority and record that meets it, in the order of the steps."""
        hits = [self._hits(step) for step in steps]
        return pa.concat_tables(hits).to_pandas() if hits else no_hits()

    def not_examined(self, step: int) -> list[UnexaminedRecords]:
        """Return the records that the priorities could not judge at a step."""
        table = self._table(step)
        groups = []
        for number, group in enumerate(facts_of(table)["groups"]):
            records = table.filter(pc.equal(table["group"], number)).select(["id", "step", "record"]).to_pandas()
            groups.append(UnexaminedRecords(group["priorities"], NotCheckedReason(**group["reason"]), records))
        return groups

    def judgements(self, step: int) -> dict[str, Judgement]:
        """Return, by each priority's ID, what was read at a step and what could not be judged."""
        if step not in self._judgements:
            stored = facts_of(self._table(step))["judgements"]
            self._judgements[step] = {priority: Judgement(**judgement) for priority, judgement in stored.items()}
        return self._judgements[step]

    def aligned(self, step: int) -> Aligned:
        """Return a step's cut against the one before. A column that comes back has its last known values as old."""
        revisions = self.lineage.cuts
        earlier = revisions[step - 1] if step else None
        aligned = self._cuts.between(earlier, revisions[step], self.dataset)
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
            version = self.dataset.at(cut) if added else None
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
        sent_as = {new.upper(): sent.upper() for sent, new in self.dataset.settings.rename.items()}
        stored = {name.upper() for name in snapshot.columns}
        return any(name.upper() in stored or sent_as.get(name.upper()) in stored for name in columns)

    def _reference(self, step: int) -> TableRef:
        cut = self.lineage.cuts[step]
        stored = self._cuts.stored_hits.get(self.dataset.name)
        if stored and cut.ref == self._cuts.current_ref:
            return stored
        return TableRef(key=cache_key(PriorityHits._find, self.lineage.key(cut), self.settings))

    def _hits(self, step: int) -> pa.Table:
        table = self._table(step)
        return table.filter(pc.less(table["group"], 0)).drop_columns("group")

    def _table(self, step: int) -> pa.Table:
        key = self._reference(step).key
        cache = TableCache(self._cuts.study)
        return self._cuts.kept(key, lambda: cache.get_or_make(key, lambda: self._find(step)))

    def _find(self, step: int) -> pa.Table:
        """Apply the priorities to the changes of one step."""
        cut = self.lineage.cuts[step]
        earlier = self.lineage.cuts[step - 1] if step else None
        if not self.dataset.is_in(earlier, cut) or self.lineage.goes_back(step):
            return with_facts(_SCHEMA.empty_table(), judgements={}, groups=[])
        aligned = self.aligned(step)
        ids = self.lineage.ids(cut)
        if earlier:
            deleted_rows = aligned.alignment.old_row[aligned.alignment.new_row < 0]
            ids = np.concatenate([ids, self.lineage.ids(earlier)[deleted_rows]])
        labs = self.dataset.labs
        found = hits_in(priorities_of(self.settings, labs), aligned, labs)

        parts = []
        for priority, hits in found.items():
            records = np.flatnonzero(hits.records)
            if len(records):
                subjects = as_text(aligned.latest(aligned.subject or "", records))
                details = [hits.details.get(record) for record in records.tolist()] if hits.details else None
                of_hits = {"priority": priority, "title": hits.title, "subject": subjects, "details": details}
                parts.append(_table_of(records, id=ids[records], step=step, group=-1, **of_hits))
        groups = []
        for number, (priorities, (flags, reason)) in enumerate(_shared_groups(found)):
            records = np.flatnonzero(flags)
            parts.append(_table_of(records, id=ids[records], step=step, group=number))
            groups.append({"priorities": priorities, "reason": reason.model_dump()})
        judgements = {priority: hits.judgement.model_dump() for priority, hits in found.items()}
        table = pa.concat_tables([_SCHEMA.empty_table(), *parts])
        return with_facts(table, judgements=judgements, groups=groups)


def _table_of(records: np.ndarray, **values: Any) -> pa.Table:
    """Return rows of the stored table. A single value is repeated, and a column that is not given is null."""
    columns = []
    for column in _SCHEMA:
        value = records if column.name == "record" else values.get(column.name)
        if value is None or isinstance(value, str | int):
            columns.append(pa.repeat(pa.scalar(value, column.type), len(records)))
        else:
            columns.append(pa.array(value, column.type))
    return pa.Table.from_arrays(columns, schema=_SCHEMA)


def _shared_groups(found: dict[str, DatasetHits]) -> list[tuple[list[str], NotExamined]]:
    """Return each group of records that were not examined once, with all the priorities that it applies to."""
    groups: dict[tuple[NotCheckedReason, bytes], tuple[list[str], NotExamined]] = {}
    for priority, hits in found.items():
        for group in hits.not_examined:
            priorities, _ = groups.setdefault((group.reason, np.packbits(group.rows).tobytes()), ([], group))
            priorities.append(priority)
    return list(groups.values())
