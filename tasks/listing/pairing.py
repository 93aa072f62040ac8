"""What a listing says of how its records were paired, and of sweeping changes."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import SWEEPING, Status, TrackedColumn
from cutreview.tasks.columns.arrays import TEXT, join_text
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.diff.comparison import BY_LIKENESS, Aligned
from cutreview.tasks.diff.sweeps import BREAKS_THE_RULE, Sweep, only_swept, sweeps_of
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.fields import Field
from cutreview.tasks.listing.rows import Rows
from cutreview.tasks.listing.wording import printable

ONLY_SWEPT, ALSO_OTHERS = "Sweeping change only", "Other changes too"


def with_pairing(details: pa.Array, aligned: Aligned, rows: Rows) -> pa.Array:
    """A pair made on likeness is a judgement, which the reviewer should be able to doubt."""
    is_alike = aligned.by_likeness[rows.record] & (np.diff(rows.record, prepend=-1) != 0)
    is_alike &= rows.status != Status.UNCHANGED
    origins, term = aligned.alignment.split_from[rows.record], aligned.meanings.column("term", "coded_term")
    if not is_alike.any() and not (origins >= 0).any():
        return details
    whole = printable(as_text(values_at(aligned.old.frame, term or "", origins)))[0]
    split = pc.if_else(origins >= 0, join_text("Split from ", whole, ". "), None)
    return pc.utf8_rtrim_whitespace(join_text(pc.if_else(is_alike, f"{BY_LIKENESS} ", ""), split, details))


def listed_sweeps(aligned: Aligned, tracked: list[Field], rows: Rows) -> tuple[list[Sweep], list[TrackedColumn]]:
    """The sweeping changes that mark some of these rows, and if there are any, the column to filter them by."""
    changed = {field.name: field.changed for field in tracked}
    marked = rows.record[np.isin(rows.status, (Status.UPDATED, Status.OLD))]
    sweeps = [
        sweep
        for sweep in (sweeps_of(aligned) if len(marked) else [])
        if any(column in changed and np.isin(records, marked).any() for column, records in sweep.cells.items())
    ]
    if not sweeps:
        return [], []
    is_swept = np.isin(rows.record, np.concatenate([sweep.records for sweep in sweeps]))
    is_swept &= rows.status != Status.UNCHANGED
    breaks = np.isin(rows.record, np.concatenate([sweep.breakers for sweep in sweeps]))
    is_only = only_swept(changed, sweeps, len(aligned))[rows.record] & (rows.crossed == 0)
    words = pa.array(["", ALSO_OTHERS, ONLY_SWEPT, BREAKS_THE_RULE], TEXT)
    text = words.take(np.select([breaks, is_only, is_swept], [3, 2, 1], 0))
    return sweeps, [text_column(SWEEPING, text, "details", changed=breaks)]
