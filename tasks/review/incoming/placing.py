"""Which issued row each row of a returned sheet is.

Content decides. The hidden row ID only settles what content leaves open, and only while nothing shows that
the IDs stayed behind in a sort.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.diff.matching.pairs import only_pairs

# An edited row must agree with its issued row in this share of the columns that tell rows apart.
_WITH_ID, _WITHOUT_ID = 0.5, 0.75
_MOST_COMPARISONS = 2e9


@dataclass(frozen=True)
class Placement:
    # For each returned row, its issued row or -1.
    rows: np.ndarray
    ids_hold: bool


def place_rows(codes: list[np.ndarray], issued: int, claimed: np.ndarray, wanted: np.ndarray) -> Placement:
    """Each array of `codes` is one column: the issued rows, then the returned ones.

    `claimed` is the issued row that each returned row's ID names, or -1. Edited rows are searched for only
    where `wanted` holds, or their ID fits.
    """
    content = pd.factorize(combine_codes(codes, issued + len(claimed)))[0]
    before, after = np.append(content[:issued], -1), content[issued:]
    fits = before[claimed] == after
    rows = np.where(fits, claimed, -1)

    free = np.setdiff1d(np.arange(issued), rows)
    rest = np.flatnonzero(~fits)
    (old, new), _ = only_pairs(np.concatenate([before[free], after[rest]]), len(free))
    rows[rest[new - len(free)]] = free[old]
    ids_hold = not (np.isin(after[rest], before[free]) & (claimed[rest] >= 0)).any()
    has_twin = np.bincount(content[:issued], minlength=len(content) + 1)[after] > 1
    if not ids_hold or (claimed < 0).any():
        rows[has_twin & (~fits | (not ids_hold))] = -1

    telling = [column for column in codes if issued < 2 or (column[:issued] != column[0]).any()] or codes
    edited = np.flatnonzero((rows < 0) & ~np.isin(after, before) & (wanted | (claimed >= 0)))
    edited = np.concatenate([edited[wanted[edited]], edited[~wanted[edited]]])
    taken = np.zeros(issued, dtype=bool)
    taken[rows[rows >= 0]] = True
    found = {}
    for row in edited[: int(_MOST_COMPARISONS / max(issued * len(telling), 1))].tolist() if issued else ():
        agreement = np.mean([column[:issued] == column[issued + row] for column in telling], axis=0)
        best = np.flatnonzero(agreement == agreement.max())
        if ids_hold and claimed[row] in best and agreement[claimed[row]] >= _WITH_ID:
            found[row] = claimed[row]
        elif len(best) == 1 and agreement[best[0]] >= _WITHOUT_ID and not (ids_hold and (claimed >= 0).any()):
            found[row] = best[0]
    rivals = np.bincount(list(found.values()), minlength=issued) if found else ()
    for row, own in found.items():
        if not taken[own] and rivals[own] == 1:
            rows[row] = own
    return Placement(rows, bool(ids_hold))
