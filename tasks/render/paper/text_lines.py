"""Write one line of text as PDF operators, in the Helvetica that every PDF reader has."""

import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from cutreview.tasks.render.measure import width_of

# A run of text has one number for its marks: the sum of the ones that apply to it.
BOLD_MARK = 1
ITALIC_MARK = 2
SUPERSCRIPT_MARK = 4
# A font's position here is its marks. One more font follows them, with only the arrow: Helvetica lacks it, and
# changes are written with it.
FONT_NAMES = ("Helvetica", "Helvetica-Bold", "Helvetica-Oblique", "Helvetica-BoldOblique")
ARROW = "→"
# As shares of the font size.
_SUPERSCRIPT_SIZE = 0.7
_SUPERSCRIPT_RISE = 0.35
_BOLD_CHARACTERS_BY_WIDTH = {
    238: "'",
    278: " ,./I\\ijl|",
    333: "!()-:;[]`ft",
    389: "*r{}",
    474: '"',
    500: "z",
    556: "#$0123456789J_aceksvxy",
    584: "+<=>^~",
    611: "?FLTZbdghnopqu",
    667: "EPSVXY",
    722: "&ABCDHKNRU",
    778: "GOQw",
    833: "M",
    889: "%m",
    944: "W",
    975: "@",
}
_BOLD_WIDTHS = {character: width for width, characters in _BOLD_CHARACTERS_BY_WIDTH.items() for character in characters}
_ESCAPES = str.maketrans({"\\": "\\\\", "(": "\\(", ")": "\\)"})
# A piece of text in one font: its marks, and the text.
Run = tuple[int, str]


class TextLine(NamedTuple):
    """One line of text at its place on a page. `foreign.typ` reads the fields in this order."""

    runs: tuple[Run, ...]
    x: float
    # The baseline, in points down the page.
    y: float
    size: float
    # The share of the line that is left of `x`: 0, 0.5 or 1.
    anchor: float = 0
    colour: str = ""
    strikethrough: bool = False

    @property
    def width(self) -> float:
        """The line's width in points."""
        return self.size / 1000 * _runs_width(self.runs)

    def operators(self) -> str | None:
        """Return the PDF operators that draw the line, or None if Helvetica lacks one of its characters."""
        text = _text_operators(self.runs, self.size)
        if text is None:
            return None
        # Measuring takes time, so it is done only where the width matters.
        width = self.width if self.anchor or self.strikethrough else 0
        left = self.x - self.anchor * width
        strike = ""
        if self.strikethrough:
            strike = f" {left:.1f} {0.25 * self.size - self.y:.1f} {width:.1f} .45 re f"
        return f"{rgb(self.colour)} rg BT {left:.1f} {-self.y:.1f} Td{text} ET{strike}\n"


# The same dates, terms and axis labels occur in every patient profile, so these two functions are cached.
@lru_cache(maxsize=20_000)
def _runs_width(runs: tuple[Run, ...]) -> float:
    return sum(_run_width(marks, text) for marks, text in runs)


@lru_cache(maxsize=20_000)
def _text_operators(runs: tuple[Run, ...], font_size: float) -> str | None:
    """Return the operators that choose each run's font and show its text, or None if Helvetica cannot."""
    if not all(text.isascii() or _is_western(text) for _, text in runs):
        return None
    operators = []
    for marks, text in runs:
        size = font_size
        rise = 0.0
        if marks & SUPERSCRIPT_MARK:
            size = _SUPERSCRIPT_SIZE * font_size
            rise = _SUPERSCRIPT_RISE * font_size
        font = f"/H{marks & (BOLD_MARK | ITALIC_MARK)} {size:g} Tf"
        # End the text, show `>` in the arrow's font, and begin the text again.
        arrow = f")Tj/H{len(FONT_NAMES)} {size:g} Tf(>)Tj{font}("
        escaped = text.translate(_ESCAPES).replace(ARROW, arrow)
        operators.append(f"{font} {rise:g} Ts({escaped})Tj")
    return "".join(operators)


def _is_western(text: str) -> bool:
    """Tell whether Windows-1252, which Helvetica covers, has every character but the arrow."""
    text = text.replace(ARROW, "")
    return text.encode("cp1252", "ignore").decode("cp1252") == text


def _run_width(marks: int, text: str) -> float:
    if not text.isascii():
        # A letter is as wide with an accent as without.
        decomposed = unicodedata.normalize("NFD", text)
        text = "".join(character for character in decomposed if not unicodedata.combining(character))
    if marks & BOLD_MARK:
        width = sum(_BOLD_WIDTHS.get(character) or width_of(character) for character in text)
    else:
        width = width_of(text)
    return width * _SUPERSCRIPT_SIZE if marks & SUPERSCRIPT_MARK else width


@cache
def rgb(colour: str) -> str:
    """Convert a colour from hexadecimal digits to PDF's three numbers. No colour is black."""
    digits = colour.removeprefix("#") or "000"
    if len(digits) != 6:
        digits = "".join(2 * digit for digit in digits)
    # A little is added, for PDF readers that round down.
    return " ".join(f"{min((channel + 0.1) / 255, 1):.4f}" for channel in bytes.fromhex(digits))
