"""The reader of CSV, TSV and other delimited text files."""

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
from cutreview.tasks.ingest.readers.file_format import FileFormat
from cutreview.tasks.ingest.readers.headers import HEAD_ROWS, fill_table, find_header, head_length, names_a_subject
from cutreview.tasks.ingest.readers.quoting import (
    shows_single_quotes,
    without_backslash_quotes,
    without_bare_na,
    without_single_quotes,
)
from cutreview.tasks.ingest.table import Table, check_width, damaged

csv.field_size_limit(2**31 - 1)
_HEAD_CHARACTERS = 2**21
_USUAL_DELIMITERS = ",\t;|"
_DOS_END_OF_FILE = "\x1a"
# Excel's way to state the delimiter: a first line such as `sep=;`.
_SEPARATOR_LINE = re.compile(r'"?sep=([!#-~\t])"?(?=[\r\n])')
# What R writes without quotes: missing and logical values, numbers and dates.
_UNQUOTED_IN_R = re.compile(r"NA|NaN|TRUE|FALSE|-?Inf|[-+\d.,:eE TZ]*")


def read_delimited(data: bytes, reading: Reading) -> list[Table]:
    """Return the one table in a text file, with every column as text."""
    text, encoding = decode(data, reading.encoding)
    if text.endswith("\0" * 16):
        raise damaged("it is truncated: it ends in zeros, which is a sign of an interrupted copy.")
    text = text.rstrip(_DOS_END_OF_FILE)

    delimiter = reading.delimiter
    separator_line = _SEPARATOR_LINE.match(text)
    if separator_line:
        delimiter = delimiter or separator_line[1]
        text = text[separator_line.end() :]
    delimiter = delimiter or _find_delimiter(text)

    text = without_backslash_quotes(text, delimiter)
    if shows_single_quotes(text, delimiter):
        text = without_single_quotes(text, delimiter)
    try:
        return [_table(text, delimiter, encoding, reading)]
    except TransferError:
        # A program that quotes only where it must gives no sign of its single quotes until a value needs them.
        requoted = without_single_quotes(text, delimiter)
        if requoted == text:
            raise
    return [_table(requoted, delimiter, encoding, reading)]


def starts_like_data(data: bytes) -> bool:
    """Return whether one of a text file's first ten lines is a header with a subject column."""
    start = data[:20_000].replace(b"\0", b"").decode("ascii", "ignore")
    for line in start.replace('"', "").splitlines()[:10]:
        for delimiter in _USUAL_DELIMITERS:
            if delimiter in line and names_a_subject(line.split(delimiter)):
                return True
    return False


def _table(text: str, delimiter: str, encoding: str, reading: Reading) -> Table:
    head, row_ends = _first_rows(text, delimiter, head_length(reading))
    header = find_header(head, reading)
    if header is None:
        raise damaged("it has no rows, not even a header.")
    width = len(head[header])
    check_width(width)
    header_start = row_ends[header - 1] if header else 0
    body_start = row_ends[header]

    # R quotes all text and writes a missing value as NA without quotes. Elsewhere NA is a value.
    is_na_missing = _quotes_all_text(text[header_start : row_ends[-1]], delimiter)
    has_na = f"{delimiter}NA" in text
    body = _parse_with_arrow(text[body_start:], delimiter, width, is_na_missing)
    if body is None:
        if is_na_missing:
            text = without_bare_na(text, delimiter)
        body = _parse_row_by_row(text, body_start, delimiter, width)

    format_name = {",": "csv", "\t": "tsv"}.get(delimiter, f"text separated by {delimiter}")
    table = Table(format_name, encoding=encoding)
    fill_table(table, head, header, body, reading)
    if is_na_missing and has_na:
        for name, values in table.values.items():
            if values.null_count:
                table.columns[name] = table.columns[name].model_copy(update={"missing_codes": ("NA",)})
    return table


def _first_rows(text: str, delimiter: str, count: int) -> tuple[list[list[str]], list[int]]:
    """Return the first rows, and the position in the text where each ends."""
    source = io.StringIO(text[:_HEAD_CHARACTERS], newline="")
    reader = csv.reader(iter(source.readline, ""), delimiter=delimiter, skipinitialspace=True)
    rows = []
    ends = []
    for row in islice(reader, count):
        rows.append(row)
        ends.append(source.tell())
    return rows, ends


def _find_delimiter(text: str) -> str:
    """Return the delimiter that splits the most of the first rows into the same number of fields."""
    best = max(_USUAL_DELIMITERS, key=lambda delimiter: _most_common_width(text, delimiter))
    lines = [line for line in text[:10_000].splitlines()[:HEAD_ROWS] if line.strip()]
    if not lines:
        return ","
    if best in lines[0] or len(lines) < 3:
        return best
    # A file of one column has no delimiter, even if one of its values holds such a character.
    row_count, _ = _most_common_width(text, best)
    return best if row_count > 1 else ","


def _most_common_width(text: str, delimiter: str) -> tuple[int, int]:
    """Return how many of the first rows have the most common number of fields above one, and that number."""
    rows, _ = _first_rows(text, delimiter, HEAD_ROWS)
    widths = [len(row) for row in rows if len(row) > 1]
    return max(((widths.count(width), width) for width in widths), default=(0, 0))


def _quotes_all_text(sample: str, delimiter: str) -> bool:
    """Return whether these lines are quoted as R does it: all text is, and nothing else."""
    if not sample.startswith('"'):
        return False
    outside_quotes = re.sub(r'"[^"]*("|$)', "", sample)
    cells = re.split(f"[{re.escape(delimiter)}\r\n]", outside_quotes)
    return all(_UNQUOTED_IN_R.fullmatch(cell) for cell in cells)


def _parse_with_arrow(body: str, delimiter: str, width: int, is_na_missing: bool) -> list[pa.Array] | None:
    """Return the columns by the quick way, or None if the file has anything irregular."""
    has_unpaired_quote = body.count('"') % 2 == 1
    if has_unpaired_quote or f'{delimiter} "' in body:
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
                strings_can_be_null=is_na_missing,
                quoted_strings_can_be_null=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _parse_row_by_row(text: str, body_start: int, delimiter: str, width: int) -> list[pa.Array]:
    """Return the columns by the slow way, which skips blank lines and can name the line that has a fault."""
    lines_above = len(re.findall(r"\r\n|\r|\n", text[:body_start]))
    # After an unclosed quote this last line becomes part of a value, which is how that quote is found.
    end_marker = "\0end"
    source = io.StringIO(f"{text[body_start:]}\n{end_marker}", newline="")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    rows = []
    line = lines_above + 1
    for row in reader:
        if row == [end_marker]:
            break
        if row and row[-1].endswith(end_marker):
            raise damaged(
                "a quoted value has no closing quote, so the file is truncated or has a stray quote.", f"line {line}"
            )
        if any(cell.strip() for cell in row):
            _check_field_count(row, width, delimiter, line)
            rows.append(row[:width])
        line = lines_above + reader.line_num + 1
    columns = zip(*rows, strict=True) if rows else [()] * width
    return [pa.array(column, TEXT) for column in columns]


def _check_field_count(row: list[str], width: int, delimiter: str, line: int) -> None:
    if len(row) < width:
        cause = f"it has {len(row)} of the header's {width} fields, so the file is truncated or damaged."
        raise damaged(cause, f"line {line}")
    if any(cell.strip() for cell in row[width:]):
        raise TransferError(
            f"it has {len(row)} fields, but the header has {width}.",
            place=f"line {line}",
            fix=f"Put quotes around values that contain {delimiter!r}, or set read.delimiter or read.header_row.",
        )


FORMAT = FileFormat(
    name="CSV",
    description="a text file such as CSV",
    suffixes=(".csv", ".tsv", ".tab", ".psv", ".txt", ".dat"),
    signature=None,
    read=read_delimited,
    has_one_table=True,
    uncertain_suffixes=(".txt", ".dat"),
)
