"""A section of patient profiles as plain HTML, for pages that need no script. `batch.js` draws the same."""

from html import escape
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import TrackedColumn, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, holds_any, join_text, joined_bytes, xml_escaped
from cutreview.tasks.render.measure import BOLD, widest

# In pixels, on a laptop.
_SCREEN, _FONT, _PADDING, _LONGEST_WORD = 1375, 13, 12, 240
_NOTHING = pa.scalar("", TEXT)


def _in_table(column: TrackedColumn) -> bool:
    """Notes and details stand under their row, where they have its whole width."""
    return column.role in ("change", "data")


def is_too_wide(listing: TrackedListing) -> bool:
    """Whether its table would run off a screen, even with a word on each line."""
    width = 0.0
    for column in filter(_in_table, listing.columns):
        sample = column.text[:: max(1, len(listing) // 20_000)].unique()
        word = max(widest(sample, r"\s"), widest(pa.array([column.header]), r"\s") * BOLD)
        if (width := width + min(word * _FONT / 1000, _LONGEST_WORD) + _PADDING) > _SCREEN:
            return True
    return False


def is_tight(column: TrackedColumn) -> bool:
    """Dates and identifiers would break at their hyphens."""
    values = column.coded.dictionary
    return not holds_any(values, b" ", b"\n", b"\t") and (pc.max(pc.utf8_length(values)).as_py() or 0) <= 20


def _content(column: TrackedColumn, listing: TrackedListing) -> pa.Array:
    pieces: list[pa.Array | str] = []
    for part in column.parts:
        tags = [tag for tag, is_on in zip(("b", "i", "sup"), part.marks, strict=True) if is_on]
        opening, closing = "".join(f"<{tag}>" for tag in tags[::-1]), "".join(f"</{tag}>" for tag in tags)
        pieces += [opening, xml_escaped(part.text), closing]
    if column.old is not None and listing.shows_old_values:
        old = pc.if_else(pc.equal(column.old, ""), "(blank)", xml_escaped(column.old))
        pieces.append(pc.if_else(old.is_valid(), join_text('<span class="was">was: ', old, "</span>"), _NOTHING))
    return join_text(*pieces)


def _cells(column: TrackedColumn, listing: TrackedListing, wide: bool) -> pa.Array:
    """In a wide section a cell carries its own header, and an empty one is left out."""
    more = [] if wide else [*[column.align] * (column.align != "left"), *["tight"] * is_tight(column)]
    classes = (" ".join([*[f"look{look}"] * bool(look), *more]) for look in range(len(listing.looks)))
    label = f"<small>{escape(column.header)}</small>" if wide else ""
    starts = pa.array([(f'<td class="{own}">' if own else "<td>") + label for own in classes])
    content = _content(column, listing)
    cells = join_text(starts.take(listing.cell_looks(column)), content, "</td>")
    return pc.if_else(pc.equal(content, ""), _NOTHING, cells) if wide else cells


class HtmlSection:
    """Each row's id is `anchor`, a hyphen and the row's own."""

    def __init__(self, listing: TrackedListing, anchor: str, *, wide: bool) -> None:
        columns = list(filter(_in_table, listing.columns))
        header = "" if wide else "".join(f'<th class="{own.align}">{escape(own.header)}</th>' for own in columns)
        self._about = {"anchor": anchor, "title": listing.titles[0].left, "header": header, "wide": wide}
        pieces = [
            f'<tr id="{anchor}-',
            listing.row_ids,
            '">',
            *(_cells(own, listing, wide) for own in columns),
            "</tr>",
        ]
        remarks = [
            pc.if_else(
                own.filled, join_text(f"<p><b>{escape(own.header)}:</b> ", _content(own, listing), "</p>"), _NOTHING
            )
            for own in listing.columns
            if not _in_table(own)
        ]
        if remarks:
            text = join_text(*remarks)
            under = join_text(f'<tr class="under"><td></td><td colspan="{len(columns) - 1}">', text, "</td></tr>")
            pieces.append(pc.if_else(pc.equal(text, ""), _NOTHING, under))
        self._rows = join_text(*pieces, "\n")

    def of(self, rows: range) -> dict[str, Any]:
        return {**self._about, "rows": str(joined_bytes(self._rows[rows.start : rows.stop]), "utf-8")}
