"""All the notes that reviewers have written, and which of them are still in force."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from cutreview.schemas.notes import WORKLIST, CompletedReview, Note

NoteState = Literal["current", "unplaced", "retyped", "edited", "cleared", "clearing"]


@dataclass(frozen=True)
class WrittenNote:
    """A note, with the review that it came in."""

    note: Note
    review: CompletedReview

    @property
    def writer(self) -> str:
        """Who wrote it: the reviewer's name in the profile, and the name that Excel saved."""
        reviewer = self.review.reviewer
        # LibreOffice gives a blank for a user who has entered no name.
        author = self.note.author.strip()
        if reviewer and author:
            return f"{reviewer} ({author})"
        return reviewer or author

    @property
    def saved_at(self) -> str:
        """When its workbook was saved, or else taken in: in UTC, to the second, as text that sorts."""
        return (self.note.written_at or self.review.imported_at)[:19]

    @property
    def cell_id(self) -> str:
        """The ID of the cell that it was typed in. The notes on all records of an episode share it."""
        return self.note.id.rpartition(".")[0]

    @property
    def is_placed(self) -> bool:
        """Whether its record is known."""
        return self.note.row is not None

    @property
    def is_unplaced(self) -> bool:
        """Whether it is on neither a record nor a subject."""
        return not self.is_placed and not self.note.subject


class NoteBook:
    """The notes of some reviews, oldest first."""

    def __init__(self, reviews: Sequence[CompletedReview]) -> None:
        self.written = [WrittenNote(note, review) for review in reviews for note in review.notes]
        self._replaced_by = {old_id: written.note for written in self.written for old_id in written.note.replaces}
        self._position = {written.note.id: position for position, written in enumerate(self.written)}
        self._last_placed = {
            (listing, written.note.text): position
            for position, written in enumerate(self.written)
            if not written.is_unplaced and not written.note.is_query
            for listing in (written.review.listing, WORKLIST if written.review.worklist else "")
        }

    def is_replaced(self, note: Note) -> bool:
        """Return whether a later note edited or cleared this one."""
        return note.id in self._replaced_by

    def state(self, written: WrittenNote) -> NoteState:
        """Return what has become of a note. An empty note, which only clears another, is "clearing"."""
        note = written.note
        if not note.text:
            return "clearing"
        if self.is_replaced(note):
            return "edited" if self._replaced_by[note.id].text else "cleared"
        if not written.is_unplaced:
            return "current"
        # An unplaced note is settled once a later review has the same words on a record of its listing.
        retyped_at = self._last_placed.get((written.review.listing, note.text), -1)
        is_retyped = retyped_at > self._position[note.id] and self.written[retyped_at].review is not written.review
        return "retyped" if is_retyped and not note.is_query else "unplaced"

    def in_force(self) -> list[WrittenNote]:
        """Return the notes that were not edited, cleared or retyped, oldest first, without the queries."""
        return [written for written in self._standing() if not written.note.is_query]

    def queries(self) -> list[WrittenNote]:
        """Return the queries that a later save of their file did not edit or clear, oldest first."""
        return [written for written in self._standing() if written.note.is_query]

    def _standing(self) -> list[WrittenNote]:
        return [written for written in self.written if self.state(written) in ("current", "unplaced")]
