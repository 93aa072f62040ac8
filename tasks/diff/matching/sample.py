"""What a dataset is like, learnt from some of its subjects. Row order plays no part in the choice."""

from functools import cached_property

import numpy as np

from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.pairs import Pairs
from cutreview.tasks.diff.matching.records import Records

_RECORDS = 6000
_PARTNERS = 24
_FEW = 20


class Sample:
    def __init__(self, records: Records, identity: Identity, subjects: np.ndarray) -> None:
        self._identity = identity
        if len(records) > _RECORDS and identity.subject:
            chosen = np.flatnonzero(records.ranks(identity.subject) % (len(records) // _RECORDS) == 0)
            records, subjects = records.only(chosen), subjects[chosen]
        self.records, self._subjects = records, subjects

    @cached_property
    def siblings(self) -> Pairs:
        """Pairs of records of one subject in the larger cut, which are surely not the same record."""
        records, rng = self.records, np.random.default_rng(0)
        side = slice(records.old_count) if records.old_count > records.new_count else slice(records.old_count, None)
        subject = [self._identity.subject] if self._identity.subject else []
        order = records.order(subject, among=self._identity.compared)[side]
        rows = np.arange(len(records))[side][np.argsort(order)][:: 1 + len(order) // (2 * _RECORDS)]
        starts = np.flatnonzero(np.diff(self._subjects[rows], prepend=-1))
        sizes = np.diff(starts, append=len(rows))
        start, size = np.repeat(starts, sizes)[:, None], np.repeat(sizes, sizes)[:, None]
        steps = np.arange(1, _PARTNERS + 1)
        random = 1 + (rng.random((len(rows), _PARTNERS)) * (size - 1)).astype(np.int64)
        own, wanted = np.arange(len(rows))[:, None], steps < size
        other = start + (own - start + np.where(size > _PARTNERS + 1, random, steps)) % size
        return rows[np.broadcast_to(own, other.shape)[wanted]], rows[other[wanted]]

    @cached_property
    def swept(self) -> set[str]:
        """The few columns, if any, that changed in most records, and so say nothing about which is which."""
        records, compared = self.records, self._identity.compared
        subjects = np.unique(self._subjects, return_inverse=True)[1]

        def kept(codes: np.ndarray) -> int:
            values = np.unique(subjects * (int(codes.max()) + 1) + codes, return_inverse=True)[1]
            sides = np.split(values, [records.old_count])
            return int(np.minimum(*(np.bincount(side, minlength=values.max() + 1) for side in sides)).sum())

        most = kept(np.zeros(len(records), dtype=np.int64))
        found = {column for column in compared if kept(records.caseless(column)) < most / 2} if most >= _FEW else set()
        return found if len(found) <= len(compared) / 2 else set()
