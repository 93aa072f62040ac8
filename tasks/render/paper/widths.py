"""How wide each column is on paper, and which columns share a panel."""

import numpy as np
import pyarrow as pa

from cutreview.schemas.tracked import TrackedColumn
from cutreview.tasks.render.measure import BOLD, DIGIT, widest, widths
from cutreview.tasks.render.paper.sheet import PAD_X, Sheet

_LONGEST_WORD, _COMFORTABLE = 26 * DIGIT, 32 * DIGIT


def _needs(column: TrackedColumn, weight: float, sheet: Sheet) -> tuple[float, float, float]:
    """The least width that cuts no word, a comfortable one, and one at which nothing wraps."""
    distinct, header = column.coded.dictionary, pa.array([column.header])
    line = widest(distinct, "\n") * weight
    for_header = max(widest(header, r"\s"), widths(header)[0] / 3.5) * BOLD
    least = min(max(widest(distinct, r"[ \n]") * weight, for_header, 2 * DIGIT), _LONGEST_WORD)
    needs = (
        [column.width * DIGIT] * 3 if column.width else [least, max(least, min(line, _COMFORTABLE)), max(least, line)]
    )
    low, usual, high = (min(sheet.points(need) + 2 * PAD_X + 1, sheet.width / 2) for need in needs)
    return low, usual, high


def lay_out(columns: list[TrackedColumn], weights: list[float], sheet: Sheet) -> list[list[tuple[int, float]]]:
    """For each panel, its columns' positions and widths. `weights` widen the columns that are bold."""
    least, usual, most = np.array(
        [_needs(column, weight, sheet) for column, weight in zip(columns, weights, strict=True)]
    ).T
    snug = least + (usual - least) / 3
    if least.sum() <= sheet.width:
        # Taller rows read better than a record in two panels.
        groups, snug = [list(range(len(columns)))], snug if snug.sum() <= sheet.width else least
    else:
        keys = np.flatnonzero([column.key for column in columns])
        keys = keys[np.cumsum(snug[keys]) <= sheet.width / 2].tolist()
        groups = [list(keys)]
        for position in (position for position in range(len(columns)) if position not in keys):
            if snug[[*groups[-1], position]].sum() > sheet.width:
                groups.append(list(keys))
            groups[-1].append(position)
        groups[0].sort()
    layout = []
    for group in groups:
        own = snug[group]
        flexible = np.array([not columns[position].width and columns[position].role != "change" for position in group])
        for wanted in (
            usual[group],
            most[group],
            own + sheet.width * (flexible if flexible.any() else own / own.sum()),
        ):
            gain = np.maximum(wanted - own, 0)
            own = own + gain * min(1, (sheet.width - own.sum()) / max(gain.sum(), 1e-9))
        layout.append(list(zip(group, (np.floor(own * 20) / 20).tolist(), strict=True)))
    return layout
