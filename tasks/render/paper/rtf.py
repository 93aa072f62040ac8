"""Pages as RTF."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.styles import Line, Look
from cutreview.schemas.tracked import Part
from cutreview.tasks.columns.arrays import TEXT, join_text, joined_bytes, mask
from cutreview.tasks.render.paper.pages import GAP, Document, Rows, Text, cells
from cutreview.tasks.render.paper.sheet import HEADER_FILL, MARGIN, PAD_X, PAD_Y, RULE

_ALIGN = {"left": r"\ql", "centre": r"\qc", "right": r"\qr"}
_PLAIN = {"\\": "\\\\", "{": "\\{", "}": "\\}", "\n": "\\line "}


def _twips(points: float) -> int:
    return round(points * 20)


def _escape(text: str) -> str:
    def escaped(found: re.Match[str]) -> str:
        units = np.frombuffer(found[0].encode("utf-16-le"), "<i2").tolist()
        return _PLAIN.get(found[0]) or "".join(f"\\u{unit}\\'3f" for unit in units)

    return re.sub(r"[\\{}\n]|[^\x00-\x7e]+", escaped, text)


def _escaped(text: pa.Array) -> pa.Array:
    distinct = text.dictionary_encode()
    special = mask(pc.match_substring_regex(distinct.dictionary, r"[\\{}\n]|[^\x00-\x7e]"))
    replaced = pa.array(map(_escape, distinct.dictionary.filter(special).to_pylist()), TEXT)
    return pc.replace_with_mask(distinct.dictionary, special, replaced).take(distinct.indices)


class _Writer:
    def __init__(self, document: Document) -> None:
        self.document, self.sheet = document, document.sheet
        looks = [look for page in document.pages for block in page if isinstance(block, Rows) for look in block.looks]
        self.colours = [RULE, HEADER_FILL, *dict.fromkeys(c for look in looks for c in (look.colour, look.fill) if c)]
        self.plain = rf"\pard\plain\f0\fs{round(self.sheet.page.font_size * 2)}\sl-{_twips(self.sheet.line)}\slmult0"
        self.in_cell = rf"{self.plain}\intbl\sb{_twips(PAD_Y)}\sa{_twips(PAD_Y)}"

    def colour(self, rgb: str) -> int:
        return self.colours.index(rgb) + 1

    def marks(self, look: Look) -> str:
        words = {r"\b": look.bold, r"\i": look.italic, r"\strike": look.strikethrough}
        return "".join(word for word, is_on in words.items() if is_on) + (
            rf"\cf{self.colour(look.colour)}" if look.colour else ""
        )

    def edge(self, fill: str, right: float) -> str:
        shading = rf"\clcbpat{self.colour(fill)}" if fill else ""
        return rf"\clbrdrb\brdrs\brdrw8\brdrcf1{shading}\cellx{_twips(right)}"

    def table(self, block: Rows) -> Iterator[bytes | memoryview]:
        panel, opening = block.panel, rf"\trowd\trgaph{_twips(PAD_X)}\trleft0\trkeep"
        rights = np.cumsum(panel.widths).tolist()
        if "rtf" not in panel.encoded:
            edges, contents = [], []
            for column, looks, right in zip(panel.columns, panel.looks, rights, strict=True):
                edges.append(pa.array([self.edge(look.fill, right) for look in block.looks]).take(looks))
                starts = [f"{self.in_cell}{_ALIGN[column.align]}{self.marks(look)} " for look in block.looks]
                contents += [pa.array(starts).take(looks), *map(_run, column.parts), r"\cell"]
            panel.encoded["rtf"] = join_text(opening, *edges, *contents, "\\row\n")
        header = "".join(self.edge(HEADER_FILL, right) for right in rights) + "".join(
            rf"{self.in_cell}{_ALIGN[column.align]}\b {_escape(column.header)}\cell" for column in panel.columns
        )
        yield f"{opening}\\trhdr{header}\\row\n".encode()
        yield joined_bytes(panel.encoded["rtf"][block.start : block.stop])

    def spacer(self, more: str = "") -> str:
        return rf"\pard\plain\fs2\sl-20\slmult0{more}\par" + "\n"

    def line(self, line: Line, marks: str = "", right_field: str = "") -> str:
        own = cells(line)
        rights = np.cumsum([share * self.sheet.width for _, share in own]).tolist()
        texts = [_escape(text) for text, _ in own]
        texts[2] = right_field or texts[2]
        contents = "".join(
            rf"{self.plain}\intbl{align}{marks} {text}\cell" for text, align in zip(texts, _ALIGN.values(), strict=True)
        )
        return r"\trowd\trgaph0\trleft0" + "".join(rf"\cellx{_twips(right)}" for right in rights) + contents + "\\row\n"

    def opening(self) -> str:
        document, (width, height) = self.document, self.sheet.size
        colours = "".join(rf"\red{int(c[:2], 16)}\green{int(c[2:4], 16)}\blue{int(c[4:], 16)};" for c in self.colours)
        legend = "".join(
            "   {"
            + self.marks(look)
            + (rf"\chshdng0\chcbpat{self.colour(look.fill)}" if look.fill else "")
            + f"  {words} }}"
            for words, look in document.legend
        )
        field = r"{{\field{{\*\fldinst {}}}{{\fldrslt {}}}}}"
        number = f"Page {field.format('PAGE', 1)} of {field.format('NUMPAGES', len(document.pages))}"
        return (
            r"{\rtf1\ansi\ansicpg1252\deff0\uc1{\fonttbl{\f0\fswiss\fcharset0 Arial;}}"
            rf"{{\colortbl;{colours}}}{{\info{{\title {_escape(document.title)}}}}}"
            rf"\paperw{_twips(width)}\paperh{_twips(height)}\landscape\margl{_twips(MARGIN)}\margr{_twips(MARGIN)}"
            rf"\margt{_twips(document.top)}\margb{_twips(document.bottom)}"
            rf"\sectd\lndscpsxn\headery{_twips(MARGIN)}\footery{_twips(MARGIN - 2)}"
            "\n{\\header "
            + "".join(self.line(line, r"\b") for line in document.titles)
            + rf"{self.plain}\sb{_twips(GAP / 2)} {_escape(document.comparison)}{legend}\par}}"
            + "\n{\\footer "
            + "".join(map(self.line, document.footnotes))
            + self.line(Line(left=document.source, right="Page"), right_field=number)
            + self.spacer()
            + "}\n"
        )

    def pieces(self) -> Iterator[bytes | memoryview]:
        yield self.opening().encode()
        for number, page in enumerate(self.document.pages):
            yield self.spacer(r"\pagebb" if number else "").encode()
            for block in page:
                if isinstance(block, Rows):
                    yield from self.table(block)
                elif isinstance(block, Text):
                    marks = rf"\keepn\sb{_twips(GAP)}\sa40\b" if block.heading else r"\sa40"
                    yield f"{self.plain}{marks} {_escape(block.text)}\\par\n".encode()
        yield (self.spacer() + "}").encode()


def _run(part: Part) -> pa.Array:
    marks = "".join(word for word, is_on in zip((r"\b", r"\i", r"\super"), part.marks, strict=True) if is_on)
    return join_text(f"{{{marks} ", _escaped(part.text), "}") if marks else _escaped(part.text)


def write_rtf(path: Path, document: Document) -> None:
    with path.open("wb") as file:
        file.writelines(_Writer(document).pieces())
