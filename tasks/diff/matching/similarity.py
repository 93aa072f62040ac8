"""Weigh how much more likely it is that two records are the same record than that they are different ones.

The method is that of Fellegi and Sunter. Each fact adds the logarithm of a ratio of two chances:

1. how often an edited record agrees this well with its previous version, which is a fixed figure;
2. how often two different records of one subject agree this well.

The second is counted in a sample of the dataset. It is counted among the pairs that agree in the same way on the facts
before this one, so that facts which go together count once. Weights are in bits: one bit doubles the odds.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.diff.matching.evidence import DETAIL_STEPS, DETAILS, Chance, Level, differs
from cutreview.tasks.diff.matching.facts import detail_columns, guessed_fact, known_facts
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.records import Records
from cutreview.tasks.diff.matching.sample import Sample

# A dataset with too few known facts gets guessed ones, up to this many in all.
_ENOUGH_FACTS = 4
# How many pairs an assumed chance is worth: against all sample pairs, and against those that agree alike so far.
_ASSUMED_PAIRS = 100
_ASSUMED_ALIKE_PAIRS = 10
# A comparison of two sets of sample pairs needs this many in each.
_ENOUGH_PAIRS = 30
# These levels are rare by chance, though at least this many times as common as is assumed.
_TYPICAL_OF_EDITS = {Level.RESTATED: 0.5, Level.TYPO: 0.25, Level.NEAR: 2.0}
# No count is large enough to show that agreeing on what and when is rarer than 1 in 4,096, which is 12 bits.
_WHAT_AND_WHEN = ("test", "term", "start", "date", "day", "visit", "key", "end")
_MOST_BITS = 12.0
# For a level that a kind of evidence never gives.
_IMPOSSIBLE = Chance(1e-9, 1e-9)


class _LevelChances(NamedTuple):
    """The two chances of `Chance`, each as an array with one value per level."""

    if_edited: np.ndarray
    if_different: np.ndarray


class _Contrast(NamedTuple):
    """Sample pairs that agree on one fact, and otherwise similar pairs that do not."""

    fact_number: int
    agreeing: np.ndarray
    disagreeing: np.ndarray


class Similarity:
    """The weights of the evidence for one dataset, learnt from a sample of it.

    A list of `levels` has one array per fact, in the order of `facts`, and then one for the details.
    """

    def __init__(self, sample: Sample, identity: Identity) -> None:
        self._sample = sample
        first, second = sample.different_pairs
        facts = known_facts(identity)
        details = [column for column in detail_columns(identity, facts) if column not in sample.mostly_changed_columns]
        for name in ("line", "record"):
            if name in facts and facts[name].main_column in sample.mostly_changed_columns:
                del facts[name]
        differences = _distinguishing_columns(sample, details)

        self.facts = list(facts.values())
        if len(facts.keys() - {"key"}) < _ENOUGH_FACTS - 1:
            # The details that tell records apart most often become facts.
            best_details = sorted(differences, key=lambda column: -differences[column].sum())
            for column in best_details[: _ENOUGH_FACTS - len(facts)]:
                if len(sample.records.coded(column).values) > 1:
                    self.facts.append(guessed_fact(sample.records, column))
                    del differences[column]
        self._sample_levels = [fact.levels(sample.records, first, second) for fact in self.facts]

        # For each detail column, the numbers of the facts that it is derived from.
        self._sources_of_detail = {
            column: self._source_facts(column, unequal) for column, unequal in differences.items()
        }
        # An outcome changes when the event ends.
        end_facts = {number for number, fact in enumerate(self.facts) if fact.name == "end"}
        for column in self._sources_of_detail.keys() & identity.meanings.columns("outcome"):
            self._sources_of_detail[column] |= end_facts
        self._sample_levels.append(self._detail_levels(sample.records, first, second, self._sample_levels))

    @property
    def columns(self) -> list[str]:
        """All the columns that the weights depend on."""
        fact_columns = [column for fact in self.facts for column in fact.columns]
        return [*fact_columns, *self._sources_of_detail]

    def weights(self, records: Records, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Return each pair's weight in bits. Each bit doubles the odds that the pair is one record."""
        levels = [fact.levels(records, old, new) for fact in self.facts]
        levels.append(self._detail_levels(records, old, new, levels))
        rarity = self._rarity(levels)
        self._count_date_and_visit_once(rarity, levels)
        bits_if_edited = sum(
            np.log2(chances.if_edited)[fact_levels] for chances, fact_levels in zip(self._chances, levels, strict=False)
        )
        weights: np.ndarray = rarity + bits_if_edited
        return weights

    def sort_ranks(self, records: Records) -> Iterator[np.ndarray]:
        """Yield sort orders in which records that differ in few facts lie close. Each begins with another fact."""
        ranks = [records.ranks(fact.main_column) for fact in self.facts]
        for first in range(len(ranks)):
            yield combine_codes([*ranks[first:], *ranks[:first]], len(records), ordered=True)

    def _count_date_and_visit_once(self, rarity: np.ndarray, levels: list[np.ndarray]) -> None:
        """Correct `rarity` in place for the pairs that agree on only one of the date and the visit.

        A visit and its date say one thing, so agreeing on either is no rarer than agreeing on both.
        """
        names = [fact.name for fact in self.facts]
        date_name = next((name for name in ("date", "start", "day") if name in names), None)
        if date_name is None or "visit" not in names:
            return
        date = names.index(date_name)
        visit = names.index("visit")

        pairs = np.flatnonzero((levels[date] == Level.SAME) != (levels[visit] == Level.SAME))
        levels_if_both = [fact_levels[pairs] for fact_levels in levels]
        levels_if_both[date][:] = Level.SAME
        levels_if_both[visit][:] = Level.SAME
        rarity_if_both = self._rarity(levels_if_both)

        same_date = self._sample_levels[date] == Level.SAME
        same_visit = self._sample_levels[visit] == Level.SAME
        go_together = (same_date != same_visit).sum() < 0.05 * (same_date & same_visit).sum() - _ASSUMED_ALIKE_PAIRS
        if go_together:
            rarity[pairs] = rarity_if_both
        else:
            rarity[pairs] = np.minimum(rarity[pairs], rarity_if_both)

    @cached_property
    def _chances(self) -> list[_LevelChances]:
        """The chances of the levels for each fact, and then for the details if there are any."""
        tables = [fact.kind.chances for fact in self.facts]
        if self._sources_of_detail:
            tables.append(DETAILS)
        chances = []
        for table in tables:
            if_edited, if_different = np.array([table.get(level, _IMPOSSIBLE) for level in Level]).T
            chances.append(_LevelChances(if_edited, if_different))
        return chances

    def _rarity(self, levels: list[np.ndarray]) -> np.ndarray:
        """Return for each pair, in bits, how seldom two different records agree this well."""
        sample_size = len(self._sample_levels[0])
        pair_count = len(levels[0])
        what_and_when_bits = np.zeros(pair_count)
        other_bits = np.zeros(pair_count)

        # A pattern is a number for the levels that a pair has on the facts so far. The sample's pairs come first.
        patterns = np.zeros(sample_size + pair_count, dtype=np.int64)
        first_level_of_pattern = np.zeros(1, dtype=np.int64)
        for number, chances in enumerate(self._chances):
            are_details = number == len(self.facts)
            sample_levels = self._sample_levels[number]
            if_different = _chances_if_different(
                chances.if_different,
                patterns[:sample_size],
                sample_levels,
                first_level_of_pattern,
                are_details=are_details,
            )
            patterns = patterns * len(Level) + np.concatenate([sample_levels, levels[number]])
            bits = -np.log2(if_different).ravel()[patterns[sample_size:]]
            if not are_details and self.facts[number].name in _WHAT_AND_WHEN:
                what_and_when_bits += bits
            else:
                other_bits += bits

            # Number the patterns that occur from 0 again, so that the tables stay small.
            occurs = np.bincount(patterns, minlength=1) > 0
            patterns = (np.cumsum(occurs) - 1)[patterns]
            occurring = np.flatnonzero(occurs)
            if number == 0:
                first_level_of_pattern = occurring
            else:
                first_level_of_pattern = first_level_of_pattern[occurring // len(Level)]
        rarity: np.ndarray = np.minimum(what_and_when_bits, _MOST_BITS) + other_bits
        return rarity

    @cached_property
    def _contrasts(self) -> list[_Contrast]:
        """Up to two contrasts per fact: among the pairs of one test, and among those that agree on the facts before."""
        agreements = [np.isin(levels, (Level.SAME, Level.STILL_BLANK)) for levels in self._sample_levels]
        sample_size = len(self._sample.different_pairs[0])
        same_test = np.ones(sample_size, dtype=bool)
        for fact, agrees in zip(self.facts, agreements, strict=False):
            if fact.name in ("test", "key") and (agrees & same_test).any():
                same_test &= agrees

        contrasts = []
        same_so_far = np.ones(sample_size, dtype=bool)
        for number, agrees in enumerate(agreements):
            for is_similar in (same_test, same_so_far):
                agreeing = np.flatnonzero(is_similar & agrees)
                disagreeing = np.flatnonzero(is_similar & ~agrees)
                if min(len(agreeing), len(disagreeing)) >= _ENOUGH_PAIRS:
                    contrasts.append(_Contrast(number, agreeing, disagreeing))
            same_so_far &= agrees
        return contrasts

    def _source_facts(self, column: str, unequal: np.ndarray) -> set[int]:
        """Return the numbers of the facts that a column is derived from, as a change from baseline is from the result.

        Such a column hardly ever differs where the fact agrees. `unequal` says in which sample pairs it differs.
        """
        first, second = self._sample.different_pairs
        is_filled = self._sample.records.caseless(column) != 0
        # Such a column may be blank at some visits, but where it has two values they agree.
        has_two_values = unequal & is_filled[first] & is_filled[second]
        if 2 * has_two_values.sum() > unequal.sum():
            unequal = has_two_values
        return {
            contrast.fact_number
            for contrast in self._contrasts
            if unequal[contrast.agreeing].mean() < 0.05 * unequal[contrast.disagreeing].mean()
        }

    def _detail_levels(
        self, records: Records, old: np.ndarray, new: np.ndarray, levels: list[np.ndarray]
    ) -> np.ndarray:
        """Return each pair's level by the number of details that differ.

        A detail that was blank counts half. One that is derived from a changed fact does not count.
        """
        fact_changed = [fact_levels != Level.SAME for fact_levels in levels]
        count = np.zeros(len(old), dtype=np.float32)
        for column, source_facts in self._sources_of_detail.items():
            unequal = differs(records, column, old, new)
            for number in source_facts:
                unequal &= ~fact_changed[number]
            worth = np.where(records.caseless(column) == 0, 0.5, 1).astype(np.float32)
            count += unequal * worth[old]
        rounded_count = np.floor(count + 0.5)
        return np.asarray(np.searchsorted(DETAIL_STEPS, rounded_count), dtype=np.int8)


def _distinguishing_columns(sample: Sample, columns: list[str]) -> dict[str, np.ndarray]:
    """Return the columns that tell records apart, each with whether it differs in each sample pair.

    Of columns that always differ together, only the first is kept. A sample that is too small to judge keeps all.
    """
    first, second = sample.different_pairs
    differences = {column: differs(sample.records, column, first, second) for column in columns}
    if len(first) < _ASSUMED_PAIRS:
        return differences
    kept = {}
    seen_patterns = set()
    for column, unequal in differences.items():
        pattern = np.packbits(unequal).tobytes()
        if unequal.any() and pattern not in seen_patterns:
            seen_patterns.add(pattern)
            kept[column] = unequal
    return kept


def _chances_if_different(
    assumed: np.ndarray,
    patterns: np.ndarray,
    levels: np.ndarray,
    first_level_of_pattern: np.ndarray,
    *,
    are_details: bool,
) -> np.ndarray:
    """Return the chance of each level between different records, with one row per pattern and one column per level.

    `patterns` and `levels` are those of the sample's pairs. A pattern with few pairs borrows from all patterns that
    have the same level on the first fact. Those borrow from the whole sample, which borrows from the `assumed` chances.
    """
    table_size = len(first_level_of_pattern) * len(Level)
    counts = np.bincount(patterns * len(Level) + levels, minlength=table_size).reshape(-1, len(Level))
    counts_by_first_level = np.equal.outer(np.arange(len(Level)), first_level_of_pattern) @ counts

    # The levels of an old value that was filled, and those of one that was blank, each add up to 1.
    filled_levels = slice(Level.STILL_BLANK)
    blank_levels = slice(Level.STILL_BLANK, None)
    shares = np.empty(counts.shape)
    chances = np.empty(counts.shape)
    for part in (filled_levels, blank_levels):
        overall = _smoothed_shares(counts[:, part].sum(axis=0), assumed[part], _ASSUMED_PAIRS)
        by_first_level = _smoothed_shares(counts_by_first_level[:, part], overall, _ASSUMED_PAIRS)
        expected = by_first_level[first_level_of_pattern]
        shares[:, part] = _smoothed_shares(counts[:, part], expected, _ASSUMED_ALIKE_PAIRS)
        # A disagreement is no evidence for a pair, however rare, so the chance is that of agreeing at least as well.
        chances[:, part] = shares[:, part].cumsum(axis=1)

    if are_details:
        least_chance = 1 / 16
    else:
        least_chance = 2**-_MOST_BITS
        for level, factor in _TYPICAL_OF_EDITS.items():
            chances[:, level] = np.maximum(shares[:, level], factor * assumed[level])
    return np.maximum(chances, least_chance)


def _smoothed_shares(counts: np.ndarray, expected: np.ndarray, assumed_pairs: int) -> np.ndarray:
    """Return counts as shares of their row, after adding some pairs that have the expected shares."""
    shares: np.ndarray = (counts + assumed_pairs * expected) / (counts.sum(axis=-1, keepdims=True) + assumed_pairs)
    return shares
