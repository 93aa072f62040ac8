"""A section of patient profiles as plain HTML, for pages that need no script. `batch.js` draws the same."""

from dataclasses import dataclass
from html import escape

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import TrackedColumn, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, holds_any, join_text, joined_bytes, xml_escaped
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.render.measure import BOLD, sample_of, widest

# In pixels, on a laptop.
_SCREEN_WIDTH = 1375
_FONT_SIZE = 13
_CELL_PADDING = 12
_LONGEST_WORD = 240
_SAMPLE_ROWS = 20_000
# In characters.
_LONGEST_TIGHT_VALUE = 20
_BLANK = pa.scalar("", TEXT)


def _in_table(column: TrackedColumn) -> bool:
    """Return whether a column has cells in the table. Notes and details go under their row, across its width."""
    return column.role in ("change", "data")


def is_too_wide(listing: TrackedListing) -> bool:
    """Return whether a listing's table would run off a screen, even with one word on each line."""
    width = 0.0
    for column in filter(_in_table, listing.columns):
        widest_in_cells = widest(sample_of(column.text, _SAMPLE_ROWS), r"\s")
        widest_in_header = widest(pa.array([column.header]), r"\s") * BOLD
        word_width = max(widest_in_cells, widest_in_header) * _FONT_SIZE / 1000
        width += min(word_width, _LONGEST_WORD) + _CELL_PADDING
        if width > _SCREEN_WIDTH:
            return True
    return False


def is_tight(column: TrackedColumn) -> bool:
    """Return whether a column must not wrap, because it has only short values without spaces.

    Dates and identifiers would otherwise break at their hyphens.
    """
    values = column.coded.dictionary
    if holds_any(values, b" ", b"\n", b"\t"):
        return False
    longest: int = pc.max(pc.utf8_length(values)).as_py() or 0
    return longest <= _LONGEST_TIGHT_VALUE


@dataclass(frozen=True)
class SubjectTable:
    """One subject's table in a section, for `patient.html`."""

    name: str
    anchor: str
    title: str
    wide: bool
    # These two are HTML.
    header: str
    rows: str


class HtmlSection:
    """The HTML of all the rows of a section, from which each subject's table is cut.

    A row's `id` is the section's anchor, a hyphen and the row's ID.
    """

    def __init__(self, listing: TrackedListing, name: str, *, wide: bool) -> None:
        self._name = name
        self._anchor = safe_name(name)
        self._title = listing.titles[0].left
        self._wide = wide
        columns = list(filter(_in_table, listing.columns))
        headers = [f'<th class="{column.align}">{escape(column.header)}</th>' for column in columns]
        self._header = "" if wide else "".join(headers)
        make_cells = _labelled_cells if wide else _cells
        cells = [make_cells(column, listing) for column in columns]
        remarks = _remark_rows(listing, len(columns))
        self._rows = join_text(f'<tr id="{self._anchor}-', listing.row_ids, '">', *cells, "</tr>", remarks, "\n")

    def of(self, rows: range) -> SubjectTable:
        """Return the table of these rows."""
        html = str(joined_bytes(self._rows[rows.start : rows.stop]), "utf-8")
        return SubjectTable(self._name, self._anchor, self._title, self._wide, self._header, html)


def _content(column: TrackedColumn, listing: TrackedListing) -> pa.Array:
    """Return the HTML inside each cell: its text, and then its earlier value if the style shows that."""
    pieces: list[pa.Array | str] = []
    for part in column.parts:
        tags = [tag for tag, is_on in zip(("b", "i", "sup"), part.marks, strict=True) if is_on]
        opening = "".join(f"<{tag}>" for tag in reversed(tags))
        closing = "".join(f"</{tag}>" for tag in tags)
        pieces += [opening, xml_escaped(part.text), closing]
    if column.old is not None and listing.shows_old_values:
        old = pc.if_else(pc.equal(column.old, ""), "(blank)", xml_escaped(column.old))
        pieces.append(pc.if_else(old.is_valid(), join_text('<span class="was">was: ', old, "</span>"), _BLANK))
    return join_text(*pieces)


def _opening_tags(column: TrackedColumn, listing: TrackedListing, column_classes: list[str]) -> pa.Array:
    """Return each cell's `<td>`, with the class of its look and those of the whole column."""
    tag_by_look = []
    for look in range(len(listing.looks)):
        classes = [f"look{look}", *column_classes] if look else column_classes
        tag_by_look.append(f'<td class="{" ".join(classes)}">' if classes else "<td>")
    return pa.array(tag_by_look).take(listing.cell_looks(column))


def _cells(column: TrackedColumn, listing: TrackedListing) -> pa.Array:
    """Return a column's cells for an ordinary table."""
    classes: list[str] = []
    if column.align != "left":
        classes.append(column.align)
    if is_tight(column):
        classes.append("tight")
    return join_text(_opening_tags(column, listing, classes), _content(column, listing), "</td>")


def _labelled_cells(column: TrackedColumn, listing: TrackedListing) -> pa.Array:
    """Return a column's cells for a wide section, where each cell has its header and an empty one is left out."""
    label = f"<small>{escape(column.header)}</small>"
    content = _content(column, listing)
    cells = join_text(_opening_tags(column, listing, []), label, content, "</td>")
    return pc.if_else(pc.equal(content, ""), _BLANK, cells)


def _remark_rows(listing: TrackedListing, column_count: int) -> pa.Array | str:
    """Return the row of notes and details that goes under each row, which is blank if there are none."""
    paragraphs = []
    for column in listing.columns:
        if not _in_table(column):
            paragraph = join_text(f"<p><b>{escape(column.header)}:</b> ", _content(column, listing), "</p>")
            paragraphs.append(pc.if_else(column.filled, paragraph, _BLANK))
    if not paragraphs:
        return ""
    text = join_text(*paragraphs)
    rows = join_text(f'<tr class="under"><td></td><td colspan="{column_count - 1}">', text, "</td></tr>")
    return pc.if_else(pc.equal(text, ""), _BLANK, rows)
