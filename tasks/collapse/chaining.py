"""The rules by which a record joins an episode. docs/ae-derivations.md has the same numbered cases."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.schemas.profile.derived import Collapse

# How a record came into its episode. The rules are bits, so that one number can hold all that an episode used.
STARTS_EPISODE = 0
SAME_ONSET = 1
CONTIGUOUS = 2
OVERLAP = 4
RULE_NAMES = {SAME_ONSET: "same onset", CONTIGUOUS: "contiguous", OVERLAP: "overlap"}


@dataclass(frozen=True)
class SortedRecords:
    """The records in order of group, onset and end. Each array has one value per record, and dates are day numbers."""

    # A group is one subject and term. Records with a partial onset form a group for each recorded onset.
    group: np.ndarray
    lacks_onset_subject_or_term: np.ndarray
    onset: np.ndarray
    onset_is_complete: np.ndarray
    # Infinity for an ongoing record.
    end: np.ndarray

    @property
    def is_first_of_group(self) -> np.ndarray:
        """Whether each record is the first of its group."""
        is_first: np.ndarray = np.diff(self.group, prepend=-1) != 0
        return is_first


@dataclass(frozen=True)
class Chains:
    """For each sorted record: the position of the first record of its episode, and the rule by which it joined."""

    first_record: np.ndarray
    joined_by: np.ndarray


def chain_records(records: SortedRecords, rules: Collapse) -> Chains:
    """Decide for each record whether it starts an episode or joins one. The first case that applies decides."""
    onset = records.onset
    previous_onset = _previous(onset)
    end_so_far = _previous(pd.Series(records.end).groupby(records.group).cummax().to_numpy())
    is_contiguous = (onset >= end_so_far) & (onset <= end_so_far + rules.gap)

    cases = [
        # 1. It has no onset, no subject or no term.
        (records.lacks_onset_subject_or_term, STARTS_EPISODE),
        # 2. It is the first record of its group.
        (records.is_first_of_group, STARTS_EPISODE),
        # 3. `same_onset` is on, and it has the same onset as the record before it.
        (rules.same_onset & (onset == previous_onset), SAME_ONSET),
        # 4. Its onset is partial.
        (~records.onset_is_complete, STARTS_EPISODE),
        # 5. `overlap` is on, and its onset is before the latest end so far.
        (rules.overlap & (onset < end_so_far), OVERLAP),
        # 6. `contiguous` is on, and its onset is on the day of the latest end so far, or up to `gap` days after.
        #    With `overlap` off, this case is decided below.
        (rules.contiguous & rules.overlap & is_contiguous, CONTIGUOUS),
    ]
    conditions, results = zip(*cases, strict=True)
    # 7. Any other record starts an episode.
    joined_by = np.select(conditions, results, default=STARTS_EPISODE)

    positions = np.arange(len(joined_by))
    first_record = np.maximum.accumulate(np.where(joined_by == STARTS_EPISODE, positions, 0))
    chains = Chains(first_record, joined_by)
    if rules.contiguous and not rules.overlap:
        return _join_contiguous_without_overlap(records, chains, rules.gap)
    return chains


def _previous(values: np.ndarray) -> np.ndarray:
    """Return the value of the record before each record, like LAG in SAS. That of the first record is meaningless."""
    return np.roll(values, 1)


def _join_contiguous_without_overlap(records: SortedRecords, chains: Chains, gap: int) -> Chains:
    """Apply case 6 when `overlap` is off.

    Several episodes can then be open at one time, so each record is tried against each of them, the oldest first.
    """
    first_record = chains.first_record.copy()
    joined_by = chains.joined_by.copy()
    is_first_of_group = records.is_first_of_group
    is_last_of_group = np.roll(is_first_of_group, -1)
    is_alone = is_first_of_group & is_last_of_group
    # The latest end of each open episode, by the position of its first record.
    open_ends: dict[int, float] = {}
    for position in np.flatnonzero(records.onset_is_complete & ~is_alone).tolist():
        onset = records.onset[position]
        if is_first_of_group[position]:
            open_ends = {}
        open_ends = {first: end for first, end in open_ends.items() if onset <= end + gap}

        if joined_by[position] == SAME_ONSET:
            episode = first_record[position - 1]
        else:
            episode = next((first for first, end in open_ends.items() if onset >= end), position)
            if episode != position:
                joined_by[position] = CONTIGUOUS
        first_record[position] = episode
        open_ends[episode] = max(open_ends.get(episode, -np.inf), records.end[position])
    return Chains(first_record, joined_by)
