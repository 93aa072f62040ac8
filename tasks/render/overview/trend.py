"""A chart of how many records changed at each cut."""

import numpy as np

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.render.svg import RULE, SOFT, STATUS_COLOURS, Drawing, ticks

_MOST_CUTS = 24
# The edges of the plotting area.
_LEFT = 56
_TOP = 34
_BOTTOM = 190


def change_trend(profile: StudyProfile, cuts: Cuts) -> str | None:
    """Return the chart for all datasets together, or None at a first cut."""
    if len(cuts.so_far) < 2:
        return None
    names = sorted({name for cut in cuts.so_far for name in cut.datasets})
    by_dataset = [Lineage(cuts, study_dataset(profile, name)).at(cuts.current).counts for name in names]
    counts = np.sum(by_dataset, axis=0)
    return trend_chart([cuts.name_of(cut) for cut in cuts.so_far[1:]], counts[1:].tolist())


def trend_chart(cuts: list[str], counts: list[list[int]]) -> str:
    """Draw the chart as SVG. `counts` has the new, updated and deleted records of each cut against the one before."""
    cuts = cuts[-_MOST_CUTS:]
    counts = counts[-_MOST_CUTS:]
    is_crowded = len(cuts) > 10
    step = min(120, 900 / len(cuts))
    drawing = Drawing(max(_LEFT + step * len(cuts) + 10, 320), _BOTTOM + (62 if is_crowded else 24), 12)
    highest = max(4, *(max(of_cut) for of_cut in counts))
    _draw_scale_and_legend(drawing, highest)
    bar_width = step * 0.8 / 3
    for number, (cut, of_cut) in enumerate(zip(cuts, counts, strict=True)):
        x = _LEFT + step * number + step * 0.1
        for position, (count, colour) in enumerate(zip(of_cut, STATUS_COLOURS.values(), strict=True)):
            # One record still shows as a line.
            height = max(count / highest * (_BOTTOM - _TOP), 1 if count else 0)
            drawing.box(x + bar_width * position, _BOTTOM - height, bar_width - 1, height, colour)
            if not is_crowded:
                bar_centre = x + bar_width * (position + 0.5)
                drawing.text(bar_centre, _BOTTOM - height - 3, f"{count:,}", anchor="middle", more='font-size="10"')
        centre = x + step * 0.4
        turned = f'transform="rotate(-40 {centre:.1f} {_BOTTOM + 14})"' if is_crowded else ""
        anchor = "end" if is_crowded else "middle"
        drawing.text(centre, _BOTTOM + 16, cut, anchor=anchor, fill=SOFT, room=max(step, 70), more=turned)
    return drawing.svg()


def _draw_scale_and_legend(drawing: Drawing, highest: int) -> None:
    for value in ticks(0, highest, 4):
        y = _BOTTOM - value / highest * (_BOTTOM - _TOP)
        drawing.line(_LEFT, y, drawing.width, y, RULE)
        drawing.text(_LEFT - 6, y + 4, f"{value:,.0f}", anchor="end", fill=SOFT)
    for position, (status, colour) in enumerate(STATUS_COLOURS.items()):
        drawing.box(_LEFT + 84 * position, 3, 10, 10, colour)
        drawing.text(_LEFT + 84 * position + 14, 12, status.name.capitalize())
