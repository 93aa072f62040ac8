"""Find the row of a listing that each note belongs on."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.cuts.lineage import first_step
from cutreview.tasks.review.notes.notebook import NoteBook, WrittenNote
from cutreview.tasks.review.row_records import RowRecords


@dataclass(frozen=True)
class LocatedNote:
    """A note, with the row of the listing that shows it."""

    written: WrittenNote
    row: int
    # Whether the row changed after the note's cut.
    is_outdated: bool
    # Whether the note is on the record that this one was split off.
    is_inherited: bool


def locate(
    notes: list[WrittenNote], listing: TrackedListing, sources: RowRecords, notebook: NoteBook
) -> list[LocatedNote]:
    """Return those of the notes whose records are in the listing, each with its row."""
    if not notes:
        return []
    ids = _record_ids(notes, sources)
    inherited = _inherited(notes, ids, sources, notebook)
    all_notes = [*notes, *(written for written, _ in inherited)]
    all_ids = np.append(ids, np.array([record_id for _, record_id in inherited], dtype=np.int64))

    is_present = positions_in(sources.lineage.ids(sources.cuts.current), all_ids) >= 0
    rows = _rows(all_ids, is_present, listing, sources)
    is_outdated = _is_outdated(all_notes, rows, is_present, listing, sources)
    return [
        LocatedNote(all_notes[number], int(rows[number]), bool(is_outdated[number]), is_inherited=number >= len(notes))
        for number in np.flatnonzero(rows >= 0).tolist()
    ]


def _record_ids(notes: list[WrittenNote], sources: RowRecords) -> np.ndarray:
    """Return the lineage ID of the record that each note was written on, or -1."""
    cut_refs = np.array([written.note.cut for written in notes])
    numbers = np.array([written.note.row for written in notes])
    ids = np.full(len(notes), -1)
    for cut_ref in set(cut_refs.tolist()):
        is_in_cut = cut_refs == cut_ref
        ids[is_in_cut] = sources.lineage.stored_ids(sources.cuts.cut(cut_ref), numbers[is_in_cut])
    return ids


def _inherited(
    notes: list[WrittenNote], ids: np.ndarray, sources: RowRecords, notebook: NoteBook
) -> list[tuple[WrittenNote, int]]:
    """Return each note that also shows on a record that was split off its own, with that record's ID.

    It does so if the split came after the note, and until the reviewer types in that column of the new record.
    """
    splits = sources.lineage.at(sources.cuts.current).splits
    if not splits:
        return []
    split_off: dict[int, list[int]] = defaultdict(list)
    for new_id, original_id in splits:
        split_off[original_id].append(new_id)

    dataset = sources.dataset.source.name
    ever_placed = [written for written in notebook.written if written.is_placed and written.review.dataset == dataset]
    typed_on = {
        (record_id, written.note.column, written.review.reviewer)
        for record_id, written in zip(_record_ids(ever_placed, sources).tolist(), ever_placed, strict=True)
    }

    inherited = []
    for written, original_id in zip(notes, ids.tolist(), strict=True):
        for new_id in split_off[original_id]:
            written_step = sources.lineage.step(sources.cuts.cut(written.review.cut))
            was_split_later = written_step < first_step(np.array(new_id))
            if was_split_later and (new_id, written.note.column, written.review.reviewer) not in typed_on:
                inherited.append((written, new_id))
    return inherited


def _rows(ids: np.ndarray, is_present: np.ndarray, listing: TrackedListing, sources: RowRecords) -> np.ndarray:
    """Return the listing's row for each record, or -1. `is_present` says which records the current cut has."""
    listed_rows, listed_ids = sources.ids(listing.old_row, listing.new_row)
    rows = take_or(listed_rows, positions_in(listed_ids, ids), -1)
    if not sources.baseline:
        return rows
    # A record that has left an episode, or whose ID was lost between the two cuts, has its baseline's row.
    baseline_records = positions_in(sources.lineage.ids(sources.baseline), ids)
    baseline_rows = take_or(sources.cuts.rows_of_records(sources.dataset, sources.baseline), baseline_records, -1)
    return np.where((rows >= 0) | is_present, rows, positions_in(listing.old_row, baseline_rows))


def _is_outdated(
    notes: list[WrittenNote], rows: np.ndarray, is_present: np.ndarray, listing: TrackedListing, sources: RowRecords
) -> np.ndarray:
    """Return which notes were written before their row last changed, or before it was deleted."""
    record_cuts = np.array([written.note.cut for written in notes])
    review_cuts = np.array([written.review.cut for written in notes])
    written_step = np.zeros(len(notes), dtype=np.int64)
    for cut_ref in set(review_cuts.tolist()):
        written_step[review_cuts == cut_ref] = sources.lineage.step(sources.cuts.cut(cut_ref))

    last_changed = take_or(sources.last_changed(), take_or(listing.new_row, rows, -1), -1)
    changed_since = last_changed > written_step

    is_deleted = take_or(listing.status == Status.DELETED, rows, False)
    # A note that was typed on a deleted row names an earlier cut than its review does.
    was_present = review_cuts == record_cuts
    deleted_since = is_deleted & was_present & (written_step < sources.lineage.step(sources.cuts.current))
    return np.where(is_present, changed_since, deleted_since)
