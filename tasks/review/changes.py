"""What a returned workbook changes in the notes: which it adds, and which it edits or clears."""

import pyarrow as pa

from cutreview.schemas.errors import TransferError
from cutreview.schemas.notes import CompletedReview, Issue, Note
from cutreview.tasks.history import History, audit
from cutreview.tasks.history.issues import IDS, SHOWN, find_issue
from cutreview.tasks.history.records import read_stored
from cutreview.tasks.history.tables import read_table
from cutreview.tasks.review.notes import NoteBook
from cutreview.tasks.review.reading import read_notes
from cutreview.tasks.review.returned import Returned, read_returned
from cutreview.tasks.review.sheet import Reading, Typed


def read_review(history: History, known: list[CompletedReview], name: str, data: bytes, sha256: str) -> CompletedReview:
    returned = read_returned(data)
    if (issue := find_issue(history, returned.issue_id)) is None:
        raise TransferError("this study did not issue it.", fix="Move it to the study that it belongs to.")
    issued = read_table(read_stored(history.study, issue.rows))
    reading = read_notes(returned, issue, issued)
    earlier = [review for review in known if (review.file, review.issue) == (name, issue.id)]
    notes = _Changes(issue, issued, returned, sha256).notes(reading, earlier, NoteBook(known))
    return CompletedReview(
        file=name,
        sha256=sha256,
        issue=issue.id,
        listing=issue.listing,
        dataset=issue.dataset,
        cut=issue.cut,
        author=returned.author,
        imported_at=audit.now(),
        notes=notes,
        warnings=reading.warnings,
    )


class _Changes:
    def __init__(self, issue: Issue, issued: pa.Table, returned: Returned, sha256: str) -> None:
        self._issue, self._issued, self._returned, self._sha256 = issue, issued, returned, sha256

    def notes(self, reading: Reading, earlier: list[CompletedReview], book: NoteBook) -> list[Note]:
        """`earlier` are the imports of this same file, before it was saved again."""
        own = [one.note for one in book.written if any(one.review is review for review in earlier)]
        standing = [note for note in own if note.text and not book.is_replaced(note)]
        # What a later workbook has edited since is not typed anew by saving this one again.
        undone = {old for note in own for old in note.replaces}
        before = {(note.column, note.issued_row, note.text, note.is_comment) for note in own if note.id not in undone}
        typed = [one for one in reading.typed if (one.column, one.row, one.text, one.comment is not None) not in before]
        kept = len(typed) < len(reading.typed)
        # Another reviewer's copy can land under the same name. Only the first file, saved again, may undo its notes.
        if not earlier or not (kept or earlier[-1].author == self._returned.author):
            standing = []
        in_cells: dict[tuple[str, int], list[Note]] = {}
        for note in standing:
            if note.issued_row is not None and not note.is_comment:
                in_cells.setdefault((note.column, note.issued_row), []).append(note)
        if kept or not typed:
            touched = {(one.column, one.row) for one in reading.typed if one.comment is None}
            typed += [
                Typed(column, self._issued[f"{SHOWN}{column}"][row].as_py(), row, notes[0].record, notes[0].cell)
                for (column, row), notes in in_cells.items()
                if (column, row) not in touched and row in reading.seen.get(column, ())
            ]
        return [note for number, one in enumerate(typed) for note in self._for_records(one, number, in_cells)]

    def _for_records(self, typed: Typed, number: int, in_cells: dict[tuple[str, int], list[Note]]) -> list[Note]:
        cut, records, replaces = self._issue.cut, [None], []
        if typed.row is not None:
            records = self._issued["records"][typed.row].as_py()
            cut = str(self._issue.baseline) if self._issued["gone"][typed.row].as_py() else cut
            if typed.comment is None:
                replaces = self._issued[f"{IDS}{typed.column}"][typed.row].as_py().split()
                replaces += [note.id for note in in_cells.get((typed.column, typed.row), [])]
        return [
            Note(
                id=f"{self._sha256[:12]}.{number}.{part}",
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
