"""What is drawn on a page of PDF: text and the page's frame. Lengths are points from its top left corner."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from cutreview.schemas.profile.styles import Line, Look
from cutreview.tasks.render import measure
from cutreview.tasks.render.paper.lettering import BOLD, ITALIC, Lettering, rgb
from cutreview.tasks.render.paper.pages import GAP, Document, Text, cells
from cutreview.tasks.render.paper.sheet import MARGIN, PAD_X, Sheet

_ANCHORS = {"left": 0, "centre": 0.5, "right": 1}
# How far down a line its letters stand.
_BASELINE = 0.78
_PLAIN, STRONG = Look(), Look(bold=True)


@dataclass
class Canvas:
    operators: list[str] = field(default_factory=list)
    # Lines that need other fonts than Helvetica, and so a typesetter.
    foreign: list[Lettering] = field(default_factory=list)

    def write(self, line: Lettering) -> None:
        if (operators := line.operators()) is None:
            self.foreign.append(line)
        else:
            self.operators.append(operators)

    def fill(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self.operators.append(f"{rgb(colour)} rg {x:.2f} {-y:.2f} {width:.2f} {-height:.2f} re f\n")

    def place(self, parts: Sequence["Canvas"], y: float, x: float = 0, scale: float = 1) -> None:
        self.operators.append(f"q {scale:g} 0 0 {scale:g} {x:g} {-y:.2f} cm\n")
        for part in parts:
            self.operators += part.operators
            for own in part.foreign:
                self.foreign.append(own._replace(x=x + own.x * scale, y=y + own.y * scale, size=own.size * scale))
        self.operators.append("Q\n")


def set_lines(
    sheet: Sheet, runs: Sequence[tuple[int, str]], left: float, width: float, align: str, look: Look, weight: float
) -> list[Lettering]:
    """Text broken into the same lines that the pages were laid out by."""
    whole, anchor, marks = "".join(text for _, text in runs), _ANCHORS[align], BOLD * look.bold | ITALIC * look.italic
    limit = sheet.measure(width) / weight
    fits = "\n" not in whole and measure.width_of(whole) <= limit
    starts = [0, *(() if fits else (at for at, _ in measure.line_breaks(whole, limit))), len(whole)]
    offsets, lines = [0, *accumulate(len(text) for _, text in runs)], []
    for number, (start, stop) in enumerate(pairwise(starts)):
        stop = start + len(whole[start:stop].rstrip(" \n"))
        pieces = tuple(
            (own | marks, text.replace("\t", " "))
            for (own, _), (first, last) in zip(runs, pairwise(offsets), strict=True)
            if (text := whole[max(start, first) : min(stop, last)])
        )
        x, y = left + anchor * width, (number + _BASELINE) * sheet.line
        lines.append(Lettering(pieces, x, y, sheet.page.font_size, anchor, look.colour, look.strikethrough))
    return lines


def written(lines: Sequence[Lettering]) -> Canvas:
    canvas = Canvas()
    for line in lines:
        if line.runs:
            canvas.write(line)
    return canvas


def draw_text(canvas: Canvas, sheet: Sheet, block: Text, y: float) -> float:
    """Like the other blocks, gives where it ends."""
    look, y = (STRONG, y + GAP) if block.heading else (_PLAIN, y)
    lines = set_lines(sheet, [(0, block.text)], MARGIN, sheet.width, "left", look, measure.BOLD)
    canvas.place([written(lines)], y)
    return y + len(lines) * sheet.line + 2


def _draw_three(canvas: Canvas, sheet: Sheet, lines: Sequence[Line], y: float, look: Look, weight: float) -> float:
    for line in lines:
        left, tallest = MARGIN, 1
        for (text, share), align in zip(cells(line), _ANCHORS, strict=True):
            own = set_lines(sheet, [(0, text)], left, share * sheet.width, align, look, weight)
            canvas.place([written(own)], y)
            left, tallest = left + share * sheet.width, max(tallest, len(own))
        y += tallest * sheet.line
    return y


def draw_head(document: Document) -> Canvas:
    canvas, sheet = Canvas(), document.sheet
    y = _draw_three(canvas, sheet, document.titles, MARGIN, STRONG, measure.BOLD) + GAP
    lines = set_lines(sheet, [(0, document.comparison)], MARGIN, sheet.width, "left", _PLAIN, measure.BOLD)
    canvas.place([written(lines)], y)
    x, y = MARGIN + lines[-1].width, y + (len(lines) - 1) * sheet.line
    for words, look in document.legend:
        (line,) = set_lines(sheet, [(0, words)], PAD_X, sheet.width, "left", look, 1)
        x, width = x + sheet.page.font_size, line.width + 2 * PAD_X
        if x + width > MARGIN + sheet.width:
            x, y = MARGIN, y + sheet.line
        if look.fill:
            canvas.fill(x, y, width, sheet.line, look.fill)
        canvas.place([written([line])], y, x)
        x += width
    return canvas


def draw_foot(canvas: Canvas, document: Document, number: int) -> None:
    source = Line(left=document.source, right=f"Page {number} of {len(document.pages)}")
    y = document.sheet.size[1] - document.bottom + GAP
    _draw_three(canvas, document.sheet, [*document.footnotes, source], y, _PLAIN, 1.02)
