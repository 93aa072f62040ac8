"""Which earlier reviews need no comparison with the current cut, because the record lineage gives the same answer.

A worklist reviews only what is new, so after a year a listing's records were last reviewed at fifty different cuts.
"""

import numpy as np

from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.row_records import RowRecords


def steps_told_by_lineage(
    study_listing: StudyListing,
    listing: TrackedListing,
    sources: RowRecords,
    reviewed_step: np.ndarray,
    steps: list[int],
) -> list[int]:
    """Return those of the steps at which a row has its reviewed values just if its record has not changed since."""
    dataset = study_listing.dataset
    is_plain = type(dataset) is StudyDataset and not dataset.derived and not dataset.settings.tolerance
    if not steps or not is_plain or study_listing.joined or study_listing.settings.track != "all":
        return []
    first_step = _first_step_like_the_current(sources)
    may_have_changed_back = set(reviewed_step[_may_have_changed_back(listing, sources, reviewed_step)].tolist())
    return [step for step in steps if step >= first_step and step not in may_have_changed_back]


def _first_step_like_the_current(sources: RowRecords) -> int:
    """Return the step since which the dataset has always been sent, in order and with the same columns."""
    cuts = sources.cuts.so_far
    snapshots = [cut.datasets.get(sources.dataset.name) for cut in cuts]
    columns = [set(snapshot.columns) if snapshot else None for snapshot in snapshots]
    step = len(cuts) - 1
    while step and columns[step - 1] == columns[step] and not sources.lineage.goes_back(step):
        step -= 1
    return step


def _may_have_changed_back(listing: TrackedListing, sources: RowRecords, reviewed_step: np.ndarray) -> np.ndarray:
    """Return the rows that changed since their review, other than by one update."""
    lineage = sources.lineage.at(sources.cuts.current)
    updates = lineage.changes[["id", "step"]].drop_duplicates()
    rows = positions_in(take_or(lineage.ids, listing.new_row, -1), updates["id"].to_numpy())
    is_later = (rows >= 0) & (updates["step"].to_numpy() > take_or(reviewed_step, rows, -1))
    update_counts = np.bincount(rows[is_later], minlength=len(listing))
    has_changed = take_or(lineage.last_changed, listing.new_row, -1) > reviewed_step
    # In redline a record has two rows, and its updates are counted on the first.
    may_have: np.ndarray = has_changed & (update_counts != 1) & (listing.status != Status.OLD)
    return may_have
