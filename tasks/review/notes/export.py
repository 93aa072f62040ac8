"""The table of every note ever written, for `cutreview notes`."""

from pathlib import Path

import pandas as pd

from cutreview.profiles.loader import load_profile
from cutreview.tasks.history import History
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.review.incoming.completed import new_reviews
from cutreview.tasks.review.notes.blinded import as_shown, warnings_as_shown
from cutreview.tasks.review.notes.notebook import NoteBook, NoteState, WrittenNote

NOTE_FIELDS = (
    "listing",
    "record",
    "column",
    "text",
    "state",
    "cut",
    "author",
    "written_at",
    "file",
    "cell",
    "imported_at",
    "reviewer",
)


def all_notes(study: Path) -> tuple[pd.DataFrame, list[str]]:
    """Return every note of a study, edited and cleared ones too, and the warnings about returned workbooks."""
    profile = load_profile(study / PROFILE)
    history = History(study)
    intake = new_reviews(history, profile.reviewers)
    notebook = NoteBook(as_shown([*history.reviews(), *intake.reviews], history, profile))
    rows_by_cell: dict[str, dict[str, str]] = {}
    for written in notebook.written:
        state = notebook.state(written)
        # A note on an episode is listed once, and is current while it is current on any of its records.
        if written.note.text and (written.cell_id not in rows_by_cell or state == "current"):
            rows_by_cell[written.cell_id] = _row(written, state)
    table = pd.DataFrame(rows_by_cell.values(), columns=list(NOTE_FIELDS), dtype="str")
    return table.fillna(""), warnings_as_shown(intake.warnings, profile)


def _row(written: WrittenNote, state: NoteState) -> dict[str, str]:
    note = written.note
    review = written.review
    return {
        "listing": review.listing,
        "record": note.record,
        "column": note.column,
        "text": note.text,
        "state": state,
        "cut": review.cut_name,
        "author": note.author,
        "written_at": note.written_at,
        "file": review.file,
        "cell": note.cell,
        "imported_at": review.imported_at,
        "reviewer": review.reviewer,
    }
