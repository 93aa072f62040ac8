"""Typeset the lines in scripts that Helvetica lacks. typst sets them in any installed font that has them."""

import io
import json
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.resources import files

import typst
from pypdf import PageObject, PdfReader

from cutreview.schemas.wording import counted
from cutreview.tasks.render.paper.text_lines import TextLine

# The pages are laid out by Arial's widths. The last font ships with typst, and is narrower.
_FONT_FAMILIES = ("Arial", "Liberation Sans", "Arimo", "Helvetica", "Libertinus Serif")
# typst holds a whole document in memory.
_PAGES_AT_ONCE = 50
# The Unicode categories that need no glyph: format characters, combining marks and separators.
_INVISIBLE_CATEGORIES = ("Cf", "Mn", "Zs", "Zl", "Zp")
# For each character that has been tried, whether an installed font has it.
_has_glyph: dict[str, bool] = {}


@cache
def _installed_fonts() -> typst.Fonts:
    return typst.Fonts()


def typeset(pages: Sequence[Sequence[TextLine]], size: tuple[float, float]) -> Iterator[PageObject]:
    """Yield a page of PDF for each list of lines, which holds those lines and nothing else."""
    template = files("cutreview.tasks.render.paper").joinpath("foreign.typ").read_bytes()
    for start in range(0, len(pages), _PAGES_AT_ONCE):
        families = [family for family in _FONT_FAMILIES if family in _installed_fonts().families()]
        data = json.dumps({"size": size, "fonts": families, "pages": pages[start : start + _PAGES_AT_ONCE]})
        compiler = typst.Compiler(template, font_paths=_installed_fonts(), sys_inputs={"data": data})
        pdf = compiler.compile(format="pdf", pdf_tags=False, timestamp=0)
        assert isinstance(pdf, bytes)
        yield from PdfReader(io.BytesIO(pdf)).pages


def glyph_warnings(pages: Sequence[Sequence[TextLine]]) -> list[str]:
    """Return a warning if the lines have characters that no installed font can show."""
    characters: set[str] = set()
    for lines in pages:
        for line in lines:
            for _, text in line.runs:
                characters.update(text)
    missing = _without_glyph(sorted(filter(_may_lack_glyph, characters)))
    if not missing:
        return []
    examples = ", ".join(f"U+{ord(character):04X}" for character in missing[:10])
    return [
        f"The installed fonts lack {counted(len(missing), 'character')} ({examples}). Each prints as a box. "
        "Install a font that has the missing characters."
    ]


def _may_lack_glyph(character: str) -> bool:
    return not character.isascii() and unicodedata.category(character) not in _INVISIBLE_CATEGORIES


def _without_glyph(characters: list[str]) -> list[str]:
    """Return the characters that no installed font has. A list that fails is halved until they are found."""
    untried = [character for character in characters if character not in _has_glyph]
    if untried:
        if _can_show(untried):
            _has_glyph.update(dict.fromkeys(untried, True))
        elif len(untried) == 1:
            _has_glyph[untried[0]] = False
        else:
            half = len(untried) // 2
            _without_glyph(untried[:half])
            _without_glyph(untried[half:])
    return [character for character in characters if not _has_glyph[character]]


def _can_show(characters: list[str]) -> bool:
    """Tell whether the installed fonts have all of these. typst says so only by refusing to write PDF/A."""
    inputs = {"text": " ".join(characters)}
    try:
        compiler = typst.Compiler(b"#sys.inputs.text", font_paths=_installed_fonts(), sys_inputs=inputs)
        compiler.compile(format="pdf", pdf_standards=["a-2b"], timestamp=0)
    except typst.TypstError:
        return False
    return True
