"""Match the records whose only fault was a wrong year.

In a run of daily doses the weights cannot do this, since all records are alike and any day and month comes round again.
Here the place of a date among the subject's other dates decides.
"""

import numpy as np
import pandas as pd

from cutreview.tasks.diff.matching.evidence import year_month_day
from cutreview.tasks.diff.matching.facts import known_facts
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.pairs import Pairs, only_pairs
from cutreview.tasks.diff.matching.records import Records

# A date that is further than this from all the subject's matched records does not belong to their run.
_MOST_DAYS_OUTSIDE = 31


def wrong_year_pairs(
    records: Records, identity: Identity, subjects: np.ndarray, unmatched: np.ndarray, matched_new: np.ndarray
) -> Pairs:
    """Return the pairs of `unmatched` records that differ only in the year, where the old date was out of place.

    `subjects` has each record's subject, and `matched_new` are the new records that have a previous version.
    """
    facts = known_facts(identity)
    date = facts.get("start") or facts.get("date")
    if date is None:
        return unmatched[:0], unmatched[:0]
    old, new = _equal_but_for_the_year(records.only(unmatched), identity, date.main_column)
    old = unmatched[old]
    new = unmatched[new]
    if not len(old):
        return old, new

    day = _days(records, date.main_column)
    run = pd.DataFrame({"subject": subjects[matched_new], "day": day[matched_new]})
    run = run[run["subject"].isin(subjects[old])]
    span = run.groupby("subject")["day"].agg(["min", "max"]).reindex(subjects[old])
    first_day = span["min"].to_numpy()
    last_day = span["max"].to_numpy()

    # One sign is enough. With none, an old dose may have been deleted and a new one added a year later.
    fills_a_gap = (first_day < day[new]) & (day[new] < last_day)
    was_far_outside = (day[old] < first_day - _MOST_DAYS_OUTSIDE) | (day[old] > last_day + _MOST_DAYS_OUTSIDE)
    was_on_a_taken_day = pd.MultiIndex.from_arrays([subjects[old], day[old]]).isin(pd.MultiIndex.from_frame(run))
    has_other_year = np.abs(day[old] - day[new]) >= 365
    is_corrected = has_other_year & (fills_a_gap | was_far_outside | was_on_a_taken_day)
    return old[is_corrected], new[is_corrected]


def _equal_but_for_the_year(records: Records, identity: Identity, date_column: str) -> Pairs:
    """Return the pairs that alone agree on the days and months of their dates, and on all that no date decides."""
    meanings = identity.meanings
    dates = meanings.columns("start", "date", "end")
    derived = meanings.columns("start_day", "day", "end_day", "epoch")
    left_out = {*dates, *derived, *(name for column in dates for name in meanings.companions_of(column))}
    others = [column for column in (identity.subject, *identity.compared) if column and column not in left_out]

    keys = {"others": records.groups(others, caseless=others)}
    for column in {date_column, meanings.column("end") or date_column}:
        _, month, day_of_month = year_month_day(_days(records, column))
        keys[column] = month * 31 + day_of_month
    groups = pd.DataFrame(keys).groupby(list(keys), dropna=False).ngroup().to_numpy()
    pairs, _ = only_pairs(groups, records.old_count)
    return pairs


def _days(records: Records, column: str) -> np.ndarray:
    """Return each record's day, or NaN if its date is not complete."""
    days: np.ndarray = records.days(column).exact[records.coded(column).codes]
    return days
