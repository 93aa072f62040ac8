"""Newly collected fields: the added columns whose values somebody entered, and nobody has reviewed."""

from weakref import WeakKeyDictionary

import numpy as np
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.cells.equality import differing
from cutreview.tasks.diff.comparison import Aligned

# A program derives these from other columns, or numbers and labels the records with them.
_NOT_COLLECTED: tuple[Role, ...] = (
    *("subject", "other_id", "study", "domain", "site", "record_id", "sequence", "line_number"),
    *("visit_number", "epoch", "day", "start_day", "end_day"),
    *("coded_term", "body_system", "coding", "test_code"),
    *("emergent", "baseline_flag", "baseline"),
)
_KNOWN_FIELDS: WeakKeyDictionary[Aligned, dict[str, np.ndarray]] = WeakKeyDictionary()


def new_fields(aligned: Aligned) -> dict[str, np.ndarray]:
    """Return each newly collected field, with the records of both cuts that have a value in it."""
    if aligned not in _KNOWN_FIELDS:
        _KNOWN_FIELDS[aligned] = _find_new_fields(aligned)
    return _KNOWN_FIELDS[aligned]


def _find_new_fields(aligned: Aligned) -> dict[str, np.ndarray]:
    alignment = aligned.alignment
    added = [change.column for change in alignment.column_changes if change.change == "added" and change.values]
    if not added:
        return {}
    matched = np.flatnonzero((alignment.old_row >= 0) & (alignment.new_row >= 0))
    fields = {}
    for column in added:
        # The first value of a SUPP-- qualifier is an update already.
        if column in alignment.changed or not _is_collected(aligned, column):
            continue
        records = matched[mask(pc.is_valid(as_text(aligned.after(column, matched))))]
        if len(records) and not _is_renamed(aligned, column, matched):
            fields[column] = records
    return fields


def _is_collected(aligned: Aligned, column: str) -> bool:
    """Return False for a column that is derived, is masked, is kept by the EDC system, or repeats another column."""
    meanings = aligned.meanings
    return (
        aligned.new.info(column).compared
        and not aligned.new.is_masked(column)
        and meanings.role_of(column) not in _NOT_COLLECTED
        and column not in (*meanings.bookkeeping, *meanings.companions, *map(aligned.find, aligned.settings.ignore))
        and not fits(meanings.layout_rules.get("background"), squeezed(column))
        and not fits(convention("names")["derived"], squeezed(column))
    )


def _is_renamed(aligned: Aligned, column: str, matched: np.ndarray) -> bool:
    """Return whether a column that was removed had the same value in every record."""
    removed = [change.column for change in aligned.alignment.column_changes if change.change == "removed"]
    values = aligned.after(column, matched)
    return any(len(differing(aligned.before(former, matched), values)) == 0 for former in removed)
