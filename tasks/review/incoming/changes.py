"""Turn a returned workbook into a review: which rows came back, and which notes it adds, edits or clears."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np
import pyarrow as pa

from cutreview.schemas.errors import TransferError
from cutreview.schemas.notes import WORKLIST, CompletedReview, IssuedWorkbook, Note
from cutreview.tasks.history import History, audit
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.issued_workbooks import IDS, SHOWN, SUBJECT, find_issued, read_issued
from cutreview.tasks.history.layout import LISTINGS
from cutreview.tasks.history.records import read_stored
from cutreview.tasks.history.tables import read_table
from cutreview.tasks.review.incoming.entries import Entry, Reading
from cutreview.tasks.review.incoming.query_column import with_query_column
from cutreview.tasks.review.incoming.reading import read_entries
from cutreview.tasks.review.incoming.returned import ReturnedWorkbook, read_returned
from cutreview.tasks.review.incoming.worklist import ReturnedWorklist, with_note_columns_of
from cutreview.tasks.review.names import ReviewerNames
from cutreview.tasks.review.notes.notebook import NoteBook
from cutreview.tasks.review.queries.raised import closed_keys

# Notes by the note column and the issued row of their cell.
_NotesByCell = dict[tuple[str, int], list[Note]]
# A note's column, issued row and text, and whether it is a comment.
_Content = tuple[str, int | None, str, bool]


@dataclass(frozen=True)
class ReturnedFile:
    """The file of a returned workbook."""

    name: str
    sha256: str
    # Whose folder it is in.
    reviewer: str
    # False for a workbook that was only typed in.
    is_completed: bool
    names: ReviewerNames

    def continues(self, review: CompletedReview, study: Path, reading: Reading) -> bool:
        """Return whether a review of the same workbook was read from an earlier save of this file.

        Since then, the file may have been moved or copied to `completed_review`, or its reviewer's folder renamed.
        """
        if review.file == self.name:
            return True
        if review.is_of_output or not self.names.are_same(review.reviewer, self.reviewer):
            return False
        if not review.is_completed:
            was_moved = not (study / LISTINGS / review.file).exists()
            return was_moved or not _last_save_by_content([review]).keys().isdisjoint(map(_content, reading.entries))
        return review.file.removeprefix(f"{review.reviewer}/") == self.name.removeprefix(f"{self.reviewer}/")


def read_reviews(
    history: History, known: list[CompletedReview], file: ReturnedFile, data: bytes
) -> list[CompletedReview]:
    """Read the bytes of a returned workbook as a review. `known` are all the reviews before it.

    A worklist gives a review for each listing that it has rows of, and last one for all the rest.
    """
    returned = read_returned(data)
    workbook = find_issued(history, returned.workbook_id)
    if workbook is None:
        raise TransferError("it is not a workbook of this study.", fix="Move it to the study that it belongs to.")
    workbook, issued = with_query_column(workbook, read_table(read_stored(history.study, workbook.rows)))
    reading = read_entries(returned, workbook, issued)
    maker = _ReviewMaker(history.study, file, returned, known, NoteBook(known))
    if workbook.listing != WORKLIST:
        return [maker.review(workbook, issued, reading)]

    worklist = ReturnedWorklist(reading, issued)
    reviews = []
    for number, part_id in enumerate(workbook.parts.values()):
        part = read_issued(history.study, part_id)
        part, part_rows = with_note_columns_of(workbook, part, read_table(read_stored(history.study, part.rows)))
        reviews.append(maker.review(part, part_rows, worklist.reading_of(number), workbook.id))
    return [*reviews, maker.review(workbook, issued, worklist.own_reading(), workbook.id)]


@dataclass(frozen=True)
class _ReviewMaker:
    """Turns what was read from one file into reviews."""

    study: Path
    file: ReturnedFile
    returned: ReturnedWorkbook
    known: list[CompletedReview]
    notebook: NoteBook

    def review(
        self, workbook: IssuedWorkbook, issued: pa.Table, reading: Reading, worklist: str = ""
    ) -> CompletedReview:
        """Return the review of a workbook, or of a part of the worklist with the ID `worklist`."""
        file = self.file
        # The same file can come back to two reviewers' folders, and its notes then need other IDs.
        is_duplicate = any(review.sha256 == file.sha256 for review in self.known)
        file_hash = fingerprint(file.sha256, file.name) if is_duplicate else file.sha256
        id_prefix = fingerprint(file_hash, workbook.id) if worklist else file_hash
        earlier_saves = [
            review
            for review in self.known
            if review.issue == workbook.id
            and review.worklist == worklist
            and file.continues(review, self.study, reading)
        ]
        note_maker = _NoteMaker(workbook, issued, self.returned, id_prefix[:12], PurePosixPath(self.file.name).name)
        notes = note_maker.notes(reading, earlier_saves, self.notebook)
        return CompletedReview(
            file=file.name,
            sha256=file.sha256,
            issue=workbook.id,
            listing=workbook.listing,
            dataset=workbook.dataset,
            cut=workbook.cut,
            author=self.returned.author,
            imported_at=audit.now(),
            notes=notes,
            warnings=reading.warnings,
            reviewer=file.reviewer,
            is_completed=file.is_completed,
            removed=_removed_ranges(reading, len(issued)) if file.is_completed else [],
            later=reading.later,
            closings=reading.closings,
            closings_undone=sorted(reading.left_open & closed_keys(earlier_saves)),
            worklist=worklist,
            is_partial=workbook.is_partial,
        )


def _removed_ranges(reading: Reading, row_count: int) -> list[tuple[int, int]]:
    """Return the issued rows that did not come back, as ranges that exclude their end."""
    is_removed = np.ones(row_count, dtype=bool)
    is_removed[np.concatenate(reading.rows_by_sheet)] = False
    # The value changes at the start and at the end of each range.
    edges = np.flatnonzero(np.diff(is_removed, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _content(entry: Entry) -> _Content:
    return entry.column, entry.row, entry.text, entry.comment is not None


def _last_save_by_content(earlier_saves: list[CompletedReview]) -> dict[_Content, int]:
    """Return the last of the saves that added each note, without the notes that one of the saves replaced.

    A note that another workbook has edited since is included, so saving this file again does not add it anew.
    """
    replaced_ids = {old_id for save in earlier_saves for note in save.notes for old_id in note.replaces}
    return {
        (note.column, note.issued_row, note.text, note.is_comment): number
        for number, save in enumerate(earlier_saves)
        for note in save.notes
        if note.id not in replaced_ids
    }


def _notes_by_cell(saves: list[CompletedReview], notebook: NoteBook) -> _NotesByCell:
    """Return the notes that these saves typed in cells, and that nothing has replaced."""
    by_cell: _NotesByCell = {}
    for save in saves:
        for note in save.notes:
            if note.text and note.issued_row is not None and not note.is_comment and not notebook.is_replaced(note):
                by_cell.setdefault((note.column, note.issued_row), []).append(note)
    return by_cell


@dataclass(frozen=True)
class _NoteMaker:
    """Turns the entries of one returned workbook into notes."""

    workbook: IssuedWorkbook
    issued: pa.Table
    returned: ReturnedWorkbook
    id_prefix: str
    # Without its folder.
    file_name: str

    def notes(self, reading: Reading, earlier_saves: list[CompletedReview], notebook: NoteBook) -> list[Note]:
        """Return the new notes. `earlier_saves` are the reviews of this file before it was saved again or replaced."""
        save_of = _last_save_by_content(earlier_saves)
        new_entries = [entry for entry in reading.entries if _content(entry) not in save_of]
        saves_still_held = [save_of[_content(entry)] for entry in reading.entries if _content(entry) in save_of]
        last_held = max(saves_still_held, default=None)

        seen_notes = _notes_by_cell(self._saves_surely_seen(earlier_saves, last_held), notebook)
        if last_held is not None or not new_entries:
            new_entries += self._undone_entries(reading, seen_notes)
        return [
            note
            for number, entry in enumerate(new_entries)
            for note in self._note_per_record(entry, number, seen_notes)
        ]

    def _saves_surely_seen(self, earlier_saves: list[CompletedReview], last_held: int | None) -> list[CompletedReview]:
        """Return the earlier saves whose notes this file may replace or clear.

        Only someone who saw a note can clear it, and another copy can arrive under the same name. So a file undoes
        only its own author's notes, and only from a save of which it still holds a note, or from one before that.
        If it holds none, a single earlier save with notes counts, provided that the author is named.
        A save from where the workbook was handed out always counts, as no other copy arrives there.
        """
        author = self.returned.author
        with_notes = [save for save in earlier_saves if save.notes]
        if last_held is not None:
            candidates = earlier_saves[: last_held + 1]
        elif author and len(with_notes) == 1:
            candidates = with_notes
        else:
            candidates = []
        seen = [save for save in candidates if save.author == author]
        return [save for save in earlier_saves if save in seen or self._was_in_place(save)]

    def _was_in_place(self, save: CompletedReview) -> bool:
        """Return whether a save is of this file, from when it was still where it was handed out."""
        return not save.is_completed and not save.is_of_output and PurePosixPath(save.file).name == self.file_name

    def _undone_entries(self, reading: Reading, seen_notes: _NotesByCell) -> list[Entry]:
        """Return an entry for each cell that an earlier save changed, and that is as it was issued again."""
        changed_cells = {(entry.column, entry.row) for entry in reading.entries if entry.comment is None}
        entries = []
        for (column, row), notes in seen_notes.items():
            came_back = row in reading.rows_by_column.get(column, ())
            if came_back and (column, row) not in changed_cells:
                issued_text = self.issued[f"{SHOWN}{column}"][row].as_py()
                entries.append(Entry(column, issued_text, row, notes[0].record, notes[0].cell))
        return entries

    def _note_per_record(self, entry: Entry, number: int, seen_notes: _NotesByCell) -> list[Note]:
        """Return a note for each record of the entry's row, or one unplaced note."""
        cut = self.workbook.cut
        records: list[int | None] = [None]
        replaced_ids: list[str] = []
        subject = ""
        if entry.row is not None:
            if self.workbook.listing == WORKLIST:
                subject = self.issued[SUBJECT][entry.row].as_py()
            else:
                cut = self._cut_of(entry.row)
                records = self.issued["records"][entry.row].as_py()
            if entry.comment is None:
                replaced_ids = self.issued[f"{IDS}{entry.column}"][entry.row].as_py().split()
                replaced_ids += [note.id for note in seen_notes.get((entry.column, entry.row), [])]

        author = self.returned.author
        written_at = self.returned.saved_at
        if entry.comment:
            author = entry.comment.author or author
            written_at = entry.comment.written_at or written_at
        return [
            Note(
                id=f"{self.id_prefix}.{number}.{part}",
                column=entry.column,
                text=entry.text,
                cut=cut,
                row=record,
                issued_row=entry.row,
                record=entry.record,
                cell=entry.cell,
                is_comment=entry.comment is not None,
                author=author,
                written_at=written_at,
                replaces=replaced_ids if part == 0 else [],
                unplaced_because=entry.unplaced_because,
                subject=subject,
                is_query=entry.column == self.workbook.query_header,
            )
            for part, record in enumerate(records)
        ]

    def _cut_of(self, row: int) -> str:
        """Return the cut that has the records of an issued row."""
        if not self.issued["gone"][row].as_py():
            return self.workbook.cut
        if not self.workbook.origins:
            return str(self.workbook.baseline)
        origin: int = self.issued["origin"][row].as_py()
        return self.workbook.origins[origin]
