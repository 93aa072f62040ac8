"""Draw a panel's rows on pages of PDF. All rows are drawn at once, and each page takes a slice of them."""

from collections import defaultdict
from itertools import accumulate, groupby

import numpy as np
import pyarrow as pa

from cutreview.schemas.profile.styles import Look
from cutreview.tasks.columns.arrays import TEXT, join_text, joined_bytes
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.render import measure
from cutreview.tasks.render.paper.canvas import BOLD_LOOK, Canvas, break_into_lines, canvas_of
from cutreview.tasks.render.paper.pages import Rows
from cutreview.tasks.render.paper.sheet import HEADER_FILL, MARGIN, PAD_X, PAD_Y, RULE_COLOUR, Sheet
from cutreview.tasks.render.paper.tables import Panel
from cutreview.tasks.render.paper.text_lines import BOLD_MARK, ITALIC_MARK, SUPERSCRIPT_MARK, Run, TextLine

_RULE_HEIGHT = 0.4


def draw_rows(canvas: Canvas, sheet: Sheet, block: Rows, y: float) -> float:
    """Draw the column headers and a block's rows from `y` down, and return where they end."""
    panel = block.panel
    if panel.pdf_rows is None:
        panel.pdf_rows = DrawnPanel(sheet, panel, block.looks)
    drawn = panel.pdf_rows
    body = Canvas([str(joined_bytes(drawn.rows[block.start : block.stop]), "utf-8")])
    if drawn.foreign_lines:
        for row in range(block.start, block.stop):
            text_top = float(drawn.row_tops[row] - drawn.row_tops[block.start]) + PAD_Y
            body.foreign_lines += [line._replace(y=line.y + text_top) for line in drawn.foreign_lines.get(row, ())]
    canvas.place([drawn.header], y)
    body_top = y + panel.header_height
    canvas.place([body], body_top)
    return body_top + float(drawn.row_tops[block.stop] - drawn.row_tops[block.start])


class DrawnPanel:
    """A panel's header and all its rows as PDF operators.

    Each row is drawn from its own top, and moves the origin to its bottom. So any slice of the rows can go on a page.
    """

    def __init__(self, sheet: Sheet, panel: Panel, looks: tuple[Look, ...]) -> None:
        self._sheet = sheet
        self._panel = panel
        self._looks = looks
        self._column_edges = list(accumulate(panel.widths, initial=MARGIN))
        self.row_tops = np.append(0, np.cumsum(panel.heights))
        # By row. Drawing the rows fills it.
        self.foreign_lines: dict[int, list[TextLine]] = defaultdict(list)
        self.header = self._draw_header()
        self.rows = self._draw_all_rows()

    def _draw_header(self) -> Canvas:
        columns = self._panel.columns
        header = self._draw_background([HEADER_FILL] * len(columns), self._panel.header_height)
        cells = [
            self._draw_cell(position, [(0, column.header)], BOLD_LOOK, measure.BOLD)
            for position, column in enumerate(columns)
        ]
        header.place(cells, PAD_Y)
        return header

    def _draw_all_rows(self) -> pa.Array:
        panel = self._panel
        _, height_codes = np.unique(panel.heights, return_inverse=True)
        first_rows, groups = _group_rows([*panel.looks, height_codes])
        openings = []
        closings = []
        for row in first_rows:
            fills = [self._looks[cell_looks[row]].fill for cell_looks in panel.looks]
            background = self._draw_background(fills, panel.heights[row])
            openings.append("".join(background.operators) + _move_down(PAD_Y))
            closings.append(_move_down(panel.heights[row] - PAD_Y))
        columns = [self._draw_column(position) for position in range(len(panel.columns))]
        return join_text(pa.array(openings, TEXT).take(groups), *columns, pa.array(closings, TEXT).take(groups))

    def _draw_background(self, fills: list[str], height: float) -> Canvas:
        """Draw a row's fills and the rule under it. Neighbouring cells of one colour share a rectangle."""
        canvas = Canvas()
        edges = self._column_edges
        start = 0
        for colour, neighbours in groupby(fills):
            stop = start + len(list(neighbours))
            if colour:
                canvas.fill(edges[start], 0, edges[stop] - edges[start], height, colour)
            start = stop
        canvas.fill(MARGIN, height - _RULE_HEIGHT, edges[-1] - MARGIN, _RULE_HEIGHT, RULE_COLOUR)
        return canvas

    def _draw_cell(self, position: int, runs: list[Run], look: Look, weight: float) -> Canvas:
        left = self._column_edges[position] + PAD_X
        width = self._panel.widths[position] - 2 * PAD_X
        align = self._panel.columns[position].align
        return canvas_of(break_into_lines(self._sheet, runs, left, width, align, look, weight))

    def _draw_column(self, position: int) -> pa.Array:
        """Return the operators of each cell of a column. Equal cells are drawn once."""
        parts = self._panel.columns[position].parts
        cell_looks = self._panel.looks[position]
        weight = self._panel.weights[position]
        marks = [
            BOLD_MARK * part.bold | ITALIC_MARK * part.italic | SUPERSCRIPT_MARK * part.superscript for part in parts
        ]
        text_codes = [part.text.dictionary_encode().indices.to_numpy() for part in parts]
        first_rows, groups = _group_rows([cell_looks, *text_codes])

        part_texts = [part.text.take(first_rows).to_pylist() for part in parts]
        cells = []
        for look, *texts in zip(cell_looks[first_rows].tolist(), *part_texts, strict=True):
            runs = list(zip(marks, texts, strict=True))
            cells.append(self._draw_cell(position, runs, self._looks[look], weight))

        is_foreign = np.array([bool(cell.foreign_lines) for cell in cells], dtype=bool)
        for row in np.flatnonzero(is_foreign[groups]).tolist():
            self.foreign_lines[row] += cells[groups[row]].foreign_lines
        return pa.array(["".join(cell.operators) for cell in cells], TEXT).take(groups)


def _group_rows(codes: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Group the rows that agree in all these codes. Return the first row of each group, and each row's group."""
    combined = combine_codes(codes, len(codes[0]))
    _, first_rows, groups = np.unique(combined, return_index=True, return_inverse=True)
    return first_rows, groups


def _move_down(length: float) -> str:
    return f"1 0 0 1 0 {-length:.2f} cm\n"
