"""What one reviewer has reviewed in one listing, record by record.

`_outcomes` has the cases of the table "What a completed workbook does" in docs/review-status.md, in the same order.
"""

from dataclasses import dataclass
from enum import IntEnum
from itertools import groupby

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.history import Cut
from cutreview.schemas.notes import CompletedReview, IssuedWorkbook
from cutreview.schemas.tracked import CURRENT_ROW, DETAILS, REVIEW_FLAG
from cutreview.tasks.columns.arrays import TEXT, mask, positions_in, take_or
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.issued_workbooks import SHOWN, read_issued
from cutreview.tasks.history.records import read_stored
from cutreview.tasks.history.table_cache import TableCache, lock_for
from cutreview.tasks.history.tables import column_of, read_table
from cutreview.tasks.listing.changes import LEFT
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import look_up_records
from cutreview.tasks.review.status.decision import Facts, decide

_ISSUED_COLUMNS = ("id", "gone", "origin", "records", f"{SHOWN}{REVIEW_FLAG}", f"{SHOWN}{DETAILS}")


@dataclass(frozen=True)
class RecordStatus:
    """What one reviewer has done with some records. Each array has one value per record."""

    ids: np.ndarray
    # The step of the cut at which the record was last reviewed, or -1 if it never was.
    reviewed_step: np.ndarray
    # The issued workbook that showed it then, and its row there.
    workbook_id: np.ndarray
    issued_row: np.ndarray
    # Whether that row showed it as deleted.
    shown_as_deleted: np.ndarray
    # Whether the reviewer knows that it was deleted, or has left the listing.
    known_as_unlisted: np.ndarray
    # Whether a later workbook had it to review, and came back without it.
    was_removed: np.ndarray
    # What the reviewer typed in `Review Later`, or "".
    later_text: np.ndarray

    @property
    def is_kept_for_later(self) -> np.ndarray:
        """Whether each record is marked in `Review Later`."""
        is_marked: np.ndarray = self.later_text != ""
        return is_marked

    def of(self, ids: np.ndarray) -> "RecordStatus":
        """Return a copy for these records, in this order. One that no workbook has held is not reviewed."""
        positions = positions_in(self.ids, ids)
        return RecordStatus(
            ids=ids,
            reviewed_step=take_or(self.reviewed_step, positions, -1),
            workbook_id=take_or(self.workbook_id, positions, ""),
            issued_row=take_or(self.issued_row, positions, -1),
            shown_as_deleted=take_or(self.shown_as_deleted, positions, False),
            known_as_unlisted=take_or(self.known_as_unlisted, positions, False),
            was_removed=take_or(self.was_removed, positions, False),
            later_text=take_or(self.later_text, positions, ""),
        )


@dataclass(frozen=True)
class ReviewedRecords:
    """The result of all of one reviewer's completed reviews of one listing."""

    # Of every record that a completed workbook was issued with.
    status: RecordStatus
    # The cuts that the reviewer completed a workbook of, by date.
    cuts: list[Cut]
    # For each completed workbook, the last one last: the steps of earlier cuts that came after it was issued.
    unknown_steps: dict[str, list[int]]
    # Those of them at which the reviewer was given all that was pending, and not only the priority hits.
    whole_cuts: list[Cut]

    def of(self, ids: np.ndarray) -> RecordStatus:
        """Return the status of the records with these lineage IDs."""
        return self.status.of(ids)

    @property
    def left_open(self) -> np.ndarray:
        """The IDs of the records that the reviewer kept for later, or removed from a workbook."""
        ids: np.ndarray = self.status.ids[self.status.was_removed | self.status.is_kept_for_later]
        return ids

    def is_pending(self, events: pd.DataFrame) -> np.ndarray:
        """Return whether each change or priority hit is pending review. It has its record's `id`, and its `step`.

        A hit that `is_overtaken` is reviewed only by a workbook that knew of its cut.
        """
        status = self.of(events["id"].to_numpy())
        steps = events["step"].to_numpy()
        was_unknown = np.zeros(len(events), dtype=bool)
        for workbook_id, unknown_steps in self.unknown_steps.items():
            if unknown_steps:
                was_unknown |= (status.workbook_id == workbook_id) & np.isin(steps, unknown_steps)
        facts = Facts(
            has_review=bool(self.cuts),
            is_kept_for_later=status.is_kept_for_later,
            has_unreviewed_hit=was_unknown & np.asarray(events.get("is_overtaken", False)),
            values_are_reviewed=status.reviewed_step >= steps,
        )
        return decide(facts).is_pending

    @property
    def steps_never_shown(self) -> list[int]:
        """The steps of the late cuts that the last completed workbook did not know of."""
        return next(reversed(self.unknown_steps.values()), [])


def reviewed_records(cuts: Cuts, dataset: StudyDataset, reviews: Reviews, reviewer: str) -> ReviewedRecords:
    """Add up a reviewer's completed workbooks of one listing.

    The result is cached, and later workbooks are added to it, so a late cut costs no more than an early one.
    """
    lineage = Lineage(cuts, dataset)
    cache = TableCache(cuts.study)
    reviewed_cuts = reviews.cuts_reviewed(cuts, dataset, reviewer)
    completed = reviews.completed(reviewer, dataset.source.name)

    # A workbook can come back in several copies. `keys[n]` is the key of the status after the first n workbooks.
    workbooks: list[list[CompletedReview]] = []
    keys = [""]
    for cut in reviewed_cuts:
        if dataset.source.name in cut.filled:
            continue  # Its workbook showed a dataset as deleted that has come back, so the earlier reviews stand.
        reviews_of_cut = [review for review in completed if review.cut == cut.ref]
        for _, group in groupby(reviews_of_cut, key=lambda review: review.issue):
            copies = list(group)
            marks = [(copy.issue, copy.file, copy.author, copy.removed, copy.later) for copy in copies]
            workbooks.append(copies)
            keys.append(cache_key(_with_workbook, keys[-1], lineage.key(cut), marks))

    with lock_for(cuts.study, keys[-1]):
        cached_count, status = _latest_cached(cache, keys)
        for copies in workbooks[cached_count:]:
            status = _with_workbook(status, cuts, lineage, copies)
        if cached_count < len(workbooks):
            cache.put(keys[-1], _as_table(status))
    unknown_steps = {
        copies[0].issue: [lineage.step(cuts.cut(ref)) for ref in reviews.cuts_unknown_to(copies[0])]
        for copies in workbooks
    }
    whole = {review.cut for review in completed if not review.is_partial}
    return ReviewedRecords(status, reviewed_cuts, unknown_steps, [cut for cut in reviewed_cuts if cut.ref in whole])


def _latest_cached(cache: TableCache, keys: list[str]) -> tuple[int, RecordStatus]:
    """Return the largest number of workbooks whose result is in the cache, and that result."""
    for count in range(len(keys) - 1, 0, -1):
        table = cache.get(keys[count])
        if table is not None:
            arrays = {name: column_of(table, name).to_numpy(zero_copy_only=False) for name in table.column_names}
            return count, RecordStatus(**arrays)
    numbers = np.empty(0, dtype=np.int64)
    texts = np.empty(0, dtype=object)
    flags = np.empty(0, dtype=bool)
    return 0, RecordStatus(numbers, numbers, texts, numbers, flags, flags, flags, texts)


def _as_table(status: RecordStatus) -> pa.Table:
    return pa.table(
        {name: pa.array(values, TEXT if values.dtype == object else None) for name, values in vars(status).items()}
    )


class _Outcome(IntEnum):
    """What a completed workbook does to a record."""

    NO_EFFECT = 0
    KEPT_FOR_LATER = 1
    REVIEWED = 2
    REMOVED = 3


def _outcomes(
    issued: pa.Table, copies: list[CompletedReview], rows: np.ndarray, ids: np.ndarray, later_text: np.ndarray
) -> np.ndarray:
    """Return the outcome for each record of each issued row. The first case that applies decides."""
    # A record can have two rows, and a mark in either one counts.
    is_marked_for_later = np.isin(ids, ids[later_text != ""])
    is_deleted_row = mask(column_of(issued, "gone"))
    is_current_row = mask(pc.starts_with(column_of(issued, "id"), CURRENT_ROW))
    is_earlier_row = ~is_deleted_row & ~is_current_row
    came_back = _came_back(copies, len(issued))
    was_n = _starts_with(issued, REVIEW_FLAG, "N") & ~_starts_with(issued, REVIEW_FLAG, "NA")

    cases = [
        (is_marked_for_later, _Outcome.KEPT_FOR_LATER),
        (is_earlier_row[rows], _Outcome.NO_EFFECT),
        (came_back[rows], _Outcome.REVIEWED),
        (was_n[rows], _Outcome.NO_EFFECT),
    ]
    return np.select([applies for applies, _ in cases], [outcome for _, outcome in cases], default=_Outcome.REMOVED)


def _with_workbook(before: RecordStatus, cuts: Cuts, lineage: Lineage, copies: list[CompletedReview]) -> RecordStatus:
    """Return the status after one more completed workbook, which came back in these copies."""
    workbook = read_issued(cuts.study, copies[0].issue)
    issued = read_table(read_stored(cuts.study, workbook.rows), _ISSUED_COLUMNS)
    cut = cuts.cut(copies[0].cut)
    rows, ids = _issued_records(workbook, issued, cut, cuts, lineage)
    later_text = _later_texts(copies, len(issued))[rows]
    outcome = _outcomes(issued, copies, rows, ids, later_text)

    status = before.of(np.append(before.ids, np.setdiff1d(ids, before.ids)))
    positions = positions_in(status.ids, ids)

    reviewed = positions[outcome == _Outcome.REVIEWED]
    reviewed_rows = rows[outcome == _Outcome.REVIEWED]
    is_deleted_row = mask(column_of(issued, "gone"))
    has_left_listing = _starts_with(issued, DETAILS, LEFT)
    status.reviewed_step[reviewed] = lineage.step(cut)
    status.workbook_id[reviewed] = workbook.id
    status.issued_row[reviewed] = reviewed_rows
    status.shown_as_deleted[reviewed] = is_deleted_row[reviewed_rows]
    status.known_as_unlisted[reviewed] = (is_deleted_row | has_left_listing)[reviewed_rows]
    status.was_removed[reviewed] = False
    status.later_text[reviewed] = ""

    status.was_removed[positions[outcome == _Outcome.REMOVED]] = True

    has_later_text = (outcome == _Outcome.KEPT_FOR_LATER) & (later_text != "")
    status.later_text[positions[has_later_text]] = later_text[has_later_text]

    if workbook.baseline and workbook.shows_deleted:
        # A record that was deleted since the baseline and had no row was outside the filter, or part of another row.
        baseline_ids = lineage.ids(cuts.cut(workbook.baseline))
        deleted_without_row = np.setdiff1d(baseline_ids, np.append(lineage.ids(cut), ids))
        status.known_as_unlisted[np.isin(status.ids, deleted_without_row)] = True
    return status


def _issued_records(
    workbook: IssuedWorkbook, issued: pa.Table, cut: Cut, cuts: Cuts, lineage: Lineage
) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each record of an issued workbook that has a lineage ID, its row and that ID."""
    # Older workbooks store no origins. All their deleted rows are from the baseline.
    if "origin" in issued.column_names:
        origin = column_of(issued, "origin").to_numpy()
    else:
        origin = np.where(mask(column_of(issued, "gone")), 0, -1)
    origin_refs = workbook.origins
    if not origin_refs and workbook.baseline:
        origin_refs = [workbook.baseline]
    origin_cuts = [cut, *map(cuts.cut, origin_refs)]
    rows, ids = look_up_records(origin, column_of(issued, "records"), origin_cuts, lineage.stored_ids)
    return rows[ids >= 0], ids[ids >= 0]


def _came_back(copies: list[CompletedReview], row_count: int) -> np.ndarray:
    """Return which issued rows are in at least one of the copies."""
    came_back = np.zeros(row_count, dtype=bool)
    for copy in copies:
        is_in_copy = np.ones(row_count, dtype=bool)
        for first, end in copy.removed:
            is_in_copy[first:end] = False
        came_back |= is_in_copy
    return came_back


def _later_texts(copies: list[CompletedReview], row_count: int) -> np.ndarray:
    """Return what any copy has in `Review Later` for each issued row, or ""."""
    texts = np.full(row_count, "", dtype=object)
    # A file that is saved again replaces its own marks, and no other copy's.
    last_saves = {(copy.file, copy.author): copy for copy in copies}
    for copy in last_saves.values():
        texts[list(copy.later)] = list(copy.later.values())
    return texts


def _starts_with(issued: pa.Table, header: str, start: str) -> np.ndarray:
    """Return which issued rows showed text with this start in a column. None did if there was no such column."""
    name = f"{SHOWN}{header}"
    if name not in issued.column_names:
        return np.zeros(len(issued), dtype=bool)
    return mask(pc.starts_with(column_of(issued, name), start))
