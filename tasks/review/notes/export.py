"""Every note ever written."""

from pathlib import Path
from typing import Any

import pandas as pd

from cutreview.profiles.loader import read_profile_text
from cutreview.tasks.history import History
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.review.incoming.completed import new_reviews
from cutreview.tasks.review.notes.notebook import NoteBook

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
    read_profile_text(study / PROFILE)
    history = History(study)
    intake = new_reviews(history)
    book = NoteBook([*history.reviews(), *intake.reviews])
    rows: dict[str, dict[str, Any]] = {}
    for own in book.written:
        # A note on an episode is listed once, and is current while it stands on any of its records.
        if own.note.text and (own.cell_id not in rows or book.state(own) == "current"):
            about = {"state": book.state(own), "cut": own.review.cut_name, "author": own.note.author}
            rows[own.cell_id] = {**dict(own.review), **dict(own.note), **about}
    return pd.DataFrame(rows.values(), columns=list(NOTE_FIELDS), dtype="str").fillna(""), intake.warnings
