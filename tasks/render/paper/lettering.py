"""One line of text as PDF operators, in the Helvetica that every PDF reader has."""

import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from cutreview.tasks.render.measure import width_of

BOLD, ITALIC, SUPERSCRIPT = 1, 2, 4
# A font's number is its marks. The last font holds only the arrow, which Helvetica lacks and changes are written with.
FACES = ("Helvetica", "Helvetica-Bold", "Helvetica-Oblique", "Helvetica-BoldOblique")
ARROW = "→"
_SMALL, _RAISED = 0.7, 0.35
_BOLD_WIDTHS = {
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
_BOLD_WIDTH = {character: width for width, characters in _BOLD_WIDTHS.items() for character in characters}
_ESCAPES = str.maketrans({"\\": "\\\\", "(": "\\(", ")": "\\)"})
# Each run is its marks and its text.
Runs = tuple[tuple[int, str], ...]


class Lettering(NamedTuple):
    runs: Runs
    x: float
    # The baseline, in points down the page.
    y: float
    size: float
    # The share of the line that stands left of `x`: 0, 0.5 or 1.
    anchor: float = 0
    colour: str = ""
    struck: bool = False

    @property
    def width(self) -> float:
        return self.size / 1000 * _width(self.runs)

    def operators(self) -> str | None:
        """None if Helvetica lacks one of its characters."""
        if (shown := _shown(self.runs, self.size)) is None:
            return None
        width = self.width if self.anchor or self.struck else 0
        left = self.x - self.anchor * width
        strike = f" {left:.1f} {0.25 * self.size - self.y:.1f} {width:.1f} .45 re f" if self.struck else ""
        return f"{rgb(self.colour)} rg BT {left:.1f} {-self.y:.1f} Td{shown} ET{strike}\n"


# The same dates, terms and ticks come back in every profile.
@lru_cache(maxsize=20_000)
def _width(runs: Runs) -> float:
    return sum(_measure(text, bool(marks & BOLD)) * (_SMALL if marks & SUPERSCRIPT else 1) for marks, text in runs)


@lru_cache(maxsize=20_000)
def _shown(runs: Runs, full_size: float) -> str | None:
    if not all(text.isascii() or _is_western(text) for _, text in runs):
        return None
    shown = []
    for marks, text in runs:
        size, rise = (_SMALL * full_size, _RAISED * full_size) if marks & SUPERSCRIPT else (full_size, 0)
        font = f"/H{marks & (BOLD | ITALIC)} {size:g} Tf"
        arrow = f")Tj/H{len(FACES)} {size:g} Tf(>)Tj{font}("
        shown.append(f"{font} {rise:g} Ts({text.translate(_ESCAPES).replace(ARROW, arrow)})Tj")
    return "".join(shown)


def _is_western(text: str) -> bool:
    return text.replace(ARROW, "").encode("cp1252", "ignore").decode("cp1252") == text.replace(ARROW, "")


def _measure(text: str, bold: bool) -> int:
    if not text.isascii():
        # A letter is as wide with an accent as without.
        text = "".join(own for own in unicodedata.normalize("NFD", text) if not unicodedata.combining(own))
    return sum(_BOLD_WIDTH.get(character) or width_of(character) for character in text) if bold else width_of(text)


@cache
def rgb(colour: str) -> str:
    """From hexadecimal digits. No colour is black."""
    digits = colour.removeprefix("#") or "000"
    parts = bytes.fromhex(digits if len(digits) == 6 else "".join(2 * digit for digit in digits))
    # A little over, for readers that round down.
    return " ".join(f"{min((part + 0.1) / 255, 1):.4f}" for part in parts)
