"""All notes that reviewers have written, and which of them still stand."""

from collections.abc import Sequence
from dataclasses import dataclass

from cutreview.schemas.notes import CompletedReview, Note


@dataclass(frozen=True)
class Written:
    note: Note
    review: CompletedReview

    @property
    def writer(self) -> str:
        """The reviewer's name in the profile, and the name that Excel saved."""
        reviewer, author = self.review.reviewer, self.note.author
        return f"{reviewer} ({author})" if reviewer and author else reviewer or author

    @property
    def cell_id(self) -> str:
        """Shared by the notes that one cell gave to each record of an episode."""
        return self.note.id.rpartition(".")[0]


class NoteBook:
    def __init__(self, reviews: Sequence[CompletedReview]) -> None:
        self.written = [Written(note, review) for review in reviews for note in review.notes]
        self._replaced_by = {old: own.note for own in self.written for old in own.note.replaces}
        # An unplaced note is settled once the same words are typed on a record of its listing.
        self._last_placed = {
            (own.review.listing, own.note.text): at for at, own in enumerate(self.written) if own.note.row is not None
        }
        self._position = {own.note.id: at for at, own in enumerate(self.written)}

    def is_replaced(self, note: Note) -> bool:
        return note.id in self._replaced_by

    def state(self, own: Written) -> str:
        note = own.note
        if not note.text:
            return "clearing"
        if self.is_replaced(note):
            return "edited" if self._replaced_by[note.id].text else "cleared"
        if note.row is not None:
            return "current"
        retyped = self._last_placed.get((own.review.listing, note.text), -1)
        is_later = retyped > self._position[note.id] and self.written[retyped].review is not own.review
        return "retyped" if is_later else "unplaced"

    def standing(self) -> list[Written]:
        """Oldest first."""
        return [own for own in self.written if self.state(own) in ("current", "unplaced")]
