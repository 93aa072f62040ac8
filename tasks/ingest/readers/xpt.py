"""The reader of SAS transport (XPT) files, versions 5 and 8.

pyreadstat is not used, because it takes a truncated file for a whole one, reads a second member as rows of the
first, and drops special missing values. Tests check the values against pyreadstat's.

A file is a series of 80-byte records. After the library's header, each member (dataset) has:

    records 0 to 3   the member's header, with its name and label
    record 4         the number of variables
    then             a description of each variable (a NAMESTR), padded to a whole record
    in version 8     optionally, a section with long labels and formats
    then             the OBS header record, and the rows end to end, padded to a whole record
"""

import re
import struct
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.encodings import choose_encoding, decode_as
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.ingest.readers.file_format import FileFormat
from cutreview.tasks.ingest.readers.sas_formats import numeric_column
from cutreview.tasks.ingest.table import Table, check_width, damaged

_RECORD = 80
_DISK_SECTOR = 512
_HEADER = b"HEADER RECORD*******"
_MEMBER_OR_LIBRARY = re.compile(re.escape(_HEADER) + rb"(MEMBER  |MEMBV8  |LIBRARY |LIBV8   )HEADER RECORD!!!!!!!")
_PADDING = b" \0"
_TRUNCATED = "this transport file is truncated"

# Where things are, in bytes from the start of a member.
_NAMESTR_SIZE = slice(74, 78)
_MEMBER_NAME_V5 = slice(168, 176)
_MEMBER_NAME_V8 = slice(168, 200)
_MEMBER_LABEL = slice(272, 312)
_VARIABLE_COUNT = slice(4 * _RECORD + 52, 4 * _RECORD + 58)
_FIRST_NAMESTR = 5 * _RECORD

# The types of variable in a NAMESTR.
_NUMERIC = 1
_CHARACTER = 2


@dataclass
class _Variable:
    """A column's description. Its text stays bytes until the member's encoding is known."""

    is_numeric: bool
    width: int
    name: bytes
    label: bytes
    format: bytes


def read_xpt(data: bytes, reading: Reading) -> list[Table]:
    """Return one table for each member of a transport file."""
    if len(data) % _RECORD:
        raise damaged(f"{_TRUNCATED}: its {len(data):,} bytes are not a whole number of 80-byte records.")
    sections = pairwise([*_header_offsets(data), len(data)])
    members = [slice(start, end) for start, end in sections if data.startswith(_HEADER + b"MEMB", start)]
    if not members or members[-1].stop != len(data):
        raise damaged(f"{_TRUNCATED}: it ends before a dataset begins.")
    try:
        return [_read_member(memoryview(data)[member], reading) for member in members]
    except (struct.error, IndexError):
        raise damaged(f"{_TRUNCATED} or damaged: it ends inside its description of the columns.") from None


def _header_offsets(data: bytes) -> list[int]:
    """Return the offset of each record that begins a library or a member."""
    # Comparing only the first 8 bytes of all records at once is much quicker than a search.
    record_starts = np.frombuffer(data, "S8")[:: _RECORD // 8]
    candidates = np.flatnonzero(record_starts == _HEADER[:8]) * _RECORD
    return [offset for offset in candidates.tolist() if _MEMBER_OR_LIBRARY.match(data, offset)]


def _read_member(member: memoryview, reading: Reading) -> Table:
    is_version8 = _has_header(member, 0, b"MEMBV8")
    variables, offset = _read_variables(member, is_version8)
    if not _has_header(member, offset, b"OBS"):
        raise damaged(f"{_TRUNCATED} or damaged: its rows do not begin where they should.")
    # Only version 8 states the number of rows.
    digits = bytes(member[offset + 48 : offset + 63]).strip()
    stated_rows = int(digits) if digits.isdigit() else 0
    rows = _read_rows(member[offset + _RECORD :], variables, stated_rows)

    ends = np.cumsum([variable.width for variable in variables]).tolist()
    cells = [rows[:, end - variable.width : end] for variable, end in zip(variables, ends, strict=True)]
    text_columns = {
        position: _dictionary_encoded(cells[position])
        for position, variable in enumerate(variables)
        if not variable.is_numeric
    }
    name = bytes(member[_MEMBER_NAME_V8 if is_version8 else _MEMBER_NAME_V5])
    label = bytes(member[_MEMBER_LABEL])
    encoding = choose_encoding(_non_ascii_text(list(text_columns.values()), variables, label), reading.encoding)

    def decoded(text: bytes) -> str:
        return decode_as(text.rstrip(_PADDING), encoding).strip()

    table = Table("xpt", decoded(name), decoded(label), encoding)
    for position, variable in enumerate(variables):
        if variable.is_numeric:
            numbers, special = _ibm_numbers(cells[position])
            values, info = numeric_column(numbers, special, decoded(variable.format), decoded(variable.label))
        else:
            values = _decoded_column(text_columns[position], encoding)
            info = ColumnInfo(label=decoded(variable.label), format=decoded(variable.format))
        table.add(decoded(variable.name), values, info)
    return table


def _has_header(member: memoryview, offset: int, kind: bytes) -> bool:
    """Return whether a header record of this kind begins at `offset`."""
    expected = _HEADER + kind
    return member[offset : offset + len(expected)] == expected


def _header_number(field: memoryview) -> int:
    digits = bytes(field).strip()
    if not digits.isdigit():
        raise damaged(f"{_TRUNCATED} or damaged: a header record is incomplete.")
    return int(digits)


def _round_up_to_record(offset: int) -> int:
    return offset + -offset % _RECORD


def _read_variables(member: memoryview, is_version8: bool) -> tuple[list[_Variable], int]:
    """Return the member's variables, and the offset of the record that follows their descriptions."""
    size = _header_number(member[_NAMESTR_SIZE])
    count = _header_number(member[_VARIABLE_COUNT])
    check_width(count)
    variables = [_read_namestr(member, _FIRST_NAMESTR + number * size, size, is_version8) for number in range(count)]
    offset = _round_up_to_record(_FIRST_NAMESTR + count * size)
    if _has_header(member, offset, b"LABELV"):
        offset = _read_long_labels(member, offset, variables)
    return variables, offset


def _read_namestr(member: memoryview, offset: int, size: int, is_version8: bool) -> _Variable:
    fields = struct.unpack_from(">hhhh8s40s8shh", member, offset)
    variable_type, _, width, _, name, label, sas_format, format_width, format_decimals = fields
    is_numeric = variable_type == _NUMERIC
    has_valid_width = 1 <= width <= 8 if is_numeric else width >= 1
    if variable_type not in (_NUMERIC, _CHARACTER) or not has_valid_width or size not in (136, 140):
        raise damaged("this transport file is damaged: a column's description is not valid.")
    sas_format = sas_format.strip(_PADDING)
    if sas_format:
        sas_format += f"{format_width or ''}.{format_decimals or ''}".encode()
    if is_version8:
        long_name = bytes(member[offset + 88 : offset + 120]).strip(_PADDING)
        name = long_name or name
    return _Variable(is_numeric, width, name, label, sas_format)


def _read_long_labels(member: memoryview, offset: int, variables: list[_Variable]) -> int:
    """Give `variables` the long labels and formats of the section at `offset`, and return the offset after it.

    An entry has a variable's number, the lengths of its texts, and then the texts. Under the header LABELV8
    they are the name and the label. Under LABELV9 the format and the informat follow.
    """
    texts_per_entry = 2 if _has_header(member, offset, b"LABELV8") else 4
    numbers = struct.Struct(f">{1 + texts_per_entry}H")
    entries = _header_number(member[offset + 48 : offset + 53])
    offset += _RECORD
    for _ in range(entries):
        variable_number, *lengths = numbers.unpack_from(member, offset)
        offset += numbers.size
        _, label, *formats = struct.unpack_from("".join(f"{length}s" for length in lengths), member, offset)
        offset += sum(lengths)
        variable = variables[variable_number - 1]
        variable.label = label
        if formats and formats[0]:
            variable.format = formats[0]
    return _round_up_to_record(offset)


def _read_rows(body: memoryview, variables: list[_Variable], stated_rows: int) -> np.ndarray:
    """Return the rows as a matrix of bytes, or raise an error if they are incomplete."""
    is_text_byte = np.repeat(
        [not variable.is_numeric for variable in variables], [variable.width for variable in variables]
    )
    width = len(is_text_byte)
    if not width:
        raise damaged("this transport file has a dataset without columns.")
    count, spare_bytes = divmod(len(body), width)
    if spare_bytes >= _RECORD or bytes(body[count * width :]).strip(_PADDING):
        raise damaged(f"{_TRUNCATED}: it ends in the middle of a row.", f"row {count + 1:,}")
    if count < stated_rows:
        raise damaged(f"{_TRUNCATED}: it has {count:,} rows, but its header says {stated_rows:,}.")

    ends_in_zero = bytes(body[-1:]) == b"\0"
    # The last record may be padded with zeros. But where all columns are numbers, zeros can also be values.
    is_padded_with_zeros = ends_in_zero and (is_text_byte.any() or spare_bytes or stated_rows)
    padding = b"\0" if is_padded_with_zeros else b" "
    # Narrow rows fit inside that padding, and must not be counted.
    while count > stated_rows and _is_padding(body, (count - 1) * width, width, padding):
        count -= 1

    rows = np.frombuffer(body, np.uint8, count * width).reshape(count, width)
    if ends_in_zero:
        row = _first_unwritten_row(rows, is_text_byte)
        if row is not None:
            raise damaged(
                f"{_TRUNCATED}: it ends in zeros, which is a sign of an interrupted copy.", f"row {row + 1:,}"
            )
    return rows


def _is_padding(body: memoryview, start: int, width: int, padding: bytes) -> bool:
    """Return whether the row at `start` begins inside the last record and holds nothing but padding."""
    return len(body) - start < _RECORD and not bytes(body[start : start + width]).strip(padding)


def _first_unwritten_row(rows: np.ndarray, is_text_byte: np.ndarray) -> int | None:
    """Return the row in which the zeros at the end begin, or None if those zeros can be values."""
    nonzero_rows = np.flatnonzero(rows.any(axis=1))
    written = int(nonzero_rows[-1]) + 1 if len(nonzero_rows) else 0
    if not is_text_byte.any():
        return written if rows[written:].size >= _DISK_SECTOR else None
    # Some programs pad text with zeros and not blanks, but then they do so in the rows above too.
    text_above = rows[: max(written - 1, 0)][-100:, is_text_byte]
    is_padded_with_blanks = text_above.all() and (text_above == ord(" ")).any()
    if is_padded_with_blanks and rows[written - 1, is_text_byte][-1] == 0:
        return written - 1
    return written if written < len(rows) else None


def _ibm_numbers(cells: np.ndarray) -> tuple[np.ndarray, pa.Array | None]:
    """Convert IBM hexadecimal floats. Return the numbers, and the special missing values if there are any.

    The first byte has the sign and a power of 16, plus 64. The other 56 bits are a fraction. A missing value
    has a point, a letter or an underscore as its first byte, and then zeros.
    """
    padded = np.zeros((len(cells), 8), dtype=np.uint8)
    padded[:, : cells.shape[1]] = cells
    bits = padded.view(">u8").ravel().astype(np.uint64)
    first_byte = padded[:, 0]
    fraction = (bits & np.uint64(2**56 - 1)).astype(np.int64)
    power_of_16 = (first_byte & 0x7F).astype(np.int32) - 64
    numbers = np.ldexp(fraction.astype(float), 4 * power_of_16 - 56)
    has_no_fraction = fraction == 0
    np.negative(numbers, out=numbers, where=(first_byte >= 0x80) & ~has_no_fraction)

    is_letter = (first_byte >= ord("A")) & (first_byte <= ord("Z"))
    is_special = has_no_fraction & (is_letter | (first_byte == ord("_")))
    is_plain_missing = has_no_fraction & (first_byte == ord("."))
    numbers[is_special | is_plain_missing] = np.nan
    if not is_special.any():
        return numbers, None
    text_by_byte = pa.array([f".{chr(code)}" for code in range(128)])
    return numbers, text_by_byte.take(pa.array(first_byte, mask=~is_special))


def _dictionary_encoded(cells: np.ndarray) -> pa.DictionaryArray:
    """Return a text column as its distinct byte strings and an index for each row, so each is decoded once."""
    buffer = pa.py_buffer(np.ascontiguousarray(cells))
    return pa.Array.from_buffers(pa.binary(cells.shape[1]), len(cells), [None, buffer]).dictionary_encode()


def _distinct_text(column: pa.DictionaryArray) -> pa.Array:
    """Return a column's distinct values typed as text. Only those that are ASCII are valid text yet."""
    return column.dictionary.cast(pa.large_binary()).view(TEXT)


def _non_ascii_values(column: pa.DictionaryArray) -> tuple[np.ndarray, list[bytes]]:
    """Return which of a column's distinct values are not ASCII, and those values without their padding."""
    is_non_ascii = ~mask(pc.string_is_ascii(_distinct_text(column)))
    return is_non_ascii, [value.rstrip(_PADDING) for value in column.dictionary.filter(is_non_ascii).to_pylist()]


def _non_ascii_text(columns: list[pa.DictionaryArray], variables: list[_Variable], member_label: bytes) -> bytes:
    """Return all the text of a member from which its encoding can be judged."""
    texts = []
    for column in columns:
        _, values = _non_ascii_values(column)
        texts += values
    for variable in variables:
        texts += [text for text in (variable.name, variable.label, member_label) if not text.isascii()]
    return b"\n".join(texts)


def _decoded_column(column: pa.DictionaryArray, encoding: str) -> pa.Array:
    is_non_ascii, values = _non_ascii_values(column)
    decoded = pa.array([decode_as(value, encoding) for value in values], TEXT)
    distinct = pc.replace_with_mask(_distinct_text(column), is_non_ascii, decoded)
    return pc.utf8_rtrim(distinct, " \0").take(column.indices)


FORMAT = FileFormat(
    name="XPT",
    description="a SAS transport file",
    suffixes=(".xpt", ".xpt5", ".xpt8", ".v8xpt", ".xport"),
    signature=rb"HEADER RECORD\*{7}LIB",
    read=read_xpt,
)
