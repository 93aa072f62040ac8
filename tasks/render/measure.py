"""How wide text is in Arial, in thousandths of the font size. Estimates err on the wide side."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import holds_any

DIGIT = 556
BOLD = 1.1
# Fewer values than this are measured sooner than Arrow is started on them.
_FEW = 16
_ASCII = {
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
# By UTF-8 byte. A character's first byte says roughly what script it is in, and carries its whole width.
_BYTES = np.array([DIGIT] * 0x80 + [0] * 0x40 + [780] * 0x20 + [1050] * 0x10 + [1350] * 0x10)
for _width, _characters in _ASCII.items():
    _BYTES[list(_characters.encode())] = _width
BYTE_WIDTHS = _BYTES.tolist()
# A line does not break before closing punctuation, even after a space.
_WORD = re.compile(r"\n|[^ \n]+(?: +[/)\]!?,.:;]+(?= |$))*| +")


def widths(text: pa.Array) -> np.ndarray:
    """The width of each value set on one line."""
    text = text.cast(pa.large_string())
    _, offsets, data = text.buffers()
    if not len(text) or data is None:
        return np.zeros(len(text), dtype=np.int64)
    ends = np.frombuffer(offsets, np.int64)[text.offset : text.offset + len(text) + 1]
    running = np.append(0, np.cumsum(_BYTES[np.frombuffer(data, np.uint8)[ends[0] : ends[-1]]]))
    return np.diff(running[ends - ends[0]])


def widest(text: pa.Array, separator: str) -> int:
    """The widest piece of any value, split at a pattern."""
    if len(text) <= _FEW and not text.null_count:
        pieces = (piece for value in text.to_pylist() for piece in re.split(separator, value, flags=re.ASCII))
        return max(map(width_of, pieces), default=0)
    return int(widths(pc.split_pattern_regex(text, separator).flatten()).max(initial=0))


def width_of(text: str) -> int:
    return sum(map(BYTE_WIDTHS.__getitem__, text.encode()))


def line_breaks(text: str, limit: float) -> Iterator[tuple[int, bool]]:
    """Where each line after the first begins, and whether that cuts a word."""
    used = 0
    for word in _WORD.finditer(text):
        if word[0] == "\n":
            used = 0
            yield word.end(), False
            continue
        width = width_of(word[0])
        if used and used + width > limit and not word[0].isspace():
            used = 0
            yield word.start(), False
        if width <= limit or word[0].isspace():
            used += width
            continue
        for at, character in enumerate(word[0], word.start()):
            if used and used + width_of(character) > limit:
                used = 0
                yield at, True
            used += width_of(character)


def line_count(text: str, limit: float) -> int:
    return 1 + sum(1 for _ in line_breaks(text, limit))


def rough_lines(text: pa.DictionaryArray, limit: float) -> np.ndarray | int:
    """About how many lines each value takes, without finding where they break."""
    longest = pc.max(pc.binary_length(text.dictionary)).as_py() or 0
    if longest * DIGIT <= limit and not holds_any(text.dictionary, b"\n"):
        return 1
    pieces = pc.split_pattern(text.dictionary, "\n")
    share = widths(pieces.flatten()) / limit
    lines = np.add.reduceat(
        np.where(share <= 1, 1, np.ceil(share * 1.1)).astype(np.int64), pieces.offsets.to_numpy()[:-1]
    )
    return lines[text.indices.to_numpy()]
