"""Give each record one row of the worklist, although several listings show it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.review.row_records import rows_with_any
from cutreview.tasks.review.worklist.parts import WorklistPart


def merged_rows(parts: Sequence[WorklistPart]) -> pd.DataFrame:
    """Return which rows of one dataset's parts each row of the worklist stands for.

    The columns are `entry`, which numbers the worklist's rows from 0, `part` and `row`. An entry's first line has the
    row that it was made for. An episode is shown beside each of its records that has an entry, or else gets its own.
    """
    known_ids = np.empty(0, dtype=np.int64)
    entry_of_id = np.empty(0, dtype=np.int64)
    entry_count = 0
    tables = []
    for number, part in enumerate(parts):
        entries = take_or(entry_of_id, positions_in(known_ids, part.ids), -1)
        needs_entry = ~rows_with_any(part.rows, entries >= 0, len(part))
        new_entries = entry_count + np.cumsum(needs_entry) - 1
        entry_count += int(needs_entry.sum())

        is_new = needs_entry[part.rows]
        entries[is_new] = new_entries[part.rows[is_new]]
        known_ids = np.append(known_ids, part.ids[is_new])
        entry_of_id = np.append(entry_of_id, entries[is_new])
        table = pd.DataFrame({"entry": entries, "part": number, "row": part.rows})
        tables.append(table[entries >= 0].drop_duplicates())
    return pd.concat(tables).sort_values("entry", kind="stable", ignore_index=True)
