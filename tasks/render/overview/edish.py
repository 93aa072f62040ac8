"""The eDISH plot: each subject's peak ALT or AST against their peak bilirubin, in multiples of ULN."""

from collections.abc import Mapping
from html import escape

import numpy as np
import pandas as pd

from cutreview.schemas.tracked import Status
from cutreview.tasks.flag.labs.liver import BILIRUBIN_LIMIT, ENZYME_LIMIT
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.svg import NAVY, SOFT, STATUS_COLOURS, Drawing

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 640, 400, 52, 12, 26, 40
# Results at or near zero lie on the axis.
_LEAST = 0.1
_MOST_NAMED = 12
_LEGEND = {Status.UNCHANGED: "Unchanged", Status.UPDATED: "Moved", Status.NEW: "New"}


def edish_points(now: pd.DataFrame, before: pd.DataFrame | None) -> pd.DataFrame:
    """From `peaks` of two cuts: the subjects who have both peaks, where they were, and their `status`."""
    points = now.dropna(subset=["enzyme", "BILI"])
    was = (points if before is None else before.reindex(points.index))[["enzyme", "BILI"]]
    same = np.isclose(was, points[["enzyme", "BILI"]]).all(axis=1)
    status = np.select([was.isna().any(axis=1), same], [Status.NEW, Status.UNCHANGED], Status.UPDATED)
    return points.join(was.add_suffix("_before")).assign(status=status)


def edish_plot(points: pd.DataFrame, pages: Mapping[str, str], *, compared: bool) -> str:
    """`pages` has the address of each subject's patient profile."""
    drawing = Drawing(_WIDTH, _HEIGHT, size=11)
    # A finite end, even for a result in the wrong unit.
    most_x, most_y = (
        float(np.clip(points[own].max() * 1.6, least, 1e4)) for own, least in (("enzyme", 30), ("BILI", 12))
    )

    def x_of(times: float) -> float:
        return _LEFT + (_WIDTH - _LEFT - _RIGHT) * _share(times, most_x)

    def y_of(times: float) -> float:
        return _HEIGHT - _BOTTOM - (_HEIGHT - _TOP - _BOTTOM) * _share(times, most_y)

    left, right, top, bottom = x_of(_LEAST), x_of(most_x), y_of(most_y), y_of(_LEAST)
    limit_x, limit_y = x_of(ENZYME_LIMIT), y_of(BILIRUBIN_LIMIT)
    drawing.box(limit_x, top, right - limit_x, limit_y - top, "#fdf3f2")
    for tick in (0.1, 1, 10, 100, 1000, ENZYME_LIMIT):
        if tick <= most_x:
            drawing.line(x_of(tick), top, x_of(tick), bottom)
            drawing.text(x_of(tick), bottom + 14, f"{tick:g}", anchor="middle", fill=SOFT)
    for tick in (0.1, 1, 10, 100, 1000, BILIRUBIN_LIMIT):
        if tick <= most_y:
            drawing.line(left, y_of(tick), right, y_of(tick))
            drawing.text(left - 6, y_of(tick) + 4, f"{tick:g}", anchor="end", fill=SOFT)
    drawing.line(limit_x, top, limit_x, bottom, SOFT, 'stroke-dasharray="4 3"')
    drawing.line(left, limit_y, right, limit_y, SOFT, 'stroke-dasharray="4 3"')
    drawing.text(right - 6, top + 14, "Possible Hy's law", anchor="end", fill=SOFT)
    drawing.text(left + 6, top + 14, "Raised bilirubin", fill=SOFT)
    drawing.text(right - 6, bottom - 6, "Raised ALT or AST", anchor="end", fill=SOFT)
    drawing.text((left + right) / 2, _HEIGHT - 8, "Peak ALT or AST (× ULN)", anchor="middle")
    middle = (top + bottom) / 2
    turned = f'transform="rotate(-90 14 {middle:g})"'
    drawing.text(14, middle, "Peak bilirubin (× ULN)", anchor="middle", more=turned)
    for place, (status, words) in enumerate(_LEGEND.items() if compared else ()):
        drawing.mark(left + (6, 96, 160)[place], 10, status)
        drawing.text(left + (14, 104, 168)[place], 14, words, fill=SOFT)

    raised = points[(points["enzyme"] >= ENZYME_LIMIT) | (points["BILI"] >= BILIRUBIN_LIMIT)]
    named = set((raised["enzyme"] * raised["BILI"]).nlargest(_MOST_NAMED).index)
    labels: list[tuple[float, float]] = []
    # Those who moved are drawn last, on top of the others.
    for point in points.sort_values("status", kind="stable").itertuples():
        subject, x, y = point.Index, x_of(point.enzyme), y_of(point.BILI)
        if point.status == Status.UPDATED and subject in raised.index:
            start = x_of(point.enzyme_before), y_of(point.BILI_before)
            drawing.line(*start, x, y, STATUS_COLOURS[Status.UPDATED], 'opacity=".5"')
        alp = "" if np.isnan(point.ALP) else f", ALP {point.ALP:.1f}"
        words = f"{subject}: ALT or AST {point.enzyme:.1f}, bilirubin {point.BILI:.1f}{alp} × ULN"
        link = f' href="{escape(pages[subject])}"' if subject in pages else ""
        drawing.parts.append(f"<a{link}><title>{escape(printable_text(words))}</title>")
        drawing.mark(x, y, point.status)
        if subject in named and all(abs(x - own_x) > 90 or abs(y - own_y) > 11 for own_x, own_y in labels):
            labels.append((x, y))
            side = -1 if x > right - 100 else 1
            drawing.text(x + 7 * side, y + 4, subject, anchor="start" if side > 0 else "end", fill=NAVY, room=90)
        drawing.parts.append("</a>")
    return drawing.svg()


def _share(times: float, most: float) -> float:
    """How far along a logarithmic axis."""
    return float(np.log(min(max(times, _LEAST), most) / _LEAST) / np.log(most / _LEAST))
