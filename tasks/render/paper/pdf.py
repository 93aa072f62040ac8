"""Pages as PDF. They are laid out already, so they are drawn directly; a typesetter would take twenty times as long."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from pypdf import PdfWriter
from pypdf.generic import ArrayObject, DictionaryObject, FloatObject, NameObject, NumberObject, PdfObject, StreamObject

from cutreview.tasks.render.paper.canvas import Canvas, draw_foot, draw_head, draw_text
from cutreview.tasks.render.paper.figures import draw_figure
from cutreview.tasks.render.paper.foreign import glyph_warnings, typeset
from cutreview.tasks.render.paper.lettering import FACES, Lettering
from cutreview.tasks.render.paper.pages import Document, Rows, Text
from cutreview.tasks.render.paper.pdf_rows import draw_rows

_ARROW_GLYPH = b".75 0 0 0 1 1 d1 .03 .28 .5 .06 re .47 .16 m .72 .31 l .47 .46 l f"


def _drawn(document: Document) -> Iterator[tuple[bytes, list[Lettering]]]:
    """Each page's content, compressed, and the lines that it still lacks."""
    sheet, head, top = document.sheet, draw_head(document), document.top
    for number, blocks in enumerate(document.pages, 1):
        canvas, y = Canvas(), top
        canvas.place([head], 0)
        for block in blocks:
            if isinstance(block, Rows):
                y = draw_rows(canvas, sheet, block, y)
            elif isinstance(block, Text):
                y = draw_text(canvas, sheet, block, y)
            else:
                y = draw_figure(canvas, sheet, block, y)
        draw_foot(canvas, document, number)
        content = f"q 1 0 0 1 0 {sheet.size[1]} cm\n{''.join(canvas.operators)}Q\n"
        yield zlib.compress(content.encode("cp1252"), 3), canvas.foreign


def _object(value: Any) -> PdfObject:
    if isinstance(value, PdfObject):
        return value
    if isinstance(value, dict):
        return DictionaryObject({NameObject(f"/{name}"): _object(own) for name, own in value.items()})
    if isinstance(value, list):
        return ArrayObject(map(_object, value))
    return NameObject(f"/{value}") if isinstance(value, str) else NumberObject(value)


def _stream(writer: PdfWriter, compressed: bytes) -> PdfObject:
    stream = StreamObject()
    stream.set_data(compressed)
    stream[NameObject("/Filter")] = NameObject("/FlateDecode")
    return writer._add_object(stream)


def _fonts(writer: PdfWriter) -> dict[NameObject, PdfObject]:
    fonts: list[dict[str, Any]] = [
        {"Subtype": "Type1", "BaseFont": face, "Encoding": "WinAnsiEncoding"} for face in FACES
    ]
    arrow = {
        "Subtype": "Type3",
        "FontBBox": [0, 0, 1, 1],
        "FontMatrix": [1, 0, 0, 1, 0, 0],
        "FirstChar": ord(">"),
        "LastChar": ord(">"),
        "Widths": [FloatObject(0.75)],
        "Encoding": {"Differences": [ord(">"), "arrowright"]},
        "CharProcs": {"arrowright": _stream(writer, zlib.compress(_ARROW_GLYPH))},
    }
    return {
        NameObject(f"/H{number}"): writer._add_object(_object({"Type": "Font", **font}))
        for number, font in enumerate([*fonts, arrow])
    }


def write_pdf(path: Path, document: Document) -> list[str]:
    """Gives a warning if some characters have no glyph."""
    drawn, writer, size = list(_drawn(document)), PdfWriter(), document.sheet.size
    foreign = [lines for _, lines in drawn if lines]
    fonts, set_apart = _fonts(writer), typeset(foreign, size)
    for content, lines in drawn:
        page = writer.add_page(next(set_apart)) if lines else writer.add_blank_page(*size)
        over = [page.raw_get("/Contents")] if lines else []
        page[NameObject("/Contents")] = ArrayObject([_stream(writer, content), *over])
        resources = cast(DictionaryObject, page["/Resources"])
        resources.setdefault(NameObject("/Font"), DictionaryObject()).get_object().update(fonts)
    writer.add_metadata({"/Title": document.title})
    with path.open("wb") as file:
        writer.write(file)
    return glyph_warnings(foreign)
