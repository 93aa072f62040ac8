"""Pair the records that no key settles, on the weight of the evidence."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cutreview.tasks.diff.matching.choosing import Leftovers, chances, summed
from cutreview.tasks.diff.matching.facts import naming_columns
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.numbering import Numbering
from cutreview.tasks.diff.matching.pairs import Pairs, best_first, candidates
from cutreview.tasks.diff.matching.records import Records
from cutreview.tasks.diff.matching.similarity import Similarity
from cutreview.tasks.diff.matching.splits import halves

# In bits: a pair that is not worth keeping in mind, and one that looks like an edit.
_HOPELESS, _CLEAR = -6.0, -0.5
_SURE = 0.87
# A natural key that only two records have is enough, unless their other partners have this much of a chance.
_RIVALLED = 0.3
_BATCH = 100_000


class Weighing:
    """Of some `records`, within their `groups`. `order` breaks ties. Pairs are given and taken in their `numbers`."""

    def __init__(
        self,
        records: Records,
        order: np.ndarray,
        numbers: np.ndarray,
        groups: np.ndarray,
        identity: Identity,
        likeness: Similarity,
        numbering: Numbering | None,
    ) -> None:
        self._records, self._numbers, self._groups = records, numbers, groups
        self._identity, self._likeness, self._numbering = identity, likeness, numbering
        self._order = order

    def most_alike(self) -> Pairs:
        """As many pairs as there can be, the best first."""
        found = []
        for old, new in self._candidates():
            found.append(np.stack([old, new])[:, self._best_first(old, new, self._weights(old, new))])
        old, new = self._numbers[np.concatenate(found, axis=1)]
        return old, new

    def likely(self, only_key: Pairs, left: Leftovers) -> tuple[Pairs, Pairs]:
        """The pairs that are sure enough, and each split record with its other halves."""
        partner = np.full(len(self._records), -1)
        old, new = (np.searchsorted(self._numbers, side) for side in only_key)
        partner[old] = new
        weighed = []
        for old, new in self._candidates(partner):
            weights = self._weights(old, new)
            kept = np.flatnonzero((weights > _HOPELESS) | (partner[old] == new))
            kept = kept[np.lexsort((self._order[new[kept]], self._order[old[kept]]))]
            weighed.append((old[kept], new[kept], weights[kept]))
        clear = self._numbers[np.concatenate([self._clear(*own) for own in weighed])]
        found = [
            self._likely(old, new, weights + left.odds_at_first(clear, self._numbers[new]), partner[old] == new)
            for old, new, weights in weighed
        ]
        (old, new), (whole, half) = (self._numbers[np.concatenate(own, axis=1)] for own in zip(*found, strict=True))
        return (old, new), (whole, half)

    @staticmethod
    def _clear(old: np.ndarray, new: np.ndarray, weights: np.ndarray) -> np.ndarray:
        ranking = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights > _CLEAR)]
        return new[ranking[best_first(old[ranking], new[ranking])]]

    def _likely(
        self, old: np.ndarray, new: np.ndarray, weights: np.ndarray, is_keyed: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        place = halves(self._records, self._likeness.facts, old, new)
        chance, twins = chances(old, new, weights + (place == 1)), self._twins
        # Doubt between records that are the same in all the evidence, or between halves, is no doubt.
        either_new = summed(chance, old, np.where(place > 0, 0, twins[new] + 1))
        is_sure = np.maximum(either_new, summed(chance, new, twins[old])) >= _SURE
        rivals = summed(chance, old, 0) + summed(chance, new, 0) - 2 * chance
        sure = np.flatnonzero(is_sure | (is_keyed & (rivals < _RIVALLED)))
        chosen = sure[self._best_first(old[sure], new[sure], chance[sure])]
        was_split = np.isin(old, old[chosen[place[chosen] > 0]])
        others = np.flatnonzero(was_split & (place > 0) & ~np.isin(new, new[chosen]))
        others = others[np.argsort(-weights[others], kind="stable")]
        others = others[np.unique(new[others], return_index=True)[1]]
        return np.stack([old[chosen], new[chosen]]), np.stack([old[others], new[others]])

    @cached_property
    def _twins(self) -> np.ndarray:
        return self._records.groups(self._likeness.columns, caseless=self._likeness.columns)

    @cached_property
    def _sort_orders(self) -> list[np.ndarray]:
        ranks = self._likeness.sort_ranks(self._records)
        return [self._order, *(np.argsort(np.lexsort((self._order, own))) for own in ranks)]

    def _candidates(self, partner: np.ndarray | None = None) -> Iterator[Pairs]:
        """Some groups at a time, which bounds the memory."""
        batches = (np.cumsum(np.bincount(self._groups)) // _BATCH)[self._groups]
        for batch in np.unique(batches):
            own = np.flatnonzero(batches == batch)
            old_count = int(np.searchsorted(own, self._records.old_count))
            old, new = (own[side] for side in candidates(self._groups[own], old_count, self._orders_of(own)))
            if partner is not None:
                keyed, others = own[partner[own] >= 0], partner[old] != new
                old, new = np.concatenate([old[others], keyed]), np.concatenate([new[others], partner[keyed]])
            yield old, new

    def _orders_of(self, own: np.ndarray) -> Iterator[np.ndarray]:
        for order in self._sort_orders:
            yield order[own]

    def _weights(self, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        weights = self._likeness.weights(self._records, old, new)
        if self._numbering:
            is_resorted = np.zeros(len(old), dtype=bool)
            for column in naming_columns(self._identity, "visit"):
                is_resorted |= self._records.caseless(column)[old] != self._records.caseless(column)[new]
            weights += self._numbering.weights(self._numbers[old], self._numbers[new], is_resorted)
        return np.round(weights, 6)

    def _best_first(self, old: np.ndarray, new: np.ndarray, merit: np.ndarray) -> np.ndarray:
        differing = np.zeros(len(old), dtype=np.int32)
        for column in (*self._identity.compared, *self._identity.sequence):
            differing += self._records.coded(column)[0][old] != self._records.coded(column)[0][new]
        ranking = np.lexsort((self._order[new], self._order[old], differing, -merit))
        return ranking[best_first(old[ranking], new[ranking])]
