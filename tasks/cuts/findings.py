"""The validation findings of a stored cut, and which of them are new since the baseline."""

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.history import Cut, Transfer
from cutreview.tasks.cuts.stored import Stored
from cutreview.tasks.validate import validate


def findings_of(stored: Stored, cut: Transfer, name: str) -> pd.DataFrame:
    def make() -> pa.Table:
        dataset = stored.dataset(cut, name)
        assert dataset is not None
        others = {
            other: found.frame for other in stored.keys.referred_to(name) if (found := stored.dataset(cut, other))
        }
        return pa.Table.from_pandas(validate(dataset, stored.profile.dataset(name), others), preserve_index=False)

    return stored.cache.table(stored.keys.findings(cut, name), make).to_pandas()


def all_findings(stored: Stored, cut: Cut, baseline: Cut | None) -> pd.DataFrame:
    """One table, with `new` for each finding that its record did not have at the baseline."""
    tables = []
    for name in cut.datasets:
        now = findings_of(stored, cut, name)
        is_new = np.full(len(now), baseline is not None)
        if baseline and name in baseline.datasets and len(now):
            before, alignment = findings_of(stored, baseline, name), stored.aligned(baseline, cut, name).alignment
            # Row 0 stands for no row, and a deleted record's finding is left with row -1.
            moved = np.append(0, np.where(alignment.new_row >= 0, alignment.new_row + 1, -1)[alignment.record_of_old])
            keys = [
                pd.MultiIndex.from_arrays([rows, table["column"].fillna(""), table["rule"], table["message"]])
                for table, rows in ((now, _rows(now)), (before, moved[_rows(before)]))
            ]
            is_new = ~keys[0].isin(keys[1])
        tables.append(now.assign(new=is_new))
    return pd.concat(tables, ignore_index=True)


def _rows(findings: pd.DataFrame) -> np.ndarray:
    return findings["row"].fillna(0).to_numpy(dtype=np.int64)
