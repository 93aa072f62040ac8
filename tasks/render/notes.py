"""Every note ever written, as a file."""

from pathlib import Path

import pandas as pd

from cutreview.schemas.errors import CutreviewError
from cutreview.tasks.history.files import replacing
from cutreview.tasks.render.xlsx import add_frame
from cutreview.tasks.render.xlsx.book import Book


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
