"""An alignment as a table, for the cache."""

import numpy as np
import pyarrow as pa

from cutreview.schemas.changes import ColumnChange
from cutreview.tasks.diff.alignment import Alignment
from cutreview.tasks.history.tables import column_of, facts_of, with_facts

_ARRAYS = ("old_row", "new_row", "matched_by", "renumbered", "split_from")


def alignment_table(alignment: Alignment) -> pa.Table:
    columns = {name: getattr(alignment, name) for name in _ARRAYS}
    for column, records in alignment.changed.items():
        columns[f"changed {column}"] = np.zeros(len(alignment.old_row), dtype=bool)
        columns[f"changed {column}"][records] = True
    return with_facts(pa.table(columns), column_changes=[change.model_dump() for change in alignment.column_changes])


def table_alignment(table: pa.Table) -> Alignment:
    arrays = {name: column_of(table, name).to_numpy(zero_copy_only=False) for name in table.column_names}
    return Alignment(
        **{name: arrays.pop(name) for name in _ARRAYS},
        changed={name.removeprefix("changed "): np.flatnonzero(flags) for name, flags in arrays.items()},
        column_changes=tuple(ColumnChange(**change) for change in facts_of(table)["column_changes"]),
    )
