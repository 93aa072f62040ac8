"""Write the report as one web page, which needs no script and no other file."""

from dataclasses import replace

from cutreview.schemas.profile.styles import Line
from cutreview.tasks.render.report.sections import ReportText, Section
from cutreview.tasks.render.web import page
from cutreview.tasks.render.web.table import HtmlSection, SubjectTable


def report_page(text: ReportText, *, is_closed: bool) -> str:
    """Return the report as HTML."""
    with_rows = [section for section in (*text.first_page, *text.numbered) if section.listing]
    return page(
        "report.html",
        text=text,
        lines=text.lines,
        is_closed=is_closed,
        tables={section.anchor: _html_table(section) for section in with_rows},
        looks={section.listing.style.name: section.listing.looks for section in with_rows if section.listing},
    )


def _html_table(section: Section) -> SubjectTable:
    assert section.listing is not None
    titled = replace(section.listing, titles=(Line(left=section.heading),))
    return HtmlSection(titled, section.anchor, wide=False).of(range(len(titled)))
