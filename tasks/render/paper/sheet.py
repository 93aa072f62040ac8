"""The measures of a landscape page."""

from dataclasses import dataclass
from typing import Any

from cutreview.schemas.profile.styles import Page

# All lengths are in points.
MARGIN, PAD_X, PAD_Y = 36.0, 3.0, 2.0
RULE, HEADER_FILL = "B8BEC7", "E8ECF2"
_PAPER = {"A4": (841.9, 595.3), "Letter": (792.0, 612.0)}


@dataclass(frozen=True)
class Sheet:
    page: Page

    @property
    def size(self) -> tuple[float, float]:
        return _PAPER[self.page.paper]

    @property
    def width(self) -> float:
        return self.size[0] - 2 * MARGIN

    @property
    def line(self) -> float:
        return round(self.page.font_size * 1.2, 1)

    def points(self, measure: float) -> float:
        return measure * self.page.font_size / 1000

    def measure(self, points: float) -> float:
        return points * 1000 / self.page.font_size

    def row_height(self, lines: Any) -> Any:
        return lines * self.line + 2 * PAD_Y + 0.5
