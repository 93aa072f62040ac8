"""Turn a returned workbook into reviews: which rows came back, and with what notes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from cutreview.schemas.errors import TransferError
from cutreview.schemas.notes import WORKLIST, CompletedReview, IssuedWorkbook
from cutreview.tasks.history import History, audit
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.issued_workbooks import find_issued, read_issued
from cutreview.tasks.history.records import read_stored
from cutreview.tasks.history.tables import read_table
from cutreview.tasks.review.incoming.entries import Reading
from cutreview.tasks.review.incoming.making_notes import NoteMaker
from cutreview.tasks.review.incoming.query_column import with_query_column
from cutreview.tasks.review.incoming.reading import read_entries
from cutreview.tasks.review.incoming.returned import ReturnedWorkbook, read_returned
from cutreview.tasks.review.incoming.saves import ReturnedFile, Save
from cutreview.tasks.review.incoming.worklist import ReturnedWorklist, with_note_columns_of
from cutreview.tasks.review.notes.notebook import NoteBook
from cutreview.tasks.review.queries.raised import closed_keys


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
        save = Save(file, self.returned.author, issued, reading, earlier_saves, self.notebook)
        notes = NoteMaker(workbook, issued, self.returned, id_prefix[:12]).notes(save)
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
