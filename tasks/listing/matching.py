"""What a listing says about how its records were matched, and about sweeping changes."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import SWEEPING, Status, TrackedColumn
from cutreview.tasks.columns.arrays import TEXT, join_text
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.diff.comparison import BY_SIMILARITY, Aligned
from cutreview.tasks.diff.sweeps import BREAKS_THE_RULE, Sweep, only_swept, sweeps_of
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.fields import Field
from cutreview.tasks.listing.rows import Rows
from cutreview.tasks.listing.wording import printable

ONLY_SWEPT = "Sweeping change only"
ALSO_OTHERS = "Other changes too"


def with_matching_details(details: pa.Array, aligned: Aligned, rows: Rows) -> pa.Array:
    """Start each row's details by saying if its record was matched by similarity, or split from another.

    Such a match is a judgement, which the reviewer should be able to question.
    """
    is_changed = rows.status != Status.UNCHANGED
    by_similarity = aligned.by_similarity[rows.record] & is_changed & ~rows.is_second
    split_from = aligned.alignment.split_from[rows.record]
    is_split = split_from >= 0
    if not by_similarity.any() and not is_split.any():
        return details
    term_column = aligned.meanings.column("term", "coded_term") or ""
    earlier_terms, _ = printable(as_text(values_at(aligned.old.frame, term_column, split_from)))
    similarity_text = pc.if_else(by_similarity, f"{BY_SIMILARITY} ", "")
    split_text = pc.if_else(is_split, join_text("Split from ", earlier_terms, ". "), None)
    return pc.utf8_rtrim_whitespace(join_text(similarity_text, split_text, details))


def listed_sweeps(aligned: Aligned, tracked: list[Field], rows: Rows) -> list[Sweep]:
    """Return the sweeping changes that mark at least one of these rows."""
    updated_records = rows.record[np.isin(rows.status, (Status.UPDATED, Status.OLD))]
    if not len(updated_records):
        return []
    tracked_names = {field.name for field in tracked}

    def marks_a_row(sweep: Sweep) -> bool:
        return any(
            column in tracked_names and np.isin(records, updated_records).any()
            for column, records in sweep.cells.items()
        )

    return [sweep for sweep in sweeps_of(aligned) if marks_a_row(sweep)]


def sweeping_column(
    aligned: Aligned, tracked: list[Field], new_fields: dict[str, np.ndarray], rows: Rows, sweeps: list[Sweep]
) -> TrackedColumn:
    """Return the column by which a reviewer can filter out sweeping changes. `sweeps` must not be empty."""
    changed = {field.name: field.changed for field in tracked} | new_fields
    swept = [records for sweep in sweeps for column, records in sweep.cells.items() if column in changed]
    is_swept = np.isin(rows.record, np.concatenate(swept))
    breaks_rule = np.isin(rows.record, np.concatenate([sweep.breakers for sweep in sweeps]))
    is_only_swept = only_swept(changed, sweeps, len(aligned))[rows.record] & (rows.crossed == 0)
    # The first case that holds gives the row its words.
    words = pa.array([BREAKS_THE_RULE, ONLY_SWEPT, ALSO_OTHERS, ""], TEXT)
    case = np.select([breaks_rule, is_only_swept, is_swept], [0, 1, 2], default=3)
    return text_column(SWEEPING, words.take(case), "details", changed=breaks_rule)
