"""Write the table of all notes as a CSV file or a workbook."""

from pathlib import Path

import pandas as pd

from cutreview.schemas.errors import CutreviewError
from cutreview.tasks.history.files import replacing
from cutreview.tasks.render.xlsx import add_frame
from cutreview.tasks.render.xlsx.book import Book


def notes_csv(notes: pd.DataFrame) -> str:
    """Return the notes as CSV text.

    The file is for people, so an apostrophe keeps Excel from running a text as a formula.
    """
    escaped = notes.replace(r"^([=+\-@])", r"'\1", regex=True)
    return str(escaped.to_csv(index=False, lineterminator="\n"))


def export_notes(notes: pd.DataFrame, path: Path) -> None:
    """Write the notes to a file, in the format that its suffix names."""
    suffix = path.suffix.lower()
    if suffix not in (".xlsx", ".csv"):
        fix = "Give the file one of those suffixes."
        raise CutreviewError("notes are written as .xlsx or .csv.", file=path, fix=fix)
    with replacing(path) as partial:
        if suffix == ".csv":
            partial.write_text(notes_csv(notes), encoding="utf-8-sig")
        else:
            book = Book()
            add_frame(book, "Notes", notes)
            book.save(partial)
