"""What one reviewer has vouched for in one listing, record by record.

A completed workbook vouches for the rows that it still held, as it showed them, less those marked to review later.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.history import Cut
from cutreview.schemas.notes import CompletedReview
from cutreview.schemas.tracked import DETAILS, REVIEW_FLAG
from cutreview.tasks.columns.arrays import mask, positions_in
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.priority_hits import PriorityHits, no_hits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.issued_workbooks import SHOWN, read_issued
from cutreview.tasks.history.records import read_stored
from cutreview.tasks.history.table_cache import TableCache, lock_for
from cutreview.tasks.history.tables import column_of, read_table
from cutreview.tasks.listing.changes import LEFT
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import looked_up

# A record's entry, by its identity, with the values of one that no workbook has held.
_NEVER_SEEN = {
    # The step of the cut at which it was last vouched for, and the workbook and row that showed it.
    "step": -1,
    "issue": "",
    "row": -1,
    # Whether that row showed it as deleted.
    "deleted": False,
    # Whether the reviewer knows that it has gone, or has left the listing.
    "out": False,
    # Whether a later workbook had it to review and came back without it, and what marked it for later.
    "removed": False,
    "later": "",
}
_TYPES = {
    "step": "int64",
    "issue": "str",
    "row": "int64",
    "deleted": bool,
    "out": bool,
    "removed": bool,
    "later": "str",
}


@dataclass(frozen=True)
class ReviewedRecords:
    entries: pd.DataFrame
    # The cuts that the reviewer completed a workbook of, by date.
    reviewed: list[Cut]

    def of(self, ids: np.ndarray, field: str) -> np.ndarray:
        values = self.entries[field].to_numpy()
        return np.append(values, np.array([_NEVER_SEEN[field]], values.dtype))[
            positions_in(self.entries.index.to_numpy(), ids)
        ]

    @property
    def left_open(self) -> np.ndarray:
        return self.entries.index[self.entries["removed"] | (self.entries["later"] != "")].to_numpy()

    def unseen(self, picks: pd.DataFrame) -> pd.DataFrame:
        """The picks whose records were not vouched for at that cut or since."""
        return picks[self.of(picks["id"].to_numpy(), "step") < picks["step"].to_numpy()]

    def unseen_since_first_review(self, picks: PriorityHits, current: Cut) -> pd.DataFrame:
        if not self.reviewed:
            return no_hits()
        return self.unseen(picks.at(range(picks.lineage.step(self.reviewed[0]) + 1, picks.lineage.step(current) + 1)))


def vouched(cuts: Cuts, dataset: StudyDataset, reviews: Reviews, reviewer: str) -> ReviewedRecords:
    """Each workbook adds to the account of those before it, so a late cut costs no more than an early one."""
    lineage, cache = Lineage(cuts, dataset), TableCache(cuts.study)
    reviewed, completed = (
        reviews.cuts_reviewed(cuts, dataset, reviewer),
        reviews.completed(reviewer, dataset.source.name),
    )
    workbooks, keys = [], [""]
    for cut in reviewed:
        own = [review for review in completed if review.cut == cut.ref]
        for _, group in groupby(own, key=lambda review: review.issue):
            workbooks.append(list(group))
            marks = [(copy.issue, copy.file, copy.author, copy.removed, copy.later) for copy in workbooks[-1]]
            keys.append(cache_key(_with_workbook, keys[-1], lineage.key(cut), marks))
    with lock_for(cuts.study, keys[-1]):
        known = ((at, table) for at in range(len(workbooks), 0, -1) if (table := cache.get(keys[at])) is not None)
        done, table = next(known, (0, None))
        entries = pd.DataFrame(columns=["id", *_TYPES]) if table is None else table.to_pandas()
        entries = entries.astype({"id": "int64", **_TYPES}).set_index("id")
        for copies in workbooks[done:]:
            entries = _with_workbook(entries, cuts, lineage, copies)
        if done < len(workbooks):
            cache.put(keys[-1], pa.Table.from_pandas(entries.reset_index(), preserve_index=False))
    return ReviewedRecords(entries, reviewed)


def _with_workbook(entries: pd.DataFrame, cuts: Cuts, lineage: Lineage, copies: list[CompletedReview]) -> pd.DataFrame:
    issue = read_issued(cuts.study, copies[0].issue)
    wanted = ("id", "gone", "origin", "records", f"{SHOWN}{REVIEW_FLAG}", f"{SHOWN}{DETAILS}")
    issued, cut = read_table(read_stored(cuts.study, issue.rows), wanted), cuts.cut(copies[0].cut)
    gone = mask(column_of(issued, "gone"))

    came_back, later = np.zeros(len(issued), dtype=bool), np.full(len(issued), "", dtype=object)
    for copy in copies:
        held = np.ones(len(issued), dtype=bool)
        for first, end in copy.removed:
            held[first:end] = False
        came_back |= held
    # A file that is saved again replaces its own marks, and no other copy's.
    for copy in {(copy.file, copy.author): copy for copy in copies}.values():
        later[list(copy.later)] = list(copy.later.values())

    origin = column_of(issued, "origin").to_numpy() if "origin" in issued.column_names else gone - 1
    origins = [cut, *map(cuts.cut, issue.origins or filter(None, [issue.baseline]))]
    rows, ids = looked_up(origin, column_of(issued, "records"), origins, lineage.stored_ids)
    rows, ids = rows[ids >= 0], ids[ids >= 0]

    def says(header: str, start: str) -> np.ndarray:
        name = f"{SHOWN}{header}"
        return mask(pc.starts_with(column_of(issued, name), start)) if name in issued.column_names else gone & False

    # Redline's earlier values stand in a row of their own, which vouches for nothing.
    shows_record = gone | mask(pc.starts_with(column_of(issued, "id"), "r"))
    is_kept = np.isin(ids, ids[later[rows] != ""])
    is_vouched = (came_back & shows_record)[rows] & ~is_kept
    was_to_review = ~says(REVIEW_FLAG, "N") | says(REVIEW_FLAG, "NA")
    is_removed = (~came_back & shows_record & was_to_review)[rows] & ~is_kept

    new = pd.DataFrame(_NEVER_SEEN, index=pd.Index(np.setdiff1d(ids, entries.index), name="id")).astype(_TYPES)
    entries = pd.concat([entries, new])
    columns = {name: entries[name].to_numpy(copy=True) for name in _TYPES}
    at = positions_in(entries.index.to_numpy(), ids)
    seen = rows[is_vouched]
    shown = {"step": lineage.step(cut), "issue": issue.id, "row": seen, "deleted": gone[seen]}
    for name, values in {**_NEVER_SEEN, **shown, "out": (gone | says(DETAILS, LEFT))[seen]}.items():
        columns[name][at[is_vouched]] = values
    columns["removed"][at[is_removed]] = True
    columns["later"][at[later[rows] != ""]] = later[rows][later[rows] != ""]
    if issue.baseline and issue.shows_deleted:
        # What went since its baseline and had no row was outside its filter, or stood as part of another row.
        went = np.setdiff1d(lineage.ids(cuts.cut(issue.baseline)), np.append(lineage.ids(cut), ids))
        columns["out"] |= np.isin(entries.index, went)
    return pd.DataFrame(columns, index=entries.index).astype(_TYPES)
