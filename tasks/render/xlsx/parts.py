"""A workbook's small parts, in the same bytes on every system, and with or without lxml behind openpyxl."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import canonicalize
from xml.sax.saxutils import escape

from openpyxl.worksheet.worksheet import Worksheet

from cutreview.tasks.listing.wording import printable_text

AUTHOR = "cutreview"
_HEADER_LIMIT = 255
_LETTERS_ACROSS_A_BOX = 30
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_FONT_ORDER = ("b", "i", "strike", "u", "vertAlign", "sz", "color", "name", "family", "charset", "scheme")
_STRINGS = {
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
    # As A1, and as numbers from 0.
    cell: str
    row: int
    column: int
    text: str


def literal(text: str) -> str:
    """Excel would read `_x0041_` as the letter A."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable_text(text))


def settled(name: str, part: bytes) -> bytes:
    """A part as openpyxl wrote it, in canonical XML and as the schemas want it."""
    text = canonicalize(part)
    if name == "xl/styles.xml":
        text = re.sub(r"(?<=<font>).*?(?=</font>)", _in_font_order, text)
    # Some releases of openpyxl write no table of shared strings, and so do not list one.
    if name in _STRINGS and "sharedStrings" not in text:
        end = text.rindex("</")
        text = text[:end] + _STRINGS[name] + text[end:]
    return (_DECLARATION + text).encode()


def _in_font_order(font: re.Match[str]) -> str:
    settings = {found[1]: found[0] for found in re.finditer(r"<(\w+)[^>]*></\1>", font[0])}
    return "".join(settings[name] for name in sorted(settings, key=_FONT_ORDER.index))


def comments_xml(comments: Sequence[CellComment]) -> bytes:
    listed = "".join(
        f'<comment ref="{own.cell}" authorId="0"><text><t xml:space="preserve">{escape(literal(own.text))}</t></text>'
        "</comment>"
        for own in comments
    )
    return (
        f'{_DECLARATION}<comments xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f"<authors><author>{AUTHOR}</author></authors><commentList>{listed}</commentList></comments>"
    ).encode()


def comment_boxes(comments: Sequence[CellComment]) -> bytes:
    def lines(text: str) -> int:
        return 1 + text.count("\n") + len(text.encode()) // _LETTERS_ACROSS_A_BOX

    boxes = (
        _BOX.format(id=number, height=30 + 18 * lines(own.text), row=own.row, column=own.column)
        for number, own in enumerate(comments, 1026)
    )
    return _DRAWING.format("".join(boxes)).encode()


def set_page_text(sheet: Worksheet, header: tuple[str, str, str], footer: str) -> None:
    """`header` is its left, centre and right. The footer ends in the page's number."""
    top, bottom, number = sheet.oddHeader, sheet.oddFooter, "Page &P of &N"
    assert top is not None and bottom is not None
    top.left.text, top.center.text, top.right.text = _page_text(header, _HEADER_LIMIT)
    (bottom.left.text,) = _page_text([footer], _HEADER_LIMIT - len(f"&R{number}"))
    bottom.right.text = number


def _page_text(parts: Sequence[str], room: int) -> list[str]:
    """The parts of a page's header or footer, the longest shortened until they fit. `&` would begin a code there."""

    def coded(text: str) -> str:
        # openpyxl would take `&[Date]` for a code even after another `&`.
        return literal(text).replace("&[", "& [").replace("&", "&&")

    def length(text: str) -> int:
        return len(coded(text).encode("utf-16-le")) // 2 + len("&L")

    texts = [" ".join(part.split())[:room] for part in parts]
    while sum(map(length, texts)) > room:
        longest = texts.index(max(texts, key=length))
        texts[longest] = texts[longest].removesuffix("…")[:-1] + "…"
    return [coded(text) for text in texts]
