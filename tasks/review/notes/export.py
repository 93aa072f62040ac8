"""The table of every note ever written, for `cutreview notes`."""

from pathlib import Path

import pandas as pd

from cutreview.profiles.loader import load_profile
from cutreview.schemas.notes import CompletedReview
from cutreview.schemas.tracked import CLOSE
from cutreview.tasks.history import History
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.review.incoming.completed import new_reviews
from cutreview.tasks.review.notes.blinded import as_shown, warnings_as_shown
from cutreview.tasks.review.notes.notebook import NoteBook, WrittenNote
from cutreview.tasks.review.queries.raised import closed_keys, query_key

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
    stored = [*history.reviews(), *intake.reviews]
    closed = closed_keys(stored)
    closed_cells = {written.cell_id for written in NoteBook(stored).queries() if query_key(written) in closed}
    reviews = as_shown(stored, history, profile)
    notebook = NoteBook(reviews)
    rows_by_cell: dict[str, dict[str, str]] = {}
    for written in notebook.written:
        state = "closed" if written.cell_id in closed_cells else notebook.state(written)
        # A note on an episode is listed once, and is current while it is current on any of its records.
        if written.note.text and (written.cell_id not in rows_by_cell or state == "current"):
            rows_by_cell[written.cell_id] = _row(written, state)
    rows = [*rows_by_cell.values(), *_closing_rows(reviews, closed)]
    table = pd.DataFrame(rows, columns=list(NOTE_FIELDS), dtype="str")
    return table.fillna(""), warnings_as_shown(intake.warnings, profile)


def _closing_rows(reviews: list[CompletedReview], closed: set[str]) -> list[dict[str, str]]:
    """Return a row for each text that closed a query. A file that is saved again repeats its closings."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for review in reviews:
        for closing in review.closings:
            row = {
                "record": closing.query,
                "column": CLOSE,
                "text": closing.text,
                "state": "current" if closed.issuperset(closing.keys) else "cleared",
                "author": review.author,
                "cell": closing.cell,
            }
            rows.setdefault((closing.keys[0], closing.text), row | _about_review(review))
    return list(rows.values())


def _about_review(review: CompletedReview) -> dict[str, str]:
    return {
        "listing": review.listing,
        "cut": review.cut_name,
        "file": review.file,
        "imported_at": review.imported_at,
        "reviewer": review.reviewer,
    }


def _row(written: WrittenNote, state: str) -> dict[str, str]:
    note = written.note
    return {
        "record": note.record,
        "column": note.column,
        "text": note.text,
        "state": state,
        "author": note.author,
        "written_at": note.written_at,
        "cell": note.cell,
        **_about_review(written.review),
    }
