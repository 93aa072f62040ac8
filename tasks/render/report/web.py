"""Write the report as one web page, which needs no script and no other file."""

from dataclasses import replace

from cutreview.schemas.profile.styles import Line
from cutreview.tasks.render.report.sections import Section, about, first_page, numbered_sections, page_lines
from cutreview.tasks.render.web import page
from cutreview.tasks.render.web.table import HtmlSection, SubjectTable
from cutreview.tasks.report.contents import Report


def report_page(report: Report) -> str:
    """Return the report as HTML."""
    opening = first_page(report)
    sections = numbered_sections(report)
    with_rows = [section for section in (*opening, *sections) if section.listing is not None]
    return page(
        "report.html",
        lines=page_lines(report),
        is_closed=report.is_closed,
        opening=opening,
        about=about(report),
        sections=sections,
        tables={section.anchor: _html_table(section) for section in with_rows},
        looks={section.listing.style.name: section.listing.looks for section in with_rows if section.listing},
    )


def _html_table(section: Section) -> SubjectTable:
    assert section.listing is not None
    titled = replace(section.listing, titles=(Line(left=section.heading),))
    return HtmlSection(titled, section.anchor, wide=False).of(range(len(titled)))
