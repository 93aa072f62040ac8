"""Say why a record is a priority hit, where its own values do not show it."""

import pandas as pd

from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag.priorities.standard import STANDARD


def explain_hits(aligned: Aligned, hits: pd.DataFrame) -> dict[int, str]:
    """Return a line for each `record` of these hits whose `priority` explains itself."""
    lines: dict[int, str] = {}
    for priority in STANDARD:
        records = hits["record"][hits["priority"] == priority.id].to_numpy()
        records = records[aligned.alignment.new_row[records] >= 0]
        if priority.explains and len(records) and priority.applies_to(aligned.meanings):
            explanations = priority.explains(aligned.meanings, aligned.alignment.new_row[records])
            lines.update(zip(records.tolist(), explanations, strict=True))
    return lines
