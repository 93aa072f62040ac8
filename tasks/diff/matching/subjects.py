"""Find the subjects whose ID changed between two cuts.

A subject is recognised by its traits: its dates, its records and the end of its ID. The fewer subjects have a trait,
the more it counts. Subjects are given by the codes of their IDs.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.columns.values import meaning
from cutreview.tasks.diff.matching.facts import detail_columns, holds_dates, known_facts
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.records import CodedColumn, Records

# A million to one against another subject having so much in common.
_ENOUGH_BITS = 20
# The new ID must have this share of the bits of the former ID's data.
_SHARE_KEPT = 0.6
# A given day is no likelier than one in this many, however few the subjects. Nor is a given subject number.
_RARE = 256
# The first kind of trait is the end of the ID. All other kinds come from the data.
_ID_ENDING = 0


class _Traits(NamedTuple):
    """One kind of trait. The arrays have one value per record, or several such runs end to end."""

    # 0 where the record has no trait of this kind.
    codes: np.ndarray
    # Whether the trait holds a whole date or a subject number.
    is_rare: np.ndarray


def changed_ids(records: Records, identity: Identity, stated: Mapping[str, str]) -> dict[int, int]:
    """Return the code of each former ID, with the code of the ID that replaces it in the new cut.

    The changes that the profile has `stated` come first. Others are recognised from the data.
    """
    assert identity.subject is not None
    subjects, ids = records.coded(identity.subject)
    in_old = np.zeros(len(ids) + 1, dtype=bool)
    in_old[subjects[: records.old_count]] = True
    in_new = np.zeros(len(ids) + 1, dtype=bool)
    in_new[subjects[records.old_count :]] = True
    is_gone = in_old & ~in_new
    has_arrived = in_new & ~in_old
    # Code 0 is a missing ID.
    is_gone[0] = False
    has_arrived[0] = False

    changes = _stated_changes(ids, stated, in_old, has_arrived) if stated else {}
    is_gone[list(changes)] = False
    has_arrived[list(changes.values())] = False
    if is_gone.any() and has_arrived.any():
        changes |= _recognised_changes(records, identity, is_gone, has_arrived)
    return changes


def _stated_changes(
    ids: pa.Array, stated: Mapping[str, str], in_old: np.ndarray, has_arrived: np.ndarray
) -> dict[int, int]:
    """Return the stated changes that took place between these two cuts."""
    code_of_id = {subject_id: code for code, subject_id in enumerate(ids.to_pylist(), 1)}
    former_ids = meaning(pa.array(list(stated), TEXT)).to_pylist()
    later_ids = meaning(pa.array(list(stated.values()), TEXT)).to_pylist()
    next_id = dict(zip(former_ids, later_ids, strict=True))

    changes = {}
    for former_id, later_id in next_id.items():
        # An ID can change more than once between two cuts. The loop is bounded, in case the changes form a circle.
        for _ in range(len(next_id)):
            if later_id not in code_of_id:
                later_id = next_id.get(later_id, later_id)
        if former_id in code_of_id and later_id in code_of_id:
            former = code_of_id[former_id]
            later = code_of_id[later_id]
            if in_old[former] and has_arrived[later]:
                changes[former] = later
    return changes


def _recognised_changes(
    records: Records, identity: Identity, is_gone: np.ndarray, has_arrived: np.ndarray
) -> dict[int, int]:
    """Return the changes of ID that the data shows.

    An ID that arrived replaces an ID that is gone if all of these are true:

    1. They share a trait that no other subject has.
    2. The new ID has most of what is rare about the former ID's data.
    3. For neither ID is there another such candidate.
    4. What they share is too much to be chance.
    """
    traits = _traits_of_gone_subjects(records, identity, is_gone)
    before = traits[traits["is_old"] & is_gone[traits["subject"]]]
    # That the ID ends as before adds to the evidence, but it does not count against a pair if it does not.
    before = before.assign(data_bits=before["bits"] * (before["kind"] != _ID_ENDING))
    after = traits[has_arrived[traits["subject"]]]
    after = after[["kind", "trait", "subject", "holders"]].rename(columns={"subject": "later"})

    unique_traits = before[before["holders"] == 1].merge(after[after["holders"] == 1], on=["kind", "trait"])
    candidates = unique_traits[["subject", "later"]].drop_duplicates()
    shared_traits = candidates.merge(before).merge(after.drop(columns="holders"))
    pairs = shared_traits.groupby(["subject", "later"], as_index=False)[["bits", "data_bits"]].sum()

    all_data_bits = pairs["subject"].map(before.groupby("subject")["data_bits"].sum())
    pairs = pairs[pairs["data_bits"] >= _SHARE_KEPT * all_data_bits]
    pairs = pairs.drop_duplicates("subject", keep=False).drop_duplicates("later", keep=False)
    pairs = pairs[pairs["bits"] >= _ENOUGH_BITS]
    return dict(pairs[["subject", "later"]].to_numpy().tolist())


def _traits_of_gone_subjects(records: Records, identity: Identity, is_gone: np.ndarray) -> pd.DataFrame:
    """Return a table of the traits of the subjects who are gone, with one row per trait, holder and cut.

    `holders` is the number of subjects who have the trait in that cut, and `bits` says how rare that makes it.
    """
    assert identity.subject is not None
    subject_column = records.coded(identity.subject)
    subjects = subject_column.codes
    is_old = np.arange(len(records)) < records.old_count
    of_gone_subject = is_gone[subjects]
    all_traits = [_id_endings(subject_column), *_data_traits(records, identity, np.flatnonzero(of_gone_subject))]

    tables = []
    for kind, (codes, is_rare) in enumerate(all_traits):
        codes_of_gone = codes[np.tile(of_gone_subject, len(codes) // len(records))]
        is_wanted = np.isin(codes, codes_of_gone) & (codes > 0)
        holding_records = np.flatnonzero(is_wanted) % len(records)
        table = pd.DataFrame(
            {
                "trait": codes[is_wanted],
                "subject": subjects[holding_records],
                "is_old": is_old[holding_records],
                "is_rare": is_rare[is_wanted],
            }
        )
        tables.append(table.drop_duplicates(["trait", "subject", "is_old"]).assign(kind=kind))

    traits = pd.concat(tables, ignore_index=True)
    traits["holders"] = traits.groupby(["kind", "trait", "is_old"])["subject"].transform("size")
    subject_count = int(np.count_nonzero(np.bincount(subjects[is_old])))
    population = np.where(traits["is_rare"], max(subject_count, _RARE), subject_count)
    return traits.assign(bits=np.log2(population / traits["holders"]))


def _id_endings(subjects: CodedColumn) -> _Traits:
    """Return the last part of each record's subject ID, such as `1015` of `01-701-1015`."""
    found = pc.extract_regex(subjects.values, r"[^\pL\pN](?P<end>[\pL\pN]{3,})$")
    endings = pc.struct_field(found, "end").dictionary_encode()
    ending_of_subject = np.append(0, endings.indices.fill_null(-1).to_numpy() + 1)
    codes = ending_of_subject[subjects.codes]
    return _Traits(codes, is_rare=codes > 0)


def _data_traits(records: Records, identity: Identity, gone_records: np.ndarray) -> Iterator[_Traits]:
    """Yield the kinds of trait that the data gives.

    They are the subject's days, whole records and record IDs. Where there is no term or test, as in DM, each value is
    a trait too.
    """
    facts = known_facts(identity)
    record_columns = [fact.main_column for name, fact in facts.items() if name not in ("line", "record", "end")]
    date_columns = [facts[name].main_column for name in ("start", "date", "end") if name in facts]
    changing_with_id = identity.meanings.columns("subject", "site", "country", "other_id", "study")
    details = [column for column in detail_columns(identity, facts) if column not in changing_with_id]
    gone = records.only(gone_records)
    date_columns += [column for column in details if holds_dates(gone, column)]
    never_rare = np.zeros(len(records), dtype=bool)

    if "term" not in facts and "test" not in facts:
        value_columns = [column for column in details if column not in date_columns]
        for column in value_columns:
            yield _Traits(records.caseless(column), never_rare)
        record_columns += value_columns if record_columns else details

    column_days = [records.days(column).exact[records.caseless(column)] for column in date_columns]
    if column_days:
        day_codes = pd.factorize(np.concatenate(column_days))[0] + 1
        yield _Traits(day_codes, is_rare=day_codes > 0)

    if record_columns:
        record_codes = combine_codes([records.caseless(column) for column in record_columns], len(records)) + 1
        has_whole_date = np.zeros(len(records), dtype=bool)
        for days in column_days:
            has_whole_date |= ~np.isnan(days)
        yield _Traits(record_codes, is_rare=has_whole_date)

    if "record" in facts:
        yield _Traits(records.caseless(facts["record"].main_column), never_rare)
