"""What a returned workbook says: which rows came back, and which notes it adds, edits or clears."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cutreview.schemas.errors import TransferError
from cutreview.schemas.notes import CompletedReview, IssuedWorkbook, Note
from cutreview.tasks.history import History, audit
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.issued_workbooks import IDS, SHOWN, find_issued
from cutreview.tasks.history.records import read_stored
from cutreview.tasks.history.tables import read_table
from cutreview.tasks.review.incoming.reading import read_notes
from cutreview.tasks.review.incoming.returned import Returned, read_returned
from cutreview.tasks.review.incoming.sheet import Reading, Typed
from cutreview.tasks.review.notes.notebook import NoteBook


@dataclass(frozen=True)
class ReturnedFile:
    name: str
    sha256: str
    reviewer: str
    is_completed: bool


def read_review(history: History, known: list[CompletedReview], file: ReturnedFile, data: bytes) -> CompletedReview:
    returned = read_returned(data)
    if (issue := find_issued(history, returned.issue_id)) is None:
        raise TransferError("this study did not issue it.", fix="Move it to the study that it belongs to.")
    issued = read_table(read_stored(history.study, issue.rows))
    reading = read_notes(returned, issue, issued)
    earlier = [review for review in known if (review.file, review.issue) == (file.name, issue.id)]
    # The same file can come back to two reviewers' folders.
    is_twin = any(review.sha256 == file.sha256 for review in known)
    changes = _Changes(issue, issued, returned, fingerprint(file.sha256, file.name) if is_twin else file.sha256)
    is_held = np.zeros(len(issued) + 2, dtype=bool)
    is_held[[0, -1]] = True
    is_held[np.concatenate(reading.held) + 1] = True
    edges = np.flatnonzero(np.diff(is_held)).tolist()
    return CompletedReview(
        file=file.name,
        sha256=file.sha256,
        issue=issue.id,
        listing=issue.listing,
        dataset=issue.dataset,
        cut=issue.cut,
        author=returned.author,
        imported_at=audit.now(),
        notes=changes.notes(reading, earlier, NoteBook(known)),
        warnings=reading.warnings,
        reviewer=file.reviewer,
        is_completed=file.is_completed,
        removed=list(zip(edges[::2], edges[1::2], strict=True)) if file.is_completed else [],
        later=reading.later,
    )


def _said(note: Note) -> tuple[str, int | None, str, bool]:
    return note.column, note.issued_row, note.text, note.is_comment


class _Changes:
    def __init__(self, issue: IssuedWorkbook, issued: pa.Table, returned: Returned, mark: str) -> None:
        self._issue, self._issued, self._returned, self._mark = issue, issued, returned, mark

    def notes(self, reading: Reading, earlier: list[CompletedReview], book: NoteBook) -> list[Note]:
        """`earlier` are the imports of a file of this name, before it was saved again or replaced."""
        undone = {old for review in earlier for note in review.notes for old in note.replaces}
        # What a later workbook has edited since is not typed anew by saving this one again.
        before = {_said(note): at for at, one in enumerate(earlier) for note in one.notes if note.id not in undone}
        said = [(one.column, one.row, one.text, one.comment is not None) for one in reading.typed]
        typed = [one for one, words in zip(reading.typed, said, strict=True) if words not in before]
        last_held = max((before[words] for words in said if words in before), default=None)

        in_cells: dict[tuple[str, int], list[Note]] = {}
        for review in self._surely_seen(earlier, last_held):
            for note in review.notes:
                if note.text and note.issued_row is not None and not note.is_comment and not book.is_replaced(note):
                    in_cells.setdefault((note.column, note.issued_row), []).append(note)
        if last_held is not None or not typed:
            touched = {(one.column, one.row) for one in reading.typed if one.comment is None}
            typed += [
                Typed(column, self._issued[f"{SHOWN}{column}"][row].as_py(), row, notes[0].record, notes[0].cell)
                for (column, row), notes in in_cells.items()
                if (column, row) not in touched and row in reading.seen.get(column, ())
            ]
        return [note for number, one in enumerate(typed) for note in self._for_records(one, number, in_cells)]

    def _surely_seen(self, earlier: list[CompletedReview], last_held: int | None) -> list[CompletedReview]:
        """Only someone who saw a note can clear it, and another copy can land under the same name.

        So a file undoes only its own author's notes, and only from a save of which it still holds one, or from before.
        """
        author = self._returned.author
        if last_held is None:
            last_held = 0 if author and sum(bool(review.notes) for review in earlier) == 1 else -1
            earlier = [review for review in earlier if review.notes]
        return [review for review in earlier[: last_held + 1] if review.author == author]

    def _for_records(self, typed: Typed, number: int, in_cells: dict[tuple[str, int], list[Note]]) -> list[Note]:
        cut, records, replaces = self._issue.cut, [None], []
        if typed.row is not None:
            records = self._issued["records"][typed.row].as_py()
            if self._issued["gone"][typed.row].as_py():
                origins = self._issue.origins
                cut = origins[self._issued["origin"][typed.row].as_py()] if origins else str(self._issue.baseline)
            if typed.comment is None:
                replaces = self._issued[f"{IDS}{typed.column}"][typed.row].as_py().split()
                replaces += [note.id for note in in_cells.get((typed.column, typed.row), [])]
        return [
            Note(
                id=f"{self._mark[:12]}.{number}.{part}",
                column=typed.column,
                text=typed.text,
                cut=cut,
                row=row,
                issued_row=typed.row,
                record=typed.record,
                cell=typed.cell,
                is_comment=typed.comment is not None,
                author=(typed.comment and typed.comment.author) or self._returned.author,
                written_at=(typed.comment and typed.comment.written_at) or self._returned.saved_at,
                replaces=replaces if part == 0 else [],
                unplaced_because=typed.unplaced_because,
            )
            for part, row in enumerate(records)
        ]
