"""Apply the priorities to one dataset."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.profile.labs import Labs
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag import not_checked
from cutreview.tasks.flag.priorities.changes import CHANGES, Answers
from cutreview.tasks.flag.priorities.model import Priority


class Judgement(BaseModel):
    """How far one priority could be judged in one dataset."""

    # The columns that were read. One that is new explains why an unchanged record is a hit.
    columns: list[str] = []
    # Whether the dataset could answer at all.
    judged: bool = False
    not_checked: list[NotCheckedReason] = []


@dataclass
class DatasetHits:
    """What one priority found in one dataset."""

    title: str
    # Whether each record of the alignment is a hit.
    records: np.ndarray
    judgement: Judgement


def hits_in(priorities: list[Priority], aligned: Aligned, labs: Labs) -> dict[str, DatasetHits]:
    """Return the hits of each priority that applies to the dataset, by its ID.

    A value in a new column is judged as if the cell had been empty before.
    """
    old = meanings_of(aligned.old, aligned.settings)
    new = meanings_of(aligned.new, aligned.settings)
    applying = [priority for priority in priorities if priority.applies_to(new) or priority.applies_to(old)]
    found: dict[str, DatasetHits] = {}
    for priority in applying:
        if priority.id not in found:
            found[priority.id] = DatasetHits(priority.title, np.zeros(len(aligned), dtype=bool), Judgement())
        _add_hits(found[priority.id], priority, aligned, old, new, labs)
    # Only now, since a study's own rule may answer where the standard one cannot.
    for priority in applying:
        judgement = found[priority.id].judgement
        need = priority.need_of(new)
        if need and not judgement.judged and not priority.reasons_among:
            judgement.not_checked += not_checked.missing_column(new, need)
    return found


def _add_hits(
    hits: DatasetHits, priority: Priority, aligned: Aligned, old: Meanings, new: Meanings, labs: Labs
) -> None:
    judgement = hits.judgement
    for rule in priority.rules:
        now = rule.asks(new, labs)
        found = CHANGES[rule.change](Answers(aligned, old, new, rule.asks(old, labs), now))
        hits.records |= found.records
        judgement.columns += now.columns
        judgement.judged |= now.judged
        judgement.not_checked += not_checked.unmapped_values(found.side, found.unmapped)
        for need in priority.needs:
            if need.must_be_filled and now.judged:
                judgement.not_checked += not_checked.never_filled(new, now, need.role)
    if priority.reasons_among:
        has_new_column = not set(new.frame.columns) <= set(old.frame.columns)
        has_changed = aligned.status[: len(new.frame)] != Status.UNCHANGED
        not_examined = priority.reasons_among(new, labs, has_changed | has_new_column)
        judgement.not_checked += [group.reason for group in not_examined]


def rows_to_date(priorities: Iterable[Priority], meanings: Meanings, labs: Labs) -> dict[str, np.ndarray]:
    """Return, by each priority's ID, which rows of one cut meet it: every death so far, every serious event."""
    found: dict[str, np.ndarray] = {}
    for priority in priorities:
        for rule in priority.rules:
            if rule.change == "becomes" and priority.applies_to(meanings):
                found[priority.id] = found.get(priority.id, False) | rule.asks(meanings, labs).yes
    return found
