"""The priority hits of late cuts that the current cut no longer shows, such as a death that was deleted again."""

import numpy as np
import pandas as pd

from cutreview.tasks.columns.arrays import positions_in
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.priorities import POSSIBLE_DEATHS


def late_steps(cuts: Cuts) -> list[int]:
    """Return the steps up to the current one whose cuts were stamped after a later cut."""
    steps = {cut.ref: step for step, cut in enumerate(cuts.so_far)}
    stamped = np.array([steps[ref] for ref in cuts.stamp_order if ref in steps])
    late: list[int] = stamped[stamped < np.maximum.accumulate(stamped)].tolist()
    return late


def with_overtaken(cuts: Cuts, priority_hits: PriorityHits, hits: pd.DataFrame) -> pd.DataFrame:
    """Add the column `is_overtaken`: the hit is from a late cut, and what made it a hit has changed or gone since.

    Whoever reviewed a later cut before the late one came has seen all its other hits.
    """
    is_overtaken = np.zeros(len(hits), dtype=bool)
    for step in late_steps(cuts):
        is_of_step = (hits["step"] == step).to_numpy()
        for priority in hits["priority"][is_of_step].unique():
            chosen = is_of_step & (hits["priority"] == priority).to_numpy()
            is_overtaken[chosen] = _has_changed_since(
                cuts, priority_hits, priority, step, hits["id"][chosen].to_numpy()
            )
    return hits.assign(is_overtaken=is_overtaken)


def _has_changed_since(
    cuts: Cuts, priority_hits: PriorityHits, priority: str, step: int, ids: np.ndarray
) -> np.ndarray:
    """Return whether each record has gone or come back since a step, or changed in a column that a priority read."""
    lineage = priority_hits.lineage
    now = lineage.at(cuts.current)
    was_there = positions_in(lineage.ids(lineage.cuts[step]), ids) >= 0
    is_there = positions_in(now.ids, ids) >= 0

    # The keyword screen reads every column.
    columns_read = [] if priority == POSSIBLE_DEATHS.id else priority_hits.judgements(step)[priority].columns
    current = cuts.load(priority_hits.dataset, cuts.current)
    has_lost_column = current is not None and not set(columns_read) <= set(current.frame.columns)
    changes = now.changes[now.changes["step"] > step]
    if columns_read:
        changes = changes[changes["column"].isin(columns_read)]
    has_changed: np.ndarray = (was_there != is_there) | np.isin(ids, changes["id"]) | (is_there & has_lost_column)
    return has_changed
