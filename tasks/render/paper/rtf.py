"""Write a document as RTF."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.styles import Line, Look
from cutreview.schemas.tracked import Figure, Part
from cutreview.tasks.columns.arrays import TEXT, join_text, joined_bytes, mask
from cutreview.tasks.render.paper.figures import figure_png
from cutreview.tasks.render.paper.pages import GAP, Document, Rows, Text, line_cells
from cutreview.tasks.render.paper.sheet import HEADER_FILL, MARGIN, PAD_X, PAD_Y, RULE_COLOUR
from cutreview.tasks.render.paper.tables import Panel

_ALIGNMENTS = {"left": r"\ql", "centre": r"\qc", "right": r"\qr"}
_NEEDS_ESCAPE = r"[\\{}\n]|[^\x00-\x7e]+"
_ASCII_ESCAPES = {"\\": "\\\\", "{": "\\{", "}": "\\}", "\n": "\\line "}


def write_rtf(path: Path, document: Document) -> None:
    """Write the document."""
    with path.open("wb") as file:
        file.writelines(_Writer(document).pieces())


class _Writer:
    """Turns one document into RTF."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._sheet = document.sheet
        self._colours = [RULE_COLOUR, HEADER_FILL, *_cell_colours(document)]
        half_points = round(self._sheet.page.font_size * 2)
        self._paragraph = rf"\pard\plain\f0\fs{half_points}\sl-{_twips(self._sheet.line_height)}\slmult0"
        self._cell_paragraph = rf"{self._paragraph}\intbl\sb{_twips(PAD_Y)}\sa{_twips(PAD_Y)}"
        self._row_start = rf"\trowd\trgaph{_twips(PAD_X)}\trleft0\trkeep"

    def pieces(self) -> Iterator[bytes | memoryview]:
        """Yield the file's bytes, piece by piece."""
        yield (self._settings() + self._page_header() + self._page_footer()).encode()
        for position, page in enumerate(self._document.pages):
            yield _spacer(page_break=position > 0).encode()
            for block in page:
                if isinstance(block, Rows):
                    yield from self._table(block)
                elif isinstance(block, Text):
                    marks = rf"\keepn\sb{_twips(GAP)}\sa40\b" if block.heading else r"\sa40"
                    yield f"{self._paragraph}{marks} {_escape(block.text)}\\par\n".encode()
                else:
                    yield _picture(block, self._sheet.scale_to_fit(block.width)).encode()
        yield (_spacer() + "}").encode()

    def _settings(self) -> str:
        """Return the start of the file: its font, colours, title, paper and margins."""
        document = self._document
        width, height = self._sheet.size
        colours = ""
        for colour in self._colours:
            red, green, blue = bytes.fromhex(colour)
            colours += rf"\red{red}\green{green}\blue{blue};"
        return (
            r"{\rtf1\ansi\ansicpg1252\deff0\uc1{\fonttbl{\f0\fswiss\fcharset0 Arial;}}"
            rf"{{\colortbl;{colours}}}{{\info{{\title {_escape(document.title)}}}}}"
            rf"\paperw{_twips(width)}\paperh{_twips(height)}\landscape\margl{_twips(MARGIN)}\margr{_twips(MARGIN)}"
            rf"\margt{_twips(document.top)}\margb{_twips(document.bottom)}"
            rf"\sectd\lndscpsxn\headery{_twips(MARGIN)}\footery{_twips(MARGIN - 2)}"
            "\n"
        )

    def _page_header(self) -> str:
        document = self._document
        titles = "".join(self._title_line(title, marks=r"\b") for title in document.titles)
        legend = ""
        for words, look in document.legend:
            shading = rf"\chshdng0\chcbpat{self._colour_number(look.fill)}" if look.fill else ""
            legend += f"   {{{self._look_marks(look)}{shading}  {words} }}"
        comparison = rf"{self._paragraph}\sb{_twips(GAP / 2)} {_escape(document.comparison)}{legend}\par"
        return "{\\header " + titles + comparison + "}\n"

    def _page_footer(self) -> str:
        document = self._document
        footnotes = "".join(map(self._title_line, document.footnotes))
        page_number = f"Page {_field('PAGE', 1)} of {_field('NUMPAGES', len(document.pages))}"
        source = self._title_line(Line(left=document.source, right="Page"), right_rtf=page_number)
        return "{\\footer " + footnotes + source + _spacer() + "}\n"

    def _title_line(self, line: Line, marks: str = "", right_rtf: str = "") -> str:
        """Return a title or footnote as a row of three cells. `right_rtf` replaces the text on the right."""
        cells = line_cells(line)
        right_edges = np.cumsum([share * self._sheet.text_width for _, share in cells]).tolist()
        definitions = "".join(rf"\cellx{_twips(edge)}" for edge in right_edges)
        texts = [_escape(text) for text, _ in cells]
        if right_rtf:
            texts[-1] = right_rtf
        contents = ""
        for text, alignment in zip(texts, _ALIGNMENTS.values(), strict=True):
            contents += rf"{self._paragraph}\intbl{alignment}{marks} {text}\cell"
        return r"\trowd\trgaph0\trleft0" + definitions + contents + "\\row\n"

    def _table(self, block: Rows) -> Iterator[bytes | memoryview]:
        panel = block.panel
        right_edges = np.cumsum(panel.widths).tolist()
        if panel.rtf_rows is None:
            panel.rtf_rows = self._all_rows(panel, block.looks, right_edges)
        definitions = "".join(self._cell_definition(HEADER_FILL, edge) for edge in right_edges)
        headers = ""
        for column in panel.columns:
            headers += rf"{self._cell_paragraph}{_ALIGNMENTS[column.align]}\b {_escape(column.header)}\cell"
        yield f"{self._row_start}\\trhdr{definitions}{headers}\\row\n".encode()
        yield joined_bytes(panel.rtf_rows[block.start : block.stop])

    def _all_rows(self, panel: Panel, looks: tuple[Look, ...], right_edges: list[float]) -> pa.Array:
        """Return each row of a panel. In RTF, a row defines all its cells first, and then gives their contents."""
        definitions = []
        contents = []
        for column, cell_looks, edge in zip(panel.columns, panel.looks, right_edges, strict=True):
            definition_by_look = [self._cell_definition(look.fill, edge) for look in looks]
            definitions.append(pa.array(definition_by_look).take(cell_looks))
            alignment = _ALIGNMENTS[column.align]
            start_by_look = [f"{self._cell_paragraph}{alignment}{self._look_marks(look)} " for look in looks]
            contents += [pa.array(start_by_look).take(cell_looks), *map(_part_text, column.parts), r"\cell"]
        return join_text(self._row_start, *definitions, *contents, "\\row\n")

    def _cell_definition(self, fill: str, right_edge: float) -> str:
        shading = rf"\clcbpat{self._colour_number(fill)}" if fill else ""
        return rf"\clbrdrb\brdrs\brdrw8\brdrcf1{shading}\cellx{_twips(right_edge)}"

    def _look_marks(self, look: Look) -> str:
        marks = ""
        if look.bold:
            marks += r"\b"
        if look.italic:
            marks += r"\i"
        if look.strikethrough:
            marks += r"\strike"
        if look.colour:
            marks += rf"\cf{self._colour_number(look.colour)}"
        return marks

    def _colour_number(self, colour: str) -> int:
        return self._colours.index(colour) + 1


def _cell_colours(document: Document) -> list[str]:
    """Return each colour of text or fill that the document's legend and tables can have, once."""
    colours = []
    for page in document.pages:
        for block in page:
            if isinstance(block, Rows):
                for look in block.looks:
                    colours += [look.colour, look.fill]
    for _, look in document.legend:
        colours += [look.colour, look.fill]
    return [colour for colour in dict.fromkeys(colours) if colour]


def _picture(figure: Figure, scale: float) -> str:
    """Return a figure as a paragraph with one PNG picture, since RTF cannot hold SVG."""
    png = figure_png(figure)
    pixels_across, pixels_down = struct.unpack(">II", png[16:24])
    size = rf"\picw{pixels_across}\pich{pixels_down}"
    size += rf"\picwgoal{_twips(figure.width * scale)}\pichgoal{_twips(figure.height * scale)}"
    digits = png.hex("\n", -64)
    return rf"\pard\plain{{\pict\pngblip{size} {digits}}}\par" + "\n"


def _twips(points: float) -> int:
    """Convert points to RTF's unit, a twentieth of a point."""
    return round(points * 20)


def _spacer(*, page_break: bool = False) -> str:
    """Return an empty paragraph that is one point high."""
    break_before = r"\pagebb" if page_break else ""
    return rf"\pard\plain\fs2\sl-20\slmult0{break_before}\par" + "\n"


def _field(name: str, value: int) -> str:
    """Return a field that the word processor fills in. It shows `value` until then."""
    return rf"{{\field{{\*\fldinst {name}}}{{\fldrslt {value}}}}}"


def _part_text(part: Part) -> pa.Array:
    """Return one part of each cell of a column, with its bold, italic and superscript."""
    marks = "".join(mark for mark, is_on in zip((r"\b", r"\i", r"\super"), part.marks, strict=True) if is_on)
    text = _escape_column(part.text)
    return join_text(f"{{{marks} ", text, "}") if marks else text


def _escape(text: str) -> str:
    return re.sub(_NEEDS_ESCAPE, _escape_match, text)


def _escape_match(match: re.Match[str]) -> str:
    if match[0] in _ASCII_ESCAPES:
        return _ASCII_ESCAPES[match[0]]
    # RTF takes signed units of UTF-16, each with a question mark for programs that cannot show it.
    units = np.frombuffer(match[0].encode("utf-16-le"), "<i2").tolist()
    return "".join(f"\\u{unit}\\'3f" for unit in units)


def _escape_column(text: pa.Array) -> pa.Array:
    """Escape every value. Only the distinct values that need it go through Python."""
    encoded = text.dictionary_encode()
    distinct = encoded.dictionary
    needs_escape = mask(pc.match_substring_regex(distinct, _NEEDS_ESCAPE))
    escaped = pa.array(map(_escape, distinct.filter(needs_escape).to_pylist()), TEXT)
    return pc.replace_with_mask(distinct, needs_escape, escaped).take(encoded.indices)
