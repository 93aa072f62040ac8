"""Draw text, and the page's header and footer, on a page of PDF.

Lengths are in points from the page's top left corner.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from cutreview.schemas.profile.styles import Line, Look
from cutreview.tasks.render import measure
from cutreview.tasks.render.paper.pages import GAP, Document, Text, line_cells
from cutreview.tasks.render.paper.sheet import MARGIN, PAD_X, PLAIN_WEIGHT, SPACE_BELOW, Sheet
from cutreview.tasks.render.paper.text_lines import BOLD_MARK, ITALIC_MARK, Run, TextLine, rgb

_ANCHORS = {"left": 0, "centre": 0.5, "right": 1}
# How far down a line its letters stand, as a share of its height.
_BASELINE = 0.78
_PLAIN_LOOK = Look()
BOLD_LOOK = Look(bold=True)


@dataclass
class Canvas:
    """What has been drawn on a page, or on a part of one."""

    operators: list[str] = field(default_factory=list)
    # Lines that need other fonts than Helvetica. `foreign.py` typesets them later.
    foreign_lines: list[TextLine] = field(default_factory=list)

    def write(self, line: TextLine) -> None:
        """Draw a line of text, or keep it for the typesetter if Helvetica cannot show it."""
        operators = line.operators()
        if operators is None:
            self.foreign_lines.append(line)
        else:
            self.operators.append(operators)

    def fill(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        """Draw a filled rectangle."""
        self.operators.append(f"{rgb(colour)} rg {x:.2f} {-y:.2f} {width:.2f} {-height:.2f} re f\n")

    def place(self, parts: Sequence["Canvas"], y: float, x: float = 0, scale: float = 1) -> None:
        """Copy other canvases onto this one, moved and scaled."""
        self.operators.append(f"q {scale:g} 0 0 {scale:g} {x:g} {-y:.2f} cm\n")
        for part in parts:
            self.operators += part.operators
            for line in part.foreign_lines:
                moved = line._replace(x=x + line.x * scale, y=y + line.y * scale, size=line.size * scale)
                self.foreign_lines.append(moved)
        self.operators.append("Q\n")


def break_into_lines(
    sheet: Sheet, runs: Sequence[Run], left: float, width: float, align: str, look: Look, weight: float
) -> list[TextLine]:
    """Break text into the same lines that the pages were laid out by."""
    whole_text = "".join(text for _, text in runs)
    limit = sheet.line_limit(width, weight)
    line_starts = [0]
    if "\n" in whole_text or measure.width_of(whole_text) > limit:
        line_starts += [offset for offset, _ in measure.line_breaks(whole_text, limit)]
    run_offsets = [0, *accumulate(len(text) for _, text in runs)]
    look_marks = BOLD_MARK * look.bold | ITALIC_MARK * look.italic
    anchor = _ANCHORS[align]
    x = left + anchor * width

    lines = []
    for number, (start, next_start) in enumerate(pairwise([*line_starts, len(whole_text)])):
        stop = start + len(whole_text[start:next_start].rstrip(" \n"))
        line_runs = []
        for (marks, _), (run_start, run_stop) in zip(runs, pairwise(run_offsets), strict=True):
            text = whole_text[max(start, run_start) : min(stop, run_stop)]
            if text:
                line_runs.append((marks | look_marks, text.replace("\t", " ")))
        y = (number + _BASELINE) * sheet.line_height
        lines.append(TextLine(tuple(line_runs), x, y, sheet.page.font_size, anchor, look.colour, look.strikethrough))
    return lines


def canvas_of(lines: Sequence[TextLine]) -> Canvas:
    """Return a new canvas with these lines on it."""
    canvas = Canvas()
    for line in lines:
        if line.runs:
            canvas.write(line)
    return canvas


def draw_text(canvas: Canvas, sheet: Sheet, block: Text, y: float) -> float:
    """Draw a paragraph or a heading from `y` down, and return where it ends."""
    look = _PLAIN_LOOK
    if block.heading:
        look = BOLD_LOOK
        y += GAP
    lines = break_into_lines(sheet, [(0, block.text)], MARGIN, sheet.text_width, "left", look, measure.BOLD)
    canvas.place([canvas_of(lines)], y)
    return y + len(lines) * sheet.line_height + SPACE_BELOW


def draw_header(document: Document) -> Canvas:
    """Draw the top of every page: the titles, which cuts are compared, and the legend."""
    canvas = Canvas()
    sheet = document.sheet
    y = _draw_title_lines(canvas, sheet, document.titles, MARGIN, BOLD_LOOK, measure.BOLD) + GAP
    comparison = [(0, document.comparison)]
    lines = break_into_lines(sheet, comparison, MARGIN, sheet.text_width, "left", _PLAIN_LOOK, measure.BOLD)
    canvas.place([canvas_of(lines)], y)

    # The legend continues the last line.
    x = MARGIN + lines[-1].width
    y += (len(lines) - 1) * sheet.line_height
    for words, look in document.legend:
        (line,) = break_into_lines(sheet, [(0, words)], PAD_X, sheet.text_width, "left", look, 1)
        x += sheet.page.font_size
        width = line.width + 2 * PAD_X
        if x + width > MARGIN + sheet.text_width:
            x = MARGIN
            y += sheet.line_height
        if look.fill:
            canvas.fill(x, y, width, sheet.line_height, look.fill)
        canvas.place([canvas_of([line])], y, x)
        x += width
    return canvas


def draw_footer(canvas: Canvas, document: Document, page_number: int) -> None:
    """Draw the bottom of a page: the footnotes, the source and the page's number."""
    source = Line(left=document.source, right=f"Page {page_number} of {len(document.pages)}")
    y = document.sheet.height - document.bottom + GAP
    _draw_title_lines(canvas, document.sheet, [*document.footnotes, source], y, _PLAIN_LOOK, PLAIN_WEIGHT)


def _draw_title_lines(
    canvas: Canvas, sheet: Sheet, titles: Sequence[Line], y: float, look: Look, weight: float
) -> float:
    """Draw titles or footnotes, each with its left, centre and right text, and return where they end."""
    for title in titles:
        left = MARGIN
        most_lines = 1
        for (text, share), align in zip(line_cells(title), _ANCHORS, strict=True):
            width = share * sheet.text_width
            lines = break_into_lines(sheet, [(0, text)], left, width, align, look, weight)
            canvas.place([canvas_of(lines)], y)
            left += width
            most_lines = max(most_lines, len(lines))
        y += most_lines * sheet.line_height
    return y
