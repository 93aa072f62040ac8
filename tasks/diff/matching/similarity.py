"""How much more likely two records are to be one than two, after Fellegi and Sunter.

Each fact adds the logarithm of a ratio: how often an edited record agrees this well with its earlier self, over how
often two different records of one subject do. The second is counted in the dataset, among those pairs that agree
in the same way on the facts before it, so that things which go together count once.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.diff.matching.evidence import DETAIL_STEPS, DETAILS, Level, differs
from cutreview.tasks.diff.matching.facts import details_of, guessed_fact, known_facts
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.records import Records
from cutreview.tasks.diff.matching.sample import Sample

_ENOUGH_FACTS = 4
# How many pairs the assumed chances are worth: against all counted pairs, and against those that agree so far.
_ASSUMED_PAIRS, _ASSUMED_ALIKE = 100, 10
_ENOUGH_PAIRS = 30
# These levels are rare by chance, though at least this many times as common as is assumed.
_TYPICAL_OF_EDITS = {Level.RESTATED: 0.5, Level.SLIP: 0.25, Level.NEAR: 2.0}
# The facts that say what and when. No count is large enough to show that agreeing on them is rarer than 1 in 4,096.
_PLACING, _MOST_BITS = ("test", "term", "start", "date", "visit", "key", "end"), 12.0


class Similarity:
    def __init__(self, sample: Sample, identity: Identity) -> None:
        self._sample, (one, other) = sample, sample.siblings
        facts = known_facts(identity)
        details = [column for column in details_of(identity, facts) if column not in sample.swept]
        for name in ("line", "record"):
            if name in facts and facts[name].columns[0] in sample.swept:
                del facts[name]
        unequal = _telling(sample, details)
        self.facts = list(facts.values())
        for column in sorted(unequal, key=lambda own: -unequal[own].sum())[: max(0, _ENOUGH_FACTS - len(facts))]:
            if len(facts.keys() - {"key"}) < _ENOUGH_FACTS - 1 and len(sample.records.coded(column)[1]) > 1:
                self.facts.append(guessed_fact(sample.records, column))
                del unequal[column]
        self._counted = [fact.levels(sample.records, one, other) for fact in self.facts]
        self._follows = {column: self._leaders(column, own) for column, own in unequal.items()}
        for column in self._follows.keys() & identity.meanings.columns("outcome"):
            self._follows[column] |= {at for at, fact in enumerate(self.facts) if fact.name == "end"}
        self._counted.append(self._detail_levels(sample.records, one, other, self._counted))

    @property
    def columns(self) -> list[str]:
        """All that the weights depend on."""
        return [*(column for fact in self.facts for column in fact.columns), *self._follows]

    def weights(self, records: Records, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        """In bits: each one doubles the odds that the pair is one record."""
        levels = [fact.levels(records, old, new) for fact in self.facts]
        levels.append(self._detail_levels(records, old, new, levels))
        bits = self._rarity(levels)
        if both := self._occasion:
            # A visit and its date say one thing, so agreeing on either is no rarer than agreeing on both.
            either = np.flatnonzero((levels[both[0]] == Level.SAME) != (levels[both[1]] == Level.SAME))
            as_if = self._rarity([own[either] * (at not in both) for at, own in enumerate(levels)])
            agree = [self._counted[at] == Level.SAME for at in both]
            go_together = (agree[0] != agree[1]).sum() < 0.05 * (agree[0] & agree[1]).sum() - _ASSUMED_ALIKE
            bits[either] = as_if if go_together else np.minimum(bits[either], as_if)
        return bits + sum(np.log2(edited)[own] for (edited, _), own in zip(self._chances, levels, strict=False))

    @cached_property
    def _occasion(self) -> list[int]:
        """The places of the date and the visit among the facts, if there are both."""
        names = [fact.name for fact in self.facts]
        when = "date" if "date" in names else "start"
        return [names.index(when), names.index("visit")] if {when, "visit"} <= {*names} else []

    @cached_property
    def _chances(self) -> list[np.ndarray]:
        """For each fact, and the details if there are any: each level's chance after an edit, and the assumed one."""
        tables = [*(fact.kind.chances for fact in self.facts), *([DETAILS] if self._follows else [])]
        return [np.array([table.get(level, (1e-9, 1e-9)) for level in Level]).T for table in tables]

    def _rarity(self, levels: list[np.ndarray]) -> np.ndarray:
        """In bits, how seldom two different records agree this well."""
        counted, asked = len(self._counted[0]), len(levels[0])
        placing, others = np.zeros((2, asked))
        # The counted pairs come first, and are numbered together with the others by how they agree so far.
        so_far, first = np.zeros(counted + asked, dtype=np.int64), np.zeros(1, dtype=np.int64)
        for number, (_, assumed) in enumerate(self._chances):
            are_details, seen = number == len(self.facts), self._counted[number]
            by_chance = _by_chance(assumed, so_far[:counted], seen, first, are_steps=are_details)
            so_far = so_far * len(Level) + np.concatenate([seen, levels[number]])
            total = others if are_details or self.facts[number].name not in _PLACING else placing
            total -= np.log2(by_chance).ravel()[so_far[counted:]]
            occurs = np.bincount(so_far, minlength=1) > 0
            so_far, ways = (np.cumsum(occurs) - 1)[so_far], np.flatnonzero(occurs)
            first = first[ways // len(Level)] if number else ways
        return np.minimum(placing, _MOST_BITS) + others

    def sort_ranks(self, records: Records) -> Iterator[np.ndarray]:
        """Orders in which records that differ in few facts lie close: each begins with another fact."""
        ranks = [records.ranks(fact.columns[0]) for fact in self.facts]
        for first in range(len(ranks)):
            yield combine_codes([*ranks[first:], *ranks[:first]], len(records), ordered=True)

    @cached_property
    def _controls(self) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """For each fact, counted pairs that agree on it, and pairs like them that do not."""
        agree = [np.isin(levels, (Level.SAME, Level.STILL_BLANK)) for levels in self._counted]
        same_test = so_far = np.ones(len(self._sample.siblings[0]), dtype=bool)
        for fact, own in zip(self.facts, agree, strict=False):
            same_test = same_test & own if fact.name in ("test", "key") and (own & same_test).any() else same_test
        found = []
        for number, own in enumerate(agree):
            found += [(number, np.flatnonzero(like & own), np.flatnonzero(like & ~own)) for like in (same_test, so_far)]
            so_far = so_far & own
        return [own for own in found if min(len(own[1]), len(own[2])) >= _ENOUGH_PAIRS]

    def _leaders(self, column: str, unequal: np.ndarray) -> set[int]:
        """The facts that a column is derived from, as a change from baseline is from the result."""
        is_filled, (one, other) = self._sample.records.caseless(column) != 0, self._sample.siblings
        # Such a column may be blank at some visits, but where it has two values they agree.
        clash = unequal & is_filled[one] & is_filled[other]
        signs = clash if 2 * clash.sum() > unequal.sum() else unequal
        return {fact for fact, same, rest in self._controls if signs[same].mean() < 0.05 * signs[rest].mean()}

    def _detail_levels(
        self, records: Records, old: np.ndarray, new: np.ndarray, levels: list[np.ndarray]
    ) -> np.ndarray:
        """By the number of other fields that differ. One that was blank counts half."""
        count, changed = np.zeros(len(old), dtype=np.float32), [own != Level.SAME for own in levels]
        for column, leaders in self._follows.items():
            unequal = differs(records, column, old, new)
            for number in leaders:
                unequal &= ~changed[number]
            count += unequal * np.where(records.caseless(column) == 0, 0.5, 1).astype(np.float32)[old]
        return np.searchsorted(DETAIL_STEPS, np.floor(count + 0.5)).astype(np.int8)


def _telling(sample: Sample, columns: list[str]) -> dict[str, np.ndarray]:
    """For the columns that tell records apart, where they do. Of those that always change together, one stays."""
    one, other = sample.siblings
    found = {column: differs(sample.records, column, one, other) for column in columns}
    if len(one) < _ASSUMED_PAIRS:
        return found
    distinct = {np.packbits(unequal).tobytes(): column for column, unequal in reversed(found.items()) if unequal.any()}
    return {column: found[column] for column in columns if column in {*distinct.values()}}


def _by_chance(
    assumed: np.ndarray, so_far: np.ndarray, levels: np.ndarray, first: np.ndarray, *, are_steps: bool
) -> np.ndarray:
    """The chance of each level between different records, for each way in which a pair can have agreed so far.

    A way with few counted pairs leans on all that agree alike on the `first` fact, and those on the whole count.
    """
    counts = np.bincount(so_far * len(Level) + levels, minlength=len(first) * len(Level)).reshape(-1, len(Level))
    by_first = np.equal.outer(np.arange(len(Level)), first) @ counts
    chances = np.empty(counts.shape)

    def shares(counted: np.ndarray, expected: np.ndarray, worth: int) -> np.ndarray:
        return (counted + worth * expected) / (counted.sum(axis=-1, keepdims=True) + worth)

    for part in (slice(Level.STILL_BLANK), slice(Level.STILL_BLANK, None)):
        overall = shares(counts[:, part].sum(axis=0), assumed[part], _ASSUMED_PAIRS)
        own = shares(counts[:, part], shares(by_first[:, part], overall, _ASSUMED_PAIRS)[first], _ASSUMED_ALIKE)
        # A disagreement is no evidence for a pair, however rare, so the chance is that of agreeing at least as well.
        chances[:, part] = own.cumsum(axis=1)
        if part.start is None and not are_steps:
            for level, least in _TYPICAL_OF_EDITS.items():
                chances[:, level] = np.maximum(own[:, level], least * assumed[level])
    return np.maximum(chances, 1 / 16 if are_steps else 2**-_MOST_BITS)
