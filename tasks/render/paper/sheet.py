"""The dimensions of a landscape page. All lengths are in points."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from cutreview.schemas.profile.styles import Page

MARGIN = 36.0
# The space between a cell's edges and its text.
PAD_X = 3.0
PAD_Y = 2.0
# The space below a paragraph, a table or a figure.
SPACE_BELOW = 2
RULE_COLOUR = "B8BEC7"
HEADER_FILL = "E8ECF2"
# A weight is how many times wider than measured a text is taken to be. Bold text has `measure.BOLD`.
PLAIN_WEIGHT = 1.02
_PAPER_SIZES = {"A4": (841.9, 595.3), "Letter": (792.0, 612.0)}

_Lines = TypeVar("_Lines", float, np.ndarray)


@dataclass(frozen=True)
class Sheet:
    """A sheet of paper, with the lengths that follow from its size and its font size."""

    page: Page

    @property
    def size(self) -> tuple[float, float]:
        """The paper's width and height."""
        return _PAPER_SIZES[self.page.paper]

    @property
    def height(self) -> float:
        """The paper's height, margins included."""
        return self.size[1]

    @property
    def text_width(self) -> float:
        """The width between the margins."""
        return self.size[0] - 2 * MARGIN

    @property
    def line_height(self) -> float:
        """The height of one line of text."""
        return round(self.page.font_size * 1.2, 1)

    def scale_to_fit(self, width: float) -> float:
        """Return the factor that shrinks a figure of this width to the page. A narrower figure keeps its size."""
        return min(1, self.text_width / width)

    def to_points(self, font_units: float) -> float:
        """Convert thousandths of the font size to points."""
        return font_units * self.page.font_size / 1000

    def line_limit(self, width: float, weight: float) -> float:
        """Return how much text of this weight fits on a line of this width, in thousandths of the font size."""
        font_units = width * 1000 / self.page.font_size
        return font_units / weight

    def row_height(self, lines: _Lines) -> _Lines:
        """Return the height of a table row with this many lines, or of each of several rows."""
        height: _Lines = lines * self.line_height + 2 * PAD_Y + 0.5
        return height
