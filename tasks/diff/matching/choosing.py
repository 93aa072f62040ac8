"""A subject's pairs, chosen as a whole."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_ROUNDS = 25


class Leftovers(NamedTuple):
    """The records that no key or content has matched."""

    old: int
    new: int
    # For each record, whether it is new and dated after all that its subject had, as most are while a trial goes on.
    is_later: np.ndarray
    subjects: int

    def odds_at_first(self, clear: np.ndarray, new: np.ndarray) -> np.ndarray:
        """In bits, before any evidence: edits for each deletion, over such new records for each subject.

        The `clear` new records look like edits. The constants stand in where there are too few to count.
        """
        edits = (len(clear) + 12) / (max(0, self.old - len(clear)) + 6)
        later = int(self.is_later.sum())
        arrivals = np.array([self.new - later, later]) - np.bincount(self.is_later[clear], minlength=2)
        odds = np.log2(edits * (self.subjects + 10) / (np.maximum(arrivals, 0) + 25))
        return np.clip(odds, -2, 5)[self.is_later[new].astype(np.int8)]


def chances(old: np.ndarray, new: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each candidate pair, the chance that it is right, given all else that its two records could be.

    Each record tells each candidate how free it is of better offers, round after round, until the answers settle.
    This is belief propagation over all one-to-one pairings.
    """
    old, new, odds = pd.factorize(old)[0], pd.factorize(new)[0], 2.0 ** np.minimum(weights, 36)

    def of_the_others(records: np.ndarray, offers: np.ndarray) -> np.ndarray:
        return 1 + np.maximum(np.bincount(records, offers)[records] - offers, 0)

    offers = odds
    for _ in range(_ROUNDS):
        offers = odds / of_the_others(new, odds / of_the_others(old, offers))
    return np.round(offers / (offers + of_the_others(old, offers)), 6)


def summed(chance: np.ndarray, records: np.ndarray, kinds: np.ndarray | int) -> np.ndarray:
    """The chance that each record's partner is of this kind, where it does not matter which of the kind it is."""
    groups = pd.factorize(records.astype(np.int64) << 32 | kinds)[0]
    return np.round(np.bincount(groups, chance)[groups], 6)
