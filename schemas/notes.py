"""Reviewers' notes, and the workbooks that they came back in."""

from pydantic import BaseModel

from cutreview.schemas.history import FileRef, Record

# Stands for the listing of a worklist, and of the notes on its subjects. No listing can have this name.
WORKLIST = "(worklist)"


class IssuedWorkbook(Record):
    """A workbook as it was given to a reviewer. `rows` is a table of what each of its rows showed."""

    id: str
    listing: str
    # The transferred dataset whose records its rows stand for.
    dataset: str
    cut: str
    baseline: str | None
    sha256: str
    rows: FileRef
    data_headers: list[str]
    key_headers: list[str]
    note_headers: list[str]
    other_headers: list[str]
    # The cuts that its deleted rows are from, if not all are from the baseline.
    origins: list[str] = []
    # Whether it listed the records deleted since its baseline.
    shows_deleted: bool = True
    # A fingerprint of the settings of a derived dataset.
    derivation: str = ""
    # The one of the note headers under which text opens a query.
    query_header: str = ""
    # In a worklist: for each ID on its sheet of queries, the keys of the raised queries that it stands for.
    queries: dict[str, list[str]] = {}
    # In a worklist: for each listing that it has rows of, the ID under which those rows were issued as a part.
    parts: dict[str, str] = {}
    # In such a part: whether it has only the priority hits of a listing that is too long.
    is_partial: bool = False


class Note(BaseModel):
    """A note on one record. A note on an episode is one of these for each of its records."""

    id: str
    column: str
    # Empty when the reviewer cleared the cell.
    text: str
    # The cut that holds the record, and its row there from 0. None for a note that could not be placed.
    cut: str
    row: int | None
    issued_row: int | None
    # The record in words, and the cell in which the note was written.
    record: str
    cell: str
    is_comment: bool = False
    author: str = ""
    written_at: str = ""
    replaces: list[str] = []
    unplaced_because: str = ""
    is_query: bool = False
    # The subject, if it is a note on a subject and not on a record.
    subject: str = ""


class QueryClosing(BaseModel):
    """What a reviewer typed to close a query."""

    # The keys of the raised queries that the row stood for.
    keys: list[str]
    text: str
    cell: str
    # The query's own text, as the row showed it.
    query: str = ""


class CompletedReview(Record):
    """One returned workbook, with the notes that were read from it."""

    file: str
    sha256: str
    # The `id` of the issued workbook.
    issue: str
    listing: str
    dataset: str
    cut: str
    author: str = ""
    imported_at: str
    notes: list[Note]
    warnings: list[str] = []
    # Whose folder it came back to. Empty in a study that names no reviewers.
    reviewer: str = ""
    # False for a workbook that was only typed in, among the outputs or where it was handed out.
    # Its notes count, but it marks no record as reviewed.
    is_completed: bool = True
    # Issued rows that did not come back, as runs from a first row up to but not including a last.
    removed: list[tuple[int, int]] = []
    # Issued rows that were marked to review later, with what the reviewer wrote there.
    later: dict[int, str] = {}
    # The ID of the worklist that it came in. A worklist gives one review for each of its parts, and one of its own.
    worklist: str = ""
    is_partial: bool = False
    closings: list[QueryClosing] = []
    # The keys of the queries that an earlier save of this file closed, and that this one leaves open.
    closings_undone: list[str] = []

    @property
    def has_entries(self) -> bool:
        """Whether it adds, edits or clears a note, or opens or closes a query."""
        return bool(self.notes or self.closings or self.closings_undone)

    @property
    def is_of_output(self) -> bool:
        """Whether it was typed in an output, which is in no reviewer's folder."""
        return not self.is_completed and not self.reviewer and "/" in self.file

    @property
    def cut_name(self) -> str:
        """The name of the cut, without its revision."""
        return self.cut.rpartition("@")[0]
