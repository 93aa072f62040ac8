"""A workbook of tables. openpyxl makes its styles and sheet settings, and the rows are streamed in."""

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
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from cutreview.schemas.profile.styles import Look
from cutreview.schemas.tracked import REVIEW_LATER, Part, TrackedColumn
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.render.measure import BOLD, DIGIT, line_count, rough_lines, widest, widths
from cutreview.tasks.render.xlsx.cells import FONT, FONT_SIZE, NUMBER_FORMATS, EncodedColumn, SharedStrings, rows_xml
from cutreview.tasks.render.xlsx.parts import AUTHOR, CellComment, comment_boxes, comments_xml, settled

_HEADER = Look(colour="FFFFFF", fill="1F3A5F", bold=True)
_NOTE_HEADER = Look(colour="1F3A5F", fill="FFE699", bold=True)
# No clock time goes into a workbook, so that the same content always gives the same bytes.
_NO_TIME = dt.datetime(2000, 1, 1)
_WIDEST, _PRINTED_WIDTH = 45, 250
# Excel calls a workbook damaged if a list of choices is longer.
_LONGEST_LIST = 255
_HEIGHTS = pa.array(["", "", *(f' ht="{12 * lines + 3}"' for lines in range(2, 34))])


@dataclass(frozen=True)
class _Sheet:
    sheet: Worksheet
    header: list[EncodedColumn]
    body: list[EncodedColumn]
    header_height: int
    # Lines in each row. Not every reader fits rows to their text.
    lines: np.ndarray


def column_width(column: TrackedColumn) -> float:
    """In digits, which is Excel's unit."""
    if column.width:
        return column.width
    header = pa.array([column.header])
    # The header may wrap onto three lines, and needs room for its filter button.
    for_header = max(widest(header, r"\s"), widths(header)[0] / 3) * BOLD / DIGIT + 3
    sample = column.text[:: max(1, len(column.text) // 5_000)].unique()
    return round(min(max(for_header, widest(sample, "\n") / DIGIT + 1.5, 7), _WIDEST), 1)


class Book:
    def __init__(self) -> None:
        self._workbook = Workbook()
        self._workbook.remove(self._workbook.worksheets[0])
        self._strings = SharedStrings()
        self._sheets: list[_Sheet] = []
        self._styles: dict[tuple, int] = {}
        self._comments: dict[Worksheet, list[CellComment]] = {}

    @property
    def cut_cells(self) -> int:
        return self._strings.cut_cells

    def add_sheet(
        self,
        title: str,
        columns: Sequence[TrackedColumn],
        looks: tuple[Look, ...] = (Look(),),
        cell_looks: Sequence[np.ndarray] | None = None,
        *,
        frozen: int = 0,
        filtered: bool = True,
    ) -> Worksheet:
        sheet: Worksheet = self._workbook.create_sheet(self._free_title(title))
        count, header, body, lines = len(columns[0].text), [], [], 1
        row_lines = np.ones(count, dtype=np.int64)
        for position, column in enumerate(columns):
            letter, width = get_column_letter(position + 1), column_width(column)
            sheet.column_dimensions[letter].width = width
            sheet.column_dimensions[letter].hidden = column.role == "id"
            lines = max(lines, line_count(column.header, max(width - 2, 2) * DIGIT))
            if column.role != "id":
                np.maximum(row_lines, rough_lines(column.coded, width * DIGIT), out=row_lines)
            look = _NOTE_HEADER if column.role == "note" or column.name == REVIEW_LATER else _HEADER
            title_cell = TrackedColumn("", "", (Part(pa.array([column.header], TEXT)),))
            header.append(
                self._strings.encode(title_cell, (look,), np.zeros(1, int), [self._style(sheet, look, "left", "@")])
            )
            own = np.zeros(count, dtype=np.int8) if cell_looks is None else cell_looks[position]
            styles = [self._style(sheet, look, column.align, form) for form in NUMBER_FORMATS for look in looks]
            body.append(self._strings.encode(column, looks, own, styles))
            listed = ",".join(column.choices).replace('"', '""')
            if count and 0 < len(listed) <= _LONGEST_LIST:
                # Other text is let through: a reviewer's words matter more than a tidy list.
                choices = DataValidation(type="list", formula1=f'"{listed}"', allow_blank=True)
                choices.add(f"{letter}2:{letter}{count + 1}")
                sheet.add_data_validation(choices)
        sheet.freeze_panes = f"{get_column_letter(frozen + 1)}2"
        if filtered:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{count + 1}"
        _set_up_printing(
            sheet,
            sum(dimension.width for dimension in sheet.column_dimensions.values() if not dimension.hidden),
            frozen,
        )
        self._sheets.append(_Sheet(sheet, header, body, min(13 * lines + 5, 200), row_lines))
        return sheet

    def add_comment(self, sheet: Worksheet, row: int, column: int, text: str) -> None:
        if sheet not in self._comments:
            # One is enough for openpyxl to list the parts that hold comments, which `save` fills.
            sheet.cell(row, column).comment = Comment("", AUTHOR)
        comment = CellComment(f"{get_column_letter(column)}{row}", row - 1, column - 1, text)
        self._comments.setdefault(sheet, []).append(comment)

    def _free_title(self, title: str) -> str:
        base = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "-", re.sub(r"[\\/?*:\[\]']", "_", title))[:31] or "Sheet"
        taken = {"history", *(name.lower() for name in self._workbook.sheetnames)}
        numbered = (f"{base[:25]} ({number})" for number in range(2, 10_000))
        return next(name for name in chain([base], numbered) if name.lower() not in taken)

    def _style(self, sheet: Worksheet, look: Look, align: str, number_format: str) -> int:
        if (key := (look, align, number_format)) not in self._styles:
            cell, rule = Cell(sheet, row=1, column=1), Side(style="thin", color="FFD0D4DA")
            colour = f"FF{look.colour}" if look.colour else None
            cell.font = Font(
                name=FONT, size=FONT_SIZE, bold=look.bold, italic=look.italic, strike=look.strikethrough, color=colour
            )
            if look.fill:
                cell.fill = PatternFill("solid", fgColor=f"FF{look.fill}")
            horizontal = "center" if align == "centre" else align
            cell.alignment = Alignment(horizontal=horizontal, vertical="top", wrap_text=True)
            cell.border = Border(left=rule, right=rule, top=rule, bottom=rule)
            cell.number_format = number_format
            self._styles[key] = cell.style_id
        return self._styles[key]

    def save(self, path: Path) -> None:
        properties = self._workbook.properties
        properties.creator, properties.created, properties.modified = AUTHOR, _NO_TIME, _NO_TIME
        shell = io.BytesIO()
        ExcelWriter(self._workbook, zipfile.ZipFile(shell, "w")).save()
        sheets = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(self._sheets, 1)}
        ours: dict[str, Iterable[bytes | memoryview]] = {"xl/sharedStrings.xml": self._strings.xml()}
        commented = (self._comments[own.sheet] for own in self._sheets if own.sheet in self._comments)
        for number, comments in enumerate(commented, 1):
            ours[f"xl/comments/comment{number}.xml"] = [comments_xml(comments)]
            ours[f"xl/drawings/commentsDrawing{number}.vml"] = [comment_boxes(comments)]
        with (
            zipfile.ZipFile(shell) as source,
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
        ):
            for name in dict.fromkeys([*source.namelist(), *ours]):
                if name not in ours:
                    part = settled(name, source.read(name))
                    ours[name] = _filled(part, sheets[name]) if name in sheets else [part]
                huge = name in sheets and len(sheets[name].body) * len(sheets[name].body[0].codes) > 4e7
                with target.open(name, "w", force_zip64=huge) as member:
                    for piece in ours[name]:
                        member.write(piece)
            for entry in target.infolist():
                entry.create_system = 0  # A zip's directory would say which system wrote it.


def _filled(shell: bytes, own: _Sheet) -> Iterable[bytes | memoryview]:
    before, after = re.split(rb"<sheetData\s*/>|<sheetData>.*</sheetData>", shell, flags=re.DOTALL)
    extent = f"A1:{get_column_letter(len(own.body))}{len(own.body[0].codes) + 1}"
    yield re.sub(rb'<dimension ref="[^"]*"', f'<dimension ref="{extent}"'.encode(), before) + b"<sheetData>"
    yield from rows_xml(own.header, 1, pa.array([f' ht="{own.header_height}" customHeight="1"']))
    yield from rows_xml(own.body, 2, _HEIGHTS.take(np.minimum(own.lines, len(_HEIGHTS) - 1)))
    # Identifiers are text on purpose, so Excel need not mark each as a number gone wrong.
    quiet = f'<ignoredErrors><ignoredError sqref="{extent}" numberStoredAsText="1"/></ignoredErrors>'.encode()
    yield b"</sheetData>" + re.sub(rb"(?=<legacyDrawing|</worksheet>)", quiet, after, count=1)


def _set_up_printing(sheet: Worksheet, width: float, frozen: int) -> None:
    sheet.page_setup.orientation = "landscape"
    assert sheet.sheet_properties.pageSetUpPr is not None
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = int(width // _PRINTED_WIDTH) + 1, 0
    sheet.print_title_rows = "1:1"
    if frozen and width > _PRINTED_WIDTH:
        sheet.print_title_cols = f"A:{get_column_letter(frozen)}"
    sheet.page_margins.left = sheet.page_margins.right = 0.4
