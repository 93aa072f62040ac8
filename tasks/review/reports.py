"""Where each listing's review stands, and every note ever written. Neither changes the study."""

from pathlib import Path
from typing import Any

import pandas as pd

from cutreview.profiles.loader import parse_profile, read_profile_text
from cutreview.schemas.errors import CutreviewError, HistoryError
from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.cuts.tracking import tracked
from cutreview.tasks.history import History
from cutreview.tasks.history.files import replacing
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.render.xlsx import add_frame
from cutreview.tasks.render.xlsx.book import Book
from cutreview.tasks.review.completed import new_reviews
from cutreview.tasks.review.handing_out import Shelves
from cutreview.tasks.review.notes import NoteBook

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
)


def review_status(study: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """Workbooks completed since the last run count already."""
    text, history = read_profile_text(study / PROFILE), History(study)
    parse_profile(text, study / PROFILE)
    if not history.cuts():
        raise HistoryError("no cut has been stamped yet.", file=study, fix=f'Run: cutreview run "{study}"')
    cut, intake = history.cuts()[-1], new_reviews(history)
    edition = Edition(history, text, cut, history.baseline(cut, "previous"))
    edition.notes = NoteBook([*history.reviews(), *intake.reviews])
    shelves, rows = Shelves(edition), []
    for name, listing in edition.listings.items():
        if "xlsx" not in listing.formats:
            continue
        reviewed, awaiting = edition.reviewed(name), 0
        if reviewed is None:
            awaiting = sum(tracked(edition, name, edition.baseline).counts().values())
        elif reviewed != cut and edition.has(listing.dataset, reviewed):
            counts = tracked(edition, name, reviewed).counts()
            awaiting = counts["new"] + counts["updated"] + counts["deleted"]
        last = reviewed and history.name_of(reviewed)
        rows.append(
            {
                "listing": name,
                "newest_cut": cut.name,
                "last_reviewed": last,
                "state": shelves.state(name),
                "awaiting_review": awaiting,
            }
        )
    return rows, intake.warnings


def all_notes(study: Path) -> tuple[pd.DataFrame, list[str]]:
    read_profile_text(study / PROFILE)
    history = History(study)
    intake = new_reviews(history)
    book = NoteBook([*history.reviews(), *intake.reviews])
    rows: dict[str, dict[str, Any]] = {}
    for own in book.written:
        # A note on an episode is listed once, and is current while it stands on any of its records.
        if own.note.text and (own.cell_id not in rows or book.state(own) == "current"):
            about = {"state": book.state(own), "cut": own.review.cut.rpartition("@")[0], "author": own.note.author}
            rows[own.cell_id] = {**dict(own.review), **dict(own.note), **about}
    return pd.DataFrame(rows.values(), columns=list(NOTE_FIELDS), dtype="str").fillna(""), intake.warnings


def notes_csv(notes: pd.DataFrame) -> str:
    """This file is for people, so an apostrophe keeps Excel from running text as a formula."""
    return str(notes.replace(r"^([=+\-@])", r"'\1", regex=True).to_csv(index=False, lineterminator="\n"))


def export_notes(notes: pd.DataFrame, path: Path) -> None:
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise CutreviewError(
            "notes are written as .xlsx or .csv.", file=path, fix="Give the file one of those suffixes."
        )
    with replacing(path) as partial:
        if path.suffix.lower() == ".csv":
            partial.write_text(notes_csv(notes), encoding="utf-8-sig")
            return
        book = Book()
        add_frame(book, "Notes", notes)
        book.save(partial)
