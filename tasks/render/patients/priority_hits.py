"""A value in a new column marks no row, but its subject has changed if a priority rule picks it, as with a death."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.reports import Overview
from cutreview.schemas.tracked import CHANGE_WORDS, Part, Status, TrackedListing
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.listing.columns import text_column


def rows_with_hits(cuts: Cuts, dataset: StudyDataset, priorities: Overview) -> dict[int, str]:
    """Rows of the current cut, with the title of a rule that picked each."""
    aligned = cuts.changes(dataset)
    if not cuts.baseline or dataset.derived or all(own.change != "added" for own in aligned.alignment.column_changes):
        return {}
    picks = PriorityHits(cuts, dataset, priorities)
    found = picks.at([picks.lineage.step(cuts.current)])[::-1]
    return {
        row: title
        for row, title in zip(found["record"].tolist(), found["title"].tolist(), strict=True)
        if row < len(aligned.new.frame) and aligned.status[row] == Status.UNCHANGED
    }


def with_hits(listing: TrackedListing, picked: dict[int, str]) -> TrackedListing:
    if not picked:
        return listing
    titles = pa.array(list(picked.values()), TEXT).take(pc.index_in(listing.new_row, pa.array(list(picked))))
    is_picked, (change, *others) = titles.is_valid(), listing.columns
    words = pc.if_else(is_picked, CHANGE_WORDS[Status.UPDATED], change.text)
    return replace(
        listing,
        status=np.where(is_picked, Status.UPDATED, listing.status).astype(listing.status.dtype),
        columns=(replace(change, parts=(Part(words),)), *others, text_column("From a New Column", titles, "details")),
    )
