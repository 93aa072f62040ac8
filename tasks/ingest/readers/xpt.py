"""SAS transport files, versions 5 and 8.

They are read here because pyreadstat takes a truncated file for a whole one, reads a second member as
rows of the first, and drops special missing values. Tests check the values against pyreadstat's.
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
from cutreview.tasks.ingest.readers.sas7bdat import numeric_column
from cutreview.tasks.ingest.table import Table, check_width, damaged

_CARD, _SECTOR = 80, 512
_HEADER = b"HEADER RECORD*******"
_MEMBER = re.compile(re.escape(_HEADER) + rb"(MEMBER  |MEMBV8  |LIBRARY |LIBV8   )HEADER RECORD!!!!!!!")
_TRUNCATED = "this transport file is truncated"


@dataclass
class _Variable:
    numeric: bool
    width: int
    name: bytes
    label: bytes
    format: bytes


def read_xpt(data: bytes, reading: Reading) -> list[Table]:
    if len(data) % _CARD:
        raise damaged(f"{_TRUNCATED}: its {len(data):,} bytes are not a whole number of 80-byte records.")
    starts = _header_offsets(data)
    members = [(a, b) for a, b in pairwise([*starts, len(data)]) if data[a + 20 : a + 24] == b"MEMB"]
    if not members or members[-1][1] != len(data):
        raise damaged(f"{_TRUNCATED}: it ends before a dataset begins.")
    try:
        return [_member(memoryview(data)[start:end], reading) for start, end in members]
    except (struct.error, IndexError):
        raise damaged(f"{_TRUNCATED} or damaged: it ends inside its description of the columns.") from None


def _header_offsets(data: bytes) -> list[int]:
    first_words = np.frombuffer(data, "S8")[:: _CARD // 8]
    return [at for at in (np.flatnonzero(first_words == _HEADER[:8]) * _CARD).tolist() if _MEMBER.match(data, at)]


def _number(digits: memoryview) -> int:
    if not (text := bytes(digits).strip()).isdigit():
        raise damaged(f"{_TRUNCATED} or damaged: a header record is incomplete.")
    return int(text)


def _member(data: memoryview, reading: Reading) -> Table:
    version8 = data[20:26] == b"MEMBV8"
    variables, at = _variables(data, version8)
    if data[at : at + 23] != _HEADER + b"OBS":
        raise damaged(f"{_TRUNCATED} or damaged: its rows do not begin where they should.")
    count = bytes(data[at + 48 : at + 63]).strip()
    rows = _rows(data[at + _CARD :], variables, int(count) if count.isdigit() else 0)
    ends = np.cumsum([variable.width for variable in variables]).tolist()
    cells = [rows[:, end - variable.width : end] for variable, end in zip(variables, ends, strict=True)]
    texts = {i: _distinct_bytes(cells[i]) for i, variable in enumerate(variables) if not variable.numeric}

    name, label = bytes(data[168 : 200 if version8 else 176]), bytes(data[272:312])
    foreign = [value for distinct, _ in texts.values() for value in _beyond_ascii(distinct)[1]]
    foreign += [text for v in variables for text in (v.name, v.label, label) if not text.isascii()]
    encoding = choose_encoding(b"\n".join(foreign), reading.encoding)

    def text(raw: bytes) -> str:
        return decode_as(raw.rstrip(b" \0"), encoding).strip()

    table = Table("xpt", text(name), text(label), encoding)
    for i, variable in enumerate(variables):
        if variable.numeric:
            values, info = numeric_column(*_ibm_numbers(cells[i]), text(variable.format), text(variable.label))
        else:
            values = _decoded(texts[i][0], encoding).take(texts[i][1])
            info = ColumnInfo(label=text(variable.label), format=text(variable.format))
        table.add(text(variable.name), values, info)
    return table


def _variables(data: memoryview, version8: bool) -> tuple[list[_Variable], int]:
    size, count = _number(data[74:78]), _number(data[4 * _CARD + 52 : 4 * _CARD + 58])
    check_width(count)
    variables, at = [], 5 * _CARD
    for _ in range(count):
        kind, _, width, _, name, label, form, digits, decimals = struct.unpack_from(">hhhh8s40s8shh", data, at)
        if kind not in (1, 2) or width < 1 or (kind == 1 and width > 8) or size not in (136, 140):
            raise damaged("this transport file is damaged: a column's description makes no sense.")
        if form := form.strip(b" \0"):
            form += f"{digits or ''}.{decimals or ''}".encode()
        long_name = bytes(data[at + 88 : at + 120]).strip(b" \0") if version8 else b""
        variables.append(_Variable(kind == 1, width, long_name or name, label, form))
        at += size
    at += -at % _CARD
    if data[at : at + 26] == _HEADER + b"LABELV":
        lengths = 2 if data[at + 26 : at + 27] == b"8" else 4
        entries, at = _number(data[at + 48 : at + 53]), at + _CARD
        for _ in range(entries):
            number, *sizes = struct.unpack_from(f">{lengths + 1}H", data, at)
            _, label, *formats = struct.unpack_from("".join(f"{n}s" for n in sizes), data, at + 2 * lengths + 2)
            variable = variables[number - 1]
            variable.label, variable.format = label, formats[0] if formats and formats[0] else variable.format
            at += 2 * lengths + 2 + sum(sizes)
        at += -at % _CARD
    return variables, at


def _rows(body: memoryview, variables: list[_Variable], stated: int) -> np.ndarray:
    is_text = np.repeat([not v.numeric for v in variables], [v.width for v in variables])
    if not (width := len(is_text)):
        raise damaged("this transport file has a dataset without columns.")
    count, rest = divmod(len(body), width)
    if rest >= _CARD or bytes(body[count * width :]).strip(b" \0"):
        raise damaged(f"{_TRUNCATED}: it ends in the middle of a row.", f"row {count + 1:,}")
    if count < stated:
        raise damaged(f"{_TRUNCATED}: it holds {count:,} of the {stated:,} rows that it announces.")
    # Narrow rows fit inside what fills the last record. That may be zeros, though among numbers alone they are values.
    is_zero_filled = body[-1:] == b"\0" and (is_text.any() or rest or stated)
    while count > stated and len(body) - (count - 1) * width < _CARD:
        if bytes(body[(count - 1) * width : count * width]).strip(b"\0" if is_zero_filled else b" "):
            break
        count -= 1
    rows = np.frombuffer(body, np.uint8, count * width).reshape(count, width)
    if body[-1:] == b"\0" and (row := _first_unwritten(rows, is_text)) is not None:
        raise damaged(f"{_TRUNCATED}: it ends in zeros, as a copy that was interrupted does.", f"row {row + 1:,}")
    return rows


def _first_unwritten(rows: np.ndarray, is_text: np.ndarray) -> int | None:
    """The row in which the closing zeros begin, unless they can be values."""
    written = np.flatnonzero(rows.any(axis=1))
    whole = int(written[-1]) + 1 if len(written) else 0
    if not is_text.any():
        return whole if rows[whole:].size >= _SECTOR else None
    # Some programs fill text with zeros and not blanks, but then they do so in the other rows too.
    above = rows[: max(whole - 1, 0)][-100:, is_text]
    if above.all() and (above == ord(" ")).any() and not rows[whole - 1, is_text][-1]:
        return whole - 1
    return whole if whole < len(rows) else None


def _ibm_numbers(cells: np.ndarray) -> tuple[np.ndarray, pa.Array | None]:
    """IBM hexadecimal floats: a sign, a power of 16 and a 56-bit fraction. A letter and zeros is missing."""
    padded = np.zeros((len(cells), 8), dtype=np.uint8)
    padded[:, : cells.shape[1]] = cells
    bits = padded.view(">u8").ravel().astype(np.uint64)
    first, fraction = padded[:, 0], (bits & np.uint64(2**56 - 1)).astype(np.int64)
    numbers = np.ldexp(fraction.astype(float), 4 * (first & 0x7F).astype(np.int32) - 256 - 56)
    np.negative(numbers, out=numbers, where=(first >= 0x80) & (fraction != 0))
    lettered = (fraction == 0) & (((first >= ord("A")) & (first <= ord("Z"))) | (first == ord("_")))
    numbers[lettered | ((fraction == 0) & (first == ord(".")))] = np.nan
    if not lettered.any():
        return numbers, None
    return numbers, pa.array([f".{chr(code)}" for code in range(128)]).take(pa.array(first, mask=~lettered))


def _distinct_bytes(cells: np.ndarray) -> tuple[pa.Array, pa.Array]:
    buffer = pa.py_buffer(np.ascontiguousarray(cells))
    encoded = pa.Array.from_buffers(pa.binary(cells.shape[1]), len(cells), [None, buffer]).dictionary_encode()
    return encoded.dictionary.cast(pa.large_binary()), encoded.indices


def _beyond_ascii(distinct: pa.Array) -> tuple[np.ndarray, list[bytes]]:
    foreign = ~mask(pc.string_is_ascii(distinct.view(TEXT)))
    return foreign, [value.rstrip(b" \0") for value in distinct.filter(foreign).to_pylist()]


def _decoded(distinct: pa.Array, encoding: str) -> pa.Array:
    foreign, values = _beyond_ascii(distinct)
    text = pc.replace_with_mask(distinct.view(TEXT), foreign, pa.array([decode_as(v, encoding) for v in values], TEXT))
    return pc.utf8_rtrim(text, " \0")
