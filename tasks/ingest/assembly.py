"""Put together the datasets that came in several files: split datasets, and parents with their SUPP-- qualifiers."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.meanings.names import is_supplemental
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.landing.naming import check_distinct, possible_parents
from cutreview.tasks.ingest.qualifiers import merge_qualifiers
from cutreview.tasks.ingest.shaping import stacked


def assemble(parts: list[Dataset], profile: StudyProfile) -> dict[str, Dataset]:
    """Join split datasets and merge qualifiers, and return the datasets by name.

    The qualifiers that cannot be merged stay as a SUPP-- dataset.
    """
    datasets = {}
    for name in sorted({part.name for part in parts}):
        same_name = [part for part in parts if part.name == name]
        check_distinct(name, [part.sources[0].name for part in same_name], profile)
        datasets[name] = stacked(same_name)

    for name, supplemental in list(datasets.items()):
        if not is_supplemental(list(supplemental.frame.columns)):
            continue
        unmerged = _merge_into_parents(supplemental, datasets)
        del datasets[name]
        if unmerged.any():
            count = unmerged.sum()
            remark = f"{count:,} qualifiers have no single parent record and value, so they are listed as {name}."
            frame = supplemental.frame[unmerged].reset_index(drop=True)
            datasets[name] = replace(supplemental, frame=frame, remarks=(*supplemental.remarks, remark))
    return datasets


def parent_domains(dataset: Dataset) -> list[str]:
    """Return the domains that a SUPP-- dataset has qualifiers for. Any other dataset has none."""
    if not is_supplemental(list(dataset.frame.columns)):
        return []
    domains = as_text(dataset.frame["RDOMAIN"]).unique().drop_null().to_pylist()
    return sorted({domain.upper() for domain in domains})


def _merge_into_parents(supplemental: Dataset, datasets: dict[str, Dataset]) -> np.ndarray:
    """Replace each parent in `datasets` with one that has its qualifiers. Return which rows were not merged."""
    unmerged = np.ones(len(supplemental.frame), dtype=bool)
    domains = pc.utf8_upper(as_text(supplemental.frame["RDOMAIN"]))
    for domain in parent_domains(supplemental):
        for parent in possible_parents(domain, list(datasets)):
            rows = np.flatnonzero(unmerged & mask(pc.equal(domains, domain)))
            datasets[parent], merged_rows = merge_qualifiers(datasets[parent], supplemental, rows)
            unmerged[merged_rows] = False
    return unmerged
