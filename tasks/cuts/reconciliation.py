"""A cut's reconciliation of serious events, as a dataset that is compared and reviewed like any other."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.history import Snapshot, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import take_or
from cutreview.tasks.cuts.datasets import DatasetVersion
from cutreview.tasks.cuts.whole_cut import WholeCutDataset, reduced_profile, transferred_versions
from cutreview.tasks.diff.alignment import Alignment
from cutreview.tasks.history.table_cache import cached_table
from cutreview.tasks.history.tables import facts_of, with_facts
from cutreview.tasks.reconcile import listing
from cutreview.tasks.reconcile.deliveries import DatasetOrigin, deliveries_of
from cutreview.tasks.reconcile.serious_events import KINDS_READ, reconcile_events, sides_of


@dataclass(frozen=True)
class StudyReconciliation(WholeCutDataset):
    """The dataset of reconciled events. It is empty in a cut without safety cases."""

    def of(self, cut: Transfer) -> "ReconciliationVersion":
        """Return the reconciliation of a cut."""
        no_file = Snapshot(name=self.name, sha256="", rows=0, columns=[], sources=[])
        transferred = transferred_versions(self.profile, cut)
        return ReconciliationVersion(self, no_file, transferred=transferred, deliveries=deliveries_of(cut))


def study_reconciliation(profile: StudyProfile) -> StudyReconciliation:
    """Return the dataset of reconciled events under this profile."""
    settings = reduced_profile(profile, "reconciliation")
    return StudyReconciliation(listing.RECONCILIATION, listing.SETTINGS, profile=settings)


@dataclass(frozen=True)
class ReconciliationVersion(DatasetVersion):
    """The reconciliation of one cut. It is made anew under today's profile, so it has no snapshot."""

    dataset: StudyReconciliation
    transferred: dict[str, DatasetVersion] = field(kw_only=True)
    deliveries: dict[str, DatasetOrigin] = field(kw_only=True)

    def of_kind(self, study: Path, *kinds: str) -> dict[str, DatasetVersion]:
        """Return the cut's datasets of these kinds, without reading their rows."""
        return {name: version for name, version in self.transferred.items() if version.kind(study) in kinds}

    def has_safety_cases(self, study: Path) -> bool:
        """Return whether the cut has a listing of the safety database."""
        return bool(self.of_kind(study, "safety cases"))

    def rows(self, study: Path) -> pd.DataFrame:
        """Return the rows of the listing, with the columns that name their records."""
        return _reconciled(study, self).to_pandas()

    def read(self, study: Path) -> Dataset:
        """Return the reconciled events as the rows of a listing."""
        facts = facts_of(_reconciled(study, self))
        files = [file for name in facts["compared"] for file in self.transferred[name].snapshot.sources]
        dataset = listing.listing_dataset(self.rows(study))
        return replace(dataset, sources=tuple(dict.fromkeys(files)), remarks=tuple(facts["remarks"]))

    def rows_of_records(self, study: Path) -> np.ndarray:
        """Return the row of each event."""
        return np.arange(len(_reconciled(study, self)))

    def record_numbers(self, study: Path) -> np.ndarray:
        """Return, for each event, a number made from its record in the EDC, or else in the safety database.

        Notes are stored under these numbers, so the way that they are made must never change.
        """
        rows = self.rows(study)
        is_in_edc = rows["EDC_ROW"] >= 0
        codes, names = pd.factorize(rows["EDC_DATASET"].where(is_in_edc, rows["SAFETY_DATASET"]))
        digests = np.array([int(sha256(name.encode()).hexdigest()[:12], 16) for name in names], dtype=np.int64)
        records = rows["EDC_ROW"].where(is_in_edc, rows["SAFETY_ROW"]).to_numpy(copy=True)
        # A blinded study has its own order of rows, and the numbers must not depend on that.
        for code, name in enumerate(names):
            records[codes == code] = self.transferred[name].record_numbers(study)[records[codes == code]]
        numbers: np.ndarray = digests[codes] + records
        return numbers


@cached_table
def _reconciled(study: Path, version: ReconciliationVersion) -> pa.Table:
    """Make the rows of a cut's reconciliation, with the remarks that go above them."""
    versions = version.of_kind(study, *KINDS_READ) if version.has_safety_cases(study) else {}
    datasets = {name: transferred.meanings(study) for name, transferred in versions.items()}
    settings = version.dataset.profile.reconciliation
    reconciled = reconcile_events(datasets, version.deliveries, settings)
    sides = sides_of(datasets, settings)
    rows = listing.listing_rows(reconciled)
    remarks = listing.remarks(reconciled, rows, sides, version.deliveries)
    compared = [events.dataset.name for events in (*sides.edc, *sides.safety)]
    return with_facts(pa.Table.from_pandas(rows, preserve_index=False), remarks=remarks, compared=compared)


def previous_events(
    study: Path,
    old: ReconciliationVersion,
    new: ReconciliationVersion,
    alignment_of: Callable[[DatasetVersion, DatasetVersion], Alignment],
) -> np.ndarray:
    """Return, for each new row, the old one that has its record in the EDC, or else its safety case, or -1."""
    old_rows = old.rows(study)
    new_rows = new.rows(study)
    old_of_new = np.full(len(new_rows), -1, dtype=np.int64)
    for side in listing.SIDES:
        for name in sorted((set(old_rows[f"{side}_DATASET"]) & set(new_rows[f"{side}_DATASET"])) - {""}):
            is_free = ~np.isin(np.arange(len(old_rows)), old_of_new)
            earlier = np.flatnonzero((old_rows[f"{side}_DATASET"] == name) & is_free)
            sought = np.flatnonzero((new_rows[f"{side}_DATASET"] == name) & (old_of_new < 0))
            alignment = alignment_of(old.transferred[name], new.transferred[name])
            records_then = alignment.old_row[new_rows[f"{side}_ROW"].to_numpy()[sought]]
            positions = pd.Index(old_rows[f"{side}_ROW"].to_numpy()[earlier]).get_indexer(records_then)
            old_of_new[sought] = take_or(earlier, positions, -1)
    return old_of_new
