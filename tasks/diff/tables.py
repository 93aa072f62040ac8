"""Convert an alignment to a table and back, for the cache."""

import numpy as np
import pyarrow as pa

from cutreview.schemas.changes import ColumnChange
from cutreview.tasks.diff.alignment import Alignment
from cutreview.tasks.history.tables import column_of, facts_of, with_facts

# The table has a flag for each data column with changes, named with this prefix.
_CHANGED = "changed "


def alignment_table(alignment: Alignment) -> pa.Table:
    """Return an alignment as a table with one row per record."""
    columns = {
        "old_row": alignment.old_row,
        "new_row": alignment.new_row,
        "matched_by": alignment.matched_by,
        "renumbered": alignment.renumbered,
        "split_from": alignment.split_from,
    }
    for column, records in alignment.changed.items():
        is_changed = np.zeros(len(alignment.old_row), dtype=bool)
        is_changed[records] = True
        columns[f"{_CHANGED}{column}"] = is_changed
    column_changes = [change.model_dump() for change in alignment.column_changes]
    return with_facts(pa.table(columns), column_changes=column_changes)


def table_alignment(table: pa.Table) -> Alignment:
    """Return the alignment that `alignment_table` made this table from."""
    arrays = {name: column_of(table, name).to_numpy(zero_copy_only=False) for name in table.column_names}
    changed = {}
    for name, is_changed in arrays.items():
        if name.startswith(_CHANGED):
            changed[name.removeprefix(_CHANGED)] = np.flatnonzero(is_changed)
    return Alignment(
        old_row=arrays["old_row"],
        new_row=arrays["new_row"],
        matched_by=arrays["matched_by"],
        renumbered=arrays["renumbered"],
        split_from=arrays["split_from"],
        changed=changed,
        column_changes=tuple(ColumnChange(**change) for change in facts_of(table)["column_changes"]),
    )
