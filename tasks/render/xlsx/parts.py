"""Write a workbook's small parts: its comments, and the parts that openpyxl makes.

Their bytes are the same on every system, whether or not openpyxl uses lxml.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import canonicalize
from xml.sax.saxutils import escape

from cutreview.tasks.listing.wording import printable_text

AUTHOR = "cutreview"
_LETTERS_ACROSS_A_BOX = 30
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# The order in which the schema wants a font's settings.
_FONT_ORDER = ("b", "i", "strike", "u", "vertAlign", "sz", "color", "name", "family", "charset", "scheme")
# The parts that must list the table of shared strings, each with its entry.
_SHARED_STRINGS_ENTRIES = {
    "[Content_Types].xml": '<Override PartName="/xl/sharedStrings.xml" '
    'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"/>',
    "xl/_rels/workbook.xml.rels": '<Relationship Id="rIdStrings" Target="sharedStrings.xml" '
    'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/sharedStrings"/>',
}
_DRAWING = (
    '<xml xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office" '
    'xmlns:x="urn:schemas-microsoft-com:office:excel">'
    '<o:shapelayout v:ext="edit"><o:idmap v:ext="edit" data="1"/></o:shapelayout>'
    '<v:shapetype id="_x0000_t202" coordsize="21600,21600" o:spt="202" path="m,l,21600r21600,l21600,xe">'
    '<v:stroke joinstyle="miter"/><v:path gradientshapeok="t" o:connecttype="rect"/></v:shapetype>{}</xml>'
)
_BOX = (
    '<v:shape id="_x0000_s{id}" type="#_x0000_t202" fillcolor="#ffffe1" o:insetmode="auto" style="position:absolute;'
    'margin-left:59.25pt;margin-top:1.5pt;width:300px;height:{height}px;z-index:1;visibility:hidden">'
    '<v:fill color2="#ffffe1"/><v:shadow color="black" obscured="t"/><v:path o:connecttype="none"/>'
    '<v:textbox style="mso-direction-alt:auto"><div style="text-align:left"/></v:textbox>'
    '<x:ClientData ObjectType="Note"><x:MoveWithCells/><x:SizeWithCells/><x:AutoFill>False</x:AutoFill>'
    "<x:Row>{row}</x:Row><x:Column>{column}</x:Column></x:ClientData></v:shape>"
)


class CellComment(NamedTuple):
    """A comment on a cell, whose place is given both as `A1` and as numbers from 0."""

    cell: str
    row: int
    column: int
    text: str


# Most parts, such as the theme, are the same in every workbook.
@lru_cache(maxsize=64)
def canonical_part(name: str, part: bytes) -> bytes:
    """Rewrite a part that openpyxl wrote, in canonical XML and as the schemas require."""
    text = canonicalize(part)
    if name == "xl/styles.xml":
        text = re.sub(r"(?<=<font>).*?(?=</font>)", _sort_font_settings, text)
    # Some releases of openpyxl write no table of shared strings, and so do not list one.
    if name in _SHARED_STRINGS_ENTRIES and "sharedStrings" not in text:
        closing_tag = text.rindex("</")
        text = text[:closing_tag] + _SHARED_STRINGS_ENTRIES[name] + text[closing_tag:]
    return (_DECLARATION + text).encode()


def _sort_font_settings(font: re.Match[str]) -> str:
    element_by_tag = {element[1]: element[0] for element in re.finditer(r"<(\w+)[^>]*></\1>", font[0])}
    return "".join(element_by_tag[tag] for tag in sorted(element_by_tag, key=_FONT_ORDER.index))


def comments_xml(comments: Sequence[CellComment]) -> bytes:
    """Return the part that holds the text of one sheet's comments."""
    elements = []
    for comment in comments:
        text = escape(literal(comment.text))
        elements.append(
            f'<comment ref="{comment.cell}" authorId="0"><text><t xml:space="preserve">{text}</t></text></comment>'
        )
    return (
        f'{_DECLARATION}<comments xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f"<authors><author>{AUTHOR}</author></authors><commentList>{''.join(elements)}</commentList></comments>"
    ).encode()


def comment_boxes(comments: Sequence[CellComment]) -> bytes:
    """Return the part that draws the boxes of one sheet's comments, each tall enough for its text."""
    boxes = []
    for shape_id, comment in enumerate(comments, 1026):
        lines = 1 + comment.text.count("\n") + len(comment.text.encode()) // _LETTERS_ACROSS_A_BOX
        boxes.append(_BOX.format(id=shape_id, height=30 + 18 * lines, row=comment.row, column=comment.column))
    return _DRAWING.format("".join(boxes)).encode()


def literal(text: str) -> str:
    """Escape text so that Excel shows it as it is. Excel would read `_x0041_` as the letter A."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable_text(text))
