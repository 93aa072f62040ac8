"""Align two stored versions of a dataset, record by record."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.cuts.datasets import DatasetVersion, StudyDataset
from cutreview.tasks.cuts.findings import FindingsVersion, previous_findings
from cutreview.tasks.cuts.reconciliation import ReconciliationVersion, previous_events
from cutreview.tasks.diff.alignment import Alignment, align
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.hidden import HiddenValues, masked_columns
from cutreview.tasks.diff.matching.match import MatchedBy
from cutreview.tasks.diff.matching.pairs import best_first
from cutreview.tasks.diff.sides import side_by_side
from cutreview.tasks.diff.tables import alignment_table, table_alignment
from cutreview.tasks.history.table_cache import TableRef, cached_table


def aligned_versions(
    study: Path, old: DatasetVersion | None, new: DatasetVersion | None, stored: TableRef | None = None
) -> Aligned:
    """Return two versions with their alignment, which the diff stage may have `stored`. One version may be absent."""
    # These names keep both versions in memory while they are aligned.
    old_rows = old.load(study) if old else None
    new_rows = new.load(study) if new else None
    before, after = side_by_side(old_rows, new_rows)
    alignment = table_alignment(stored_alignment(study, old, new, stored=stored))
    settings = without_absent_keys(_dataset_of(old, new).settings, before, after)
    return Aligned(before, after, alignment, settings)


@cached_table
def stored_alignment(study: Path, old: DatasetVersion | None, new: DatasetVersion | None) -> pa.Table:
    """Make the alignment of two versions, as a table."""

    def alignment_of(earlier: DatasetVersion | None, later: DatasetVersion | None) -> Alignment:
        return table_alignment(stored_alignment(study, earlier, later))

    dataset = _dataset_of(old, new)
    before, after = side_by_side(old.load(study) if old else None, new.load(study) if new else None)
    settings = without_absent_keys(dataset.settings, before, after)
    if isinstance(old, FindingsVersion) and isinstance(new, FindingsVersion):
        old_of_new = previous_findings(study, old, new, alignment_of)
    elif isinstance(old, ReconciliationVersion) and isinstance(new, ReconciliationVersion):
        old_of_new = previous_events(study, old, new, alignment_of)
    elif dataset.derived:
        source = alignment_of(old.source if old else None, new.source if new else None)
        old_of_new = _previous_derived_rows(source, rows_of_records(study, old), rows_of_records(study, new))
    else:
        return alignment_table(align(before, after, settings, hidden=_hidden_values(study, old, new, before, after)))
    # Findings, reconciled events and derived rows have no keys: they follow their source records.
    matched_by = np.where(old_of_new >= 0, MatchedBy.SOURCE_RECORDS, MatchedBy.NOTHING).astype(np.int8)
    without_keys = settings.model_copy(update={"keys": []})
    alignment = align(before, after, without_keys, (old_of_new, matched_by))
    if dataset.derived:
        alignment = _with_masked_changes(alignment, source, rows_of_records(study, new), (before, after))
    return alignment_table(alignment)


def _hidden_values(
    study: Path, old: DatasetVersion | None, new: DatasetVersion | None, before: Dataset, after: Dataset
) -> HiddenValues | None:
    """Return what is behind the masks of two versions, or None if nothing is masked."""
    columns = masked_columns(before, after)
    if old is None or new is None or not columns:
        return None
    old_sent = old.as_sent(study).take(old.record_numbers(study))
    new_sent = new.as_sent(study).take(new.record_numbers(study))
    return HiddenValues(*side_by_side(old_sent, new_sent), columns)


def _with_masked_changes(
    derived: Alignment, source: Alignment, row_of_record: np.ndarray, sides: tuple[Dataset, Dataset]
) -> Alignment:
    """Mark the masked cells of a derived dataset whose source records changed. Their own values cannot show it."""
    changed = dict(derived.changed)
    for column in masked_columns(*sides):
        if column in source.changed:
            rows = row_of_record[source.changed[column]]
            matched_rows = rows[derived.old_row[rows] >= 0]
            changed[column] = np.union1d(changed.get(column, matched_rows), matched_rows)
    return replace(derived, changed={column: rows for column, rows in changed.items() if len(rows)})


def _dataset_of(old: DatasetVersion | None, new: DatasetVersion | None) -> StudyDataset:
    version = new or old
    assert version is not None
    return version.dataset


def _previous_derived_rows(source: Alignment, old_of_record: np.ndarray, new_of_record: np.ndarray) -> np.ndarray:
    """Return, for each new derived row, the old one with which it shares the most source records, or -1.

    The arrays give the derived row of each source record. Earlier episodes win ties.
    """
    is_matched = (source.old_row >= 0) & (source.new_row >= 0)
    old_rows = old_of_record[source.old_row[is_matched]]
    new_rows = new_of_record[source.new_row[is_matched]]
    new_count = int(new_of_record.max(initial=-1)) + 1
    # One number for each pair of an old and a new row, so that the pairs can be counted.
    base = max(new_count, 1)
    pairs, shared_records = np.unique(old_rows * base + new_rows, return_counts=True)
    most_shared_first = pairs[np.argsort(-shared_records, kind="stable")]
    old_rows, new_rows = np.divmod(most_shared_first, base)
    chosen = best_first(old_rows, new_rows)
    old_of_new = np.full(new_count, -1, dtype=np.int64)
    old_of_new[new_rows[chosen]] = old_rows[chosen]
    return old_of_new


def rows_of_records(study: Path, version: DatasetVersion | None) -> np.ndarray:
    """Return, for each record of the transferred dataset, its row in this version. An absent version has none."""
    if version is None:
        return np.empty(0, dtype=np.int64)
    return version.rows_of_records(study)


def without_absent_keys(settings: DatasetProfile, *datasets: Dataset) -> DatasetProfile:
    """Return the settings without the keys that a stored cut lacks. The profile may name a column that came later."""

    def are_present(names: list[str]) -> bool:
        return all(find_column(dataset.frame, name) for dataset in datasets for name in names)

    has_sequence = settings.sequence in (None, "none") or are_present([settings.sequence or ""])
    return settings.model_copy(
        update={
            "keys": settings.keys if are_present(settings.keys) else [],
            "natural_key": settings.natural_key if are_present(settings.natural_key or []) else None,
            "sequence": settings.sequence if has_sequence else None,
        }
    )
