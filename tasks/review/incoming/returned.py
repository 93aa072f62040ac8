"""What a returned workbook holds: its cells, its comments, and who saved it when."""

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
from cutreview.tasks.history.issued_workbooks import ID_LENGTH, WORKBOOK_ID
from cutreview.tasks.ingest.readers.workbook import cell_text, read_sheets
from cutreview.tasks.ingest.readers.xlsx_parts import UNREADABLE, Package

_ROW_ID = re.compile(rf"([0-9a-f]{{{ID_LENGTH}}})-[ro]\d+")


@dataclass(frozen=True)
class CellComment:
    # From 0.
    row: int
    column: int
    text: str
    author: str
    written_at: str = ""


@dataclass(frozen=True)
class Returned:
    sheets: dict[str, list[list[Any]]]
    comments: dict[str, list[CellComment]]
    author: str
    saved_at: str

    @property
    def issue_id(self) -> str:
        """The rows say which workbook they are from, even when copied into another."""
        cells = (cell for rows in self.sheets.values() for row in rows[:200] for cell in row if isinstance(cell, str))
        ids = Counter(found[1] for cell in cells if (found := _ROW_ID.fullmatch(cell)))
        return ids.most_common(1)[0][0] if ids else next(filter(None, map(_stated_id, self.sheets.values())), "")


def _stated_id(rows: list[list[Any]]) -> str:
    return next((cell_text(row[1]) for row in rows[:500] if len(row) > 1 and row[0] == WORKBOOK_ID), "")


def quick_issue_id(path: Path) -> str:
    """A workbook's ID, from its About sheet if it still has one. Empty if it cannot be read."""
    try:
        data = path.read_bytes()
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        stated = "About" in book.sheet_names and _stated_id(book.get_sheet_by_name("About").to_python())
        return stated or read_returned(data).issue_id
    except (OSError, CalamineError, TransferError):
        return ""


def read_returned(data: bytes) -> Returned:
    sheets = read_sheets(data)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _with_parts(Package(archive), sheets)
    except (*UNREADABLE, CellCoordinatesException) as error:
        raise TransferError(
            f"it is damaged, or is not an .xlsx workbook ({error}).", fix="Save it again as .xlsx."
        ) from None


def _with_parts(package: Package, sheets: dict[str, list[list[Any]]]) -> Returned:
    people = {
        person.get("id", ""): person.get("displayName", "")
        for part in package.related(package.workbook, "person").values()
        for person in package.xml(part)
    }
    comments = {name: _comments(package, part, people) for name, part in package.sheets().items()}
    core = [package.xml(part) for part in package.related("", "core-properties").values()]
    author, saved_at = (core[0].findtext(f"{{*}}{name}", "") if core else "" for name in ("lastModifiedBy", "modified"))
    return Returned(sheets, comments, author.strip(), "" if saved_at.startswith("2000-01-01") else saved_at)


def _comments(package: Package, sheet: str, people: dict[str, str]) -> list[CellComment]:
    def at(element: ElementTree.Element) -> tuple[int, int]:
        row, column = coordinate_to_tuple(element.get("ref", "").partition(":")[0])
        return row - 1, column - 1

    found = [
        CellComment(
            *at(post), post.findtext("{*}text", ""), people.get(post.get("personId", ""), ""), post.get("dT", "")
        )
        for part in package.related(sheet, "threadedComment").values()
        for post in package.xml(part).iterfind("{*}threadedComment")
    ]
    threaded = {(comment.row, comment.column) for comment in found}
    for part in package.related(sheet, "comments").values():
        root = package.xml(part)
        authors = dict(enumerate(author.text or "" for author in root.iterfind("{*}authors/{*}author")))
        for comment in root.iterfind("{*}commentList/{*}comment"):
            # Excel keeps a copy of each thread as a plain comment, under a preamble, for older readers.
            if at(comment) not in threaded:
                text = cell_text("".join(run.text or "" for run in comment.iterfind(".//{*}t")))
                author = authors.get(int(comment.get("authorId", 0)), "")
                text = re.sub(r"(?s)^\[Threaded comment\].*?\nComment:\s*", "", text).removeprefix(f"{author}:\n")
                found.append(CellComment(*at(comment), text, "" if author.startswith("tc=") else author))
    return found
