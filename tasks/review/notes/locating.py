"""The row of a listing that each note belongs on."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import positions_in
from cutreview.tasks.cuts.lineage import first_step
from cutreview.tasks.review.notes.notebook import NoteBook, Written
from cutreview.tasks.review.row_records import RowRecords


@dataclass(frozen=True)
class Located:
    written: Written
    row: int
    # Whether the row changed after the note's cut.
    is_outdated: bool
    # Whether the note is on the record that this one was split off.
    is_inherited: bool


def locate(notes: list[Written], listing: TrackedListing, sources: RowRecords, book: NoteBook) -> list[Located]:
    """Those of the notes whose records are listed."""
    if not notes:
        return []
    inherited = _inherited(notes, sources, book)
    ids = np.append(_record_ids(notes, sources), np.array([half for _, half in inherited], dtype=np.int64))
    every = [*notes, *(own for own, _ in inherited)]
    rows, outdated = _rows(every, ids, listing, sources)
    return [
        Located(own, row, is_outdated, at >= len(notes))
        for at, (own, row, is_outdated) in enumerate(zip(every, rows.tolist(), outdated.tolist(), strict=True))
        if row >= 0
    ]


def _record_ids(notes: list[Written], sources: RowRecords) -> np.ndarray:
    ids = np.full(len(notes), -1)
    refs, numbers = np.array([own.note.cut for own in notes]), np.array([own.note.row for own in notes])
    for ref in set(refs.tolist()):
        ids[refs == ref] = sources.lineage.stored_ids(sources.cuts.cut(ref), numbers[refs == ref])
    return ids


def _inherited(notes: list[Written], sources: RowRecords, book: NoteBook) -> list[tuple[Written, int]]:
    """A note on a term that was split since shows on the other half too, until that gets one of its own."""
    cuts, lineage = sources.cuts, sources.lineage
    if not (splits := lineage.at(cuts.current).splits):
        return []
    ever = [
        own for own in book.written if own.note.row is not None and own.review.dataset == sources.dataset.source.name
    ]
    typed_on = {
        (one, own.note.column, own.review.reviewer)
        for one, own in zip(_record_ids(ever, sources).tolist(), ever, strict=True)
    }
    halves = defaultdict(list)
    for half, whole in splits:
        halves[whole].append(half)
    return [
        (own, half)
        for own, whole in zip(notes, _record_ids(notes, sources).tolist(), strict=True)
        for half in halves[whole]
        if lineage.step(cuts.cut(own.review.cut)) < first_step(np.array(half))
        and (half, own.note.column, own.review.reviewer) not in typed_on
    ]


def _rows(
    notes: list[Written], ids: np.ndarray, listing: TrackedListing, sources: RowRecords
) -> tuple[np.ndarray, np.ndarray]:
    cuts, lineage = sources.cuts, sources.lineage
    refs, seen = np.array([own.note.cut for own in notes]), np.array([own.review.cut for own in notes])
    steps = np.zeros(len(notes), dtype=np.int64)
    for ref in set(seen.tolist()):
        steps[seen == ref] = lineage.step(cuts.cut(ref))
    trail, of_records = lineage.at(cuts.current), cuts.rows_of_records(sources.dataset, cuts.current)
    last_changed = np.full(int(of_records.max(initial=-1)) + 2, -1)
    np.maximum.at(last_changed, of_records, trail.last_changed)

    positions, listed = sources.ids(listing.old_row, listing.new_row)
    rows, is_present = np.append(positions, -1)[positions_in(listed, ids)], positions_in(trail.ids, ids) >= 0
    if sources.baseline:
        # A record that has left an episode, or whose identity was lost between the two cuts, has its baseline's row.
        before = np.append(cuts.rows_of_records(sources.dataset, sources.baseline), -1)
        before = before[positions_in(lineage.ids(sources.baseline), ids)]
        rows = np.where((rows >= 0) | is_present, rows, positions_in(listing.old_row, before))
    is_deleted = np.append(listing.status, 0)[rows] == Status.DELETED
    outdated = np.where(
        is_present,
        last_changed[np.append(listing.new_row, -1)[rows]] > steps,
        is_deleted & (seen == refs) & (steps < lineage.step(cuts.current)),
    )
    return rows, outdated
