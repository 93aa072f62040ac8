"""What stands on each page. RTF and PDF draw the same pages."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cutreview.schemas.profile.styles import Line, Look
from cutreview.schemas.tracked import Figure, PatientProfile, TrackedListing
from cutreview.tasks.render.measure import BOLD, line_count
from cutreview.tasks.render.paper.sheet import MARGIN, Sheet
from cutreview.tasks.render.paper.tables import Panel, PaperTable, prepare, without_repeats

GAP = 6.0
# Kept free on each page, for readers that set text a little taller.
_SLACK = 14.0


@dataclass(frozen=True)
class Text:
    text: str
    heading: bool = False


@dataclass(frozen=True)
class Rows:
    panel: Panel
    looks: tuple[Look, ...]
    start: int
    stop: int


Block = Text | Rows | Figure


@dataclass
class Document:
    sheet: Sheet
    title: str
    titles: tuple[Line, ...]
    legend: tuple[tuple[str, Look], ...]
    comparison: str
    footnotes: tuple[Line, ...]
    source: str
    pages: list[list[Block]] = field(default_factory=lambda: [[]])
    _used: float = 0

    def _height(self, lines: Sequence[Line], weight: float) -> float:
        return self.sheet.line * sum(
            max(line_count(text, self.sheet.measure(share * self.sheet.width) / weight) for text, share in cells(line))
            for line in lines
        )

    @cached_property
    def top(self) -> float:
        """Where the body begins, under the titles and the legend."""
        legend = "      ".join([self.comparison, *(words for words, _ in self.legend)])
        return MARGIN + self._height([*self.titles, Line(left=legend)], BOLD) + 2 * GAP

    @cached_property
    def bottom(self) -> float:
        return MARGIN + self._height([*self.footnotes, Line(left=self.source, right="Page")], 1.02) + GAP

    @property
    def room(self) -> float:
        return self.sheet.size[1] - self.top - self.bottom - _SLACK

    @property
    def most_lines(self) -> int:
        """The tallest row, leaving room for a heading and a header."""
        return max(3, int(self.room * 0.6 / self.sheet.line))

    def new_page(self) -> None:
        if self.pages[-1]:
            self.pages.append([])
        self._used = 0

    def text_height(self, text: Text) -> float:
        lines = line_count(text.text, self.sheet.measure(self.sheet.width) / BOLD)
        return lines * self.sheet.line + (GAP + 3 if text.heading else 2)

    def add(self, block: Block, height: float, keep_with: float = 0) -> None:
        if self._used + height + keep_with > self.room:
            self.new_page()
        self.pages[-1].append(block)
        self._used += height

    def add_text(self, text: str, *, heading: bool = False, keep_with: float = 0) -> None:
        self.add(Text(text, heading), self.text_height(Text(text, heading)), keep_with)

    def add_table(self, table: PaperTable, rows: range, heading: str = "", *, side_by_side: bool) -> list[int]:
        """Flow rows over pages, and give the first row of each. Side by side, all panels break at the same rows."""
        panels = [
            panel for at, panel in enumerate(table.panels) if side_by_side or not at or panel.says_something(rows)
        ]
        numbered, tops, room = list(enumerate(panels, 1)), [], self.room
        for group in [numbered] if side_by_side else [[one] for one in numbered]:
            ends = np.cumsum(np.max([panel.heights[rows.start : rows.stop] for _, panel in group], axis=0))
            above = max(panel.header_height for _, panel in group) + self.text_height(Text(heading, True)) * bool(
                heading or len(numbered) > 1
            )
            done, follows = 0, np.append(table.follows[rows.start : rows.stop], [False, False])
            while True:
                before = ends[done - 1] if done else 0
                least = min(done + 1 + int(follows[done + 1]), len(ends))
                if done or self._used + above + (ends[least - 1] - before if least else 0) > room:
                    self.new_page()
                stop = int(np.searchsorted(ends, before + room - self._used - above, "right"))
                stop = max(stop - int(follows[stop]), least)
                for number, panel in group:
                    if number != group[0][0]:
                        self.new_page()
                    part = f"columns, part {number} of {len(numbered)}" if len(numbered) > 1 else ""
                    title = ", ".join(filter(None, (heading, "continued" if heading and done else "", part)))
                    self.pages[-1] += [Text(title[0].upper() + title[1:], True)] if title else []
                    self.pages[-1].append(Rows(panel, table.listing.looks, rows.start + done, rows.start + stop))
                    self._used += above + (ends[stop - 1] if stop else 0) - before + 2
                tops.append(rows.start + done)
                if (done := stop) == len(ends):
                    break
        return tops


def cells(line: Line) -> list[tuple[str, float]]:
    """The left, centre and right text of a line, each with its share of the page's width."""
    if line.centre:
        side = 0.25 if line.left or line.right else 0.02
        return [(line.left, side), (line.centre, 1 - 2 * side), (line.right, side)]
    left = 0.96 if not line.right else 0.02 if not line.left else 0.7
    return [(line.left, left), ("", 0.02), (line.right, 0.98 - left)]


def _document(listing: TrackedListing, title: str, titles: tuple[Line, ...]) -> Document:
    source = f"Study {listing.study}, {title}"
    return Document(
        Sheet(listing.page),
        f"{listing.study} {title}",
        titles,
        listing.legend,
        listing.comparison_text,
        listing.footnotes,
        source,
    )


def listing_document(listing: TrackedListing) -> Document:
    document = _document(listing, f"listing {listing.name}", listing.titles)
    table = prepare(listing, document.sheet, document.most_lines)
    for notice in listing.notices:
        document.add_text(notice)
    tops = document.add_table(table, range(len(table.rows)), side_by_side=True)
    if not len(listing):
        document.add_text("No rows.")
    for panel in table.panels:
        without_repeats(panel, tops)
    return document


class PatientDocuments:
    """Sections are made ready once, and each subject's document takes its rows from them."""

    def __init__(self, sections: Sequence[TrackedListing]) -> None:
        self._first = sections[0]
        blank = self._blank("")
        self._tables = [prepare(section, blank.sheet, blank.most_lines) for section in sections]

    def _blank(self, subject: str) -> Document:
        return _document(self._first, f"subject {subject}", (Line(centre=f"Patient profile: {subject}"),))

    def of(self, patient: PatientProfile, *, figures: bool) -> Document:
        document = self._blank(patient.subject)
        for position, (table, rows) in enumerate(zip(self._tables, patient.rows, strict=True)):
            if rows:
                printed = range(*np.searchsorted(table.rows, [rows.start, rows.stop]).tolist())
                document.add_table(table, printed, table.listing.titles[0].left, side_by_side=False)
            for figure in patient.figures if figures and position == 0 else ():
                if figure.title:
                    document.add_text(figure.title, heading=True, keep_with=figure.height + 2)
                document.add(figure, figure.height * min(1, document.sheet.width / figure.width) + 2)
        return document
