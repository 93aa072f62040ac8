"""Find which records form one episode: group and sort them, then apply the rules in `chaining.py`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.derived import Collapse
from cutreview.tasks.collapse.chaining import SortedRecords, chain_records
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.codes import combine_codes, sort_ranks
from cutreview.tasks.columns.dates import DayRange, day_range
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.values import as_arrow, as_number, as_text


@dataclass(frozen=True)
class Episodes:
    """The rows of a dataset, grouped into episodes."""

    # The row numbers, one episode after another. Within an episode they go by onset and then by end.
    order: np.ndarray
    # Where in `order` each episode begins.
    starts: np.ndarray
    # For each row, the rule by which it joined its episode.
    joined_by: np.ndarray
    # For each row, its rank by onset and then by end.
    time_rank: np.ndarray
    # For each row, the rank of its end. Ongoing is highest.
    end_rank: np.ndarray
    remarks: list[str]

    @property
    def sizes(self) -> np.ndarray:
        """The number of records in each episode."""
        return np.diff(self.starts, append=len(self.order))

    @property
    def first_rows(self) -> np.ndarray:
        """The row of each episode's first record."""
        rows: np.ndarray = self.order[self.starts]
        return rows

    def of_rows(self) -> np.ndarray:
        """Return the number of each row's episode."""
        episode = np.empty(len(self.order), dtype=np.int64)
        episode[self.order] = np.repeat(np.arange(len(self.starts)), self.sizes)
        return episode


def find_episodes(meanings: Meanings, rules: Collapse) -> Episodes:
    """Group the records into episodes. `rules` must name columns exactly as the dataset spells them."""
    row_count = len(meanings.frame)
    start_values = _date_values(meanings, rules.start)
    end_values = _date_values(meanings, rules.end)
    onset = _days(start_values)
    end = _days(end_values)
    last_day = _last_day(onset, end)

    # Within one day the recorded values decide, so times count in the order.
    recorded_onset_rank = sort_ranks(start_values)
    onset_rank = _dense_ranks(_dense_ranks(onset.earliest), recorded_onset_rank)
    end_rank = _dense_ranks(_dense_ranks(last_day), sort_ranks(end_values))
    time_rank = _dense_ranks(onset_rank, end_rank)

    term_group, lacks_subject_or_term = _term_groups(meanings, rules)
    cannot_join = lacks_subject_or_term | onset.missing
    # Partial onsets form a group for each recorded value, and a record that cannot join is a group by itself.
    partial_onset_key = np.where(onset.complete, 0, recorded_onset_rank + 1)
    single_record_key = np.where(cannot_join, np.arange(row_count) + 1, 0)
    group = _dense_ranks(term_group, partial_onset_key, single_record_key)

    order = np.argsort(combine_codes([group, time_rank], row_count, ordered=True), kind="stable")
    records = SortedRecords(
        group=group[order],
        lacks_onset_subject_or_term=cannot_join[order],
        onset=onset.earliest[order],
        onset_is_complete=onset.complete[order],
        end=last_day[order],
    )
    chains = chain_records(records, rules)
    joined_by = np.empty(row_count, dtype=np.int8)
    joined_by[order] = chains.joined_by

    # The episodes are sorted by subject and term, then by onset, then by latest end.
    first_record = chains.first_record
    first_row = order[first_record]
    latest_end_rank = np.zeros_like(end_rank)
    np.maximum.at(latest_end_rank, first_record, end_rank[order])
    episode = _dense_ranks(term_group[first_row], onset_rank[first_row], latest_end_rank[first_record], first_record)
    by_episode = np.argsort(episode, kind="stable")
    return Episodes(
        order=order[by_episode],
        starts=np.flatnonzero(np.diff(episode[by_episode], prepend=-1)),
        joined_by=joined_by,
        time_rank=time_rank,
        end_rank=end_rank,
        remarks=_remarks_on_dates(rules, start_values, end_values, onset, end),
    )


def coded_term_column(meanings: Meanings, columns: list[str]) -> str | None:
    """Return the first of these columns that holds a coded term, if any does."""
    return next((column for column in columns if meanings.role_of(column) == "coded_term"), None)


def _date_values(meanings: Meanings, column: str) -> pa.Array:
    """Return a column's dates, using its companion columns if it has any."""
    if meanings.companions_of(column):
        return meanings.date_text(column)
    return as_arrow(meanings.frame[column])


def _days(values: pa.Array) -> DayRange:
    """Return the days that dates can mean. Numbers are day numbers already."""
    if values.type == pa.float64():
        return DayRange(as_number(values), as_number(values))
    return day_range(as_text(values))


def _last_day(onset: DayRange, end: DayRange) -> np.ndarray:
    """Return the day on which each record counts as ending, or infinity if it is ongoing.

    A partial end counts as its earliest possible day that is not before the onset.
    """
    can_follow_onset = end.latest >= onset.earliest
    day = np.where(can_follow_onset, np.fmax(end.earliest, onset.earliest), end.earliest)
    return np.where(end.missing, np.inf, day)


def _dense_ranks(*keys: np.ndarray) -> np.ndarray:
    """Rank rows by several keys, from 0 and without holes. Equal rows share a rank, and NaN comes last."""
    key = keys[0] if len(keys) == 1 else combine_codes(keys, len(keys[0]), ordered=True)
    ranks: np.ndarray = pd.factorize(key, sort=True, use_na_sentinel=False)[0]
    return ranks


def _term_groups(meanings: Meanings, rules: Collapse) -> tuple[np.ndarray, np.ndarray]:
    """Return each record's group by subject and term, and whether it lacks one of the two."""
    events = meanings.frame
    subject_column = rules.by[0]
    term_column = coded_term_column(meanings, rules.by) or rules.by[-1]
    keys = [sort_ranks(events[column]) for column in rules.by]
    lacks_term = mask(as_text(events[term_column]).is_null())
    if rules.verbatim and lacks_term.any():
        # An uncoded record is grouped by its verbatim term.
        verbatim = pc.if_else(lacks_term, as_text(events[rules.verbatim]), None)
        keys.append(sort_ranks(verbatim))
        lacks_term = lacks_term & mask(verbatim.is_null())
    if subject_column == term_column:
        return _dense_ranks(*keys), lacks_term
    lacks_subject = mask(as_text(events[subject_column]).is_null())
    return _dense_ranks(*keys), lacks_term | lacks_subject


def _remarks_on_dates(
    rules: Collapse, start_values: pa.Array, end_values: pa.Array, onset: DayRange, end: DayRange
) -> list[str]:
    """Return a warning for each kind of faulty date that the records have."""
    has_start = mask(as_text(start_values).is_valid())
    has_end = mask(as_text(end_values).is_valid())
    faults = [
        (end.latest < onset.earliest, f"end before they start ({rules.end} before {rules.start})"),
        (onset.missing & has_start, f"have a {rules.start} that is not a date, and are not joined to other records"),
        (end.missing & has_end, f"have a {rules.end} that is not a date, and count as ongoing"),
    ]
    return [
        f"{rows.sum():,} of the records {fault}; the first is row {rows.argmax() + 1}."
        for rows, fault in faults
        if rows.any()
    ]
