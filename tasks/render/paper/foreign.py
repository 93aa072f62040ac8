"""Lines in scripts that Helvetica lacks, set by typst in whatever installed font has them."""

import io
import json
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.resources import files

import typst
from pypdf import PageObject, PdfReader

from cutreview.tasks.render.paper.lettering import Lettering

# Arial's measures lay out the pages. The last font ships with typst, and is narrower.
_FONTS = ("Arial", "Liberation Sans", "Arimo", "Helvetica", "Libertinus Serif")
# typst holds a whole document in memory.
_PAGES_AT_ONCE = 50
_UNSEEN = ("Cf", "Mn", "Zs", "Zl", "Zp")
_has_glyph: dict[str, bool] = {}


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts()


def typeset(pages: Sequence[Sequence[Lettering]], size: tuple[float, float]) -> Iterator[PageObject]:
    """For each list of lines, a page that holds nothing else."""
    template = files("cutreview.tasks.render.paper").joinpath("foreign.typ").read_bytes()
    for at in range(0, len(pages), _PAGES_AT_ONCE):
        fonts = [family for family in _FONTS if family in _fonts().families()]
        data = json.dumps({"size": size, "fonts": fonts, "pages": pages[at : at + _PAGES_AT_ONCE]})
        compiler = typst.Compiler(template, font_paths=_fonts(), sys_inputs={"data": data})
        pdf = compiler.compile(format="pdf", pdf_tags=False, timestamp=0)
        yield from PdfReader(io.BytesIO(pdf)).pages  # type: ignore[arg-type]


def glyph_warnings(pages: Sequence[Sequence[Lettering]]) -> list[str]:
    characters = {character for lines in pages for line in lines for _, text in line.runs for character in text}
    missing = _without_glyph(
        sorted(c for c in characters if not c.isascii() and unicodedata.category(c) not in _UNSEEN)
    )
    if not missing:
        return []
    named = ", ".join(f"U+{ord(character):04X}" for character in missing[:10])
    return [
        f"No installed font has a glyph for {len(missing)} characters ({named}), so they print as boxes. "
        "Install a font that has them."
    ]


def _without_glyph(characters: list[str]) -> list[str]:
    """PDF/A refuses text that no font can show, which is the one way typst tells."""
    unknown = [character for character in characters if character not in _has_glyph]
    if unknown:
        try:
            probe = typst.Compiler(b"#sys.inputs.text", font_paths=_fonts(), sys_inputs={"text": " ".join(unknown)})
            probe.compile(format="pdf", pdf_standards=["a-2b"], timestamp=0)
            _has_glyph.update(dict.fromkeys(unknown, True))
        except typst.TypstError:
            if len(unknown) == 1:
                _has_glyph[unknown[0]] = False
            else:
                _without_glyph(unknown[: len(unknown) // 2])
                _without_glyph(unknown[len(unknown) // 2 :])
    return [character for character in characters if not _has_glyph[character]]
