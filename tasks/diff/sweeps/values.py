"""Rules for sweeping changes to one column. Each returns its sweep, or None if the rule does not hold."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.sweeps.unexplained import MANY, NEARLY_ALL, NO_RECORDS, Sweep, Unexplained, commonest, some_of

CODING: tuple[Role, ...] = ("coded_term", "body_system", "coding")
DATES: tuple[Role, ...] = ("start", "end", "date")
# These are observed for each subject, so a correction to one stays a correction, in however many records.
_OBSERVED = (*DATES, "start_day", "end_day", "result", "original_result", "result_text", "subject")
# A rule that leaves more of a column's changes than this unexplained is only a coincidence.
_MOST_UNEXPLAINED = 0.2


def filled_or_emptied(unexplained: Unexplained, column: str) -> Sweep | None:
    """Return the sweep for a column that is blank in every matched record of one cut."""
    if unexplained.meanings.role_of(column) in _OBSERVED:
        return None
    # The changed records alone usually settle it, and they are quicker to read.
    records = unexplained.of(column)
    old_values = as_text(unexplained.aligned.before(column, records)).drop_null()
    new_values = as_text(unexplained.aligned.after(column, records)).drop_null()
    if len(old_values) and len(new_values):
        return None
    before, after = unexplained.codes(column, unexplained.matched)
    if before.any() and after.any():
        return None
    what = "was emptied in every record" if before.any() else "was empty in every record, and is now filled in"
    return Sweep(f"{unexplained.name(column)} {what}", {column: records})


def letter_case(unexplained: Unexplained, column: str) -> Sweep | None:
    """Return the sweep for the values that changed only in letter case."""
    records = unexplained.of(column)
    before = as_text(unexplained.aligned.before(column, records))
    after = as_text(unexplained.aligned.after(column, records))
    fits = mask(pc.equal(pc.utf8_upper(before), pc.utf8_upper(after)))
    if fits.sum() < MANY:
        return None

    new_values = after.filter(fits)
    if pc.utf8_upper(new_values).equals(new_values):
        what = "was put in upper case"
    elif pc.utf8_lower(new_values).equals(new_values):
        what = "was put in lower case"
    else:
        what = "changed only in letter case"

    # Values that changed in another way break the rule only while they are few.
    breakers = records[~fits & mask(before.is_valid())]
    if len(breakers) > _MOST_UNEXPLAINED * len(records):
        breakers = NO_RECORDS
    return Sweep(f"{unexplained.name(column)} {what}", {column: records[fits]}, breakers)


def replaced(unexplained: Unexplained, column: str) -> Sweep | None:
    """Return the sweep for values that each became one other value.

    That must hold wherever the value stood, or else wherever it stood with some test, visit or term.
    """
    meanings = unexplained.meanings
    role = meanings.role_of(column)
    if role in _OBSERVED:
        return None
    context_roles: tuple[Role, ...] = ("coded_term", "term") if role in CODING else ("test_code", "test", "visit")
    contexts: list[str | None] = [None]
    for context_role in context_roles:
        context = meanings.column(context_role)
        if context not in (None, column) and context in unexplained.aligned.old.frame:
            contexts.append(context)
    for context in contexts:
        sweep = _replaced_within(unexplained, column, context)
        if sweep:
            return sweep
    return None


def _replaced_within(unexplained: Unexplained, column: str, context: str | None) -> Sweep | None:
    """Return the sweep for values that each became one other, within each value of the `context` column if given."""
    # The rule is tested on all records whose old value changed in any record.
    changed_values = unexplained.codes(column, unexplained.of(column)).before
    all_values = unexplained.codes(column, unexplained.matched).before
    records = unexplained.matched[np.isin(all_values, changed_values)]
    before, after = unexplained.codes(column, records)
    context_codes = unexplained.codes(context, records).before if context else np.zeros(len(records), dtype=np.int64)
    groups = pd.factorize(combine_codes([context_codes, before], len(records)))[0]
    records_needed = max(MANY, (1 - _MOST_UNEXPLAINED) * np.count_nonzero(changed_values))

    # Where most records kept their value, there is no need to ask what the others became.
    share_changed = np.bincount(groups, before != after) / np.bincount(groups)
    if np.count_nonzero(share_changed[groups] >= NEARLY_ALL) < records_needed:
        return None

    # The rule does not apply to a blank that was filled in, nor to two values that trade places.
    usual, share = commonest(groups, after)
    is_swap = np.isin(_as_one_number(usual, before), _as_one_number(before, after))
    rule_applies = (share >= NEARLY_ALL) & (usual != before) & (before != 0) & ~is_swap
    fits = rule_applies & (after == usual) & np.isin(records, unexplained.of(column))
    if fits.sum() < records_needed:
        return None

    # Replacements that each touch only one subject are corrections.
    replacements = pd.DataFrame({"context": context_codes[fits], "before": before[fits], "after": after[fits]})
    subject_column = unexplained.aligned.subject
    subjects = unexplained.codes(subject_column, records[fits]).after if subject_column else records[fits]
    counts = replacements.value_counts()
    if len(replacements.assign(subject=subjects).drop_duplicates()) < 1.5 * len(counts):
        return None

    def in_words(context_code: int, old_code: int, new_code: int) -> str:
        change = unexplained.change_in_words(column, old_code, new_code)
        return f"{change} for {unexplained.words(context, context_code)}" if context else change

    examples = some_of((in_words(*replacement) for replacement in counts.index), len(counts))
    rule = f"In {unexplained.name(column)}, each changed value has one new value: {examples}"
    return Sweep(rule, {column: records[fits]}, breakers=records[rule_applies & (after != usual)])


def _as_one_number(first_codes: np.ndarray, second_codes: np.ndarray) -> np.ndarray:
    """Return one integer for each pair of codes."""
    numbers: np.ndarray = first_codes.astype(np.int64) << 32 | second_codes
    return numbers


def epoch_derived_again(unexplained: Unexplained, column: str) -> Sweep | None:
    """Return the sweep for the epochs that changed in records whose dates did not."""
    if unexplained.meanings.role_of(column) != "epoch":
        return None
    records = unexplained.of(column)
    date_changed = unexplained.changed(*DATES)
    records = records[~date_changed[records]]
    if len(records) < MANY:
        return None
    before, after = unexplained.codes(column, records)
    counts = pd.DataFrame({"before": before, "after": after}).value_counts()
    changes = (unexplained.change_in_words(column, old_code, new_code) for old_code, new_code in counts.index)
    rule = f"{unexplained.name(column)} was derived again for records whose dates did not change"
    return Sweep(f"{rule}: {some_of(changes, len(counts))}", {column: records})


def subject_level_value(unexplained: Unexplained, column: str) -> Sweep | None:
    """Return the sweep for a value that all of a subject's records repeat, as ADaM records repeat the first dose."""
    subject_column = unexplained.aligned.subject
    if subject_column is None or unexplained.meanings.role_of(column) in _OBSERVED:
        return None
    records = unexplained.of(column)
    subject_count = len(unexplained.aligned.after(subject_column, records).unique())
    if len(records) < 3 * subject_count:
        return None

    all_subjects = unexplained.codes(subject_column, unexplained.matched).after
    for codes in unexplained.codes(column, unexplained.matched):
        values_per_subject = pd.Series(codes).groupby(all_subjects).nunique()
        if values_per_subject.max() > 1:
            return None

    subjects, first_of_subject = np.unique(unexplained.codes(subject_column, records).after, return_index=True)
    before, after = unexplained.codes(column, records[first_of_subject])
    changes = (
        f"{unexplained.words(subject_column, subject)}, {unexplained.change_in_words(column, old_code, new_code)}"
        for subject, old_code, new_code in zip(subjects, before, after, strict=True)
    )
    examples = some_of(changes, len(subjects))
    rule = f"{unexplained.name(column)} changed in the same way in all of a subject's records: {examples}"
    return Sweep(rule, {column: records})
