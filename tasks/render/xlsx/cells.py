"""Build a sheet's rows as XML, one column at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.styles import Look
from cutreview.schemas.tracked import Part, TrackedColumn
from cutreview.tasks.columns.arrays import TEXT, holds_any, join_text, joined_bytes, mask, scatter, xml_escaped

FONT = "Arial"
FONT_SIZE = 9
# The most text that Excel allows in a cell, in units of UTF-16.
CELL_LIMIT = 32_767
# For text, numbers, and whole numbers of 12 digits or more, which General would show as 1.0012E+11.
NUMBER_FORMATS = ("@", "General", "0")
_TRUNCATION_MARK = " [cut]"
_ROWS_AT_ONCE = 10_000


def fitted(text: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """Truncate text to Excel's limit for a cell. Return the text, and which values were truncated."""
    # Only a value with that many bytes of UTF-8 can have too many units of UTF-16.
    may_be_too_long = mask(pc.greater(pc.binary_length(text), CELL_LIMIT))
    if not may_be_too_long.any():
        return text, may_be_too_long
    as_utf16 = [value.encode("utf-16-le") for value in text.filter(may_be_too_long).to_pylist()]
    byte_limit = 2 * CELL_LIMIT
    is_too_long = may_be_too_long.copy()
    is_too_long[may_be_too_long] = [len(value) > byte_limit for value in as_utf16]
    bytes_kept = byte_limit - 2 * len(_TRUNCATION_MARK)
    truncated = [
        value[:bytes_kept].decode("utf-16-le", "ignore") + _TRUNCATION_MARK
        for value in as_utf16
        if len(value) > byte_limit
    ]
    return pc.replace_with_mask(text, is_too_long, pa.array(truncated, text.type)), is_too_long


@dataclass(frozen=True)
class EncodedColumn:
    """A column as XML. `cells` has the distinct cells, and the cell of row `i` is `cells[codes[i]]`."""

    cells: pa.Array
    codes: np.ndarray


class SharedStrings:
    """A workbook's table of texts. A cell holds only the number of its text in this table."""

    def __init__(self) -> None:
        self._batches: list[pa.Array] = []
        self._count = 0
        self.truncated_cells = 0

    def encode(
        self,
        column: TrackedColumn,
        looks: tuple[Look, ...],
        cell_looks: np.ndarray,
        style_of: Callable[[int, str], int],
    ) -> EncodedColumn:
        """Add a column's texts to the table, and return its cells as XML.

        `style_of` gives the style number for a position in `looks` and a number format.
        """
        values, is_truncated = fitted(column.coded.dictionary)
        codes = column.coded.indices.to_numpy()
        if is_truncated.any():
            self.truncated_cells += int(is_truncated[codes].sum())

        is_rich_text = any(any(part.marks) or part.colour for part in column.parts)
        if is_rich_text:
            # From here on the values are XML. A truncated cell loses its bold and italic.
            plain = _text_elements(values).take(codes)
            rich = pc.if_else(is_truncated[codes], plain, _rich_text(column, looks, cell_looks)).dictionary_encode()
            values = rich.dictionary
            codes = rich.indices.to_numpy()

        is_number = np.zeros(len(values), dtype=bool)
        if column.numbers is not None:
            is_number[codes] = ~np.isnan(column.numbers)
        is_string = ~is_number & mask(pc.not_equal(values, ""))
        strings = values.filter(is_string)
        string_numbers = self._add(strings if is_rich_text else _text_elements(strings))

        # For each value, the XML of its cell after the style: empty, a string or a number.
        string_endings = join_text(' t="s"><v>', scatter(string_numbers, is_string), "</v></c>")
        endings = pc.if_else(is_string, string_endings, pa.scalar("/>", TEXT))
        endings = pc.if_else(is_number, join_text("><v>", values, "</v></c>"), endings)

        # XML is made only for the pairs of value and look that occur.
        pairs = codes * len(looks) + cell_looks
        occurs = np.zeros(len(values) * len(looks), dtype=bool)
        occurs[pairs] = True
        pair_values, pair_looks = np.divmod(np.flatnonzero(occurs), len(looks))
        pair_formats = _number_formats(values, is_number)[pair_values]
        pair_styles = _style_numbers(pair_looks, pair_formats, style_of)
        cells = join_text('<c s="', pa.array(pair_styles), '"', endings.take(pair_values))
        return EncodedColumn(cells, codes=np.cumsum(occurs, dtype=np.int32)[pairs] - 1)

    def encode_one(self, text: str, style: int) -> EncodedColumn:
        """Add one text to the table, and return it as a column of one cell."""
        value, _ = fitted(pa.array([text], TEXT))
        (number,) = self._add(_text_elements(value)).to_pylist()
        return EncodedColumn(pa.array([f'<c s="{style}" t="s"><v>{number}</v></c>'], TEXT), np.zeros(1, np.int32))

    def xml(self) -> Iterator[bytes | memoryview]:
        """Yield the table as the workbook's part `sharedStrings.xml`."""
        yield b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
        yield b'<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        for batch in self._batches:
            yield joined_bytes(join_text("<si>", batch, "</si>"))
        yield b"</sst>"

    def _add(self, strings: pa.Array) -> pa.Array:
        """Add strings that are XML already, and return their numbers."""
        numbers = np.arange(self._count, self._count + len(strings))
        self._batches.append(strings)
        self._count += len(strings)
        return pa.array(numbers)


def rows_xml(columns: list[EncodedColumn], first_row: int, attributes: pa.Array) -> Iterator[memoryview]:
    """Yield the XML of rows, numbered from `first_row`. `attributes` has each row's further attributes."""
    row_count = len(columns[0].codes)
    for start in range(0, row_count, _ROWS_AT_ONCE):
        stop = min(start + _ROWS_AT_ONCE, row_count)
        numbers = pa.array(np.arange(start, stop) + first_row)
        cells = [column.cells.take(column.codes[start:stop]) for column in columns]
        yield joined_bytes(join_text('<row r="', numbers, '"', attributes[start:stop], ">", *cells, "</row>"))


def _style_numbers(looks: np.ndarray, formats: np.ndarray, style_of: Callable[[int, str], int]) -> np.ndarray:
    """Return the style for each pair of a look and a number format. Only the styles that are used are made."""
    pairs = looks * len(NUMBER_FORMATS) + formats
    styles = np.bincount(pairs)
    for pair in np.flatnonzero(styles).tolist():
        look, number_format = divmod(pair, len(NUMBER_FORMATS))
        styles[pair] = style_of(look, NUMBER_FORMATS[number_format])
    style_of_pair: np.ndarray = styles[pairs]
    return style_of_pair


def _number_formats(values: pa.Array, is_number: np.ndarray) -> np.ndarray:
    """Return each value's position in `NUMBER_FORMATS`."""
    formats = np.zeros(len(values), dtype=int)
    if is_number.any():
        is_long_integer = mask(pc.match_substring_regex(values.filter(is_number), r"^-?\d{12,}$"))
        formats[is_number] = np.where(is_long_integer, 2, 1)
    return formats


def _text_elements(text: pa.Array) -> pa.Array:
    return join_text('<t xml:space="preserve">', _escaped(text), "</t>")


def _rich_text(column: TrackedColumn, looks: tuple[Look, ...], cell_looks: np.ndarray) -> pa.Array:
    """Return each cell as XML, with a run in its own font for each part that is not empty."""
    runs = []
    for part in column.parts:
        properties = pa.array([_run_properties(part, look) for look in looks]).take(cell_looks)
        run = join_text("<r>", properties, '<t xml:space="preserve">', _escaped(part.text), "</t></r>")
        runs.append(pc.if_else(pc.equal(part.text, ""), None, run))
    return join_text(*runs)


def _run_properties(part: Part, look: Look) -> str:
    properties = ""
    if part.bold or look.bold:
        properties += "<b/>"
    if part.italic or look.italic:
        properties += "<i/>"
    if part.strikethrough or look.strikethrough:
        properties += "<strike/>"
    if part.superscript:
        properties += '<vertAlign val="superscript"/>'
    properties += f'<sz val="{FONT_SIZE}"/>'
    if colour := part.colour or look.colour:
        properties += f'<color rgb="FF{colour}"/>'
    return f'<rPr>{properties}<rFont val="{FONT}"/></rPr>'


def _escaped(text: pa.Array) -> pa.Array:
    """Escape text for XML, and for Excel, which would read `_x0041_` as the letter A."""
    if not holds_any(text, b"&", b"<", b">", b"_x"):
        return text
    text = xml_escaped(text)
    # No `<` is left, so it can mark the underscores to escape. Two codes can share an underscore, hence two passes.
    if pc.any(pc.match_substring(text, "_x")).as_py():
        for _ in range(2):
            text = pc.replace_substring_regex(text, r"_(x[0-9A-Fa-f]{4}[_<])", r"<\1")
    return pc.replace_substring(text, "<", "_x005F_")
