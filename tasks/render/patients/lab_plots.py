"""A subject's laboratory plots, one for each test. `web/charts.js` draws the same."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from math import isfinite
from typing import NamedTuple

from cutreview.schemas.tracked import Figure, Status
from cutreview.tasks.render.patients.chart_axis import WIDTH, DayAxis, draw_legend
from cutreview.tasks.render.svg import BOLD_TEXT, INK, SOFT, Drawing, ticks

_PLOTS_ACROSS = 4
_PLOT_WIDTH = WIDTH / _PLOTS_ACROSS
_PLOT_HEIGHT = 104
_LEGEND_HEIGHT = 16
_NORMAL_RANGE_COLOUR = "#e3edf7"


class Point(NamedTuple):
    """One laboratory result."""

    label: str
    day: float
    value: float
    # The limits of the normal range, or NaN.
    low: float
    high: float
    # The day of the subject's first dose, or NaN.
    origin: float
    status: int


@dataclass(frozen=True)
class _PlotArea:
    """The edges of the area inside a plot's axes, and the days and values at those edges."""

    left: float
    right: float
    top: float
    bottom: float
    first_day: float
    last_day: float
    low: float
    high: float

    def x(self, day: float) -> float:
        """Return the horizontal position of a day."""
        return self.left + (day - self.first_day) / (self.last_day - self.first_day) * (self.right - self.left)

    def y(self, value: float) -> float:
        """Return the vertical position of a value."""
        return self.bottom - (value - self.low) / (self.high - self.low) * (self.bottom - self.top)


def lab_plots(points: list[Point], axis: DayAxis, *, has_baseline: bool) -> Iterator[Figure]:
    """Yield a figure for each row of plots. All plots span the same days."""
    if not points:
        return
    points = sorted(points, key=lambda point: point.day)
    span = points[0].day - 4, points[-1].day + 4
    points_by_test = defaultdict(list)
    for point in points:
        points_by_test[point.label].append(point)
    tests = sorted(points_by_test)
    for first in range(0, len(tests), _PLOTS_ACROSS):
        is_first_row = first == 0
        top = _LEGEND_HEIGHT if is_first_row else 0
        drawing = Drawing(WIDTH, _PLOT_HEIGHT + top, 7.5)
        if is_first_row:
            explanation = f"Shaded: normal range.   Across: {axis.title.lower()}."
            draw_legend(drawing, 0, explanation, has_baseline=has_baseline)
        for column, test in enumerate(tests[first : first + _PLOTS_ACROSS]):
            _draw_plot(drawing, column * _PLOT_WIDTH, top, points_by_test[test], axis, span)
        yield Figure("Laboratory plots" if is_first_row else "", drawing.svg(), drawing.width, drawing.height)


def _draw_plot(
    drawing: Drawing, left: float, top: float, points: list[Point], axis: DayAxis, span: tuple[float, float]
) -> None:
    """Draw the results of one test, which are sorted by day."""
    values = [value for point in points for value in (point.value, point.low, point.high) if isfinite(value)]
    # The margin must not be 0, even if all values are the same, or are 0.
    margin = (max(values) - min(values)) * 0.12 or abs(values[0]) * 0.1 or 1
    area = _PlotArea(
        left=left + 28,
        right=left + _PLOT_WIDTH - 10,
        top=top + 16,
        bottom=top + _PLOT_HEIGHT - 18,
        first_day=span[0],
        last_day=span[1],
        low=min(values) - margin,
        high=max(values) + margin,
    )
    drawing.text(left + 2, top + 10, points[0].label, room=(area.right - left) / 1.08, more=BOLD_TEXT)
    _draw_normal_range(drawing, area, points)
    _draw_axes(drawing, area, axis)
    line = [(area.x(point.day), area.y(point.value)) for point in points if point.status != Status.DELETED]
    if line:
        drawing.path(line, f'fill="none" stroke="{INK}" stroke-width=".7"')
    for point in points:
        drawing.mark(area.x(point.day), area.y(point.value), point.status)


def _draw_normal_range(drawing: Drawing, area: _PlotArea, points: list[Point]) -> None:
    """Shade the normal range. Each result's range holds until a later result has another."""
    with_limits = [point for point in points if isfinite(point.low) or isfinite(point.high)]
    range_starts = [next(same_range) for _, same_range in groupby(with_limits, key=_limits)]
    if not range_starts:
        return
    days = [area.first_day, *(point.day for point in range_starts[1:]), area.last_day]
    upper_edge = []
    lower_edge = []
    for number, point in enumerate(range_starts):
        # Where a limit is missing, the shade runs to the edge of the plot.
        upper = area.y(point.high if isfinite(point.high) else area.high)
        lower = area.y(point.low if isfinite(point.low) else area.low)
        for day in (days[number], days[number + 1]):
            upper_edge.append((area.x(day), upper))
            lower_edge.append((area.x(day), lower))
    drawing.path([*upper_edge, *reversed(lower_edge)], f'class="range" fill="{_NORMAL_RANGE_COLOUR}"')


def _limits(point: Point) -> tuple[float | None, float | None]:
    """Return a point's limits with None for a missing one, since one NaN never equals another."""
    low = point.low if isfinite(point.low) else None
    high = point.high if isfinite(point.high) else None
    return low, high


def _draw_axes(drawing: Drawing, area: _PlotArea, axis: DayAxis) -> None:
    corners = [(area.left, area.top), (area.left, area.bottom), (area.right, area.bottom)]
    drawing.path(corners, f'fill="none" stroke="{SOFT}" stroke-width=".6"')
    for value in ticks(area.low, area.high, 4):
        drawing.text(area.left - 3, area.y(value) + 2.5, f"{value:g}", anchor="end", fill=SOFT)
    for day, label in axis.ticks(area.first_day, area.last_day, 5):
        drawing.text(area.x(day), area.bottom + 10, label, anchor="middle", fill=SOFT)
