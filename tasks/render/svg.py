"""Small SVG drawings."""

import math
from functools import lru_cache
from html import escape

from cutreview.schemas.tracked import Status
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.measure import width_of

# The colours of text, of less important text, of grid lines and of emphasis.
INK = "#1b2430"
SOFT = "#5a6675"
RULE = "#d5dae1"
NAVY = "#1f3a5f"
STATUS_COLOURS = {Status.NEW: "#14803c", Status.UPDATED: "#c2185b", Status.DELETED: "#767676"}
BOLD_TEXT = 'font-weight="bold"'
# A triangle, a diamond and a cross.
_STATUS_SHAPES = {
    Status.NEW: "m0-4l3.8 6.6l-7.6 0z",
    Status.UPDATED: "m0-4.4l4.4 4.4l-4.4 4.4l-4.4-4.4z",
    Status.DELETED: "m-2.8-2.8l5.6 5.6m0-5.6l-5.6 5.6",
}


@lru_cache(maxsize=4096)
def _one_line(text: str, room: float) -> str:
    """Return text as one escaped line, shortened to fit `room` (in thousandths of the font size) unless that is 0."""
    text = " ".join(printable_text(text).split())
    excess = width_of(text) / room if room else 0
    if excess > 1:
        length = max(1, int(len(text) / excess) - 2)
        text = text[:length] + "…"
    return escape(text)


class Drawing:
    """An SVG drawing that is built shape by shape.

    `size` is the font size. The argument `more` of a method holds further SVG attributes, which are not escaped.
    """

    def __init__(self, width: float, height: float, size: float = 8) -> None:
        self.width = width
        self.height = height
        self.size = size
        self.parts: list[str] = []

    def text(
        self, x: float, y: float, text: str, *, anchor: str = "start", fill: str = INK, room: float = 0, more: str = ""
    ) -> None:
        """Draw one line of text. If `room` is given, longer text is shortened to that width."""
        text = _one_line(text[:400], room * 1000 / self.size)
        self.parts.append(f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{fill}" {more}>{text}</text>')

    def line(self, x1: float, y1: float, x2: float, y2: float, stroke: str = RULE, more: str = "") -> None:
        """Draw a thin straight line."""
        self.parts.append(
            f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{stroke}" stroke-width=".7" {more}/>'
        )

    def box(self, x: float, y: float, width: float, height: float, fill: str, more: str = "") -> None:
        """Draw a filled rectangle from its top left corner."""
        self.parts.append(
            f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{fill}" {more}/>'
        )

    def path(self, points: list[tuple[float, float]], more: str) -> None:
        """Draw straight lines through the points. `more` gives the stroke or the fill."""
        steps = "L".join(f"{x:.1f} {y:.1f}" for x, y in points)
        self.parts.append(f'<path d="M{steps}" {more}/>')

    def mark(self, x: float, y: float, status: int) -> None:
        """Draw a data point. Each kind of change has a shape as well as a colour, and any other point is a dot."""
        if status not in _STATUS_SHAPES:
            self.parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="1.8" fill="{NAVY}"/>')
            return
        change = Status(status)
        if change == Status.DELETED:
            paint = f'stroke="{STATUS_COLOURS[change]}" stroke-width="1.5"'
        else:
            paint = f'fill="{STATUS_COLOURS[change]}" stroke="#fff" stroke-width=".6"'
        self.parts.append(f'<path class="{change.name.lower()}" d="M{x:.1f} {y:.1f}{_STATUS_SHAPES[change]}" {paint}/>')

    def svg(self) -> str:
        """Return the drawing as an SVG document."""
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width:g} {self.height:g}" '
            f'width="{self.width:g}" height="{self.height:g}" font-size="{self.size:g}" '
            'font-family="Arial, Liberation Sans, Helvetica, sans-serif">'
            f"{''.join(self.parts)}</svg>"
        )


def ticks(low: float, high: float, count: int) -> list[float]:
    """Return at most about `count` round numbers for an axis from `low` to `high`, which must differ."""
    min_step = (high - low) / count
    power = 10 ** math.floor(math.log10(min_step))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= min_step)
    first = math.ceil(low / step)
    last = math.floor(high / step)
    return [round(number * step, 12) for number in range(first, last + 1)]
