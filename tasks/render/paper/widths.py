"""Decide how wide each column is on paper, and which columns share a panel."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cutreview.schemas.tracked import TrackedColumn
from cutreview.tasks.render.measure import BOLD, DIGIT, widest, widths
from cutreview.tasks.render.paper.sheet import PAD_X, Sheet

# A longer word is broken.
_LONGEST_WORD = 26 * DIGIT
_COMFORTABLE_LINE = 32 * DIGIT
# In points: what each column gets beyond its text, in a table that need not fill the page.
_ROOM = 40


class PlacedColumn(NamedTuple):
    """A column in a panel: its position among all the printed columns, and its width in points."""

    position: int
    width: float


def lay_out(
    columns: list[TrackedColumn], weights: list[float], sheet: Sheet, *, fill_page: bool = True
) -> list[list[PlacedColumn]]:
    """Return the columns of each panel, with their widths. `weights` widen the columns that are bold.

    Without `fill_page`, a table of few columns stays narrow, so that its numbers are near their labels.
    """
    page_width = sheet.text_width
    choices = [_width_choices(column, weight, sheet) for column, weight in zip(columns, weights, strict=True)]
    least, comfortable, unwrapped = np.array(choices).T
    starting = least + (comfortable - least) / 3
    if least.sum() <= page_width:
        # Taller rows read better than a record in two panels.
        panels = [list(range(len(columns)))]
        if starting.sum() > page_width:
            starting = least
    else:
        panels = _split_into_panels(columns, starting, page_width)

    layout = []
    for positions in panels:
        is_flexible = np.array([_is_flexible(columns[position]) for position in positions])
        panel_widths = starting[positions]
        shares = is_flexible if is_flexible.any() else panel_widths / panel_widths.sum()
        widest_wanted = panel_widths + page_width * shares if fill_page else unwrapped[positions] + _ROOM * is_flexible
        for wanted in (comfortable[positions], unwrapped[positions], widest_wanted):
            panel_widths = _widen(panel_widths, wanted, page_width)
        # RTF's unit is a twentieth of a point.
        rounded = (np.floor(panel_widths * 20) / 20).tolist()
        layout.append([PlacedColumn(position, width) for position, width in zip(positions, rounded, strict=True)])
    return layout


def _width_choices(column: TrackedColumn, weight: float, sheet: Sheet) -> list[float]:
    """Return three widths in points: the least that breaks no word, a comfortable one, and one that wraps nothing."""
    if column.width:
        choices = [column.width * DIGIT] * 3
    else:
        values = column.coded.dictionary
        header = pa.array([column.header])
        longest_line = widest(values, "\n") * weight
        longest_word = widest(values, r"[ \n]") * weight
        header_width = max(widest(header, r"\s"), widths(header)[0] / 3.5) * BOLD
        least = min(max(longest_word, header_width, 2 * DIGIT), _LONGEST_WORD)
        comfortable = max(least, min(longest_line, _COMFORTABLE_LINE))
        choices = [least, comfortable, max(least, longest_line)]
    return [min(sheet.to_points(choice) + 2 * PAD_X + 1, sheet.text_width / 2) for choice in choices]


def _split_into_panels(columns: list[TrackedColumn], column_widths: np.ndarray, page_width: float) -> list[list[int]]:
    """Return the positions of each panel's columns. The key columns that fit on half a page are in every panel."""
    all_keys = np.flatnonzero([column.key for column in columns])
    keys = all_keys[np.cumsum(column_widths[all_keys]) <= page_width / 2].tolist()
    panels = [list(keys)]
    for position in range(len(columns)):
        if position in keys:
            continue
        if column_widths[[*panels[-1], position]].sum() > page_width:
            panels.append(list(keys))
        panels[-1].append(position)
    # The first panel keeps the listing's order. In the others the keys come first.
    panels[0].sort()
    return panels


def _is_flexible(column: TrackedColumn) -> bool:
    """Tell whether a column takes a share of the width that is left over."""
    return not column.width and column.role != "change"


def _widen(current: np.ndarray, wanted: np.ndarray, page_width: float) -> np.ndarray:
    """Widen columns towards the wanted widths, all in proportion, as far as the page allows."""
    shortfall = np.maximum(wanted - current, 0)
    spare = page_width - current.sum()
    share = min(1, spare / max(shortfall.sum(), 1e-9))
    widened: np.ndarray = current + shortfall * share
    return widened
