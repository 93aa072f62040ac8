"""Match the records that no key has matched, on the weight of the evidence."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cutreview.tasks.diff.matching.choosing import Unmatched, pair_chances, summed_chances
from cutreview.tasks.diff.matching.facts import term_and_date_columns
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.numbering import Numbering
from cutreview.tasks.diff.matching.pairs import Pairs, best_first, candidates
from cutreview.tasks.diff.matching.records import Records
from cutreview.tasks.diff.matching.similarity import Similarity
from cutreview.tasks.diff.matching.splits import split_places

# A pair of at most this weight in bits is dropped at once.
_HOPELESS_WEIGHT = -6.0
# A pair of more than this weight looks like an edit.
_CLEAR_WEIGHT = -0.5
# A pair is made if it has at least this chance.
_SURE_CHANCE = 0.87
# A natural key that only two records have is enough, unless their other partners have this much of a chance.
_RIVAL_CHANCE = 0.3
_BATCH_SIZE = 100_000


class _WeighedPairs(NamedTuple):
    """Candidate pairs with their weights in bits."""

    old: np.ndarray
    new: np.ndarray
    weights: np.ndarray

    def clear_edits(self) -> np.ndarray:
        """Return the new records that look like edits, each of another old record."""
        clear_count = np.count_nonzero(self.weights > _CLEAR_WEIGHT)
        ranking = np.argsort(-self.weights, kind="stable")[:clear_count]
        chosen = ranking[best_first(self.old[ranking], self.new[ranking])]
        edits: np.ndarray = self.new[chosen]
        return edits


class Weighing:
    """The choice of pairs among some unmatched records.

    Args:
        records: The unmatched records.
        order: Their ranks by content, which break ties.
        numbers: Their numbers among all records. The public methods take and return these numbers.
        groups: Their groups. A pair is always within one group.
        identity: The part that each column plays.
        similarity: The weights of the facts.
        numbering: The weights of the sequence numbers, if there are any.
    """

    def __init__(
        self,
        records: Records,
        order: np.ndarray,
        numbers: np.ndarray,
        groups: np.ndarray,
        identity: Identity,
        similarity: Similarity,
        numbering: Numbering | None,
    ) -> None:
        self._records = records
        self._order = order
        self._numbers = numbers
        self._groups = groups
        self._identity = identity
        self._similarity = similarity
        self._numbering = numbering

    def most_similar(self) -> Pairs:
        """Return as many pairs as there can be, taking the most similar first."""
        batches = []
        for old, new in self._candidates():
            chosen = self._best_first(old, new, self._weights(old, new))
            batches.append((old[chosen], new[chosen]))
        return self._joined(batches)

    def likely_pairs(self, key_pairs: Pairs, unmatched: Unmatched) -> tuple[Pairs, Pairs]:
        """Return the pairs that are sure enough, and the pairs of each split record with its other parts.

        `key_pairs` are the pairs that alone share a natural key. They need less evidence.
        """
        key_old, key_new = key_pairs
        key_partner = np.full(len(self._records), -1)
        key_partner[np.searchsorted(self._numbers, key_old)] = np.searchsorted(self._numbers, key_new)

        batches = []
        for old, new in self._candidates(key_partner):
            weights = self._weights(old, new)
            kept = np.flatnonzero((weights > _HOPELESS_WEIGHT) | (key_partner[old] == new))
            kept = kept[np.lexsort((self._order[new[kept]], self._order[old[kept]]))]
            batches.append(_WeighedPairs(old[kept], new[kept], weights[kept]))
        clear_edits = self._numbers[np.concatenate([batch.clear_edits() for batch in batches])]

        matches = []
        splits = []
        for old, new, weights in batches:
            odds = weights + unmatched.prior_odds(clear_edits, self._numbers[new])
            batch_matches, batch_splits = self._choose(old, new, odds, shares_key=key_partner[old] == new)
            matches.append(batch_matches)
            splits.append(batch_splits)
        return self._joined(matches), self._joined(splits)

    def _choose(
        self, old: np.ndarray, new: np.ndarray, weights: np.ndarray, shares_key: np.ndarray
    ) -> tuple[Pairs, Pairs]:
        """Return the matches and the splits of one batch of candidates."""
        places = split_places(self._records, self._similarity.facts, old, new)
        is_split_part = places > 0
        # The first part of a split term gets one more bit, so that it is the one that is matched.
        chances = pair_chances(old, new, weights + (places == 1))

        # It does not matter which is chosen of records that are equal in all the evidence, or of the parts of a split.
        new_groups = np.where(is_split_part, 0, self._evidence_groups[new] + 1)
        chance_of_such_new = summed_chances(chances, old, new_groups)
        chance_of_such_old = summed_chances(chances, new, self._evidence_groups[old])
        is_sure = np.maximum(chance_of_such_new, chance_of_such_old) >= _SURE_CHANCE
        chance_of_rivals = summed_chances(chances, old, 0) + summed_chances(chances, new, 0) - 2 * chances
        key_is_enough = shares_key & (chance_of_rivals < _RIVAL_CHANCE)
        accepted = np.flatnonzero(is_sure | key_is_enough)
        chosen = accepted[self._best_first(old[accepted], new[accepted], chances[accepted])]

        # Each other part of a split term comes from the old record that fits it best.
        split_records = old[chosen[is_split_part[chosen]]]
        other_parts = np.flatnonzero(np.isin(old, split_records) & is_split_part & ~np.isin(new, new[chosen]))
        other_parts = other_parts[np.argsort(-weights[other_parts], kind="stable")]
        _, best_of_each = np.unique(new[other_parts], return_index=True)
        other_parts = other_parts[best_of_each]
        return (old[chosen], new[chosen]), (old[other_parts], new[other_parts])

    def _joined(self, batches: list[Pairs]) -> Pairs:
        """Join the pairs of all batches, and give their records the numbers that they have among all records."""
        old = np.concatenate([old for old, _ in batches])
        new = np.concatenate([new for _, new in batches])
        return self._numbers[old], self._numbers[new]

    @cached_property
    def _evidence_groups(self) -> np.ndarray:
        """A number for each record, which is equal for records that are equal in all the evidence."""
        return self._records.groups(self._similarity.columns, caseless=self._similarity.columns)

    @cached_property
    def _sort_orders(self) -> list[np.ndarray]:
        """Each record's rank in each of the orders in which a large group is searched."""
        orders = [self._order]
        for ranks in self._similarity.sort_ranks(self._records):
            sorted_records = np.lexsort((self._order, ranks))
            orders.append(np.argsort(sorted_records))
        return orders

    def _sort_orders_of(self, records: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the sort orders of these records. They are worked out only if they are read."""
        for order in self._sort_orders:
            yield order[records]

    def _candidates(self, key_partner: np.ndarray | None = None) -> Iterator[Pairs]:
        """Yield the pairs to weigh, some groups at a time, which bounds the memory.

        `key_partner` has for each old record a new one that must be among its candidates, or -1.
        """
        batch_of_group = np.cumsum(np.bincount(self._groups)) // _BATCH_SIZE
        batch_of_record = batch_of_group[self._groups]
        for batch in np.unique(batch_of_record):
            records = np.flatnonzero(batch_of_record == batch)
            old_count = self._records.count_old(records)
            old_positions, new_positions = candidates(self._groups[records], old_count, self._sort_orders_of(records))
            old = records[old_positions]
            new = records[new_positions]
            if key_partner is not None:
                is_other_pair = key_partner[old] != new
                key_old = records[key_partner[records] >= 0]
                old = np.concatenate([old[is_other_pair], key_old])
                new = np.concatenate([new[is_other_pair], key_partner[key_old]])
            yield old, new

    def _weights(self, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Return each pair's weight in bits, from its facts and its sequence numbers."""
        weights = self._similarity.weights(self._records, old, new)
        if self._numbering:
            may_have_moved = np.zeros(len(old), dtype=bool)
            for column in term_and_date_columns(self._identity, "visit"):
                codes = self._records.caseless(column)
                may_have_moved |= codes[old] != codes[new]
            weights += self._numbering.weights(self._numbers[old], self._numbers[new], may_have_moved)
        return np.round(weights, 6)

    def _best_first(self, old: np.ndarray, new: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """Choose one-to-one pairs, and return their positions.

        The highest score wins, then the fewest differing cells, then the first by content.
        """
        differing_cells = np.zeros(len(old), dtype=np.int32)
        for column in (*self._identity.compared, *self._identity.sequence):
            codes = self._records.coded(column).codes
            differing_cells += codes[old] != codes[new]
        # `lexsort` sorts by its last key first.
        ranking = np.lexsort((self._order[new], self._order[old], differing_cells, -scores))
        chosen: np.ndarray = ranking[best_first(old[ranking], new[ranking])]
        return chosen
