"""Turn the weights of candidate pairs into chances, taking all of a subject's candidates together."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_ROUNDS = 25
# A weight is capped at this many bits before it becomes odds.
_MOST_BITS = 36


class Unmatched(NamedTuple):
    """A description of the records that no key or content has matched."""

    old_count: int
    # Only new records of subjects who are in the old cut count.
    new_count: int
    # For each record, whether it is new and dated after all that its subject had, as most are while a trial goes on.
    is_later: np.ndarray
    # The subjects of the old cut.
    subject_count: int

    def prior_odds(self, clear_edits: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Return the odds in bits, before any evidence, that each of the `new` records is an edited old one.

        The odds are the edits per deletion, divided by the additions per subject. Additions are counted separately for
        records that are dated later and for the rest. `clear_edits` are the new records that look like edits.
        The constants stand in where there are too few records to count.
        """
        deletions = max(0, self.old_count - len(clear_edits))
        edits_per_deletion = (len(clear_edits) + 12) / (deletions + 6)

        # These arrays have two values: for the records that are not dated later, and for those that are.
        later_count = int(self.is_later.sum())
        new_counts = np.array([self.new_count - later_count, later_count])
        edit_counts = np.bincount(self.is_later[clear_edits], minlength=2)
        additions = np.maximum(new_counts - edit_counts, 0)
        bits = np.log2(edits_per_deletion * (self.subject_count + 10) / (additions + 25))
        bits = np.clip(bits, -2, 5)
        evidence: np.ndarray = np.where(self.is_later[new], bits[1], bits[0])
        return evidence


def pair_chances(old: np.ndarray, new: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the chance that each candidate pair is right, given the other candidates of its two records.

    In each round, a pair's odds are divided by the odds of the pairs that compete with it, until the answers settle.
    This is belief propagation over all one-to-one pairings.
    """
    old = pd.factorize(old)[0]
    new = pd.factorize(new)[0]
    odds = 2.0 ** np.minimum(weights, _MOST_BITS)

    odds_for_old = odds
    for _ in range(_ROUNDS):
        odds_for_new = odds / _competition(old, odds_for_old)
        odds_for_old = odds / _competition(new, odds_for_new)
    chances: np.ndarray = odds_for_old / (odds_for_old + _competition(old, odds_for_old))
    return np.round(chances, 6)


def _competition(records: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """Return for each pair the summed odds of its record's other pairs, plus 1 for staying unmatched."""
    totals = np.bincount(records, odds)[records]
    competition: np.ndarray = 1 + np.maximum(totals - odds, 0)
    return competition


def summed_chances(chances: np.ndarray, records: np.ndarray, partner_groups: np.ndarray | int) -> np.ndarray:
    """Return for each pair the chance that its record matches any partner of the same group."""
    # One integer holds both numbers.
    record_and_group = records.astype(np.int64) << 32 | partner_groups
    groups = pd.factorize(record_and_group)[0]
    sums: np.ndarray = np.bincount(groups, chances)[groups]
    return np.round(sums, 6)
