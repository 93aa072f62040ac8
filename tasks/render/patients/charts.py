"""A subject's charts: the timeline and the laboratory plots. Time runs in days from the first dose.

`web/charts.js` draws the same in the browser, for packed profiles. Change the two together.
"""

from collections.abc import Iterator, Sequence
from math import isfinite, isnan
from typing import Any

from cutreview.schemas.tracked import Figure, Status
from cutreview.tasks.render.patients.chart_axis import DayAxis
from cutreview.tasks.render.patients.lab_plots import Point, lab_plots
from cutreview.tasks.render.patients.parts import Section
from cutreview.tasks.render.patients.row_meanings import TIMELINE
from cutreview.tasks.render.patients.timeline import Bar, timeline


class Charts:
    """Draws the charts of any subject of a batch."""

    def __init__(self, sections: Sequence[Section], cut_day: float) -> None:
        self._cut_day = cut_day
        self._has_baseline = sections[0].listing.baseline is not None
        self._sections = sections

    def of(self, subject: str) -> tuple[Figure, ...]:
        """Return a subject's figures. There are none if neither the first dose nor any complete date is known."""
        bars_by_kind = {kind: self._bars(kind, subject) for kind in TIMELINE}
        bars = [bar for kind_bars in bars_by_kind.values() for bar in kind_bars]
        points = self._points(subject)
        origins = [bar.origin for bar in bars] + [point.origin for point in points]
        first_dose = next((origin for origin in origins if not isnan(origin)), None)
        exact_days = [bar.start for bar in bars if not bar.partial] + [point.day for point in points]
        if first_dose is not None:
            axis = DayAxis(first_dose, "Day from first dose")
        elif exact_days:
            axis = DayAxis(min(exact_days), "Day from first record")
        else:
            return ()
        days = exact_days + [bar.end for bar in bars if not isnan(bar.end)]
        return (
            *timeline(bars_by_kind, axis, days, self._cut_day, has_baseline=self._has_baseline),
            *lab_plots(points, axis, has_baseline=self._has_baseline),
        )

    def _bars(self, kind: str, subject: str) -> list[Bar]:
        sections = [section for section in self._sections if section.kind == kind]
        bars = [Bar._make(row) for section in sections for row in _rows(section, subject, Bar._fields)]
        return [bar for bar in bars if bar.status != Status.OLD and not isnan(bar.start)]

    def _points(self, subject: str) -> list[Point]:
        points: list[Point] = []
        for section in self._sections:
            # Each column of results has its own marks, which end in its number.
            for ending in [name.removeprefix("value") for name in section.marks if name.startswith("value ")]:
                names = [name + ending if name + ending in section.marks else name for name in Point._fields]
                points += map(Point._make, _rows(section, subject, names))
        return [point for point in points if point.status != Status.OLD and isfinite(point.day + point.value)]


def _rows(section: Section, subject: str, names: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    """Yield the named marks of each of a subject's rows."""
    rows = section.rows_of.get(subject, range(0))
    columns = {**section.marks, "status": section.listing.status}
    values = [columns[name][rows.start : rows.stop].tolist() for name in names]
    yield from zip(*values, strict=True)
