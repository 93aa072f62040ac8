"""Two stored versions of a dataset, lined up record by record."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.cuts import derive
from cutreview.tasks.cuts.datasets import DatasetVersion
from cutreview.tasks.cuts.findings import FindingsVersion, finding_links
from cutreview.tasks.diff.alignment import align
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.sides import side_by_side
from cutreview.tasks.diff.tables import alignment_table, table_alignment
from cutreview.tasks.history.table_cache import cached_table


def aligned_versions(study: Path, old: DatasetVersion | None, new: DatasetVersion | None) -> Aligned:
    """One of the two may be absent."""
    # Named here, so that both stay in memory while they are aligned.
    loaded = [version.load(study) if version else None for version in (old, new)]
    before, after = side_by_side(*loaded)
    alignment = table_alignment(_alignment_table(study, old, new))
    return Aligned(before, after, alignment, fitted(_either(old, new).dataset.settings, before, after))


def _either(old: DatasetVersion | None, new: DatasetVersion | None) -> DatasetVersion:
    version = new or old
    assert version is not None
    return version


@cached_table
def _alignment_table(study: Path, old: DatasetVersion | None, new: DatasetVersion | None) -> pa.Table:
    dataset = _either(old, new).dataset
    before, after = side_by_side(old.load(study) if old else None, new.load(study) if new else None)
    settings = fitted(dataset.settings, before, after)
    if isinstance(old, FindingsVersion) and isinstance(new, FindingsVersion):
        links = finding_links(study, old, new, lambda *both: table_alignment(_alignment_table(study, *both)))
        return alignment_table(align(before, after, settings.model_copy(update={"keys": []}), links))
    if dataset.derived is None:
        return alignment_table(align(before, after, settings))
    source = table_alignment(_alignment_table(study, old and old.source, new and new.source))
    links = derive.inherited_links(source, rows_of_records(study, old), rows_of_records(study, new))
    return alignment_table(align(before, after, settings.model_copy(update={"keys": []}), links))


def rows_of_records(study: Path, version: DatasetVersion | None) -> np.ndarray:
    return version.rows_of_records(study) if version else np.empty(0, dtype=np.int64)


def fitted(settings: DatasetProfile, *datasets: Dataset) -> DatasetProfile:
    """Without the keys that a stored cut lacks: the profile may name a column that came later."""

    def present(names: list[str]) -> bool:
        return all(find_column(dataset.frame, name) for dataset in datasets for name in names)

    has_sequence = settings.sequence in (None, "none") or present([settings.sequence or ""])
    return settings.model_copy(
        update={
            "keys": settings.keys if present(settings.keys) else [],
            "natural_key": settings.natural_key if present(settings.natural_key or []) else None,
            "sequence": settings.sequence if has_sequence else None,
        }
    )
