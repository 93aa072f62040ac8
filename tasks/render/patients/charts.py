"""A subject's timeline and laboratory plots. Time runs in days from the first dose.

`web/charts.js` draws the same in the browser, for packed profiles. Change the two together.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from math import isfinite, isnan
from typing import NamedTuple

from cutreview.schemas.tracked import Figure, Status
from cutreview.tasks.render.patients.parts import Section
from cutreview.tasks.render.svg import INK, NAVY, RULE, SOFT, STATUS_COLOURS, Drawing, ticks

_WIDTH, _LABELS, _LANE, _LANES_AT_ONCE = 720, 170, 12, 24
_PLOTS_ACROSS, _PLOT_HEIGHT = 4, 104
_GROUPS = {
    "dosing": ("Dosing", "#5b8ac6"),
    "adverse events": ("Adverse events", "#e8a33d"),
    "medications": ("Medications", "#8fb8b0"),
}
_SERIOUS, _NORMAL_RANGE = "#8c1d18", "#e3edf7"


class _Bar(NamedTuple):
    label: str
    start: float
    end: float
    partial: bool
    serious: bool
    origin: float
    status: int


class _Point(NamedTuple):
    label: str
    day: float
    value: float
    low: float
    high: float
    origin: float
    status: int


class Charts:
    def __init__(self, sections: Sequence[Section], cut_day: float) -> None:
        self._cut_day, self._tracked = cut_day, sections[0].listing.baseline is not None
        self._of_kind = {kind: [own for own in sections if own.kind == kind] for kind in (*_GROUPS, "labs")}

    def of(self, subject: str) -> tuple[Figure, ...]:
        bars = {
            group: [bar for bar in _rows(_Bar, self._of_kind[group], subject) if not isnan(bar.start)]
            for group in _GROUPS
        }
        points = [point for point in _rows(_Point, self._of_kind["labs"], subject) if isfinite(point.day + point.value)]
        origin = next((mark.origin for mark in chain(*bars.values(), points) if not isnan(mark.origin)), None)
        days = [bar.start for own in bars.values() for bar in own if not bar.partial] + [point.day for point in points]
        if origin is None and not days:
            return ()
        axis = _Axis(min(days) if origin is None else origin, dosed=origin is not None)
        return (*self._timeline(bars, axis, days), *self._plots(points, axis))

    def _legend(self, drawing: Drawing, x: float, more: str) -> None:
        for status in STATUS_COLOURS if self._tracked else ():
            drawing.mark(x + 4, 7, status)
            drawing.text(x + 11, 10, status.name.capitalize(), fill=SOFT)
            x += 52
        drawing.text(x, 10, more, fill=SOFT)

    def _timeline(self, bars: dict[str, list[_Bar]], axis: "_Axis", days: list[float]) -> Iterator[Figure]:
        lanes: list[tuple[str, str | None, list[_Bar]]] = []
        for group, own in bars.items():
            by_label = defaultdict(list)
            for bar in own:
                by_label[bar.label].append(bar)
            lanes += [(group, None, []), *((group, label, lane) for label, lane in by_label.items())] if own else []
        known = [*days, *(bar.end for own in bars.values() for bar in own if not isnan(bar.end)), axis.origin]
        # History from years before dosing would squeeze the trial into a corner.
        low, high = max(min(known), axis.origin - 45) - 4, min(max(known), max(self._cut_day, axis.origin)) + 8

        def x_of(day: float) -> float:
            return _LABELS + (min(max(day, low), high) - low) / (high - low) * (_WIDTH - _LABELS - 14)

        for first in range(0, len(lanes), _LANES_AT_ONCE):
            own_lanes = lanes[first : first + _LANES_AT_ONCE]
            bottom = 18 + _LANE * len(own_lanes)
            drawing = Drawing(_WIDTH, bottom + 16)
            self._legend(drawing, _LABELS, "Arrow: ongoing.   Pale: partial start date.   Dark red: serious.")
            drawing.text(_LABELS - 12, bottom + 11, axis.title, anchor="end", fill=SOFT)
            for day, tick in axis.ticks(low, high, 12):
                drawing.line(x_of(day), 16, x_of(day), bottom + 2, NAVY if tick == "1" else RULE)
                drawing.text(x_of(day), bottom + 11, tick, anchor="middle", fill=SOFT)
            for number, (group, label, lane) in enumerate(own_lanes):
                y = 18 + _LANE * number + _LANE / 2
                if label is None:
                    drawing.text(0, y + 3, _GROUPS[group][0], fill=NAVY, more='font-weight="bold"')
                    continue
                drawing.text(6, y + 3, label, room=_LABELS - 16)
                for bar in sorted(
                    _distinct(lane), key=lambda bar: (bar.status != Status.DELETED, bar.serious, bar.start)
                ):
                    colour = RULE if bar.status == Status.DELETED else _SERIOUS if bar.serious else _GROUPS[group][1]
                    start, end = x_of(bar.start), x_of(high if isnan(bar.end) else bar.end + 1)
                    drawing.box(start, y - 3, max(end - start, 2), 6, colour, 'opacity=".5"' if bar.partial else "")
                    if isnan(bar.end):
                        drawing.path([(end, y - 5), (end + 7, y), (end, y + 5)], f'fill="{colour}"')
                for start, status in sorted({(x_of(bar.start), bar.status) for bar in lane if bar.status}):
                    drawing.mark(start - 5, y, status)
            yield Figure("" if first else "Timeline", drawing.svg(), drawing.width, drawing.height)

    def _plots(self, points: list[_Point], axis: "_Axis") -> Iterator[Figure]:
        tests = defaultdict(list)
        for point in sorted(points, key=lambda point: point.day):
            tests[point.label].append(point)
        labels = sorted(tests)
        for first in range(0, len(labels), _PLOTS_ACROSS):
            top = 0 if first else 16
            drawing = Drawing(_WIDTH, _PLOT_HEIGHT + top, 7.5)
            if not first:
                self._legend(drawing, 0, f"Shaded: normal range.   Across: {axis.title.lower()}.")
            span = min(point.day for point in points) - 4, max(point.day for point in points) + 4
            for column, label in enumerate(labels[first : first + _PLOTS_ACROSS]):
                _plot(drawing, column * _WIDTH / _PLOTS_ACROSS, top, tests[label], axis, span)
            yield Figure("" if first else "Laboratory plots", drawing.svg(), drawing.width, drawing.height)


def _distinct(bars: list[_Bar]) -> list[_Bar]:
    """By their text, since one NaN never equals another."""
    return list({repr(bar): bar for bar in bars}.values())


class _Axis:
    def __init__(self, origin: float, *, dosed: bool) -> None:
        self.origin, self.title = origin, "Day from first dose" if dosed else "Day from first record"

    def ticks(self, low: float, high: float, count: int) -> list[tuple[float, str]]:
        """There is no day 0, so day 1 takes its tick."""
        days = [int(day) or 1 for day in ticks(low - self.origin, high - self.origin, count) if day == int(day)]
        return [(self.origin + day - (day > 0), str(day)) for day in dict.fromkeys(days)]


def _plot(
    drawing: Drawing, left: float, top: float, points: list[_Point], axis: _Axis, span: tuple[float, float]
) -> None:
    x0, x1, y0, y1 = left + 28, left + _WIDTH / _PLOTS_ACROSS - 10, top + 16, top + _PLOT_HEIGHT - 18
    values = [value for point in points for value in (point.value, point.low, point.high) if isfinite(value)]
    margin = (max(values) - min(values)) * 0.12 or abs(values[0]) * 0.1 or 1
    low, high = min(values) - margin, max(values) + margin

    def at(day: float, value: float) -> tuple[float, float]:
        return x0 + (day - span[0]) / (span[1] - span[0]) * (x1 - x0), y1 - (value - low) / (high - low) * (y1 - y0)

    drawing.text(left + 2, top + 10, points[0].label, room=(x1 - left) / 1.08, more='font-weight="bold"')
    limited = (point for point in points if isfinite(point.low) or isfinite(point.high))
    # Each result's range holds until a result has another.
    ranged = [next(alike) for _, alike in groupby(limited, key=lambda point: (_limit(point.low), _limit(point.high)))]
    starts = [span[0], *(point.day for point in ranged[1:]), span[1]]
    uppers = [
        at(day, point.high if isfinite(point.high) else high)
        for i, point in enumerate(ranged)
        for day in starts[i : i + 2]
    ]
    lowers = [
        at(day, point.low if isfinite(point.low) else low)
        for i, point in enumerate(ranged)
        for day in starts[i : i + 2]
    ]
    if ranged:
        drawing.path([*uppers, *reversed(lowers)], f'class="range" fill="{_NORMAL_RANGE}"')
    drawing.path([(x0, y0), (x0, y1), (x1, y1)], f'fill="none" stroke="{SOFT}" stroke-width=".6"')
    for value in ticks(low, high, 4):
        drawing.text(x0 - 3, at(span[0], value)[1] + 2.5, f"{value:g}", anchor="end", fill=SOFT)
    for day, label in axis.ticks(*span, 5):
        drawing.text(at(day, low)[0], y1 + 10, label, anchor="middle", fill=SOFT)
    if current := [at(point.day, point.value) for point in points if point.status != Status.DELETED]:
        drawing.path(current, f'fill="none" stroke="{INK}" stroke-width=".7"')
    for point in points:
        drawing.mark(*at(point.day, point.value), point.status)


def _limit(value: float) -> float | None:
    return value if isfinite(value) else None


def _rows(kind: type, sections: Sequence[Section], subject: str) -> list:
    found: list = []
    for section in sections:
        rows = section.rows_of.get(subject, range(0))
        columns = {**section.marks, "status": section.listing.status}
        found += map(kind, *(columns[name][rows.start : rows.stop].tolist() for name in kind._fields))  # type: ignore[attr-defined]
    return [row for row in found if row.status != Status.OLD]
