"""Write a document as PDF.

Its pages are laid out already, so they are drawn directly. A typesetter would take twenty times as long.
"""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, cast

from pypdf import PdfWriter
from pypdf.generic import ArrayObject, DictionaryObject, FloatObject, NameObject, NumberObject, PdfObject, StreamObject

from cutreview.tasks.render.paper.canvas import Canvas, draw_footer, draw_header, draw_text
from cutreview.tasks.render.paper.figures import draw_figure
from cutreview.tasks.render.paper.foreign import glyph_warnings, typeset
from cutreview.tasks.render.paper.pages import Document, Rows, Text
from cutreview.tasks.render.paper.pdf_rows import draw_rows
from cutreview.tasks.render.paper.text_lines import FONT_NAMES, TextLine

_ARROW_GLYPH = b".75 0 0 0 1 1 d1 .03 .28 .5 .06 re .47 .16 m .72 .31 l .47 .46 l f"


class _DrawnPage(NamedTuple):
    compressed_operators: bytes
    # The lines that Helvetica cannot show, which the operators lack.
    foreign_lines: list[TextLine]


def write_pdf(path: Path, document: Document) -> list[str]:
    """Write the document, and return a warning if some characters have no glyph."""
    drawn_pages = list(_draw_pages(document))
    size = document.sheet.size
    writer = PdfWriter()
    fonts = _add_fonts(writer)
    foreign_pages = [drawn.foreign_lines for drawn in drawn_pages if drawn.foreign_lines]
    typeset_pages = typeset(foreign_pages, size)
    for drawn in drawn_pages:
        if drawn.foreign_lines:
            page = writer.add_page(next(typeset_pages))
            on_top = [page.raw_get("/Contents")]
        else:
            page = writer.add_blank_page(*size)
            on_top = []
        page[NameObject("/Contents")] = ArrayObject([_add_stream(writer, drawn.compressed_operators), *on_top])
        resources = cast(DictionaryObject, page["/Resources"])
        page_fonts = resources.setdefault(NameObject("/Font"), DictionaryObject()).get_object()
        page_fonts.update(fonts)
    writer.add_metadata({"/Title": document.title})
    with path.open("wb") as file:
        writer.write(file)
    return glyph_warnings(foreign_pages)


def _draw_pages(document: Document) -> Iterator[_DrawnPage]:
    sheet = document.sheet
    header = draw_header(document)
    for page_number, blocks in enumerate(document.pages, 1):
        canvas = Canvas()
        canvas.place([header], 0)
        y = document.top
        for block in blocks:
            if isinstance(block, Rows):
                y = draw_rows(canvas, sheet, block, y)
            elif isinstance(block, Text):
                y = draw_text(canvas, sheet, block, y)
            else:
                y = draw_figure(canvas, sheet, block, y)
        draw_footer(canvas, document, page_number)
        # PDF's origin is the bottom left corner, and a canvas's is the top left one.
        operators = f"q 1 0 0 1 0 {sheet.height} cm\n{''.join(canvas.operators)}Q\n"
        yield _DrawnPage(zlib.compress(operators.encode("cp1252"), 3), canvas.foreign_lines)


def _as_pdf_object(value: object) -> PdfObject:
    """Convert dicts, lists, text and whole numbers to pypdf's objects. Text becomes a PDF name."""
    if isinstance(value, PdfObject):
        return value
    if isinstance(value, dict):
        return DictionaryObject({NameObject(f"/{name}"): _as_pdf_object(entry) for name, entry in value.items()})
    if isinstance(value, list):
        return ArrayObject(map(_as_pdf_object, value))
    if isinstance(value, str):
        return NameObject(f"/{value}")
    return NumberObject(value)


def _add_stream(writer: PdfWriter, compressed: bytes) -> PdfObject:
    stream = StreamObject()
    stream.set_data(compressed)
    stream[NameObject("/Filter")] = NameObject("/FlateDecode")
    return writer._add_object(stream)


def _add_fonts(writer: PdfWriter) -> dict[NameObject, PdfObject]:
    """Add the four Helvetica fonts and the arrow's, and return them under the names that the operators use."""
    fonts: list[dict[str, object]] = [
        {"Subtype": "Type1", "BaseFont": name, "Encoding": "WinAnsiEncoding"} for name in FONT_NAMES
    ]
    arrow_font = {
        "Subtype": "Type3",
        "FontBBox": [0, 0, 1, 1],
        "FontMatrix": [1, 0, 0, 1, 0, 0],
        "FirstChar": ord(">"),
        "LastChar": ord(">"),
        "Widths": [FloatObject(0.75)],
        "Encoding": {"Differences": [ord(">"), "arrowright"]},
        "CharProcs": {"arrowright": _add_stream(writer, zlib.compress(_ARROW_GLYPH))},
    }
    fonts.append(arrow_font)
    references: dict[NameObject, PdfObject] = {}
    for number, font in enumerate(fonts):
        references[NameObject(f"/H{number}")] = writer._add_object(_as_pdf_object({"Type": "Font", **font}))
    return references
