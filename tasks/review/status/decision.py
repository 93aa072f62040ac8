"""The one place that decides whether a reviewer has reviewed a record.

Workbooks, the worklist, the overview, the patient profiles, the start page and `status` all come to `decide`. Its
cases are those of the table "When a row is Y or N" in docs/review-status.md, in the same order.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pyarrow as pa


class Case(IntEnum):
    """The line of the decision table that applies to a row."""

    NO_REVIEW = 0
    KEPT_FOR_LATER = 1
    UNREVIEWED_HIT = 2
    REVIEWED_DELETION = 3
    DELETED = 4
    DERIVED_OTHERWISE = 5
    NEW_FIELD = 6
    SAME_VALUES = 7
    ANYTHING_ELSE = 8


@dataclass(frozen=True)
class Facts:
    """What is known about one reviewer and some rows. Each fact has a value per row, or one value for all."""

    # They have completed a review of the listing, under its present name or an earlier one.
    has_review: bool
    is_kept_for_later: np.ndarray
    # They returned the record, and its values are still those.
    values_are_reviewed: np.ndarray
    has_unreviewed_hit: np.ndarray | bool = False
    is_deleted: np.ndarray | bool = False
    deletion_is_reviewed: np.ndarray | bool = False
    # The settings of a derived dataset changed, and the row shows other values than it did in their workbook.
    is_derived_otherwise: np.ndarray | bool = False
    # It has a value in a field that was first collected after they reviewed it.
    has_new_field: np.ndarray | bool = False
    # It is in a list of the EDC's queries, which are read beside their records and need no review of their own.
    is_edc_query: bool = False


@dataclass(frozen=True)
class Decision:
    """The review status of some rows, for one reviewer."""

    # The `Case` that decided each row.
    cases: np.ndarray
    # `Y`, `N` or `NA`, as in the column `New or Changed?`.
    flags: pa.Array
    # Whether each row is pending review, which it is unless it is `N` or is an ordinary query of the EDC.
    is_pending: np.ndarray


def decide(facts: Facts) -> Decision:
    """Return the review status of each row. The first case that applies decides."""
    table: list[tuple[Case, np.ndarray | bool, str]] = [
        (Case.NO_REVIEW, not facts.has_review, "NA"),
        (Case.KEPT_FOR_LATER, facts.is_kept_for_later, "Y"),
        (Case.UNREVIEWED_HIT, facts.has_unreviewed_hit, "Y"),
        (Case.REVIEWED_DELETION, facts.is_deleted & facts.deletion_is_reviewed, "N"),
        (Case.DELETED, facts.is_deleted, "Y"),
        (Case.DERIVED_OTHERWISE, facts.is_derived_otherwise, "Y"),
        (Case.NEW_FIELD, facts.has_new_field, "Y"),
        (Case.SAME_VALUES, facts.values_are_reviewed, "N"),
        (Case.ANYTHING_ELSE, True, "Y"),
    ]
    cases = np.array([case for case, _, _ in table], dtype=np.int8)
    flags = np.array([flag for _, _, flag in table])
    line = np.select([np.asarray(applies) for _, applies, _ in table], list(np.arange(len(table))))
    is_asked = facts.is_kept_for_later | facts.has_unreviewed_hit | (not facts.is_edc_query)
    return Decision(cases[line], pa.array(flags.tolist()).take(line), (flags != "N")[line] & is_asked)
