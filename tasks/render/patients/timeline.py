"""A subject's timeline of dosing, adverse events and medications. `web/charts.js` draws the same."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan
from typing import NamedTuple

from cutreview.schemas.tracked import Figure, Status
from cutreview.tasks.render.patients.chart_axis import WIDTH, DayAxis, draw_legend
from cutreview.tasks.render.svg import BOLD_TEXT, NAVY, RULE, SOFT, Drawing

_LABEL_WIDTH = 170
_LANE_HEIGHT = 12
_LANES_PER_FIGURE = 24
# Medical history from years before dosing would squeeze the trial into a corner.
_MAX_DAYS_BEFORE_ORIGIN = 45
_HEADINGS = {"dosing": "Dosing", "adverse events": "Adverse events", "medications": "Medications"}
_COLOURS = {"dosing": "#5b8ac6", "adverse events": "#e8a33d", "medications": "#8fb8b0"}
_SERIOUS_COLOUR = "#8c1d18"
_LEGEND = "Arrow: ongoing.   Pale: partial start date.   Dark red: serious."


class Bar(NamedTuple):
    """One record on the timeline."""

    label: str
    start: float
    # NaN while it goes on.
    end: float
    # Whether the start date is partial.
    partial: bool
    serious: bool
    # The day of the subject's first dose, or NaN.
    origin: float
    status: int


class _Lane(NamedTuple):
    """One line of the timeline: all the bars with one label, or the heading of a kind if `label` is None."""

    kind: str
    label: str | None
    bars: list[Bar]


@dataclass(frozen=True)
class _Scale:
    """The days at the left and the right edge."""

    low: float
    high: float

    def x(self, day: float) -> float:
        """Return the position of a day. A day that is out of range goes to the edge."""
        day = min(max(day, self.low), self.high)
        return _LABEL_WIDTH + (day - self.low) / (self.high - self.low) * (WIDTH - _LABEL_WIDTH - 14)


def timeline(
    bars_by_kind: dict[str, list[Bar]], axis: DayAxis, days: list[float], cut_day: float, *, has_baseline: bool
) -> Iterator[Figure]:
    """Yield the timeline, in several figures if it is tall. It spans `days`, but ends soon after the cut."""
    lanes = _lanes(bars_by_kind)
    days = [*days, axis.origin]
    first_day = max(min(days), axis.origin - _MAX_DAYS_BEFORE_ORIGIN)
    last_day = min(max(days), max(cut_day, axis.origin))
    scale = _Scale(first_day - 4, last_day + 8)
    for first in range(0, len(lanes), _LANES_PER_FIGURE):
        figure_lanes = lanes[first : first + _LANES_PER_FIGURE]
        bottom = 18 + _LANE_HEIGHT * len(figure_lanes)
        drawing = Drawing(WIDTH, bottom + 16)
        draw_legend(drawing, _LABEL_WIDTH, _LEGEND, has_baseline=has_baseline)
        _draw_axis(drawing, axis, scale, bottom)
        for number, lane in enumerate(figure_lanes):
            _draw_lane(drawing, lane, scale, y=18 + _LANE_HEIGHT * number + _LANE_HEIGHT / 2)
        yield Figure("" if first else "Timeline", drawing.svg(), drawing.width, drawing.height)


def _lanes(bars_by_kind: dict[str, list[Bar]]) -> list[_Lane]:
    lanes = []
    for kind, bars in bars_by_kind.items():
        if bars:
            lanes.append(_Lane(kind, None, []))
        by_label = defaultdict(list)
        for bar in bars:
            by_label[bar.label].append(bar)
        lanes += [_Lane(kind, label, label_bars) for label, label_bars in by_label.items()]
    return lanes


def _draw_axis(drawing: Drawing, axis: DayAxis, scale: _Scale, bottom: float) -> None:
    drawing.text(_LABEL_WIDTH - 12, bottom + 11, axis.title, anchor="end", fill=SOFT)
    for day, label in axis.ticks(scale.low, scale.high, 12):
        x = scale.x(day)
        drawing.line(x, 16, x, bottom + 2, NAVY if label == "1" else RULE)
        drawing.text(x, bottom + 11, label, anchor="middle", fill=SOFT)


def _draw_lane(drawing: Drawing, lane: _Lane, scale: _Scale, y: float) -> None:
    if lane.label is None:
        drawing.text(0, y + 3, _HEADINGS[lane.kind], fill=NAVY, more=BOLD_TEXT)
        return
    drawing.text(6, y + 3, lane.label, room=_LABEL_WIDTH - 16)
    # Deleted bars are drawn first and serious ones last, so that the serious ones are on top.
    for bar in sorted(_distinct(lane.bars), key=lambda bar: (bar.status != Status.DELETED, bar.serious, bar.start)):
        colour = _colour(bar, lane.kind)
        is_ongoing = isnan(bar.end)
        left = scale.x(bar.start)
        right = scale.x(scale.high if is_ongoing else bar.end + 1)
        drawing.box(left, y - 3, max(right - left, 2), 6, colour, 'opacity=".5"' if bar.partial else "")
        if is_ongoing:
            drawing.path([(right, y - 5), (right + 7, y), (right, y + 5)], f'fill="{colour}"')
    changes = {(scale.x(bar.start), bar.status) for bar in lane.bars if bar.status != Status.UNCHANGED}
    for left, status in sorted(changes):
        drawing.mark(left - 5, y, status)


def _colour(bar: Bar, kind: str) -> str:
    if bar.status == Status.DELETED:
        return RULE
    if bar.serious:
        return _SERIOUS_COLOUR
    return _COLOURS[kind]


def _distinct(bars: list[Bar]) -> list[Bar]:
    """Drop repeated bars. They are compared as text, since one NaN never equals another."""
    return list({repr(bar): bar for bar in bars}.values())
