"""Learn what a dataset is like from some of its subjects. Row order plays no part in the choice."""

from functools import cached_property

import numpy as np

from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.pairs import Pairs, group_sizes
from cutreview.tasks.diff.matching.records import Records

_SAMPLE_SIZE = 6000
# Each record is paired with at most this many others of its subject.
_MOST_PARTNERS = 24
# With fewer records than this in common, no column counts as mostly changed.
_FEWEST_RECORDS = 20


class Sample:
    """The records of every n-th subject, or all records of a small dataset."""

    def __init__(self, records: Records, identity: Identity, subjects: np.ndarray) -> None:
        if len(records) > _SAMPLE_SIZE and identity.subject:
            step = len(records) // _SAMPLE_SIZE
            chosen = np.flatnonzero(records.ranks(identity.subject) % step == 0)
            records = records.only(chosen)
            subjects = subjects[chosen]
        self.records = records
        self._identity = identity
        self._subjects = subjects

    @cached_property
    def different_pairs(self) -> Pairs:
        """Pairs of records that are surely not the same record: both are of one subject, in the larger cut."""
        records = self._sorted_records_of_larger_cut()
        starts = np.flatnonzero(np.diff(self._subjects[records], prepend=-1))
        sizes = np.diff(starts, append=len(records))

        # The arrays below have one row per record. Those with several columns have one column per partner.
        position = np.arange(len(records))[:, None]
        subject_start = np.repeat(starts, sizes)[:, None]
        subject_size = np.repeat(sizes, sizes)[:, None]

        # A partner is some steps further on among the subject's records, going round at the end.
        # A subject with few records gives all its pairs, and any other subject gives random ones.
        all_steps = np.arange(1, _MOST_PARTNERS + 1)
        fractions = np.random.default_rng(0).random((len(records), _MOST_PARTNERS))
        random_steps = 1 + (fractions * (subject_size - 1)).astype(np.int64)
        steps = np.where(subject_size > _MOST_PARTNERS + 1, random_steps, all_steps)
        partner = subject_start + (position - subject_start + steps) % subject_size

        is_used = all_steps < subject_size
        return records[np.broadcast_to(position, partner.shape)[is_used]], records[partner[is_used]]

    def _sorted_records_of_larger_cut(self) -> np.ndarray:
        """Return the larger cut's records, sorted by subject and content. Of very many, every n-th is taken."""
        records = self.records
        if records.old_count > records.new_count:
            numbers = np.arange(records.old_count)
        else:
            numbers = np.arange(records.old_count, len(records))
        subject_key = [self._identity.subject] if self._identity.subject else []
        ranks = records.order(subject_key, then=self._identity.compared)[numbers]
        step = 1 + len(numbers) // (2 * _SAMPLE_SIZE)
        return numbers[np.argsort(ranks)][::step]

    @cached_property
    def mostly_changed_columns(self) -> set[str]:
        """The columns that changed in most records, and so say nothing about which record is which.

        The set is empty if that is true of more than half of the columns.
        """
        records = self.records
        compared = self._identity.compared
        _, subjects = np.unique(self._subjects, return_inverse=True)

        def count_kept(codes: np.ndarray) -> int:
            """Return how many old records could have a new record of the same subject and value."""
            subject_and_value = subjects * (int(codes.max()) + 1) + codes
            _, groups = np.unique(subject_and_value, return_inverse=True)
            old_sizes, new_sizes = group_sizes(groups, records.old_count)
            return int(np.minimum(old_sizes, new_sizes).sum())

        most_possible = count_kept(np.zeros(len(records), dtype=np.int64))
        if most_possible < _FEWEST_RECORDS:
            return set()
        changed = {column for column in compared if count_kept(records.caseless(column)) < most_possible / 2}
        return changed if len(changed) <= len(compared) / 2 else set()
