"""The eDISH plot: each subject's peak ALT or AST against their peak bilirubin, in multiples of ULN."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from cutreview.schemas.tracked import Status
from cutreview.tasks.flag.labs.liver import BILIRUBIN_LIMIT, ENZYME_LIMIT, reaches
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.svg import NAVY, SOFT, STATUS_COLOURS, Drawing

WIDTH = 640
HEIGHT = 400
# The edges of the plotting area.
_LEFT = 52
_RIGHT = WIDTH - 12
_TOP = 26
_BOTTOM = HEIGHT - 40
# Results at or near zero lie on the axis.
_LEAST = 0.1
_TICKS = (0.1, 1, 10, 100, 1000)
_MOST_NAMED = 12
# Each entry's status, words and distance from the left edge.
_LEGEND = ((Status.UNCHANGED, "Unchanged", 6), (Status.UPDATED, "Moved", 96), (Status.NEW, "New", 160))


def edish_points(now: pd.DataFrame, before: pd.DataFrame | None) -> pd.DataFrame:
    """Return the subjects who have both peaks, with where they were and their `status`. The arguments are `peaks`."""
    points = now.dropna(subset=["enzyme", "BILI"])
    earlier = points if before is None else before.reindex(points.index)
    was = earlier[["enzyme", "BILI"]]
    is_new = was.isna().any(axis=1)
    is_same = np.isclose(was, points[["enzyme", "BILI"]]).all(axis=1)
    status = np.select([is_new, is_same], [Status.NEW, Status.UNCHANGED], Status.UPDATED)
    return points.join(was.add_suffix("_before")).assign(status=status)


def is_raised(points: pd.DataFrame) -> np.ndarray:
    """Return whether each subject is beyond either limit of the plot."""
    is_enzyme_raised = reaches(points["enzyme"].to_numpy(), ENZYME_LIMIT)
    is_either_raised: np.ndarray = is_enzyme_raised | reaches(points["BILI"].to_numpy(), BILIRUBIN_LIMIT)
    return is_either_raised


@dataclass(frozen=True)
class _Axis:
    """A logarithmic axis, from `_LEAST` at one pixel to `most` at another."""

    start: float
    end: float
    most: float

    def at(self, times_uln: float) -> float:
        within = min(max(times_uln, _LEAST), self.most)
        share = float(np.log(within / _LEAST) / np.log(self.most / _LEAST))
        return self.start + (self.end - self.start) * share


def _axis_end(peaks: pd.Series, least: float) -> float:
    # The end is finite even for a result in the wrong unit.
    return float(np.clip(peaks.max() * 1.6, least, 1e4))


def edish_plot(
    points: pd.DataFrame, pages: Mapping[str, str], *, compared: bool, scaled_for: pd.DataFrame | None = None
) -> str:
    """Draw the plot as SVG. `pages` has the address of each subject's patient profile.

    Plots that are `scaled_for` the same points have the same axes.
    """
    all_points = points if scaled_for is None else scaled_for
    drawing = Drawing(WIDTH, HEIGHT, size=11)
    x_axis = _Axis(_LEFT, _RIGHT, _axis_end(all_points["enzyme"], 30))
    y_axis = _Axis(_BOTTOM, _TOP, _axis_end(all_points["BILI"], 12))
    _draw_grid(drawing, x_axis, y_axis)
    if compared:
        for status, words, offset in _LEGEND:
            drawing.mark(_LEFT + offset, 10, status)
            drawing.text(_LEFT + offset + 8, 14, words, fill=SOFT)
    _draw_subjects(drawing, points, pages, x_axis, y_axis)
    return drawing.svg()


def _draw_grid(drawing: Drawing, x_axis: _Axis, y_axis: _Axis) -> None:
    limit_x = x_axis.at(ENZYME_LIMIT)
    limit_y = y_axis.at(BILIRUBIN_LIMIT)
    drawing.box(limit_x, _TOP, _RIGHT - limit_x, limit_y - _TOP, "#fdf3f2")
    for tick in (*_TICKS, ENZYME_LIMIT):
        if tick <= x_axis.most:
            drawing.line(x_axis.at(tick), _TOP, x_axis.at(tick), _BOTTOM)
            drawing.text(x_axis.at(tick), _BOTTOM + 14, f"{tick:g}", anchor="middle", fill=SOFT)
    for tick in (*_TICKS, BILIRUBIN_LIMIT):
        if tick <= y_axis.most:
            drawing.line(_LEFT, y_axis.at(tick), _RIGHT, y_axis.at(tick))
            drawing.text(_LEFT - 6, y_axis.at(tick) + 4, f"{tick:g}", anchor="end", fill=SOFT)
    drawing.line(limit_x, _TOP, limit_x, _BOTTOM, SOFT, 'stroke-dasharray="4 3"')
    drawing.line(_LEFT, limit_y, _RIGHT, limit_y, SOFT, 'stroke-dasharray="4 3"')
    drawing.text(_RIGHT - 6, _TOP + 14, "Possible Hy's law", anchor="end", fill=SOFT)
    drawing.text(_LEFT + 6, _TOP + 14, "Raised bilirubin", fill=SOFT)
    drawing.text(_RIGHT - 6, _BOTTOM - 6, "Raised ALT or AST", anchor="end", fill=SOFT)
    drawing.text((_LEFT + _RIGHT) / 2, HEIGHT - 8, "Peak ALT or AST (× ULN)", anchor="middle")
    middle = (_TOP + _BOTTOM) / 2
    turned = f'transform="rotate(-90 14 {middle:g})"'
    drawing.text(14, middle, "Peak bilirubin (× ULN)", anchor="middle", more=turned)


def _draw_subjects(
    drawing: Drawing, points: pd.DataFrame, pages: Mapping[str, str], x_axis: _Axis, y_axis: _Axis
) -> None:
    raised = points[is_raised(points)]
    named = set((raised["enzyme"] * raised["BILI"]).nlargest(_MOST_NAMED).index)
    labels: list[tuple[float, float]] = []
    # Those who moved are drawn last, on top of the others.
    for point in points.sort_values("status", kind="stable").itertuples():
        subject = point.Index
        x = x_axis.at(point.enzyme)
        y = y_axis.at(point.BILI)
        if point.status == Status.UPDATED and subject in raised.index:
            start = (x_axis.at(point.enzyme_before), y_axis.at(point.BILI_before))
            drawing.line(*start, x, y, STATUS_COLOURS[Status.UPDATED], 'opacity=".5"')
        link = f' href="{escape(pages[subject])}"' if subject in pages else ""
        drawing.parts.append(f"<a{link}><title>{escape(_tooltip(point))}</title>")
        drawing.mark(x, y, point.status)
        has_room = all(abs(x - label_x) > 90 or abs(y - label_y) > 11 for label_x, label_y in labels)
        if subject in named and has_room:
            labels.append((x, y))
            if x > _RIGHT - 100:
                drawing.text(x - 7, y + 4, subject, anchor="end", fill=NAVY, room=90)
            else:
                drawing.text(x + 7, y + 4, subject, anchor="start", fill=NAVY, room=90)
        drawing.parts.append("</a>")


def _tooltip(point: Any) -> str:
    alp = "" if np.isnan(point.ALP) else f", ALP {point.ALP:.1f}"
    return printable_text(f"{point.Index}: ALT or AST {point.enzyme:.1f}, bilirubin {point.BILI:.1f}{alp} × ULN")
