"""Match the records of two cuts one to one: first those that are certain, then the rest by similarity."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cutreview.tasks.columns.meanings.keys import content_key
from cutreview.tasks.diff.matching.choosing import Unmatched
from cutreview.tasks.diff.matching.facts import days_of_records, known_facts, term_and_date_columns
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.numbering import Numbering
from cutreview.tasks.diff.matching.pairs import Pairs, group_sizes, only_pairs, pairs_in_order
from cutreview.tasks.diff.matching.records import Records
from cutreview.tasks.diff.matching.sample import Sample
from cutreview.tasks.diff.matching.similarity import Similarity
from cutreview.tasks.diff.matching.subjects import changed_ids
from cutreview.tasks.diff.matching.weighing import Weighing
from cutreview.tasks.diff.matching.wrong_years import wrong_year_pairs

_NO_RECORDS = np.empty(0, dtype=np.int64)
_NO_PAIRS = (_NO_RECORDS, _NO_RECORDS)


class MatchedBy(IntEnum):
    """How a record was matched. In lower case, the names are the values of `matched_by` in the data files."""

    NOTHING = 0
    KEY = 1
    CONTENT = 2
    NATURAL_KEY = 3
    SIMILARITY = 4
    # A derived record, by the records that it was made from.
    SOURCE_RECORDS = 5
    # By key or content, under the subject's former ID.
    FORMER_ID = 6


class Matches(NamedTuple):
    """The result of matching. Each array has one value per row of the new cut."""

    # The row's previous version, or -1.
    old_row: np.ndarray
    # A `MatchedBy`.
    how: np.ndarray
    # The old row that the row was split from, or -1. None if no record was split.
    split_from: np.ndarray | None = None


def match_records(records: Records, identity: Identity, subject_ids: Mapping[str, str]) -> Matches:
    """Find the previous version of each new row. `subject_ids` are the changes of ID that the profile states."""
    matcher = _Matcher(records, identity)
    has_columns = identity.compared or identity.keys or identity.natural_key
    if records.old_count and records.new_count and has_columns:
        matcher.run(subject_ids)
    return Matches(matcher.old_of_new, matcher.how, matcher.split_from)


class _Matcher:
    """The steps of matching, and the matches made so far. Records are numbered as in `Records`."""

    def __init__(self, records: Records, identity: Identity) -> None:
        self.records = records
        self.identity = identity
        self.subject_key = [identity.subject] if identity.subject else []
        self.old_of_new = np.full(records.new_count, -1, dtype=np.int64)
        self.how = np.zeros(records.new_count, dtype=np.int8)
        self.split_from: np.ndarray | None = None
        self.is_unmatched = np.ones(len(records), dtype=bool)

    def run(self, subject_ids: Mapping[str, str]) -> None:
        """Find the subjects whose ID changed, then match all records."""
        identity = self.identity
        records = self.records
        if identity.keys:
            key = identity.keys
            records.prepare(key)
        else:
            key = [*self.subject_key, *(identity.natural_key or [])]
            records.prepare([*key, *term_and_date_columns(identity)])

        new_ids = changed_ids(records, identity, subject_ids) if identity.subject in key else {}
        if new_ids:
            self.records = records.with_codes_replaced(self.subject_key[0], new_ids)
        if identity.keys:
            self.match_by_keys(identity.keys)
        else:
            self.match_without_keys()
        if new_ids:
            self.mark_former_ids(records.codes(self.subject_key[0]))

    def mark_former_ids(self, subjects: np.ndarray) -> None:
        """Mark the pairs whose two rows have different subject IDs, unless they were matched by similarity."""
        old, new = self.all_matches()
        rows = new[subjects[old] != subjects[new]] - self.records.old_count
        rows = rows[self.how[rows] != MatchedBy.SIMILARITY]
        self.how[rows] = MatchedBy.FORMER_ID

    def match_by_keys(self, keys: list[str]) -> None:
        """Match the records that share the keys. Where a key repeats, the most similar records go together."""
        groups = self.records.groups(keys)
        pairs, repeated = only_pairs(groups, self.records.old_count)
        self.accept(pairs, MatchedBy.KEY)
        if not len(repeated):
            return
        self.match_equal(repeated, [*keys, *self.identity.compared], MatchedBy.KEY)
        self.accept(self.only_pairs_among(groups, self.still_unmatched(repeated)), MatchedBy.KEY)
        remaining = self.matchable(groups)
        if len(remaining):
            self.accept(self.weighing(remaining, groups).most_similar(), MatchedBy.KEY)
            self.match_equal(self.matchable(groups), keys, MatchedBy.KEY)

    def match_without_keys(self) -> None:
        """Match by content and by natural key, then the rest by similarity."""
        compared = [*self.subject_key, *self.identity.compared]
        key = self.natural_key()
        if key is None or not set(key) <= set(compared):
            self.match_equal(np.arange(len(self.records)), compared, MatchedBy.CONTENT)
            if key is not None and self.is_renumbered(key):
                self.identity = replace(self.identity, natural_key=content_key(self.identity.meanings))
                key = self.natural_key()
        if key is None:
            self.match_by_similarity(None, _NO_PAIRS)
        else:
            self.match_by_natural_key(key, compared)
        self.match_wrong_years()
        self.match_filled_in()

    def match_wrong_years(self) -> None:
        """Match the remaining records whose year was corrected."""
        remaining = self.matchable(self.subjects) if self.is_unmatched.any() else _NO_RECORDS
        if len(remaining):
            _, matched_new = self.all_matches()
            pairs = wrong_year_pairs(self.records, self.identity, self.subjects, remaining, matched_new)
            self.accept(pairs, MatchedBy.SIMILARITY)

    def match_filled_in(self) -> None:
        """Match a subject's only row where it had no term and no date, as on a form that first answered "none"."""
        if not self.subject_key or "term" not in known_facts(self.identity) or not self.is_unmatched.any():
            return
        (old, new), _ = only_pairs(self.subjects, self.records.old_count)
        is_filled_in = self.is_unmatched[old] & self.is_unmatched[new]
        for column in term_and_date_columns(self.identity):
            is_filled_in &= self.records.caseless(column)[old] == 0
        self.accept((old[is_filled_in], new[is_filled_in]), MatchedBy.SIMILARITY)

    def match_by_natural_key(self, key: list[str], compared: list[str]) -> None:
        """Match the pairs that the natural key makes certain, then the rest by similarity."""
        groups = self.records.groups(key, caseless=self.identity.natural_key or [])
        if self.is_unmatched.all():
            # Identical records share their natural key, so they need looking for only where it repeats.
            (old, new), repeated = only_pairs(groups, self.records.old_count)
        else:
            old, new = self.only_pairs_among(groups, np.flatnonzero(self.is_unmatched))
            repeated = _NO_RECORDS
        is_certain = self.is_certain(key, old, new)
        self.accept((old[is_certain], new[is_certain]), MatchedBy.NATURAL_KEY)

        self.match_equal(repeated, compared, MatchedBy.CONTENT)
        repeated = self.still_unmatched(repeated)
        if len(repeated):
            # Try again without the columns that changed in most records, unless they state a fact.
            left_out = self.sample.mostly_changed_columns - self.fact_columns()
            if left_out:
                columns = [column for column in compared if column in key or column not in left_out]
                self.match_equal(repeated, columns, MatchedBy.NATURAL_KEY)

        self.match_by_similarity(groups, (old[~is_certain], new[~is_certain]))

    def natural_key(self) -> list[str] | None:
        """Return the natural key with the subject, or None if there is none."""
        if self.identity.natural_key is None:
            return None
        return [*self.subject_key, *self.identity.natural_key]

    def is_renumbered(self, key: list[str]) -> bool:
        """Return whether an export's record key is only a line number. Identical records with other keys show it."""
        if self.identity.natural_key != self.identity.meanings.record_key:
            return False
        groups = self.records.groups(key)
        old, new = self.all_matches()
        return int(np.count_nonzero(groups[old] != groups[new])) > 0.02 * len(old)

    def fact_columns(self) -> set[str]:
        """Return the columns that state a fact."""
        return {column for fact in known_facts(self.identity).values() for column in fact.columns}

    def is_certain(self, key: list[str], old: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Return whether sharing the natural key is proof enough for each pair.

        It is if the key is the subject alone or has the record's ID, or if the term and the dates are as before.
        In a dataset with no term and no date, the result must be as before.
        """
        facts = known_facts(self.identity)
        is_certain = np.ones(len(old), dtype=bool)
        has_record_id = "record" in facts and facts["record"].main_column in key
        if key == self.subject_key or has_record_id:
            return is_certain

        columns = term_and_date_columns(self.identity)
        if not columns and "result" in facts:
            columns = [facts["result"].main_column]
        for column in columns:
            if column in key:
                continue
            codes = self.records.caseless(column)
            is_same = codes[old] == codes[new]
            # A change to most of a large dataset is a sweeping one, and is no reason to distrust the keys.
            is_sweeping = len(is_same) > 10_000 and is_same.mean() < 0.5
            if not is_sweeping:
                is_certain &= is_same
        return is_certain

    def match_by_similarity(self, key_groups: np.ndarray | None, key_pairs: Pairs) -> None:
        """Match each subject's remaining records on the weight of the evidence.

        `key_groups` has each record's natural key as a number. `key_pairs` are the pairs that alone share a natural
        key, but are not certain.
        """
        remaining = self.matchable(self.subjects)
        if not len(remaining):
            return
        weighing = self.weighing(remaining, self.subjects)
        (old, new), (originals, split_parts) = weighing.likely_pairs(key_pairs, self.describe_unmatched())
        self.accept((old, new), MatchedBy.SIMILARITY)
        if key_groups is not None:
            shares_key = key_groups[old] == key_groups[new]
            self.how[new[shares_key] - self.records.old_count] = MatchedBy.NATURAL_KEY
        if len(split_parts):
            self.split_from = np.full(self.records.new_count, -1)
            self.split_from[split_parts - self.records.old_count] = originals

    def describe_unmatched(self) -> Unmatched:
        """Count the unmatched records, and find the new ones that are dated after all their subject's old ones."""
        records = self.records
        old_count = records.old_count
        old_subjects = self.subjects[:old_count]
        old_records_of_subject = np.bincount(old_subjects, minlength=self.subjects.max() + 1)
        new = np.flatnonzero(self.is_unmatched[old_count:]) + old_count
        new = new[old_records_of_subject[self.subjects[new]] > 0]

        is_later = np.zeros(len(records), dtype=bool)
        days = days_of_records(records, self.identity)
        if days is not None:
            last_day_of_subject = np.full(len(old_records_of_subject), -np.inf)
            np.fmax.at(last_day_of_subject, old_subjects, days[:old_count])
            is_later[new] = days[new] > last_day_of_subject[self.subjects[new]]
        return Unmatched(
            old_count=int(self.is_unmatched[:old_count].sum()),
            new_count=len(new),
            is_later=is_later,
            subject_count=int(np.count_nonzero(old_records_of_subject)),
        )

    def match_equal(self, numbers: np.ndarray, columns: list[str], how: MatchedBy) -> None:
        """Match those of the records `numbers` that are equal in these columns.

        Among duplicates, records with the same sequence number go together first.
        """
        if not len(numbers):
            return
        records = self.records.only(numbers)
        (old, new), duplicates = only_pairs(records.groups(columns), records.old_count)
        self.accept((numbers[old], numbers[new]), how)
        if not len(duplicates):
            return
        records = records.only(duplicates)
        numbers = numbers[duplicates]
        order = records.order(self.identity.sequence)
        for grouping in ([*columns, *self.identity.sequence], columns):
            unmatched = np.flatnonzero(self.is_unmatched[numbers])
            old, new = pairs_in_order(records.groups(grouping), order, unmatched, records.old_count)
            self.accept((numbers[old], numbers[new]), how)

    def accept(self, pairs: Pairs, how: MatchedBy) -> None:
        """Record these pairs as matched."""
        old, new = pairs
        new_rows = new - self.records.old_count
        self.old_of_new[new_rows] = old
        self.how[new_rows] = how
        self.is_unmatched[old] = False
        self.is_unmatched[new] = False

    def matches_of(self, new: np.ndarray) -> Pairs:
        """Return the pairs that these new records are in so far."""
        new = new[~self.is_unmatched[new]]
        return self.old_of_new[new - self.records.old_count], new

    def all_matches(self) -> Pairs:
        """Return all the pairs made so far."""
        return self.matches_of(np.arange(self.records.old_count, len(self.records)))

    def still_unmatched(self, numbers: np.ndarray) -> np.ndarray:
        """Return those of these records that are not matched yet."""
        unmatched: np.ndarray = numbers[self.is_unmatched[numbers]]
        return unmatched

    def only_pairs_among(self, groups: np.ndarray, numbers: np.ndarray) -> Pairs:
        """Return the pairs whose group has exactly one old and one new record among `numbers`."""
        (old, new), _ = only_pairs(groups[numbers], self.records.count_old(numbers))
        return numbers[old], numbers[new]

    def matchable(self, groups: np.ndarray) -> np.ndarray:
        """Return the unmatched records of the groups that have both old and new ones left."""
        unmatched = np.flatnonzero(self.is_unmatched)
        old_sizes, new_sizes = group_sizes(groups[unmatched], self.records.count_old(unmatched))
        has_both = old_sizes * new_sizes > 0
        matchable: np.ndarray = unmatched[has_both[groups[unmatched]]]
        return matchable

    @cached_property
    def subjects(self) -> np.ndarray:
        """Each record's subject, as a number."""
        return self.records.groups(self.subject_key)

    @cached_property
    def sample(self) -> Sample:
        """The sample from which the weights of the evidence are learnt."""
        return Sample(self.records, self.identity, self.subjects)

    def weighing(self, numbers: np.ndarray, groups: np.ndarray) -> Weighing:
        """Prepare to weigh the records `numbers` against each other, within their groups."""
        with ThreadPoolExecutor(1) as background:
            similarity = background.submit(Similarity, self.sample, self.identity)
            numbering = self.numbering(numbers)
            records = self.records.only(numbers)
            order = records.order(self.identity.sequence)
        return Weighing(records, order, numbers, groups[numbers], self.identity, similarity.result(), numbering)

    def numbering(self, numbers: np.ndarray) -> Numbering | None:
        """Learn how the sequence numbers behave, from the matched records of the subjects of `numbers`."""
        if not self.identity.sequence:
            return None
        old_count = self.records.old_count
        is_wanted_subject = np.bincount(self.subjects[numbers], minlength=self.subjects.max() + 1) > 0
        new = np.flatnonzero(is_wanted_subject[self.subjects[old_count:]]) + old_count
        return Numbering(self.records, self.identity.sequence[0], self.subjects, self.matches_of(new))
