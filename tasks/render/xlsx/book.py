"""Build a workbook of tables.

openpyxl makes a shell, with the styles and the sheets' settings but no cells. The rows are streamed into it as XML.
"""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from cutreview.schemas.profile.styles import Look
from cutreview.schemas.tracked import REVIEW_LATER, TrackedColumn
from cutreview.tasks.render.measure import BOLD, DIGIT, line_count, rough_lines, sample_of, widest, widths
from cutreview.tasks.render.xlsx.cells import FONT, FONT_SIZE, EncodedColumn, SharedStrings, rows_xml
from cutreview.tasks.render.xlsx.parts import AUTHOR, CellComment, canonical_part, comment_boxes, comments_xml
from cutreview.tasks.render.xlsx.settings import add_choices, set_up_printing, set_up_view
from cutreview.tasks.render.xlsx.view import View

_HEADER_LOOK = Look(colour="FFFFFF", fill="1F3A5F", bold=True)
# For the columns that a reviewer types in.
_NOTE_HEADER_LOOK = Look(colour="1F3A5F", fill="FFE699", bold=True)
# No clock time goes into a workbook, so that the same content always gives the same bytes.
_FIXED_TIME = dt.datetime(2000, 1, 1)
# Widths are in digits, which is Excel's unit.
_NARROWEST_COLUMN = 7
_WIDEST_COLUMN = 45
# A sheet with more cells may be too large for an ordinary zip entry.
_MOST_CELLS_WITHOUT_ZIP64 = 40_000_000
_PLAIN_VIEW = View()


@dataclass(frozen=True)
class _SheetCells:
    """The cells of one sheet, which wait until the workbook is saved."""

    sheet: Worksheet
    header: list[EncodedColumn]
    body: list[EncodedColumn]
    header_height: int
    # The lines of text in each row. Not every program fits rows to their text.
    row_lines: np.ndarray
    view: View

    @property
    def row_count(self) -> int:
        """The number of rows under the header."""
        return len(self.row_lines)


def column_width(column: TrackedColumn) -> float:
    """Return a column's width in digits, which is Excel's unit."""
    if column.width:
        return column.width
    header = pa.array([column.header])
    # The header may wrap onto three lines, and needs room for its filter button.
    header_width: float = max(widest(header, r"\s"), widths(header)[0] / 3) * BOLD / DIGIT + 3
    value_width = widest(sample_of(column.text), "\n") / DIGIT + 1.5
    return round(min(max(header_width, value_width, _NARROWEST_COLUMN), _WIDEST_COLUMN), 1)


class Book:
    """A workbook that is being built. Add sheets and comments, and then save it."""

    def __init__(self) -> None:
        self._workbook = Workbook()
        self._workbook.remove(self._workbook.worksheets[0])
        self._strings = SharedStrings()
        self._sheets: list[_SheetCells] = []
        self._style_numbers: dict[tuple[Look, str, str, bool], int] = {}
        self._comments: dict[Worksheet, list[CellComment]] = {}

    @property
    def truncated_cells(self) -> int:
        """How many cells so far were longer than Excel allows."""
        return self._strings.truncated_cells

    def add_sheet(
        self,
        title: str,
        columns: Sequence[TrackedColumn],
        looks: tuple[Look, ...] = (Look(),),
        cell_looks: Sequence[np.ndarray] | None = None,
        view: View = _PLAIN_VIEW,
    ) -> Worksheet:
        """Add a sheet with one row of headers.

        `cell_looks` has, for each column, each cell's position in `looks`.
        """
        sheet: Worksheet = self._workbook.create_sheet(self._free_title(title))
        row_count = len(columns[0].text)
        if cell_looks is None:
            cell_looks = [np.zeros(row_count, dtype=np.int8)] * len(columns)
        header = []
        body = []
        header_lines = 1
        row_lines = np.ones(row_count, dtype=np.int64)
        for position, column in enumerate(columns):
            letter = get_column_letter(position + 1)
            width = column_width(column)
            is_hidden = column.role == "id"
            sheet.column_dimensions[letter].width = width
            sheet.column_dimensions[letter].hidden = is_hidden
            header_lines = max(header_lines, line_count(column.header, max(width - 2, 2) * DIGIT))
            if not is_hidden:
                np.maximum(row_lines, rough_lines(column.coded, width * DIGIT), out=row_lines)
            header.append(self._encode_header(sheet, column))
            has_link = view.links.has_link if view.links and view.links.column == position else None
            body.append(self._encode_body(sheet, column, looks, cell_looks[position], has_link))
            if row_count:
                add_choices(sheet, f"{letter}2:{letter}{row_count + 1}", column.choices)
        set_up_view(sheet, view, f"A1:{get_column_letter(len(columns))}{row_count + 1}")
        set_up_printing(sheet, view.frozen)
        header_height = min(13 * header_lines + 5, 200)
        self._sheets.append(_SheetCells(sheet, header, body, header_height, row_lines, view))
        return sheet

    def open_at(self, sheet: Worksheet) -> None:
        """Have the workbook open at this sheet, and not at its first."""
        self._workbook.active = sheet
        for other in self._workbook.worksheets:
            other.sheet_view.tabSelected = other is sheet

    def add_comment(self, sheet: Worksheet, row: int, column: int, text: str) -> None:
        """Add a comment to a cell. Rows and columns count from 1."""
        if sheet not in self._comments:
            # One comment is enough for openpyxl to list the parts that hold comments, which `save` fills.
            sheet.cell(row, column).comment = Comment("", AUTHOR)
        comment = CellComment(f"{get_column_letter(column)}{row}", row - 1, column - 1, text)
        self._comments.setdefault(sheet, []).append(comment)

    def save(self, path: Path) -> None:
        """Write the workbook to a file."""
        sheet_parts = {f"xl/worksheets/sheet{number}.xml": cells for number, cells in enumerate(self._sheets, 1)}
        with (
            zipfile.ZipFile(self._shell()) as shell,
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
        ):
            replaced_parts = self._replaced_parts(shell)
            for name in dict.fromkeys([*shell.namelist(), *replaced_parts]):
                is_huge = False
                if name in replaced_parts:
                    pieces = replaced_parts[name]
                elif name in sheet_parts:
                    cells = sheet_parts[name]
                    pieces = _sheet_xml(canonical_part(name, shell.read(name)), cells)
                    is_huge = len(cells.body) * cells.row_count > _MOST_CELLS_WITHOUT_ZIP64
                else:
                    pieces = [canonical_part(name, shell.read(name))]
                with target.open(name, "w", force_zip64=is_huge) as member:
                    for piece in pieces:
                        member.write(piece)
            for entry in target.infolist():
                entry.create_system = 0  # A zip's directory would say which system wrote it.

    def _shell(self) -> io.BytesIO:
        """Return the workbook as openpyxl writes it, without its cells."""
        properties = self._workbook.properties
        properties.creator = AUTHOR
        properties.created = _FIXED_TIME
        properties.modified = _FIXED_TIME
        shell = io.BytesIO()
        ExcelWriter(self._workbook, zipfile.ZipFile(shell, "w")).save()
        return shell

    def _replaced_parts(self, shell: zipfile.ZipFile) -> dict[str, Iterable[bytes | memoryview]]:
        """Return, by their names in the zip, the parts that the shell lacks: strings, comments and links."""
        parts: dict[str, Iterable[bytes | memoryview]] = {"xl/sharedStrings.xml": self._strings.xml()}
        commented_sheets = [cells.sheet for cells in self._sheets if cells.sheet in self._comments]
        for number, sheet in enumerate(commented_sheets, 1):
            parts[f"xl/comments/comment{number}.xml"] = [comments_xml(self._comments[sheet])]
            parts[f"xl/drawings/commentsDrawing{number}.vml"] = [comment_boxes(self._comments[sheet])]
        for number, cells in enumerate(self._sheets, 1):
            if cells.view.links:
                name = f"xl/worksheets/_rels/sheet{number}.xml.rels"
                others = canonical_part(name, shell.read(name)) if name in shell.namelist() else None
                parts[name] = [cells.view.links.added_to_relationships(others)]
        return parts

    def _encode_header(self, sheet: Worksheet, column: TrackedColumn) -> EncodedColumn:
        is_for_typing = column.role == "note" or column.name == REVIEW_LATER
        look = _NOTE_HEADER_LOOK if is_for_typing else _HEADER_LOOK
        return self._strings.encode_one(column.header, self._style_number(sheet, look, "left", "@"))

    def _encode_body(
        self,
        sheet: Worksheet,
        column: TrackedColumn,
        looks: tuple[Look, ...],
        cell_looks: np.ndarray,
        has_link: np.ndarray | None,
    ) -> EncodedColumn:
        # A column with links has each look twice: plain, and then underlined.
        plain_looks = len(looks)
        if has_link is not None:
            cell_looks = cell_looks + plain_looks * has_link
            looks = (*looks, *looks)

        def style_of(look: int, number_format: str) -> int:
            return self._style_number(sheet, looks[look], column.align, number_format, underlined=look >= plain_looks)

        return self._strings.encode(column, looks, cell_looks, style_of)

    def _free_title(self, title: str) -> str:
        """Return a sheet name like `title` that Excel allows and that no other sheet has."""
        allowed = re.sub(r"[\\/?*:\[\]']", "_", title)
        # Excel would read `_x0041_` as the letter A.
        allowed = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "-", allowed)
        allowed = allowed[:31] or "Sheet"
        # Excel reserves the name History.
        taken = {"history", *(name.lower() for name in self._workbook.sheetnames)}
        numbered = (f"{allowed[:25]} ({number})" for number in range(2, 10_000))
        return next(name for name in chain([allowed], numbered) if name.lower() not in taken)

    def _style_number(
        self, sheet: Worksheet, look: Look, align: str, number_format: str, *, underlined: bool = False
    ) -> int:
        """Return the number by which cells refer to a style, which is added to the workbook if it is new."""
        key = (look, align, number_format, underlined)
        if key not in self._style_numbers:
            cell = Cell(sheet, row=1, column=1)
            colour = f"FF{look.colour}" if look.colour else None
            cell.font = Font(
                name=FONT,
                size=FONT_SIZE,
                bold=look.bold,
                italic=look.italic,
                strike=look.strikethrough,
                underline="single" if underlined else None,
                color=colour,
            )
            if look.fill:
                cell.fill = PatternFill("solid", fgColor=f"FF{look.fill}")
            horizontal = "center" if align == "centre" else align
            cell.alignment = Alignment(horizontal=horizontal, vertical="top", wrap_text=True)
            rule = Side(style="thin", color="FFD0D4DA")
            cell.border = Border(left=rule, right=rule, top=rule, bottom=rule)
            cell.number_format = number_format
            self._style_numbers[key] = cell.style_id
        return self._style_numbers[key]


def _sheet_xml(empty_sheet: bytes, cells: _SheetCells) -> Iterable[bytes | memoryview]:
    """Yield a sheet's XML: that of the shell's empty sheet, with the rows put in."""
    before, after = re.split(rb"<sheetData\s*/>|<sheetData>.*</sheetData>", empty_sheet, flags=re.DOTALL)
    extent = f"A1:{get_column_letter(len(cells.body))}{cells.row_count + 1}"
    yield re.sub(rb'<dimension ref="[^"]*"', f'<dimension ref="{extent}"'.encode(), before) + b"<sheetData>"
    yield from rows_xml(cells.header, 1, pa.array([f' ht="{cells.header_height}" customHeight="1"']))
    yield from rows_xml(cells.body, 2, cells.view.row_attributes(cells.row_lines))
    if cells.view.links:
        after = cells.view.links.added_to_sheet(after)
    # Identifiers are text on purpose, so Excel need not warn of "a number stored as text".
    no_warnings = f'<ignoredErrors><ignoredError sqref="{extent}" numberStoredAsText="1"/></ignoredErrors>'.encode()
    yield b"</sheetData>" + re.sub(rb"(?=<legacyDrawing|</worksheet>)", no_warnings, after, count=1)
