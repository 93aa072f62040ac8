"""Decide what goes on each page. RTF and PDF draw the same pages."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cutreview.schemas.profile.styles import Line, Look
from cutreview.schemas.tracked import Figure, PatientProfile, TrackedListing
from cutreview.tasks.render.measure import BOLD, line_count
from cutreview.tasks.render.paper.sheet import MARGIN, PLAIN_WEIGHT, SPACE_BELOW, Sheet
from cutreview.tasks.render.paper.tables import Panel, PaperTable, blank_repeats, paper_table

# The space above a heading, and between the body of a page and its header or footer.
GAP = 6.0
# Kept free on each page, for programs that set text a little taller.
_SPARE_HEIGHT = 14.0


@dataclass(frozen=True)
class Text:
    """A paragraph or a heading."""

    text: str
    heading: bool = False


@dataclass(frozen=True)
class Rows:
    """The rows of a panel that are on one page: from `start` up to, but not including, `stop`."""

    panel: Panel
    looks: tuple[Look, ...]
    start: int
    stop: int


Block = Text | Rows | Figure


@dataclass
class Document:
    """A document's pages, which are filled block by block from the top."""

    sheet: Sheet
    title: str
    titles: tuple[Line, ...]
    legend: tuple[tuple[str, Look], ...]
    # The sentence that says which cuts are compared.
    comparison: str
    footnotes: tuple[Line, ...]
    # The footer's last line, left of the page's number.
    source: str
    pages: list[list[Block]] = field(default_factory=lambda: [[]])
    # How much of the last page's body is filled.
    _used_height: float = 0

    @cached_property
    def top(self) -> float:
        """The height above the body, which the margin, the titles and the legend take."""
        legend = "      ".join([self.comparison, *(words for words, _ in self.legend)])
        return MARGIN + self._titles_height([*self.titles, Line(left=legend)], BOLD) + 2 * GAP

    @cached_property
    def bottom(self) -> float:
        """The height below the body, which the footer and the margin take."""
        footer = [*self.footnotes, Line(left=self.source, right="Page")]
        return MARGIN + self._titles_height(footer, PLAIN_WEIGHT) + GAP

    @property
    def body_height(self) -> float:
        """The height that blocks may fill on each page."""
        return self.sheet.height - self.top - self.bottom - _SPARE_HEIGHT

    @property
    def most_lines(self) -> int:
        """The most lines that a row may have, which leaves room for a heading and the column headers."""
        return max(3, int(self.body_height * 0.6 / self.sheet.line_height))

    def add(self, block: Block, height: float, keep_with: float = 0) -> None:
        """Add a block, on a new page unless it fits on this one with `keep_with` more points below it."""
        if not self.has_room(height + keep_with):
            self.new_page()
        self.pages[-1].append(block)
        self._used_height += height

    def add_text(self, text: str, *, heading: bool = False, keep_with: float = 0) -> None:
        """Add a paragraph or a heading."""
        block = Text(text, heading)
        self.add(block, self.text_height(block), keep_with)

    def add_table(
        self, table: PaperTable, rows: range, heading: str = "", *, side_by_side: bool, caption: str = ""
    ) -> list[int]:
        """Add a table's rows over as many pages as they need, and return the first row of each page.

        Side by side, all panels break at the same rows and take turns, page by page. Otherwise each panel runs to its
        end before the next begins, and a later panel with no data is left out. Each page repeats the `caption`.
        """
        panels = table.panels
        if not side_by_side:
            panels = [panels[0], *(panel for panel in panels[1:] if panel.has_data(rows))]
        if len(panels) > 1:
            labels = [f"columns, part {number} of {len(panels)}" for number in range(1, len(panels) + 1)]
        else:
            labels = [""]
        labelled_panels = list(zip(labels, panels, strict=True))
        if side_by_side:
            return self._add_panels(table, labelled_panels, rows, heading, caption)
        first_rows = []
        for labelled_panel in labelled_panels:
            first_rows += self._add_panels(table, [labelled_panel], rows, heading, caption)
        return first_rows

    def _add_panels(
        self, table: PaperTable, panels: list[tuple[str, Panel]], rows: range, heading: str, caption: str
    ) -> list[int]:
        """Add labelled panels that break at the same rows, and return the first row of each page."""
        row_heights = np.max([panel.heights[rows.start : rows.stop] for _, panel in panels], axis=0)
        # Position n has the height of the first n rows.
        height_before = np.append(0, np.cumsum(row_heights))
        # The padding lets the loop look past the last row.
        keep_with_previous = np.append(table.keep_with_previous[rows.start : rows.stop], [False, False])
        header_height = max(panel.header_height for _, panel in panels)
        if heading or any(label for label, _ in panels):
            header_height += self.text_height(Text(heading, heading=True))
        if caption:
            header_height += self.text_height(Text(caption))

        body_height = self.body_height
        first_rows = []
        start = 0
        while True:
            # A page takes at least one row, or one pair of rows.
            fewest = 2 if keep_with_previous[start + 1] else 1
            earliest_stop = min(start + fewest, len(rows))
            least_height = height_before[earliest_stop] - height_before[start]
            if start > 0 or self._used_height + header_height + least_height > body_height:
                self.new_page()
            height_limit = height_before[start] + body_height - self._used_height - header_height
            stop = int(np.searchsorted(height_before[1:], height_limit, "right"))
            if keep_with_previous[stop]:
                stop -= 1
            stop = max(stop, earliest_stop)

            for position, (label, panel) in enumerate(panels):
                if position > 0:
                    self.new_page()
                title = _table_title(heading, label, is_continued=start > 0)
                if table.sections and table.sections[rows.start + start]:
                    title += f": {table.sections[rows.start + start]}"
                if title:
                    self.pages[-1].append(Text(title, heading=True))
                if caption:
                    self.pages[-1].append(Text(caption))
                self.pages[-1].append(Rows(panel, table.listing.looks, rows.start + start, rows.start + stop))
                self._used_height += header_height + height_before[stop] - height_before[start] + SPACE_BELOW
            first_rows.append(rows.start + start)
            if stop == len(rows):
                return first_rows
            start = stop

    def has_room(self, height: float) -> bool:
        """Tell whether this many more points fit on the last page."""
        return self._used_height + height <= self.body_height

    def new_page(self) -> None:
        """Begin a page, unless the last one is still empty."""
        if self.pages[-1]:
            self.pages.append([])
        self._used_height = 0

    def _titles_height(self, titles: Sequence[Line], weight: float) -> float:
        lines = 0
        for title in titles:
            lines += max(
                line_count(text, self.sheet.line_limit(share * self.sheet.text_width, weight))
                for text, share in line_cells(title)
            )
        return self.sheet.line_height * lines

    def text_height(self, block: Text) -> float:
        """Return the height of a paragraph or a heading, with the space around it."""
        lines = line_count(block.text, self.sheet.line_limit(self.sheet.text_width, BOLD))
        spacing = GAP + 3 if block.heading else SPACE_BELOW
        return lines * self.sheet.line_height + spacing


def _table_title(heading: str, panel_label: str, *, is_continued: bool) -> str:
    """Return the text above a table's rows, such as "Labs, continued, columns, part 2 of 3". It may be empty."""
    parts = []
    if heading:
        parts.append(heading)
    if heading and is_continued:
        parts.append("continued")
    if panel_label:
        parts.append(panel_label)
    title = ", ".join(parts)
    return title[:1].upper() + title[1:]


def line_cells(line: Line) -> list[tuple[str, float]]:
    """Return the left, centre and right text of a title or footnote, each with its share of the page's width."""
    if line.centre:
        side_share = 0.25 if line.left or line.right else 0.02
        return [(line.left, side_share), (line.centre, 1 - 2 * side_share), (line.right, side_share)]
    if not line.right:
        left_share = 0.96
    elif not line.left:
        left_share = 0.02
    else:
        left_share = 0.7
    return [(line.left, left_share), ("", 0.02), (line.right, 0.98 - left_share)]


def _empty_document(listing: TrackedListing, title: str, titles: tuple[Line, ...]) -> Document:
    return Document(
        sheet=Sheet(listing.page),
        title=f"{listing.study} {title}",
        titles=titles,
        legend=listing.legend,
        comparison=listing.comparison_text,
        footnotes=listing.footnotes,
        source=f"Study {listing.study}, {title}",
    )


def listing_document(listing: TrackedListing) -> Document:
    """Lay out a listing on pages."""
    document = _empty_document(listing, f"listing {listing.name}", listing.titles)
    table = paper_table(listing, document.sheet, document.most_lines)
    for notice in listing.notices:
        document.add_text(notice)
    first_rows = document.add_table(table, range(len(table.listing_rows)), side_by_side=True)
    if not len(listing):
        document.add_text("No rows.")
    for panel in table.panels:
        blank_repeats(panel, first_rows)
    return document


class PatientDocuments:
    """Lays out patient profiles on pages.

    The sections' tables are prepared once, and each subject's document takes its rows from them.
    """

    def __init__(self, sections: Sequence[TrackedListing]) -> None:
        # A profile says in words that its subject died, and the others need no legend for that.
        self._first_section = replace(sections[0], is_fatal=None)
        sample = self._start_document("")
        self._tables = [paper_table(section, sample.sheet, sample.most_lines) for section in sections]

    def of(self, patient: PatientProfile, *, figures: bool) -> Document:
        """Lay out one subject's profile. With `figures`, they follow the first section."""
        document = self._start_document(patient.subject)
        for alert in patient.alerts:
            document.add_text(alert)
        for position, (table, rows) in enumerate(zip(self._tables, patient.rows, strict=True)):
            if rows:
                start, stop = np.searchsorted(table.listing_rows, [rows.start, rows.stop]).tolist()
                heading = table.listing.titles[0].left
                document.add_table(table, range(start, stop), heading, side_by_side=False)
            if figures and position == 0:
                for figure in patient.figures:
                    _add_figure(document, figure)
        return document

    def _start_document(self, subject: str) -> Document:
        title = Line(centre=f"Patient profile: {subject}")
        return _empty_document(self._first_section, f"subject {subject}", (title,))


def _add_figure(document: Document, figure: Figure) -> None:
    if figure.title:
        document.add_text(figure.title, heading=True, keep_with=figure.height + SPACE_BELOW)
    scale = document.sheet.scale_to_fit(figure.width)
    document.add(figure, figure.height * scale + SPACE_BELOW)
