"""Turn what a reviewer entered in a cell into notes, one for each record of its row."""

from dataclasses import dataclass

import pyarrow as pa

from cutreview.schemas.notes import WORKLIST, IssuedWorkbook, Note
from cutreview.tasks.history.issued_workbooks import SUBJECT
from cutreview.tasks.review.incoming.entries import Entry
from cutreview.tasks.review.incoming.returned import ReturnedWorkbook
from cutreview.tasks.review.incoming.saves import Save


@dataclass(frozen=True)
class NoteMaker:
    """Turns the entries of one returned workbook into notes."""

    workbook: IssuedWorkbook
    issued: pa.Table
    returned: ReturnedWorkbook
    id_prefix: str

    def notes(self, save: Save) -> list[Note]:
        """Return the notes that a save of the workbook adds. One that clears another has no text."""
        notes = []
        for number, entry in enumerate(save.changed_entries()):
            notes += self._note_per_record(entry, number, save.replaced_ids(entry))
        return notes

    def _note_per_record(self, entry: Entry, number: int, replaced_ids: list[str]) -> list[Note]:
        """Return a note for each record of the entry's row, or one unplaced note."""
        cut = self.workbook.cut
        records: list[int | None] = [None]
        subject = ""
        if entry.row is not None:
            if self.workbook.listing == WORKLIST:
                subject = self.issued[SUBJECT][entry.row].as_py()
            else:
                cut = self._cut_of(entry.row)
                records = self.issued["records"][entry.row].as_py()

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
