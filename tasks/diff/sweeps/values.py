"""Rules about one column. Each gives its sweep, or None."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.sweeps.unexplained import MANY, NEARLY_ALL, Sweep, Unexplained, commonest, some_of

CODING: tuple[Role, ...] = ("coded_term", "body_system", "coding")
DATES: tuple[Role, ...] = ("start", "end", "date")
# Each of these is a subject's own, so a correction to one stays a correction, in however many records.
_OBSERVED = (*DATES, "start_day", "end_day", "result", "original_result", "result_text", "subject")
# A rule that leaves more of a column's changes than this unexplained is only a coincidence.
_MOST_UNEXPLAINED = 0.2


def filled_or_emptied(left: Unexplained, column: str) -> Sweep | None:
    if left.meanings.role_of(column) in _OBSERVED:
        return None
    sides = (side(column, left.of(column)) for side in (left.aligned.before, left.aligned.after))
    if all(len(as_text(side).drop_null()) for side in sides):
        return None
    before, after = left.codes(column, left.matched)
    if before.any() and after.any():
        return None
    what = "was emptied in every record" if before.any() else "was empty in every record, and is now filled in"
    return Sweep(f"{left.name(column)} {what}", {column: left.of(column)})


def letter_case(left: Unexplained, column: str) -> Sweep | None:
    records = left.of(column)
    before, after = (as_text(side(column, records)) for side in (left.aligned.before, left.aligned.after))
    fits = mask(pc.equal(pc.utf8_upper(before), pc.utf8_upper(after)))
    if fits.sum() < MANY:
        return None
    now = after.filter(fits)
    cases = {"was put in upper case": pc.utf8_upper(now), "was put in lower case": pc.utf8_lower(now)}
    what = next((words for words, own in cases.items() if own.equals(now)), "changed only in letter case")
    others = records[~fits & mask(before.is_valid())]
    breakers = others if len(others) <= _MOST_UNEXPLAINED * len(records) else others[:0]
    return Sweep(f"{left.name(column)} {what}", {column: records[fits]}, breakers)


def replaced(left: Unexplained, column: str) -> Sweep | None:
    """Each of some values became one other wherever it stood, or wherever it stood with some test, visit or term."""
    role, meanings = left.meanings.role_of(column), left.meanings
    if role in _OBSERVED:
        return None
    roles: tuple[Role, ...] = ("coded_term", "term") if role in CODING else ("test_code", "test", "visit")
    contexts = [
        own for own in map(meanings.column, roles) if own not in (None, column) and own in left.aligned.old.frame
    ]
    return next((sweep for own in (None, *contexts) if (sweep := _replaced_within(left, column, own))), None)


def _replaced_within(left: Unexplained, column: str, context: str | None) -> Sweep | None:
    was_changed = np.isin(left.codes(column, left.matched)[0], left.codes(column, left.of(column))[0])
    records = left.matched[was_changed]
    before, after = left.codes(column, records)
    within = left.codes(context, records)[0] if context else np.zeros(len(records), dtype=np.int64)
    groups = pd.factorize(combine_codes([within, before], len(records)))[0]
    least = max(MANY, (1 - _MOST_UNEXPLAINED) * np.count_nonzero(left.codes(column, left.of(column))[0]))
    # Where most records kept their value, there is no need to ask what the others became.
    if np.count_nonzero((np.bincount(groups, before != after) / np.bincount(groups))[groups] >= NEARLY_ALL) < least:
        return None
    usual, share = commonest(groups, after)
    # A first value is news, and two values that trade places follow no rule.
    is_swap = np.isin(usual.astype(np.int64) << 32 | before, before.astype(np.int64) << 32 | after)
    is_about = (share >= NEARLY_ALL) & (usual != before) & (before != 0) & ~is_swap
    fits = is_about & (after == usual) & np.isin(records, left.of(column))
    if fits.sum() < least:
        return None
    table = pd.DataFrame({"within": within[fits], "before": before[fits], "after": after[fits]})
    subjects = left.codes(left.aligned.subject, records[fits])[1] if left.aligned.subject else records[fits]
    counts = table.value_counts()
    if len(table.assign(subject=subjects).drop_duplicates()) < 1.5 * len(counts):
        return None
    changes = (
        f"{left.words(column, was)} → {left.words(column, now)}"
        + (f" for {left.words(context, own)}" if context else "")
        for own, was, now in counts.index
    )
    rule = f"In {left.name(column)}, each changed value has one new value: {some_of(changes, len(counts))}"
    return Sweep(rule, {column: records[fits]}, records[is_about & (after != usual)])


def epoch_derived_anew(left: Unexplained, column: str) -> Sweep | None:
    if left.meanings.role_of(column) != "epoch":
        return None
    records = left.of(column)[~left.changed(*DATES)[left.of(column)]]
    if len(records) < MANY:
        return None
    counts = pd.DataFrame(dict(enumerate(left.codes(column, records)))).value_counts()
    changes = (f"{left.words(column, was)} → {left.words(column, now)}" for was, now in counts.index)
    rule = f"{left.name(column)} was derived anew for records whose dates are as before"
    return Sweep(f"{rule}: {some_of(changes, len(counts))}", {column: records})


def of_the_subject(left: Unexplained, column: str) -> Sweep | None:
    """A value that all of a subject's records repeat, as those of ADaM do the first dose."""
    subject, records = left.aligned.subject, left.of(column)
    if subject is None or left.meanings.role_of(column) in _OBSERVED:
        return None
    if len(records) < 3 * len(left.aligned.after(subject, records).unique()):
        return None
    subjects, first = np.unique(left.codes(subject, records)[1], return_index=True)
    everyone = left.codes(subject, left.matched)[1]
    if any(pd.Series(side).groupby(everyone).nunique().max() > 1 for side in left.codes(column, left.matched)):
        return None
    changes = (
        f"{left.words(subject, own)}, {left.words(column, was)} → {left.words(column, now)}"
        for own, was, now in zip(subjects, *left.codes(column, records[first]), strict=True)
    )
    rule = f"{left.name(column)} changed alike in all of a subject's records: {some_of(changes, len(subjects))}"
    return Sweep(rule, {column: records})
