"""Small SVG drawings."""

import math
from functools import lru_cache
from html import escape

from cutreview.schemas.tracked import Status
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.measure import width_of

INK, SOFT, RULE, NAVY = "#1b2430", "#5a6675", "#d5dae1", "#1f3a5f"
STATUS_COLOURS = {Status.NEW: "#14803c", Status.UPDATED: "#c2185b", Status.DELETED: "#767676"}


@lru_cache(maxsize=4096)
def _fitted(text: str, room: float) -> str:
    text = " ".join(printable_text(text).split())
    if room and (excess := width_of(text) / room) > 1:
        text = text[: max(1, int(len(text) / excess) - 2)] + "…"
    return escape(text)


class Drawing:
    def __init__(self, width: float, height: float, size: float = 8) -> None:
        self.width, self.height, self.size = width, height, size
        self.parts: list[str] = []

    def text(
        self, x: float, y: float, text: str, *, anchor: str = "start", fill: str = INK, room: float = 0, more: str = ""
    ) -> None:
        """With `room`, longer text is shortened to fit it."""
        text = _fitted(text[:400], room * 1000 / self.size)
        self.parts.append(f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{fill}" {more}>{text}</text>')

    def line(self, x1: float, y1: float, x2: float, y2: float, stroke: str = RULE, more: str = "") -> None:
        self.parts.append(
            f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{stroke}" stroke-width=".7" {more}/>'
        )

    def box(self, x: float, y: float, width: float, height: float, fill: str, more: str = "") -> None:
        self.parts.append(
            f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{fill}" {more}/>'
        )

    def path(self, points: list[tuple[float, float]], more: str) -> None:
        self.parts.append(f'<path d="M{"L".join(f"{x:.1f} {y:.1f}" for x, y in points)}" {more}/>')

    def mark(self, x: float, y: float, status: int) -> None:
        """A shape as well as a colour for each status."""
        shapes = {
            Status.NEW: "m0-4l3.8 6.6l-7.6 0z",
            Status.UPDATED: "m0-4.4l4.4 4.4l-4.4 4.4l-4.4-4.4z",
            Status.DELETED: "m-2.8-2.8l5.6 5.6m0-5.6l-5.6 5.6",
        }
        if status not in shapes:
            self.parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="1.8" fill="{NAVY}"/>')
            return
        own = Status(status)
        paint = (
            f'stroke="{STATUS_COLOURS[own]}" stroke-width="1.5"'
            if own == Status.DELETED
            else f'fill="{STATUS_COLOURS[own]}" stroke="#fff" stroke-width=".6"'
        )
        self.parts.append(f'<path class="{own.name.lower()}" d="M{x:.1f} {y:.1f}{shapes[own]}" {paint}/>')

    def svg(self) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width:g} {self.height:g}" '
            f'width="{self.width:g}" height="{self.height:g}" font-size="{self.size:g}" '
            'font-family="Arial, Liberation Sans, Helvetica, sans-serif">'
            f"{''.join(self.parts)}</svg>"
        )


def ticks(low: float, high: float, count: int) -> list[float]:
    """At most about `count` round numbers between two different ones."""
    rough = (high - low) / count
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [round(number * step, 12) for number in range(math.ceil(low / step), math.floor(high / step) + 1)]
