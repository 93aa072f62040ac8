"""Which records form one episode."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.derived import Collapse
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.codes import combine_codes, sort_ranks
from cutreview.tasks.columns.dates import DayRange, day_range
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.values import as_arrow, as_number, as_text

SAME_ONSET, CONTIGUOUS, OVERLAP = 1, 2, 4


@dataclass(frozen=True)
class Episodes:
    # The rows, an episode after another, each by onset and then end.
    order: np.ndarray
    # Where in `order` each episode begins.
    starts: np.ndarray
    # For each row: the rule by which it joined, its rank in time, and the rank of its end, ongoing highest.
    joined_by: np.ndarray
    moment: np.ndarray
    lateness: np.ndarray
    remarks: list[str]

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.starts, append=len(self.order))

    def of_rows(self) -> np.ndarray:
        episode = np.empty(len(self.order), dtype=np.int64)
        episode[self.order] = np.repeat(np.arange(len(self.starts)), self.sizes)
        return episode


def _days(values: pa.Array) -> DayRange:
    if values.type == pa.float64():
        return DayRange(as_number(values), as_number(values))
    return day_range(as_text(values))


def find_episodes(meanings: Meanings, rules: Collapse) -> Episodes:
    """`rules` names columns exactly as the dataset spells them."""
    events = meanings.frame
    start_values, end_values = (
        meanings.date_text(column) if meanings.twins_of(column) else as_arrow(events[column])
        for column in (rules.start, rules.end)
    )
    onset, end = _days(start_values), _days(end_values)
    # A partial end is the earliest day that it can be, and none lies before the onset.
    partial_end = np.where(end.latest >= onset.earliest, np.fmax(end.earliest, onset.earliest), end.earliest)
    last_day = np.where(end.missing, np.inf, partial_end)
    onset_rank = sort_ranks(start_values)
    lateness = _dense(_dense(last_day), sort_ranks(end_values))
    began = _dense(_dense(onset.earliest), onset_rank)
    moment = _dense(began, lateness)

    terms, alone = _term_groups(meanings, rules)
    alone |= onset.missing
    # A partial onset forms a group with its equals only.
    groups = _dense(terms, np.where(onset.complete, 0, onset_rank + 1), np.where(alone, np.arange(len(events)) + 1, 0))
    order = np.argsort(combine_codes([groups, moment], len(events), ordered=True), kind="stable")
    leader, joined = _chains(groups[order], onset.earliest[order], last_day[order], onset.complete[order], rules)

    joined_by = np.empty(len(events), dtype=np.int8)
    joined_by[order] = joined
    first_rows, latest = order[leader], np.zeros_like(lateness)
    np.maximum.at(latest, leader, lateness[order])
    ranks = _dense(terms[first_rows], began[first_rows], latest[leader], leader)
    by_episode = np.argsort(ranks, kind="stable")
    starts = np.flatnonzero(np.diff(ranks[by_episode], prepend=-1))

    doubts = {
        f"end before they start ({rules.end} before {rules.start})": end.latest < onset.earliest,
        f"have a {rules.start} that is no date, and join no other": onset.missing
        & mask(as_text(start_values).is_valid()),
        f"have a {rules.end} that is no date, and count as ongoing": end.missing & mask(as_text(end_values).is_valid()),
    }
    remarks = [
        f"{rows.sum():,} of the records {doubt}; the first is row {rows.argmax() + 1}."
        for doubt, rows in doubts.items()
        if rows.any()
    ]
    return Episodes(order[by_episode], starts, joined_by, moment, lateness, remarks)


def _dense(*keys: np.ndarray) -> np.ndarray:
    """Ranks from 0 by several keys, with NaN last."""
    key = keys[0] if len(keys) == 1 else combine_codes(keys, len(keys[0]), ordered=True)
    return pd.factorize(key, sort=True, use_na_sentinel=False)[0]


def coded_among(meanings: Meanings, columns: list[str]) -> str | None:
    return next((column for column in columns if meanings.role_of(column) == "coded_term"), None)


def _term_groups(meanings: Meanings, rules: Collapse) -> tuple[np.ndarray, np.ndarray]:
    """Each record's group, and whether it lacks the subject or term needed to join another."""
    events, term = meanings.frame, coded_among(meanings, rules.by) or rules.by[-1]
    uncoded, no_subject = (mask(as_text(events[column]).is_null()) for column in (term, rules.by[0]))
    keys = [sort_ranks(events[column]) for column in rules.by]
    if rules.verbatim and uncoded.any():
        verbatim = pc.if_else(uncoded, as_text(events[rules.verbatim]), None)
        keys.append(sort_ranks(verbatim))
        uncoded = uncoded & mask(verbatim.is_null())
    return _dense(*keys), uncoded | (no_subject & (term != rules.by[0]))


def _chains(
    groups: np.ndarray, onset: np.ndarray, last_day: np.ndarray, complete: np.ndarray, rules: Collapse
) -> tuple[np.ndarray, np.ndarray]:
    """For sorted records: the position of the first record of each one's episode, and the rule that joined it."""
    follows = np.diff(groups, prepend=-1) == 0
    joined = np.where(follows & rules.same_onset & (onset == np.roll(onset, 1)), SAME_ONSET, 0)
    if rules.overlap:
        end_so_far = np.roll(pd.Series(last_day).groupby(groups).cummax().to_numpy(), 1)
        free = follows & complete & (joined == 0)
        joined[free & (onset < end_so_far)] = OVERLAP
        joined[free & rules.contiguous & (onset >= end_so_far) & (onset <= end_so_far + rules.gap)] = CONTIGUOUS
    leader = np.maximum.accumulate(np.where(joined == 0, np.arange(len(groups)), 0))
    if rules.contiguous and not rules.overlap:
        # Episodes can now run side by side, so a record must be tried against each that is still open.
        ends: dict[int, float] = {}
        for at in np.flatnonzero(complete & (follows | np.roll(follows, -1))).tolist():
            ends = {first: end for first, end in ends.items() if follows[at] and onset[at] <= end + rules.gap}
            if joined[at]:
                leader[at] = leader[at - 1]
            else:
                leader[at] = next((first for first, end in ends.items() if onset[at] >= end), at)
                joined[at] = CONTIGUOUS if leader[at] != at else 0
            ends[leader[at]] = max(ends.get(leader[at], -np.inf), last_day[at])
    return leader, joined
