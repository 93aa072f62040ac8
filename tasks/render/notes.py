"""Write the tables of notes or queries as a CSV file or a workbook."""

from collections.abc import Mapping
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


def export_tables(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write tables to a file, in the format that its suffix names. A workbook has all by title, and CSV the first."""
    title, first = next(iter(tables.items()))
    suffix = path.suffix.lower()
    if suffix not in (".xlsx", ".csv"):
        fix = "Give the file one of those suffixes."
        raise CutreviewError(f"{title.lower()} are written as .xlsx or .csv.", file=path, fix=fix)
    with replacing(path) as partial:
        if suffix == ".csv":
            partial.write_text(notes_csv(first), encoding="utf-8-sig")
        else:
            book = Book()
            for title, table in tables.items():
                add_frame(book, title, table)
            book.save(partial)
