"""A subject's pairs, chosen as a whole."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_ROUNDS = 25


class Leftovers(NamedTuple):
    """How many records no key or content has matched, and how many subjects the dataset has."""

    old: int
    # Without those dated after all that their subject had before, which are simply the trial going on.
    new: int
    subjects: int

    def odds_at_first(self, clear: int) -> float:
        """In bits, before any evidence: edits for each deletion, over late entries for each subject.

        `clear` leftovers look like edits. The constants stand in where there are too few to count.
        """
        edits = (clear + 12) / (self.old - clear + 6)
        late_entries = (max(0, self.new - clear) + 25) / (self.subjects + 10)
        return float(np.clip(np.log2(edits / late_entries), -2, 5))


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
