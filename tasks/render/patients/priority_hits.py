"""Priority hits that come from a new column.

A value in a new column marks no row of a listing. But if it is a priority hit, such as a death, its subject has
changed, and the patient profile must show that.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.reports import Overview
from cutreview.schemas.tracked import CHANGE_WORDS, Part, Status, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.priorities import DEATHS
from cutreview.tasks.listing.columns import text_column


def rows_with_hits(cuts: Cuts, dataset: StudyDataset, priorities: Overview) -> dict[int, str]:
    """Return the current cut's unchanged rows that are priority hits, each with the title of its first priority."""
    aligned = cuts.changes(dataset)
    has_new_column = any(column.change == "added" for column in aligned.alignment.column_changes)
    if not cuts.baseline or dataset.derived or not has_new_column:
        return {}
    priority_hits = PriorityHits(cuts, dataset, priorities)
    current_step = priority_hits.lineage.step(cuts.current)
    # In reverse, so that a row's first title replaces its later ones.
    hits = priority_hits.at([current_step])[::-1]
    return {
        row: title
        for row, title in zip(hits["record"].tolist(), hits["title"].tolist(), strict=True)
        if row < len(aligned.new.frame) and aligned.status[row] == Status.UNCHANGED
    }


def with_hits(listing: TrackedListing, hits: dict[int, str]) -> TrackedListing:
    """Mark the rows from `rows_with_hits` as updated, and add a column that names their priority."""
    if not hits:
        return listing
    positions = pc.index_in(listing.new_row, pa.array(list(hits)))
    titles = pa.array(list(hits.values()), TEXT).take(positions)
    is_hit = titles.is_valid()
    change_column, *other_columns = listing.columns
    change_words = pc.if_else(is_hit, CHANGE_WORDS[Status.UPDATED], change_column.text)
    change_column = replace(change_column, parts=(Part(change_words),))
    is_death = mask(pc.equal(titles, DEATHS.title))
    return replace(
        listing,
        is_fatal=is_death if listing.is_fatal is None else is_death | listing.is_fatal,
        status=np.where(is_hit, Status.UPDATED, listing.status).astype(listing.status.dtype),
        columns=(change_column, *other_columns, text_column("From a New Column", titles, "details")),
    )
