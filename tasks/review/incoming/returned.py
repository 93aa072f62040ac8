"""Read the file of a returned workbook: its cells, its comments, and who saved it when."""

import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.utils.exceptions import CellCoordinatesException
from python_calamine import CalamineError, CalamineWorkbook

from cutreview.schemas.errors import TransferError
from cutreview.schemas.tracked import CURRENT_ROW, EARLIER_ROW
from cutreview.tasks.history.issued_workbooks import ID_LENGTH, WORKBOOK_ID
from cutreview.tasks.ingest.readers.workbook import cell_text, read_sheets
from cutreview.tasks.ingest.readers.xlsx_parts import UNREADABLE, Package

# A sheet's cells, line by line. A cell is text, a number, a date or a time, and "" if it is empty.
SheetRows = list[list[Any]]

# A cell of the hidden column: the workbook's ID, and then the row's.
_ROW_ID = re.compile(rf"(?P<workbook>[0-9a-f]{{{ID_LENGTH}}})-[{CURRENT_ROW}{EARLIER_ROW}]\d+")
_THREAD_PREAMBLE = re.compile(r"(?s)^\[Threaded comment\].*?\nComment:\s*")
# Outputs have this fixed date, so it is not the time of any save.
_DATE_AS_ISSUED = "2000-01-01"


@dataclass(frozen=True)
class CellComment:
    """A comment on a cell. Its row and column count from 0."""

    row: int
    column: int
    text: str
    author: str
    written_at: str = ""


@dataclass(frozen=True)
class ReturnedWorkbook:
    """The contents of a returned workbook, by the titles of its sheets."""

    sheets: dict[str, SheetRows]
    comments: dict[str, list[CellComment]]
    author: str
    saved_at: str

    @property
    def workbook_id(self) -> str:
        """The ID that the workbook was issued with, or "".

        The row IDs are asked first, because they still tell when the rows were copied into another workbook.
        """
        cells = (cell for rows in self.sheets.values() for row in rows[:200] for cell in row)
        matches = (_ROW_ID.fullmatch(cell) for cell in cells if isinstance(cell, str))
        counts = Counter(match["workbook"] for match in matches if match)
        if counts:
            most_common_id, _ = counts.most_common(1)[0]
            return most_common_id
        for rows in self.sheets.values():
            stated_id = _stated_id(rows)
            if stated_id:
                return stated_id
        return ""


def _stated_id(rows: SheetRows) -> str:
    """Return the workbook ID that a sheet states in the way that the sheet About does, or ""."""
    for row in rows[:500]:
        if len(row) > 1 and row[0] == WORKBOOK_ID:
            return cell_text(row[1])
    return ""


def quick_workbook_id(path: Path) -> str:
    """Return a workbook's ID, or "" if it cannot be read. Only the sheet About is read, if that still states it."""
    try:
        data = path.read_bytes()
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        about = book.get_sheet_by_name("About").to_python() if "About" in book.sheet_names else []
        return _stated_id(about) or read_returned(data).workbook_id
    except (OSError, CalamineError, TransferError):
        return ""


def read_returned(data: bytes) -> ReturnedWorkbook:
    """Read the bytes of a workbook."""
    sheets = read_sheets(data)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            package = Package(archive)
            comments = _comments_by_sheet(package)
            author, saved_at = _last_save(package)
    except (*UNREADABLE, CellCoordinatesException) as error:
        cause = f"it is damaged, or is not an .xlsx workbook ({error})."
        raise TransferError(cause, fix="Save it again as .xlsx.") from None
    return ReturnedWorkbook(sheets, comments, author, saved_at)


def _last_save(package: Package) -> tuple[str, str]:
    """Return who last saved the workbook, and when. Either is "" if the file does not say."""
    properties = [package.xml(part) for part in package.related("", "core-properties").values()]
    if not properties:
        return "", ""
    author = properties[0].findtext("{*}lastModifiedBy", "").strip()
    saved_at = properties[0].findtext("{*}modified", "")
    if saved_at.startswith(_DATE_AS_ISSUED):
        return author, ""
    return author, saved_at


def _comments_by_sheet(package: Package) -> dict[str, list[CellComment]]:
    names_by_id = {
        person.get("id", ""): person.get("displayName", "")
        for part in package.related(package.workbook, "person").values()
        for person in package.xml(part)
    }
    comments = {}
    for title, sheet in package.sheets().items():
        threaded = _threaded_comments(package, sheet, names_by_id)
        # Excel keeps a copy of each thread as a plain comment, under a preamble, for older readers.
        threaded_cells = {(comment.row, comment.column) for comment in threaded}
        comments[title] = threaded + _plain_comments(package, sheet, threaded_cells)
    return comments


def _cell_of(comment: ElementTree.Element) -> tuple[int, int]:
    """Return the row and the column of a comment, from 0."""
    first_cell = comment.get("ref", "").partition(":")[0]
    row, column = coordinate_to_tuple(first_cell)
    return row - 1, column - 1


def _threaded_comments(package: Package, sheet: str, names_by_id: dict[str, str]) -> list[CellComment]:
    comments = []
    for part in package.related(sheet, "threadedComment").values():
        for post in package.xml(part).iterfind("{*}threadedComment"):
            row, column = _cell_of(post)
            author = names_by_id.get(post.get("personId", ""), "")
            comments.append(CellComment(row, column, post.findtext("{*}text", ""), author, post.get("dT", "")))
    return comments


def _plain_comments(package: Package, sheet: str, skipped_cells: set[tuple[int, int]]) -> list[CellComment]:
    comments = []
    for part in package.related(sheet, "comments").values():
        root = package.xml(part)
        authors = dict(enumerate(author.text or "" for author in root.iterfind("{*}authors/{*}author")))
        for comment in root.iterfind("{*}commentList/{*}comment"):
            row, column = _cell_of(comment)
            if (row, column) in skipped_cells:
                continue
            author = authors.get(int(comment.get("authorId", 0)), "")
            text = cell_text("".join(run.text or "" for run in comment.iterfind(".//{*}t")))
            text = _THREAD_PREAMBLE.sub("", text).removeprefix(f"{author}:\n")
            # The copy of a thread has the thread's ID in place of an author.
            comments.append(CellComment(row, column, text, "" if author.startswith("tc=") else author))
    return comments
