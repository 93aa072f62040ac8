"""Estimate how wide text is in Arial, and where its lines break.

Widths are in thousandths of the font size. Estimates err on the wide side.
"""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import holds_any

# The width of one digit.
DIGIT = 556
# How many times wider bold text is.
BOLD = 1.1
# Up to this many values, plain Python is faster than a call to Arrow.
_FEW_VALUES = 16
# The ASCII characters of each width. All others are as wide as a digit.
_ASCII_BY_WIDTH = {
    191: "'",
    222: "ijl",
    260: "|",
    278: " !,./:;I[\\]ft\t",
    334: "()-`r{}",
    389: '"*',
    500: "Jcksvxyz^",
    584: "+<=>~",
    611: "FTZ",
    667: "&ABEKPSVXY",
    722: "CDHNRUw",
    778: "GOQ",
    833: "Mm",
    944: "%W",
    1015: "@",
}
# A line feed, a word or a run of spaces. A line does not break before closing punctuation, even after a space.
_WORD = re.compile(r"\n|[^ \n]+(?: +[/)\]!?,.:;]+(?= |$))*| +")


def _width_table() -> np.ndarray:
    """Return the width of each of the 256 bytes of UTF-8.

    A character's first byte says roughly what script it is in, and carries its whole width.
    """
    table = np.full(256, DIGIT, dtype=np.int16)
    table[0x80:0xC0] = 0  # The later bytes of a character.
    table[0xC0:0xE0] = 780  # Characters of two bytes, such as Greek and Cyrillic.
    table[0xE0:0xF0] = 1050  # Of three bytes, such as Chinese.
    table[0xF0:] = 1350  # Of four bytes, such as emoji.
    for width, characters in _ASCII_BY_WIDTH.items():
        table[list(characters.encode())] = width
    return table


_WIDTH_TABLE = _width_table()
BYTE_WIDTHS: list[int] = _WIDTH_TABLE.tolist()


def widths(text: pa.Array) -> np.ndarray:
    """Return the width of each value when it is set on one line."""
    text = text.cast(pa.large_string())
    _, offset_buffer, data = text.buffers()
    if not len(text) or data is None:
        return np.zeros(len(text), dtype=np.int64)
    # Arrow keeps all values end to end, with the offset at which each begins.
    offsets = np.frombuffer(offset_buffer, np.int64)[text.offset : text.offset + len(text) + 1]
    all_bytes = np.frombuffer(data, np.uint8)[offsets[0] : offsets[-1]]
    width_so_far = np.zeros(len(all_bytes) + 1, dtype=np.int64)
    np.cumsum(_WIDTH_TABLE[all_bytes], dtype=np.int64, out=width_so_far[1:])
    widths_of_values: np.ndarray = np.diff(width_so_far[offsets - offsets[0]])
    return widths_of_values


def widest(text: pa.Array, separator: str) -> int:
    """Split every value at a regular expression, and return the width of the widest piece."""
    if len(text) <= _FEW_VALUES and not text.null_count:
        pieces = []
        for value in text.to_pylist():
            pieces += re.split(separator, value, flags=re.ASCII)
        return max(map(width_of, pieces), default=0)
    all_pieces = pc.split_pattern_regex(text, separator).flatten()
    return int(widths(all_pieces).max(initial=0))


def sample_of(text: pa.Array, row_count: int = 5_000) -> pa.Array:
    """Return the distinct values of about `row_count` evenly spaced rows, which is enough to choose a width."""
    step = max(1, len(text) // row_count)
    return text[::step].unique()


def width_of(text: str) -> int:
    """Return the width of one text when it is set on one line."""
    return sum(map(BYTE_WIDTHS.__getitem__, text.encode()))


def line_breaks(text: str, limit: float) -> Iterator[tuple[int, bool]]:
    """Yield the offset at which each line after the first begins, and whether that break is inside a word."""
    line_width = 0
    for match in _WORD.finditer(text):
        word = match[0]
        if word == "\n":
            line_width = 0
            yield match.end(), False
            continue
        word_width = width_of(word)
        if line_width and line_width + word_width > limit and not word.isspace():
            line_width = 0
            yield match.start(), False
        if word_width <= limit or word.isspace():
            line_width += word_width
            continue
        # The word is wider than a whole line.
        for offset, character in enumerate(word, match.start()):
            character_width = width_of(character)
            if line_width and line_width + character_width > limit:
                line_width = 0
                yield offset, True
            line_width += character_width


def line_count(text: str, limit: float) -> int:
    """Return the number of lines that a text takes, where no line is wider than `limit`."""
    return 1 + sum(1 for _ in line_breaks(text, limit))


def rough_lines(text: pa.DictionaryArray, limit: float) -> np.ndarray | int:
    """Estimate how many lines each value takes, without finding where they break.

    The result is the number 1 if every value takes one line.
    """
    most_bytes = pc.max(pc.binary_length(text.dictionary)).as_py() or 0
    if most_bytes * DIGIT <= limit and not holds_any(text.dictionary, b"\n"):
        return 1
    paragraphs = pc.split_pattern(text.dictionary, "\n")
    full_lines = widths(paragraphs.flatten()) / limit
    # Wrapped lines are not quite full, so a tenth is added.
    paragraph_lines = np.where(full_lines <= 1, 1, np.ceil(full_lines * 1.1)).astype(np.int64)
    first_paragraphs = paragraphs.offsets.to_numpy()[:-1]
    value_lines = np.add.reduceat(paragraph_lines, first_paragraphs)
    row_lines: np.ndarray = value_lines[text.indices.to_numpy()]
    return row_lines
