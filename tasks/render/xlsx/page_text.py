"""The header and the footer of a sheet's printed pages."""

from collections.abc import Sequence

from openpyxl.worksheet.worksheet import Worksheet

from cutreview.tasks.render.measure import width_of
from cutreview.tasks.render.xlsx.parts import literal

# The most text that Excel allows in a page's header or footer.
_MOST_CHARACTERS = 255
# In points: the width between the margins of Letter, which is the narrower paper, and the workbook's default font.
_PAGE_WIDTH = 730
_FONT_SIZE = 11
# A program that lacks the default font may use one that is this much wider than Arial.
_WIDER_FONT = 1.2
_PAGE_NUMBER = "Page &P of &N"
_WIDEST_PAGE_NUMBER = "Page 1000 of 1000"
# Between texts that share a section.
_SEPARATOR = "   "


def set_page_header(sheet: Worksheet, left: str, centre: str, right: str) -> None:
    """Set the header. Texts that would overlap all go on the left, where they wrap."""
    header = sheet.oddHeader
    assert header is not None
    texts = _shortened([left, centre, right], _MOST_CHARACTERS)
    if _fit_side_by_side(*texts):
        header.left.text, header.center.text, header.right.text = map(_escaped, texts)
    else:
        header.left.text = _SEPARATOR.join(_escaped(text) for text in texts if text)


def set_page_footer(sheet: Worksheet, text: str) -> None:
    """Set the footer. The page number is on the right, or follows the text if the two would overlap."""
    footer = sheet.oddFooter
    assert footer is not None
    (text,) = _shortened([text], _MOST_CHARACTERS - len(_SEPARATOR + _PAGE_NUMBER))
    if _fit_side_by_side(text, "", _WIDEST_PAGE_NUMBER):
        footer.left.text = _escaped(text)
        footer.right.text = _PAGE_NUMBER
    else:
        footer.left.text = _escaped(text) + _SEPARATOR + _PAGE_NUMBER


def _fit_side_by_side(left: str, centre: str, right: str) -> bool:
    """Tell whether the texts stay clear of each other. Excel lets each of them run across the whole page."""
    if centre:
        needed = width_of(centre) + 2 * max(width_of(left), width_of(right))
    else:
        needed = width_of(left) + width_of(right)
    return needed * _FONT_SIZE / 1000 * _WIDER_FONT <= _PAGE_WIDTH


def _shortened(texts: Sequence[str], limit: int) -> list[str]:
    """Make each text one line, and shorten the longest until they all fit within `limit`."""
    lines = [" ".join(text.split())[:limit] for text in texts]
    while sum(map(_stored_length, lines)) > limit:
        longest = lines.index(max(lines, key=_stored_length))
        lines[longest] = lines[longest].removesuffix("…")[:-1] + "…"
    return lines


def _stored_length(text: str) -> int:
    """Return how much of the limit a text takes, in units of UTF-16.

    Each text comes after a separator, or after a shorter code that says where it goes, such as `&L`.
    """
    return len(_escaped(text).encode("utf-16-le")) // 2 + len(_SEPARATOR)


def _escaped(text: str) -> str:
    """Double each `&`, which would begin a code in a page's header or footer."""
    # openpyxl would take `&[Date]` for a code even after another `&`.
    return literal(text).replace("&[", "& [").replace("&", "&&")
