"""A sheet's rows as XML, built a column at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.styles import Look
from cutreview.schemas.tracked import Part, TrackedColumn
from cutreview.tasks.columns.arrays import TEXT, holds_any, join_text, joined_bytes, mask, scatter, xml_escaped

FONT, FONT_SIZE = "Arial", 9
CELL_LIMIT = 32_767
# For text, numbers, and whole numbers of 12 digits or more, which General would show as 1.0012E+11.
NUMBER_FORMATS = ("@", "General", "0")
_CUT_MARK = " [cut]"
_ROWS_AT_ONCE = 10_000


def fitted(text: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """Text within Excel's limit for a cell, and which values had to be cut."""
    long = mask(pc.greater(pc.binary_length(text), CELL_LIMIT))
    if not long.any():
        return text, long
    units = [value.encode("utf-16-le") for value in text.filter(long).to_pylist()]
    long[long] = [len(value) > 2 * CELL_LIMIT for value in units]
    room = 2 * (CELL_LIMIT - len(_CUT_MARK))
    short = [value[:room].decode("utf-16-le", "ignore") + _CUT_MARK for value in units if len(value) > 2 * CELL_LIMIT]
    return pc.replace_with_mask(text, long, pa.array(short, text.type)), long


def _escaped(text: pa.Array) -> pa.Array:
    if not holds_any(text, b"&", b"<", b">", b"_x"):
        return text
    # Excel would read `_x0041_` as the letter A. Two such codes can share an underscore, so it takes two passes,
    # between which `<` stands for an underscore to escape.
    text = xml_escaped(text)
    for _ in range(2 if pc.any(pc.match_substring(text, "_x")).as_py() else 0):
        text = pc.replace_substring_regex(text, r"_(x[0-9A-Fa-f]{4}[_<])", r"<\1")
    return pc.replace_substring(text, "<", "_x005F_")


def _run_properties(part: Part, look: Look) -> str:
    marks = {"<b/>": part.bold or look.bold, "<i/>": part.italic or look.italic, "<strike/>": look.strikethrough}
    return (
        f"<rPr>{''.join(mark for mark, is_on in marks.items() if is_on)}"
        + ('<vertAlign val="superscript"/>' if part.superscript else "")
        + f'<sz val="{FONT_SIZE}"/>'
        + (f'<color rgb="FF{look.colour}"/>' if look.colour else "")
        + f'<rFont val="{FONT}"/></rPr>'
    )


@dataclass(frozen=True)
class EncodedColumn:
    """Cell `i` is `cells[codes[i]]`."""

    cells: pa.Array
    codes: np.ndarray


class SharedStrings:
    def __init__(self) -> None:
        self._items: list[pa.Array] = []
        self._count = 0
        self.cut_cells = 0

    def encode(
        self, column: TrackedColumn, looks: tuple[Look, ...], cell_looks: np.ndarray, styles: list[int]
    ) -> EncodedColumn:
        """`styles` has a style number for each look in the first of `NUMBER_FORMATS`, then in the next."""
        (values, was_cut), codes = fitted(column.coded.dictionary), column.coded.indices.to_numpy()
        self.cut_cells += int(was_cut[codes].sum()) if was_cut.any() else 0
        if is_rich := any(any(part.marks) for part in column.parts):
            plain = join_text('<t xml:space="preserve">', _escaped(values), "</t>").take(codes)
            rich = pc.if_else(was_cut[codes], plain, self._runs(column, looks, cell_looks)).dictionary_encode()
            values, codes = rich.dictionary, rich.indices.to_numpy()
        is_number = np.zeros(len(values), dtype=bool)
        if column.numbers is not None:
            is_number[codes] = ~np.isnan(column.numbers)
        is_string = ~is_number & mask(pc.not_equal(values, ""))
        strings = values.filter(is_string)
        self._items.append(strings if is_rich else join_text('<t xml:space="preserve">', _escaped(strings), "</t>"))
        numbered = scatter(pa.array(np.arange(self._count, self._count + len(strings))), is_string)
        self._count += len(strings)
        bodies = pc.if_else(is_string, join_text(' t="s"><v>', numbered, "</v></c>"), pa.scalar("/>", TEXT))
        bodies = pc.if_else(is_number, join_text("><v>", values, "</v></c>"), bodies)

        # Only the pairs of value and look that occur are spelt out.
        pairs = codes * len(looks) + cell_looks
        occurs = np.zeros(len(values) * len(looks), dtype=bool)
        occurs[pairs] = True
        value, look = np.divmod(np.flatnonzero(occurs), len(looks))
        is_long = is_number.copy()
        is_long[is_number] = mask(pc.match_substring_regex(values.filter(is_number), r"^-?\d{12,}$"))
        style = np.array(styles)[look + len(looks) * (is_number.astype(int) + is_long)[value]]
        cells = join_text('<c s="', pa.array(style), '"', bodies.take(value))
        return EncodedColumn(cells, np.cumsum(occurs, dtype=np.int32)[pairs] - 1)

    @staticmethod
    def _runs(column: TrackedColumn, looks: tuple[Look, ...], cell_looks: np.ndarray) -> pa.Array:
        runs = []
        for part in column.parts:
            properties = pa.array([_run_properties(part, look) for look in looks]).take(cell_looks)
            run = join_text("<r>", properties, '<t xml:space="preserve">', _escaped(part.text), "</t></r>")
            runs.append(pc.if_else(pc.equal(part.text, ""), None, run))
        return join_text(*runs)

    def xml(self) -> Iterator[bytes | memoryview]:
        yield b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
        yield b'<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        for items in self._items:
            yield joined_bytes(join_text("<si>", items, "</si>"))
        yield b"</sst>"


def rows_xml(columns: list[EncodedColumn], first_row: int, attributes: pa.Array) -> Iterator[memoryview]:
    count = len(columns[0].codes)
    for start in range(0, count, _ROWS_AT_ONCE):
        rows = slice(start, min(start + _ROWS_AT_ONCE, count))
        numbers = pa.array(np.arange(rows.start, rows.stop) + first_row)
        cells = (column.cells.take(column.codes[rows]) for column in columns)
        yield joined_bytes(join_text('<row r="', numbers, '"', attributes[rows], ">", *cells, "</row>"))
