"""Find which issued row each row of a returned sheet is.

The content decides. The hidden row ID only settles what the content leaves open, and only while nothing shows that
the IDs stayed behind in a sort.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.tasks.columns.arrays import take_or
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.diff.matching.pairs import only_pairs

# An edited row must agree with its issued row in this share of the columns that tell rows apart.
_AGREEMENT_WITH_ID = 0.5
_AGREEMENT_WITHOUT_ID = 0.75
_MOST_COMPARISONS = 2e9


@dataclass(frozen=True)
class Placement:
    """Where the rows of a returned sheet were issued."""

    # For each returned row, its issued row or -1.
    rows: np.ndarray
    # False if the sheet was sorted without its row IDs.
    ids_are_reliable: bool


def place_rows(codes: list[np.ndarray], issued_count: int, rows_by_id: np.ndarray, has_entry: np.ndarray) -> Placement:
    """Match the rows of a returned sheet to the issued rows.

    Each array of `codes` is one column: the issued rows, then the returned ones. `rows_by_id` is the issued row that
    each returned row's ID names, or -1. A row whose data was edited is searched for only if the reviewer entered
    something in it (`has_entry`), or it has an ID.
    """
    content = pd.factorize(combine_codes(codes, issued_count + len(rows_by_id)))[0]
    issued = content[:issued_count]
    returned = content[issued_count:]
    has_id = rows_by_id >= 0

    # 1. Rows that have the content of the row that their ID names.
    id_fits = take_or(issued, rows_by_id, -1) == returned
    rows = np.where(id_fits, rows_by_id, -1)

    # 2. Of the rest, those whose content only one issued row and one returned row have.
    free = np.setdiff1d(np.arange(issued_count), rows)
    rest = np.flatnonzero(~id_fits)
    (in_free, in_both), _ = only_pairs(np.concatenate([issued[free], returned[rest]]), len(free))
    rows[rest[in_both - len(free)]] = free[in_free]

    # 3. Identical rows can be told apart only by IDs that moved with them.
    has_other_rows_id = np.isin(returned[rest], issued[free]) & has_id[rest]
    ids_are_reliable = not has_other_rows_id.any()
    is_duplicate = np.bincount(issued, minlength=len(content) + 1)[returned] > 1
    if not ids_are_reliable:
        rows[is_duplicate] = -1
    elif not has_id.all():
        rows[is_duplicate & ~id_fits] = -1

    # 4. Rows whose data was edited. The search is limited, so those with an entry go first.
    is_edited = (rows < 0) & ~np.isin(returned, issued)
    edited = np.concatenate([np.flatnonzero(is_edited & has_entry), np.flatnonzero(is_edited & ~has_entry & has_id)])
    trusted_rows_by_id = rows_by_id if ids_are_reliable and has_id.any() else None
    matches = _most_similar_rows(codes, issued_count, edited, trusted_rows_by_id)
    is_taken = np.zeros(issued_count, dtype=bool)
    is_taken[rows[rows >= 0]] = True
    claims = Counter(matches.values())
    for row, issued_row in matches.items():
        if not is_taken[issued_row] and claims[issued_row] == 1:
            rows[row] = issued_row
    return Placement(rows, ids_are_reliable)


def _most_similar_rows(
    codes: list[np.ndarray], issued_count: int, edited: np.ndarray, rows_by_id: np.ndarray | None
) -> dict[int, int]:
    """Return the issued row that each edited row agrees with best, where it agrees well enough.

    `rows_by_id` is None if the sheet has no IDs that can be trusted. Otherwise only the row that the ID names counts.
    """
    if not issued_count:
        return {}
    varying = [column for column in codes if issued_count < 2 or (column[:issued_count] != column[0]).any()]
    compared = varying or codes
    most_rows = int(_MOST_COMPARISONS / max(issued_count * len(compared), 1))
    matches = {}
    for row in edited[:most_rows].tolist():
        agreement = np.mean([column[:issued_count] == column[issued_count + row] for column in compared], axis=0)
        best_agreement = agreement.max()
        best_rows = np.flatnonzero(agreement == best_agreement)
        if rows_by_id is None:
            if len(best_rows) == 1 and best_agreement >= _AGREEMENT_WITHOUT_ID:
                matches[row] = int(best_rows[0])
        elif rows_by_id[row] in best_rows and best_agreement >= _AGREEMENT_WITH_ID:
            matches[row] = int(rows_by_id[row])
    return matches
