"""Listings and priorities as Markdown for Prefect's UI.

The UI strips colour from text but shows pictures, so they are drawn as SVG.
"""

import base64
import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np
import pyarrow as pa

from cutreview.schemas.profile.styles import Look
from cutreview.schemas.results import PriorityCount
from cutreview.schemas.tracked import Status, TrackedColumn, TrackedListing
from cutreview.schemas.wording import counted
from cutreview.tasks.render.markdown import escaped
from cutreview.tasks.render.measure import BOLD, line_breaks, widest
from cutreview.tasks.render.svg import BOLD_TEXT, INK, RULE, Drawing

# Sizes are in pixels. The UI shrinks a wider picture.
_WIDTH = 600
_FONT_SIZE = 10
_LINE_HEIGHT = 12
_BAND_HEIGHT = 26
_MAX_COLUMN_WIDTH = 130
# Room for "was: (blank)".
_MIN_CHANGED_COLUMN_WIDTH = 64
_MAX_KEY_COLUMNS = 4
_MAX_PANELS = 3
_MAX_CELL_LINES = 5
_MAX_CELL_CHARACTERS = 1000
# The titles of the priorities that are drawn in red.
_URGENT = re.compile(r"death|fatal|serious|\bSAE|Hy's", re.IGNORECASE)


def _picture(svg: str, description: str = "") -> str:
    """Return a Markdown image that holds the drawing itself."""
    encoded = base64.b64encode(svg.encode()).decode()
    return f"![{escaped(description)}](data:image/svg+xml;base64,{encoded})"


def priorities_markdown(priorities: Mapping[str, PriorityCount]) -> str:
    """Return a band for each priority that has hits, and a line that names the others.

    Deaths and serious events come first, in red. The rest are amber.
    """
    with_hits = {title: count for title, count in priorities.items() if count.records}
    without_hits = [title for title in priorities if title not in with_hits]
    paragraphs = []
    if with_hits:
        paragraphs.append(_priority_bands(with_hits))
    if without_hits:
        paragraphs.append(escaped(f"None found: {'; '.join(without_hits)}."))
    return "\n\n".join(paragraphs)


def _priority_bands(priorities: Mapping[str, PriorityCount]) -> str:
    titles = sorted(priorities, key=lambda title: not _URGENT.search(title))
    drawing = Drawing(_WIDTH, _BAND_HEIGHT * len(titles), 13)
    sentences = []
    for number, title in enumerate(titles):
        counts = _counts_in_words(priorities[title])
        is_urgent = _URGENT.search(title)
        fill = "#B3261E" if is_urgent else "#FFE699"
        ink = "#FFFFFF" if is_urgent else INK
        top = _BAND_HEIGHT * number
        drawing.box(0, top, _WIDTH, _BAND_HEIGHT - 3, fill)
        drawing.text(10, top + 16, title, fill=ink, room=360, more=BOLD_TEXT)
        drawing.text(_WIDTH - 10, top + 16, counts, anchor="end", fill=ink)
        sentences.append(f"{title}: {counts}.")
    return _picture(drawing.svg(), " ".join(sentences))


def _counts_in_words(count: PriorityCount) -> str:
    """Return text such as "1 subject, 2 records"."""
    phrases = []
    for number, noun in ((count.subjects, "subject"), (count.records, "record")):
        if number:
            phrases.append(counted(number, noun))
    return ", ".join(phrases)


def listing_markdown(listing: TrackedListing, most_rows: int) -> str:
    """Return a listing's counts, and pictures of up to `most_rows` rows, with the changed rows first."""
    counts = ", ".join(f"{count:,} {status}" for status, count in listing.counts().items())
    paragraphs = [
        f"## {escaped(listing.study)}: {escaped(listing.name)}",
        escaped(f"{listing.comparison_text} Rows: {counts}."),
    ]
    rows = np.argsort(listing.status == Status.UNCHANGED, kind="stable")[:most_rows]
    if len(rows):
        shown = listing.take(rows)
        panels = _panels([column for column in shown.columns if column.role in ("change", "details", "data")])
        rows_left_out = len(listing) - len(rows)
        caption = "Changed rows come first."
        if rows_left_out:
            caption += f" The listing's files have {counted(rows_left_out, 'more row')}."
        if len(panels) > _MAX_PANELS:
            caption += " Changed columns come first, and not all columns are shown."
        paragraphs.append(escaped(caption))
        paragraphs += [_picture(_panel_svg(shown, panel)) for panel in panels[:_MAX_PANELS]]
    return "\n\n".join(paragraphs)


def _column_width(column: TrackedColumn) -> float:
    """Return the width that fits a column's longest line, within limits."""
    text_widths = [widest(column.text, "\n"), widest(pa.array([column.header]), r"\s") * BOLD]
    min_width = 0
    if column.old is not None:
        text_widths.append(widest(column.old.drop_null(), "\n"))
        min_width = _MIN_CHANGED_COLUMN_WIDTH
    width = max(text_widths) * _FONT_SIZE / 1000 + 10
    return min(max(width, min_width), _MAX_COLUMN_WIDTH)


def _panels(columns: list[TrackedColumn]) -> list[list[TrackedColumn]]:
    """Divide the columns among pictures, each of which starts with the key columns.

    It stops at one more than `_MAX_PANELS`, which tells the caller that some columns do not fit.
    """
    keys = [column for column in columns if column.key][:_MAX_KEY_COLUMNS]
    others = [column for column in columns if not any(column is key for key in keys)]
    is_very_wide = any(total > 2 * _WIDTH for total in accumulate(map(_column_width, columns)))
    if is_very_wide:
        # Unchanged data columns go last.
        others.sort(key=lambda column: column.changed is None and column.role == "data")
    keys_width = sum(map(_column_width, keys))
    panels = [list(keys)]
    used_width = keys_width
    for column in others:
        width = _column_width(column)
        if used_width + width > _WIDTH:
            panels.append(list(keys))
            used_width = keys_width
        panels[-1].append(column)
        used_width += width
        if len(panels) > _MAX_PANELS:
            break
    return panels


@lru_cache(maxsize=4096)
def _wrapped(text: str, width: float, weight: float = 1.02) -> list[str]:
    """Break a cell's text into lines. `weight` is how much wider it is drawn than plain text is measured."""
    text = text[:_MAX_CELL_CHARACTERS]
    limit = (width - 8) * 1000 / _FONT_SIZE / weight
    breaks = [position for position, _ in line_breaks(text, limit)]
    lines = [text[start:end] for start, end in pairwise([0, *breaks, len(text)])]
    if len(lines) > _MAX_CELL_LINES:
        return [*lines[: _MAX_CELL_LINES - 1], "…"]
    return lines


def _wrapped_cells(column: TrackedColumn, listing: TrackedListing, width: float) -> list[list[str]]:
    """Return the lines of each cell of a column, with its earlier value if the style shows that."""
    texts = column.text.to_pylist()
    if column.old is not None and listing.shows_old_values:
        for row, old in enumerate(column.old.to_pylist()):
            if old is not None:
                texts[row] += f"\nwas: {old or '(blank)'}"
    return [_wrapped(text, width) for text in texts]


def _panel_svg(listing: TrackedListing, columns: list[TrackedColumn]) -> str:
    """Draw these columns of a listing as a table."""
    wanted_widths = np.array([_column_width(column) for column in columns])
    widths = wanted_widths * (_WIDTH / wanted_widths.sum())
    drawing = Drawing(_WIDTH, 0, _FONT_SIZE)

    headers = [_wrapped(column.header, width, BOLD) for column, width in zip(columns, widths, strict=True)]
    header_look = listing.looks[Status.UNCHANGED].model_copy(update={"fill": "E8ECF2", "bold": True})
    _add_row(drawing, widths, headers, [header_look] * len(columns))

    looks_by_column = [listing.cell_looks(column).tolist() for column in columns]
    cells_by_column = [
        _wrapped_cells(column, listing, width) for column, width in zip(columns, widths.tolist(), strict=True)
    ]
    for row in range(len(listing)):
        cells = [column_cells[row] for column_cells in cells_by_column]
        looks = [listing.looks[column_looks[row]] for column_looks in looks_by_column]
        _add_row(drawing, widths, cells, looks)
    return drawing.svg()


def _add_row(drawing: Drawing, widths: np.ndarray, cells: list[list[str]], looks: list[Look]) -> None:
    """Draw one row at the bottom of the drawing, and make the drawing that much taller."""
    top = drawing.height
    height = _LINE_HEIGHT * max(map(len, cells)) + 6
    lefts = np.cumsum(widths) - widths
    for left, width, lines, look in zip(lefts.tolist(), widths.tolist(), cells, looks, strict=True):
        drawing.box(left, top, width + 0.5, height + 0.5, f"#{look.fill or 'FFFFFF'}")
        ink = f"#{look.colour}" if look.colour else INK
        for number, line in enumerate(lines, 1):
            if line.strip():
                drawing.text(left + 4, top + _LINE_HEIGHT * number, line, fill=ink, more=_font_attributes(look))
    drawing.line(0, top, _WIDTH, top, RULE)
    drawing.height += height


def _font_attributes(look: Look) -> str:
    attributes = []
    if look.bold:
        attributes.append(BOLD_TEXT)
    if look.italic:
        attributes.append('font-style="italic"')
    if look.strikethrough:
        attributes.append('text-decoration="line-through"')
    return " ".join(attributes)
