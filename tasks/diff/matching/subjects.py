"""Who each record belongs to, when a subject's ID may have changed."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.columns.values import meaning
from cutreview.tasks.diff.matching.facts import details_of, holds_dates, known_facts
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.records import Records

# A million to one against a stranger having so much in common.
_OVERWHELMING_BITS = 20
_SHARE_KEPT = 0.6
# A given day is no likelier than one in this many, however few the subjects. Nor is a given subject number.
_RARE = 256


def changed_ids(records: Records, identity: Identity, stated: Mapping[str, str]) -> dict[int, int]:
    """The code of each subject's former ID, with the code of the ID that first appears in the new cut."""
    assert identity.subject is not None
    subjects, names = records.coded(identity.subject)
    in_old, in_new = np.zeros((2, len(names) + 1), dtype=bool)
    in_old[subjects[: records.old_count]] = in_new[subjects[records.old_count :]] = True
    gone, arrived = in_old & ~in_new, in_new & ~in_old
    gone[0] = arrived[0] = False
    found = dict(_stated(names, stated, in_old, arrived)) if stated else {}
    gone[list(found)] = arrived[list(found.values())] = False
    return found | (_recognised(records, identity, gone, arrived) if gone.any() and arrived.any() else {})


def _stated(
    names: pa.Array, stated: Mapping[str, str], was_there: np.ndarray, arrived: np.ndarray
) -> Iterator[tuple[int, int]]:
    code_of = {name: code for code, name in enumerate(names.to_pylist(), 1)}
    sides = (meaning(pa.array(list(side), TEXT)).to_pylist() for side in (stated, stated.values()))
    later = dict(zip(*sides, strict=True))
    for former in later:
        # An ID can change more than once between two cuts.
        name = later[former]
        for _ in later:
            name = name if name in code_of else later.get(name, name)
        if former in code_of and was_there[code_of[former]] and arrived[code_of.get(name, 0)]:
            yield code_of[former], code_of[name]


def _recognised(records: Records, identity: Identity, gone: np.ndarray, arrived: np.ndarray) -> dict[int, int]:
    """An ID that came has most of what is rare about one that went, and something that no other subject has."""
    table = _marks_of_the_gone(records, identity, gone)
    before, after = table[table["is_old"] & gone[table["subject"]]], table[arrived[table["subject"]]]
    after = after[["kind", "mark", "subject", "holders"]].rename(columns={"subject": "later"})
    sole = before[before["holders"] == 1].merge(after[after["holders"] == 1], on=["kind", "mark"])
    shared = sole[["subject", "later"]].drop_duplicates().merge(before).merge(after.drop(columns="holders"))
    # That the ID ends as before adds to the evidence, but it is no fault if it does not.
    shared, before = (own.assign(of_data=own["bits"] * (own["kind"] > 0)) for own in (shared, before))
    pairs = shared.groupby(["subject", "later"], as_index=False)[["bits", "of_data"]].sum()
    pairs = pairs[pairs["of_data"] >= _SHARE_KEPT * pairs["subject"].map(before.groupby("subject")["of_data"].sum())]
    pairs = pairs.drop_duplicates("subject", keep=False).drop_duplicates("later", keep=False)
    return dict(pairs.loc[pairs["bits"] >= _OVERWHELMING_BITS, ["subject", "later"]].to_numpy().tolist())


def _marks_of_the_gone(records: Records, identity: Identity, gone: np.ndarray) -> pd.DataFrame:
    """A row for each such mark and each subject who has it in either cut, with how rare it is."""
    assert identity.subject is not None
    subjects, names = records.coded(identity.subject)
    endings = pc.struct_field(pc.extract_regex(names, r"[^\pL\pN](?P<end>[\pL\pN]{3,})$"), "end").dictionary_encode()
    ending = np.append(0, endings.indices.fill_null(-1).to_numpy() + 1)[subjects]
    is_old, marks = np.arange(len(records)) < records.old_count, []
    for kind, (codes, is_rare) in enumerate(
        [(ending, ending > 0), *_marks(records, identity, np.flatnonzero(gone[subjects]))]
    ):
        wanted = np.isin(codes, codes[np.tile(gone[subjects], len(codes) // len(records))]) & (codes > 0)
        rows = np.flatnonzero(wanted) % len(records)
        held = {"mark": codes[wanted], "subject": subjects[rows], "is_old": is_old[rows], "is_rare": is_rare[wanted]}
        marks.append(pd.DataFrame(held).drop_duplicates(["mark", "subject", "is_old"]).assign(kind=kind))
    table, count = pd.concat(marks, ignore_index=True), int(np.count_nonzero(np.bincount(subjects[is_old])))
    table["holders"] = table.groupby(["kind", "mark", "is_old"])["subject"].transform("size")
    return table.assign(bits=np.log2(np.where(table["is_rare"], max(count, _RARE), count) / table["holders"]))


def _marks(records: Records, identity: Identity, of_the_gone: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Things to know a subject by, as codes, each with whether it holds a whole date.

    They are the subject's days and records, and where no fact is known, as in DM, each value.
    """
    facts, meanings = known_facts(identity), identity.meanings
    stating = [fact.columns[0] for name, fact in facts.items() if name not in ("line", "record", "end")]
    dates = [facts[name].columns[0] for name in ("start", "date", "end") if name in facts]
    moving, theirs = meanings.columns("subject", "site", "country", "other_id", "study"), records.only(of_the_gone)
    others = [column for column in details_of(identity, facts) if column not in moving]
    dates += [column for column in others if holds_dates(theirs, column)]
    if not facts.keys() & {"term", "test"}:
        for column in others:
            if column not in dates:
                yield records.caseless(column), np.zeros(len(records), dtype=bool)
        stating += [column for column in others if column not in dates or not stating]
    days = [records.days(column).exact[records.caseless(column)] for column in dates]
    if days:
        codes = pd.factorize(np.concatenate(days))[0] + 1
        yield codes, codes > 0
    if stating:
        whole = combine_codes([records.caseless(column) for column in stating], len(records)) + 1
        yield whole, np.any([~np.isnan(own) for own in days] or [np.zeros(len(records), dtype=bool)], axis=0)
    if "record" in facts:
        yield records.caseless(facts["record"].columns[0]), np.zeros(len(records), dtype=bool)
