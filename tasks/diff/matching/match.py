"""Decide which record is which, one to one: first what is beyond doubt, then the rest on the weight of evidence."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cutreview.tasks.columns.meanings.keys import content_key
from cutreview.tasks.diff.matching.choosing import Leftovers
from cutreview.tasks.diff.matching.facts import known_facts, naming_columns
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.numbering import Numbering
from cutreview.tasks.diff.matching.pairs import Pairs, group_sizes, only_pairs, pairs_in_order
from cutreview.tasks.diff.matching.records import Records
from cutreview.tasks.diff.matching.sample import Sample
from cutreview.tasks.diff.matching.similarity import Similarity
from cutreview.tasks.diff.matching.subjects import changed_ids
from cutreview.tasks.diff.matching.weighing import Weighing

_NO_PAIRS = (np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))


class MatchedBy(IntEnum):
    NOTHING = 0
    KEY = 1
    CONTENT = 2
    NATURAL_KEY = 3
    SIMILARITY = 4
    SOURCE_RECORDS = 5
    # By key or content, under the subject's former ID.
    FORMER_ID = 6


class Matches(NamedTuple):
    """For each new row: its old row or -1, how the two were matched, and the old row that it was split from or -1."""

    old_row: np.ndarray
    how: np.ndarray
    split_from: np.ndarray | None = None


def match_records(records: Records, identity: Identity, subject_ids: Mapping[str, str]) -> Matches:
    matcher = _Matcher(records, identity)
    if records.old_count and records.new_count and (identity.compared or identity.keys or identity.natural_key):
        matcher.run(subject_ids)
    return Matches(matcher.old_of_new, matcher.how, matcher.split_from)


class _Matcher:
    def __init__(self, records: Records, identity: Identity) -> None:
        self.records, self.identity = records, identity
        self.subject = [identity.subject] if identity.subject else []
        self.old_of_new = np.full(records.new_count, -1, dtype=np.int64)
        self.how = np.zeros(records.new_count, dtype=np.int8)
        self.split_from: np.ndarray | None = None
        self.free = np.ones(len(records), dtype=bool)

    def run(self, subject_ids: Mapping[str, str]) -> None:
        identity, records = self.identity, self.records
        key = identity.keys or [*self.subject, *(identity.natural_key or [])]
        records.prepare([*key, *([] if identity.keys else naming_columns(identity))])
        moved = changed_ids(records, identity, subject_ids) if identity.subject in key else {}
        if moved:
            self.records = records.with_values_joined(self.subject[0], moved)
        if identity.keys:
            self.by_keys(identity.keys)
        else:
            self.without_keys()
        if moved:
            codes, (old, new) = records.codes(self.subject[0]), self.matched(np.arange(records.old_count, len(records)))
            crossed = new[codes[old] != codes[new]] - records.old_count
            self.how[crossed[self.how[crossed] != MatchedBy.SIMILARITY]] = MatchedBy.FORMER_ID

    def by_keys(self, keys: list[str]) -> None:
        """Records that share the keys are the same records. Where they repeat, the most alike go together."""
        groups = self.records.groups(keys)
        pairs, repeated = only_pairs(groups, self.records.old_count)
        self.accept(pairs, MatchedBy.KEY)
        if len(repeated):
            self.identical(repeated, [*keys, *self.identity.compared], MatchedBy.KEY)
            self.accept(self.only_pairs(groups, repeated[self.free[repeated]]), MatchedBy.KEY)
            if len(left := self.contenders(groups)):
                self.accept(self.weighing(left, groups).most_alike(), MatchedBy.KEY)
                self.identical(self.contenders(groups), keys, MatchedBy.KEY)

    def without_keys(self) -> None:
        compared, key = [*self.subject, *self.identity.compared], self.natural_key()
        if key is None or not {*key} <= {*compared}:
            self.identical(np.arange(len(self.records)), compared, MatchedBy.CONTENT)
            if key is not None and self.is_renumbered(key):
                self.identity = replace(self.identity, natural_key=content_key(self.identity.meanings))
                key = self.natural_key()
        if key is None:
            self.alike(None, _NO_PAIRS)
            return
        groups = self.records.groups(key, caseless=self.identity.natural_key or [])
        if self.free.all():
            # Identical records share their natural key, so they need looking for only where it repeats.
            only, repeated = only_pairs(groups, self.records.old_count)
        else:
            only, repeated = self.only_pairs(groups, np.flatnonzero(self.free)), _NO_PAIRS[0]
        is_settled = self.is_settled(key, *only)
        self.accept((only[0][is_settled], only[1][is_settled]), MatchedBy.NATURAL_KEY)
        self.identical(repeated, compared, MatchedBy.CONTENT)
        if len(repeated := repeated[self.free[repeated]]) and (swept := self.sample.swept - self.stating):
            self.identical(repeated, [c for c in compared if c in key or c not in swept], MatchedBy.NATURAL_KEY)
        self.alike(groups, (only[0][~is_settled], only[1][~is_settled]))

    def natural_key(self) -> list[str] | None:
        return None if self.identity.natural_key is None else [*self.subject, *self.identity.natural_key]

    def is_renumbered(self, key: list[str]) -> bool:
        """Whether an export's own key is only a line number, as identical records under other keys show."""
        if self.identity.natural_key != self.identity.meanings.record_key:
            return False
        groups, (old, new) = (
            self.records.groups(key),
            self.matched(np.arange(self.records.old_count, len(self.records))),
        )
        return int(np.count_nonzero(groups[old] != groups[new])) > 0.02 * len(old)

    @cached_property
    def stating(self) -> set[str]:
        return {column for fact in known_facts(self.identity).values() for column in fact.columns}

    def is_settled(self, key: list[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
        """A key settles a pair if it is the record's own ID, or if the term and the dates are as before."""
        facts, settled = known_facts(self.identity), np.ones(len(old), dtype=bool)
        if key == self.subject or ("record" in facts and facts["record"].columns[0] in key):
            return settled
        for column in naming_columns(self.identity) or [
            fact.columns[0] for name, fact in facts.items() if name == "result"
        ]:
            if column not in key:
                same = self.records.caseless(column)[old] == self.records.caseless(column)[new]
                # A change to nearly all of a large dataset is a sweeping one, and casts no doubt on its keys.
                settled &= same | (len(same) > 10_000 and same.mean() < 0.5)
        return settled

    def alike(self, key_groups: np.ndarray | None, only_key: Pairs) -> None:
        if not len(left := self.contenders(self.subjects)):
            return
        (old, new), (whole, half) = self.weighing(left, self.subjects).likely(only_key, self.leftovers())
        self.accept((old, new), MatchedBy.SIMILARITY)
        if key_groups is not None:
            self.how[new[key_groups[old] == key_groups[new]] - self.records.old_count] = MatchedBy.NATURAL_KEY
        if len(half):
            self.split_from = np.full(self.records.new_count, -1)
            self.split_from[half - self.records.old_count] = whole

    def leftovers(self) -> Leftovers:
        records, facts = self.records, known_facts(self.identity)
        new = np.flatnonzero(self.free[records.old_count :]) + records.old_count
        sizes = np.bincount(self.subjects[: records.old_count], minlength=self.subjects.max() + 1)
        new, is_later = new[sizes[self.subjects[new]] > 0], np.zeros(len(records), dtype=bool)
        if when := facts.get("start") or facts.get("date"):
            codes, days = records.caseless(when.columns[0]), np.nan_to_num(records.days(when.columns[0]).earliest)
            latest = np.full(len(sizes), -np.inf)
            np.maximum.at(latest, self.subjects[: records.old_count], days[codes[: records.old_count]])
            is_later[new] = days[codes[new]] > latest[self.subjects[new]]
        return Leftovers(int(self.free[: records.old_count].sum()), len(new), is_later, int(np.count_nonzero(sizes)))

    def identical(self, numbers: np.ndarray, columns: list[str], how: MatchedBy) -> None:
        """Pair records that are equal in these columns. Among twins, those with the same number go together."""
        if not len(numbers):
            return
        records = self.records.only(numbers)
        pairs, twins = only_pairs(records.groups(columns), records.old_count)
        self.accept((numbers[pairs[0]], numbers[pairs[1]]), how)
        if len(twins):
            records, numbers = records.only(twins), numbers[twins]
            order = records.order(self.identity.sequence)
            for grouping in ([*columns, *self.identity.sequence], columns):
                free = np.flatnonzero(self.free[numbers])
                old, new = pairs_in_order(records.groups(grouping), order, free, records.old_count)
                self.accept((numbers[old], numbers[new]), how)

    def accept(self, pairs: Pairs, how: MatchedBy) -> None:
        old, new = pairs
        self.old_of_new[rows := new - self.records.old_count] = old
        self.how[rows] = how
        self.free[old] = self.free[new] = False

    def matched(self, new: np.ndarray) -> Pairs:
        new = new[~self.free[new]]
        return self.old_of_new[new - self.records.old_count], new

    def only_pairs(self, groups: np.ndarray, numbers: np.ndarray) -> Pairs:
        (old, new), _ = only_pairs(groups[numbers], int(np.searchsorted(numbers, self.records.old_count)))
        return numbers[old], numbers[new]

    def contenders(self, groups: np.ndarray) -> np.ndarray:
        """The unmatched records of groups that have both old and new ones left."""
        free = np.flatnonzero(self.free)
        olds, news = group_sizes(groups[free], int(np.searchsorted(free, self.records.old_count)))
        return free[(olds * news > 0)[groups[free]]]

    @cached_property
    def subjects(self) -> np.ndarray:
        return self.records.groups(self.subject)

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.records, self.identity, self.subjects)

    def weighing(self, numbers: np.ndarray, groups: np.ndarray) -> Weighing:
        records, numbering = self.records, None
        with ThreadPoolExecutor(1) as beside:
            likeness = beside.submit(Similarity, self.sample, self.identity)
            if self.identity.sequence:
                contends = np.bincount(self.subjects[numbers], minlength=self.subjects.max() + 1) > 0
                later = np.flatnonzero(contends[self.subjects[records.old_count :]]) + records.old_count
                numbering = Numbering(records, self.identity.sequence[0], self.subjects, self.matched(later))
            contenders = records.only(numbers)
            order = contenders.order(self.identity.sequence)
        return Weighing(contenders, order, numbers, groups[numbers], self.identity, likeness.result(), numbering)
