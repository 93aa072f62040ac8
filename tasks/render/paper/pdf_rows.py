"""A panel's rows on pages of PDF. All are set at once, and each page takes a slice."""

from collections import defaultdict
from itertools import accumulate, groupby

import numpy as np
import pyarrow as pa

from cutreview.schemas.profile.styles import Look
from cutreview.tasks.columns.arrays import TEXT, join_text, joined_bytes
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.render import measure
from cutreview.tasks.render.paper.canvas import STRONG, Canvas, set_lines, written
from cutreview.tasks.render.paper.lettering import BOLD, ITALIC, SUPERSCRIPT, Lettering
from cutreview.tasks.render.paper.pages import Rows
from cutreview.tasks.render.paper.sheet import HEADER_FILL, MARGIN, PAD_X, PAD_Y, RULE, Sheet
from cutreview.tasks.render.paper.tables import Panel


def _kinds(codes: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Few rows differ. This gives the first of each kind, and each row's kind."""
    _, first, kind = np.unique(combine_codes(codes, len(codes[0])), return_index=True, return_inverse=True)
    return first, kind


def _down(length: float) -> str:
    return f"1 0 0 1 0 {-length:.2f} cm\n"


class _SetPanel:
    """A row is drawn from its own top, and leaves the origin at its foot."""

    def __init__(self, sheet: Sheet, panel: Panel, looks: tuple[Look, ...]) -> None:
        self._sheet, self._panel, self._looks = sheet, panel, looks
        self._edges = list(accumulate(panel.widths, initial=MARGIN))
        self.tops = np.append(0, np.cumsum(panel.heights))
        self.foreign: dict[int, list[Lettering]] = defaultdict(list)

        self.header = self._ground([HEADER_FILL] * len(panel.columns), panel.header_height)
        titles = [self._cell(at, [(0, own.header)], STRONG, measure.BOLD) for at, own in enumerate(panel.columns)]
        self.header.place(titles, PAD_Y)

        first, kind = _kinds([*panel.looks, np.unique(panel.heights, return_inverse=True)[1]])
        grounds = (self._ground([looks[own[row]].fill for own in panel.looks], panel.heights[row]) for row in first)
        starts = pa.array(["".join(own.operators) + _down(PAD_Y) for own in grounds], TEXT)
        ends = pa.array([_down(height - PAD_Y) for height in panel.heights[first]], TEXT)
        self.rows = join_text(starts.take(kind), *map(self._column, range(len(panel.columns))), ends.take(kind))

    def _ground(self, fills: list[str], height: float) -> Canvas:
        canvas, edges, at = Canvas(), self._edges, 0
        for colour, alike in groupby(fills):
            first, at = at, at + len(list(alike))
            if colour:
                canvas.fill(edges[first], 0, edges[at] - edges[first], height, colour)
        canvas.fill(MARGIN, height - 0.4, edges[-1] - MARGIN, 0.4, RULE)
        return canvas

    def _cell(self, at: int, runs: list[tuple[int, str]], look: Look, weight: float) -> Canvas:
        left, width = self._edges[at] + PAD_X, self._panel.widths[at] - 2 * PAD_X
        return written(set_lines(self._sheet, runs, left, width, self._panel.columns[at].align, look, weight))

    def _column(self, at: int) -> pa.Array:
        parts, looks, weight = self._panel.columns[at].parts, self._panel.looks[at], self._panel.weights[at]
        marks = [BOLD * part.bold | ITALIC * part.italic | SUPERSCRIPT * part.superscript for part in parts]
        first, kind = _kinds([looks, *(part.text.dictionary_encode().indices.to_numpy() for part in parts)])
        cells = [
            self._cell(at, list(zip(marks, texts, strict=True)), self._looks[look], weight)
            for look, *texts in zip(
                looks[first].tolist(), *(own.text.take(first).to_pylist() for own in parts), strict=True
            )
        ]
        for row in np.flatnonzero(np.array([bool(own.foreign) for own in cells], dtype=bool)[kind]).tolist():
            self.foreign[row] += cells[kind[row]].foreign
        return pa.array(["".join(own.operators) for own in cells], TEXT).take(kind)


def draw_rows(canvas: Canvas, sheet: Sheet, block: Rows, y: float) -> float:
    if "pdf" not in block.panel.encoded:
        block.panel.encoded["pdf"] = _SetPanel(sheet, block.panel, block.looks)
    panel: _SetPanel = block.panel.encoded["pdf"]
    body = Canvas([str(joined_bytes(panel.rows[block.start : block.stop]), "utf-8")])
    for row in range(block.start, block.stop) if panel.foreign else ():
        down = float(panel.tops[row] - panel.tops[block.start]) + PAD_Y
        body.foreign += [line._replace(y=line.y + down) for line in panel.foreign.get(row, ())]
    canvas.place([panel.header], y)
    canvas.place([body], y + block.panel.header_height)
    return y + block.panel.header_height + float(panel.tops[block.stop] - panel.tops[block.start])
