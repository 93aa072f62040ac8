"""Lay the report out on pages, for PDF and RTF."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from cutreview.schemas.tracked import Status
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.paper.pages import Document, Text
from cutreview.tasks.render.paper.sheet import Sheet
from cutreview.tasks.render.paper.tables import PaperTable, paper_table
from cutreview.tasks.render.report.sections import ReportText, Section
from cutreview.tasks.render.report.tables import TABLE_STYLE, as_listing
from cutreview.tasks.report.contents import Report


def report_document(report: Report, text: ReportText) -> Document:
    """Lay out the first page, the contents, and then each numbered section."""
    # The contents take as much room whatever their numbers, so a first layout finds the pages.
    _, pages = _lay_out(report, text, {})
    document, _ = _lay_out(report, text, pages)
    return document


def _lay_out(report: Report, text: ReportText, known_pages: Mapping[str, int]) -> tuple[Document, dict[str, int]]:
    """Return the document, and the page on which each section begins."""
    lines = text.lines
    document = Document(
        sheet=Sheet(report.profile.output.page),
        title=lines.title,
        titles=(lines.header,),
        legend=lines.legend,
        comparison=lines.comparison,
        footnotes=(),
        source=lines.footer,
    )
    pages = {section.anchor: _add_section(document, section) for section in text.first_page}
    document.new_page()
    _add_section(document, _contents(report, text.in_contents, known_pages))
    _add_section(document, text.about)
    document.new_page()
    pages |= {section.anchor: _add_section(document, section) for section in text.numbered}
    return document, pages


def _contents(report: Report, sections: list[Section], pages: Mapping[str, int]) -> Section:
    page_numbers = pa.array([str(pages.get(section.anchor, "")) for section in sections])
    columns = [
        replace(text_column("Page", page_numbers, "data", width=5), align="right"),
        text_column("Part", pa.array([section.heading for section in sections]), "data"),
        text_column("", pa.array([section.remark for section in sections]), "data"),
    ]
    listing = as_listing(report, columns, np.full(len(sections), Status.UNCHANGED), TABLE_STYLE)
    return Section("contents", "Contents", listing=listing)


def _add_section(document: Document, section: Section) -> int:
    """Add a section, on a new page unless all of it fits on this one, and return the page on which it begins."""
    table = _paper_table(document, section)
    if section.figures or not document.has_room(_height(document, section, table)):
        document.new_page()
    first_page_number = len(document.pages)
    if table:
        rows = range(len(table.listing_rows))
        document.add_table(table, rows, section.heading, side_by_side=False, caption=section.caption)
    elif not section.figures:
        _add_heading(document, section.heading, section.caption)
    for figure in section.figures:
        document.new_page()
        _add_heading(document, f"{section.heading}: {figure.title}", section.caption)
        document.add(figure, figure.height)
    for note in section.notes:
        document.add_text(note)
    return first_page_number


def _paper_table(document: Document, section: Section) -> PaperTable | None:
    """Prepare a section's rows, so that no page ends with a heading row or begins without naming its section."""
    if section.listing is None:
        return None
    table = paper_table(section.listing, document.sheet, document.most_lines, fill_page=False)
    if not section.rows:
        return table
    rows = [section.rows[position] for position in table.listing_rows]
    follows_heading = [False, *(bool(name) and above == (heading, "") for above, (heading, name) in pairwise(rows))]
    sections = [printable_text(heading) if name else "" for heading, name in rows]
    return replace(table, keep_with_previous=np.array(follows_heading), sections=sections)


def _add_heading(document: Document, heading: str, caption: str) -> None:
    document.add_text(heading, heading=True)
    if caption:
        document.add_text(caption)


def _height(document: Document, section: Section, table: PaperTable | None) -> float:
    texts = [Text(section.heading, heading=True), *map(Text, filter(None, [section.caption, *section.notes]))]
    height = sum(map(document.text_height, texts))
    if table:
        height += sum(panel.header_height + panel.heights.sum() + 2 for panel in table.panels)
    return float(height)
