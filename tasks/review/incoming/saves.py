"""One save of a returned file, compared with its earlier saves: which notes it adds, edits or clears."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

import pyarrow as pa

from cutreview.schemas.notes import CompletedReview, Note
from cutreview.tasks.history.issued_workbooks import IDS, SHOWN
from cutreview.tasks.history.layout import LISTINGS
from cutreview.tasks.review.incoming.entries import Entry, Reading
from cutreview.tasks.review.names import ReviewerNames
from cutreview.tasks.review.notes.notebook import NoteBook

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


@dataclass(frozen=True)
class Save:
    """What was read from a file, with the reviews of that file from before it was saved again or replaced."""

    file: ReturnedFile
    author: str
    issued: pa.Table
    reading: Reading
    earlier_saves: list[CompletedReview]
    notebook: NoteBook

    def changed_entries(self) -> list[Entry]:
        """Return the entries that no earlier save had, and one for each cell whose change this save undoes."""
        new_entries = [entry for entry in self.reading.entries if _content(entry) not in self._save_of]
        # A file with only other notes than before may be another copy, so it clears nothing.
        if self._last_held is None and new_entries:
            return new_entries
        return new_entries + self._undone_entries()

    def replaced_ids(self, entry: Entry) -> list[str]:
        """Return the IDs of the notes that an entry replaces: those that its cell was issued or last saved with."""
        if entry.row is None or entry.comment is not None:
            return []
        issued_ids: list[str] = self.issued[f"{IDS}{entry.column}"][entry.row].as_py().split()
        return issued_ids + [note.id for note in self._seen_notes.get((entry.column, entry.row), [])]

    @cached_property
    def _save_of(self) -> dict[_Content, int]:
        return _last_save_by_content(self.earlier_saves)

    @cached_property
    def _last_held(self) -> int | None:
        """The position of the last earlier save of which this one still holds a note, or None."""
        contents = map(_content, self.reading.entries)
        return max((self._save_of[content] for content in contents if content in self._save_of), default=None)

    @cached_property
    def _seen_notes(self) -> _NotesByCell:
        return _notes_by_cell(self._saves_surely_seen(), self.notebook)

    def _saves_surely_seen(self) -> list[CompletedReview]:
        """Return the earlier saves whose notes this file may replace or clear.

        Only someone who saw a note can clear it, and another copy can arrive under the same name. So a file undoes
        only its own author's notes, and only from a save of which it still holds a note, or from one before that.
        If it holds none, a single earlier save with notes counts, provided that the author is named.
        A save from where the workbook was handed out always counts, as no other copy arrives there.
        """
        with_notes = [save for save in self.earlier_saves if save.notes]
        if self._last_held is not None:
            candidates = self.earlier_saves[: self._last_held + 1]
        elif self.author and len(with_notes) == 1:
            candidates = with_notes
        else:
            candidates = []
        seen = [save for save in candidates if save.author == self.author]
        return [save for save in self.earlier_saves if save in seen or self._was_in_place(save)]

    def _was_in_place(self, save: CompletedReview) -> bool:
        """Return whether a save is of this file, from when it was still where it was handed out."""
        has_same_name = PurePosixPath(save.file).name == PurePosixPath(self.file.name).name
        return has_same_name and not save.is_completed and not save.is_of_output

    def _undone_entries(self) -> list[Entry]:
        """Return an entry for each cell that an earlier save changed, and that is as it was issued again."""
        changed_cells = {(entry.column, entry.row) for entry in self.reading.entries if entry.comment is None}
        entries = []
        for (column, row), notes in self._seen_notes.items():
            came_back = row in self.reading.rows_by_column.get(column, ())
            if came_back and (column, row) not in changed_cells:
                issued_text = self.issued[f"{SHOWN}{column}"][row].as_py()
                entries.append(Entry(column, issued_text, row, notes[0].record, notes[0].cell))
        return entries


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
