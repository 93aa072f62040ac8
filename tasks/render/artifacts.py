"""Listings and priorities for Prefect's UI, which strips colour from text but shows pictures: they are drawn as SVG."""

import base64
import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
import pyarrow as pa

from cutreview.schemas.results import PriorityCount
from cutreview.schemas.tracked import Status, TrackedColumn, TrackedListing
from cutreview.tasks.render.markdown import escaped
from cutreview.tasks.render.measure import BOLD, line_breaks, widest
from cutreview.tasks.render.svg import INK, RULE, Drawing

# The UI shrinks wider pictures.
_WIDTH, _SIZE, _LINE = 600, 10, 12
_MOST_PANELS, _MOST_LINES = 3, 5
_GRAVE = re.compile(r"death|fatal|serious|\bSAE|Hy's", re.IGNORECASE)
_BAND = 26


def _picture(svg: str, words: str = "") -> str:
    return f"![{escaped(words)}](data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()})"


def priorities_markdown(priorities: Mapping[str, PriorityCount]) -> str:
    """A band for each priority that has records: deaths and serious events first and in red, the rest in amber."""
    found = sorted((title for title, own in priorities.items() if own.records), key=lambda own: not _GRAVE.search(own))
    drawing, said = Drawing(_WIDTH, _BAND * len(found), 13), []
    for number, title in enumerate(found):
        counts = {"subject": priorities[title].subjects, "record": priorities[title].records}
        counted = ", ".join(f"{count:,} {thing}{'s' * (count > 1)}" for thing, count in counts.items() if count)
        fill, ink = ("#B3261E", "#FFFFFF") if _GRAVE.search(title) else ("#FFE699", INK)
        drawing.box(0, _BAND * number, _WIDTH, _BAND - 3, fill)
        drawing.text(10, _BAND * number + 16, title, fill=ink, room=360, more='font-weight="bold"')
        drawing.text(_WIDTH - 10, _BAND * number + 16, counted, anchor="end", fill=ink)
        said.append(f"{title}: {counted}.")
    paragraphs = [_picture(drawing.svg(), " ".join(said))] if found else []
    if none := [title for title in priorities if title not in found]:
        paragraphs.append(escaped(f"None found: {'; '.join(none)}."))
    return "\n\n".join(paragraphs)


def listing_markdown(listing: TrackedListing, most_rows: int) -> str:
    """With no rows allowed, only counts are given."""
    counts = ", ".join(f"{count:,} {status}" for status, count in listing.counts().items())
    paragraphs = [
        f"## {escaped(listing.study)}: {escaped(listing.name)}",
        escaped(f"{listing.comparison_text} Rows: {counts}."),
    ]
    rows = np.argsort(listing.status == Status.UNCHANGED, kind="stable")[:most_rows]
    if len(rows):
        shown = listing.take(rows)
        panels = _panels([column for column in shown.columns if column.role in ("change", "details", "data")])
        more_columns = (
            " Changed columns come first, and not all columns are shown." if len(panels) > _MOST_PANELS else ""
        )
        more = len(listing) - len(rows)
        cap = f"Changed rows come first, up to {most_rows:,} rows" + (
            f"; {more:,} more are in the full files." if more else "."
        )
        paragraphs.append(escaped(cap + more_columns))
        paragraphs += [_picture(_drawn(shown, panel)) for panel in panels[:_MOST_PANELS]]
    return "\n\n".join(paragraphs)


def _width(column: TrackedColumn) -> float:
    texts = [column.text, *([] if column.old is None else [column.old.drop_null()])]
    widest_line = max(*(widest(text, "\n") for text in texts), widest(pa.array([column.header]), r"\s") * BOLD)
    return min(max(widest_line * _SIZE / 1000 + 10, 64 if column.old is not None else 0), 130)


def _panels(columns: list[TrackedColumn]) -> list[list[TrackedColumn]]:
    keys = [column for column in columns if column.key][:4]
    others = [column for column in columns if not any(column is key for key in keys)]
    if any(total > 2 * _WIDTH for total in accumulate(map(_width, columns))):
        others.sort(key=lambda column: column.changed is None and column.role == "data")
    panels, used = [list(keys)], (for_keys := sum(map(_width, keys)))
    for column in others:
        if used + (width := _width(column)) > _WIDTH:
            panels.append(list(keys))
            used = for_keys
        panels[-1].append(column)
        used += width
        if len(panels) > _MOST_PANELS:
            break
    return panels


@lru_cache(maxsize=4096)
def _lines(text: str, width: float, weight: float = 1.02) -> list[str]:
    starts = [0, *(at for at, _ in line_breaks(text[:1000], (width - 8) * 1000 / _SIZE / weight))]
    lines = [text[start:end] for start, end in zip(starts, [*starts[1:], 1000], strict=True)]
    return lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], "…"]


def _cells(column: TrackedColumn, listing: TrackedListing, width: float) -> list[list[str]]:
    olds = column.old.to_pylist() if column.old is not None and listing.shows_old_values else [None] * len(listing)
    was = ("" if old is None else f"\nwas: {old or '(blank)'}" for old in olds)
    return [_lines(text + more, width) for text, more in zip(column.text.to_pylist(), was, strict=True)]


def _drawn(listing: TrackedListing, columns: list[TrackedColumn]) -> str:
    drawing, widths = Drawing(_WIDTH, 0, _SIZE), np.array([_width(column) for column in columns])
    widths *= _WIDTH / widths.sum()
    lefts, y = (np.cumsum(widths) - widths).tolist(), 0.0

    def draw_row(cells: list[list[str]], looks: list[Any]) -> None:
        nonlocal y
        height = _LINE * max(map(len, cells)) + 6
        for left, width, lines, look in zip(lefts, widths.tolist(), cells, looks, strict=True):
            drawing.box(left, y, width + 0.5, height + 0.5, f"#{look.fill or 'FFFFFF'}")
            marks = {
                'font-weight="bold"': look.bold,
                'font-style="italic"': look.italic,
                'text-decoration="line-through"': look.strikethrough,
            }
            for number, line in enumerate(lines, 1):
                if line.strip():
                    more = " ".join(mark for mark, is_on in marks.items() if is_on)
                    drawing.text(
                        left + 4, y + _LINE * number, line, fill=f"#{look.colour}" if look.colour else INK, more=more
                    )
        drawing.line(0, y, _WIDTH, y, RULE)
        y += height

    header = listing.looks[0].model_copy(update={"fill": "E8ECF2", "bold": True})
    draw_row(
        [_lines(column.header, width, BOLD) for column, width in zip(columns, widths, strict=True)],
        [header] * len(columns),
    )
    looks = [listing.cell_looks(column).tolist() for column in columns]
    cells = [_cells(column, listing, width) for column, width in zip(columns, widths.tolist(), strict=True)]
    for row in range(len(listing)):
        draw_row([own[row] for own in cells], [listing.looks[own[row]] for own in looks])
    drawing.height = y
    return drawing.svg()
