"""CSV, TSV and their relatives."""

import csv
import io
import re
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from cutreview.schemas.encodings import decode
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.ingest.readers.headers import HEAD_ROWS, fill_table, find_header
from cutreview.tasks.ingest.readers.quoting import (
    shows_single_quotes,
    without_backslash_quotes,
    without_bare_na,
    without_single_quotes,
)
from cutreview.tasks.ingest.table import Table, check_width, damaged

csv.field_size_limit(2**31 - 1)
_HEAD_CHARACTERS = 2**21


def read_delimited(data: bytes, reading: Reading) -> list[Table]:
    text, encoding = decode(data, reading.encoding)
    if text.endswith("\0" * 16):
        raise damaged("it is truncated: it ends in zeros, as a copy that was interrupted does.")
    text = text.rstrip("\x1a")
    delimiter = reading.delimiter
    if stated := re.match(r'"?sep=([!#-~\t])"?(?=[\r\n])', text):
        delimiter, text = delimiter or stated[1], text[stated.end() :]
    delimiter = delimiter or _find_delimiter(text)
    text = without_backslash_quotes(text, delimiter)
    if shows_single_quotes(text, delimiter):
        text = without_single_quotes(text, delimiter)
    try:
        return [_table(text, delimiter, encoding, reading)]
    except TransferError:
        # A program that quotes only where it must gives no sign of its single quotes until a value needs them.
        if (requoted := without_single_quotes(text, delimiter)) == text:
            raise
    return [_table(requoted, delimiter, encoding, reading)]


def _table(text: str, delimiter: str, encoding: str, reading: Reading) -> Table:
    head, ends = _first_rows(text, delimiter, max(HEAD_ROWS, reading.header_row or 0))
    header = find_header(head, reading)
    if header is None:
        raise damaged("it holds no rows, not even a header.")
    width = len(head[header])
    check_width(width)
    start = ends[header - 1] if header else 0
    # R quotes all text and writes a missing value as a bare NA. Elsewhere NA is a value.
    quotes_text = _quotes_all_text(text[start : ends[-1]], delimiter)
    body = _regular_columns(text[ends[header] :], delimiter, width, quotes_text)
    if body is None:
        body = _checked_columns(
            without_bare_na(text, delimiter) if quotes_text else text, ends[header], delimiter, width
        )
    table = Table({",": "csv", "\t": "tsv"}.get(delimiter, f"text separated by {delimiter}"), encoding=encoding)
    fill_table(table, head, header, body, reading)
    return table


def _first_rows(text: str, delimiter: str, count: int) -> tuple[list[list[str]], list[int]]:
    """The first rows, and where in the text each ends."""
    source = io.StringIO(text[:_HEAD_CHARACTERS], newline="")
    reader = csv.reader(iter(source.readline, ""), delimiter=delimiter, skipinitialspace=True)
    rows = [(row, source.tell()) for row in islice(reader, count)]
    return [row for row, _ in rows], [end for _, end in rows]


def _find_delimiter(text: str) -> str:
    def evidence(delimiter: str) -> tuple[int, int]:
        widths = [len(row) for row in _first_rows(text, delimiter, HEAD_ROWS)[0] if len(row) > 1]
        return max(((widths.count(width), width) for width in widths), default=(0, 0))

    best = max(",\t;|", key=evidence)
    # A file of one column has no delimiter, whatever a few of its values hold.
    lines = [line for line in text[:10_000].splitlines()[:HEAD_ROWS] if line.strip()]
    return best if lines and (best in lines[0] or evidence(best)[0] > 1 or len(lines) < 3) else ","


def _quotes_all_text(sample: str, delimiter: str) -> bool:
    bare = re.split(f"[{re.escape(delimiter)}\r\n]", re.sub(r'"[^"]*("|$)', "", sample))
    return sample.startswith('"') and all(
        re.fullmatch(r"NA|NaN|TRUE|FALSE|-?Inf|[-+\d.,:eE TZ]*", cell) for cell in bare
    )


def _regular_columns(body: str, delimiter: str, width: int, quotes_text: bool) -> list[pa.Array] | None:
    """The quick way, for a file with nothing odd in it."""
    if body.count('"') % 2 or f'{delimiter} "' in body:
        return None
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body.encode()),
            arrow_csv.ReadOptions(column_names=names, block_size=2**24),
            arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, TEXT),
                null_values=["NA"],
                strings_can_be_null=quotes_text,
                quoted_strings_can_be_null=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _checked_columns(text: str, start: int, delimiter: str, width: int) -> list[pa.Array]:
    """Row by row, to pass over blank lines and to name the line at fault."""
    lines_above = len(re.findall(r"\r\n|\r|\n", text[:start]))
    # An unclosed quote swallows the marker, which is how it is found.
    marker = "\0end"
    source = io.StringIO(f"{text[start:]}\n{marker}", newline="")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    rows, line = [], lines_above + 1
    for row in reader:
        if row == [marker]:
            break
        if row and row[-1].endswith(marker):
            raise damaged("a quoted value never ends, so the file is truncated or has a stray quote.", f"line {line}")
        if any(cell.strip() for cell in row):
            if len(row) < width:
                cause = f"it has {len(row)} of the header's {width} fields, so the file is truncated or damaged."
                raise damaged(cause, f"line {line}")
            if any(cell.strip() for cell in row[width:]):
                raise TransferError(
                    f"it has {len(row)} fields, but the header has {width}.",
                    place=f"line {line}",
                    fix=f"Put quotes around values that hold {delimiter!r}, or set read.delimiter or read.header_row.",
                )
            rows.append(row[:width])
        line = lines_above + reader.line_num + 1
    return [pa.array(column, TEXT) for column in (zip(*rows, strict=True) if rows else [[]] * width)]
