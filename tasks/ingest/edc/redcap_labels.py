"""REDCap's label export, in which questions stand for field names, and answers for codes."""

import csv
import io
import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.encodings import UnknownEncoding, decode
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.ingest.edc.layouts import bare, first_rows, names
from cutreview.tasks.ingest.edc.redcap_dictionary import NO_YES, Field, status_of, timestamp_of

# Between a header and its position, where several are the same.
_MARK = "\u241f"
_STATUS, _TIMESTAMP = status_of("").header, timestamp_of("").header


def with_distinct_header(data: bytes, reading: Reading, *, has_dictionary: bool) -> tuple[bytes, Reading]:
    """Every form ends in `Complete?` and many ask for a `Date`, but a table's columns need a name each."""
    header = [*first_rows(data[: 2**21], 1), []][0]
    if not (_STATUS in header or has_dictionary) or len({cell.strip().upper() for cell in header}) == len(header):
        return data, reading
    try:
        source = io.StringIO(decode(data, reading.encoding)[0], newline="")
    except UnknownEncoding:
        return data, reading  # The reader explains it.
    delimiter = reading.delimiter or max(",\t;|", key=re.sub(r'"[^"]*"', "", source.getvalue()[:2000]).count)
    header, rewritten = next(csv.reader(iter(source.readline, ""), delimiter=delimiter)), io.StringIO()
    csv.writer(rewritten, delimiter=delimiter).writerow(f"{cell}{_MARK}{at}" for at, cell in enumerate(header))
    settled = {"encoding": "utf-8", "delimiter": delimiter, "header_row": 1, "label_row": False}
    return (rewritten.getvalue() + source.read()).encode(), reading.model_copy(update=settled)


def header_of(column: str) -> str:
    return " ".join(column.partition(_MARK)[0].split())


def labelled_fields(columns: list[str], dictionary: list[Field]) -> dict[str, Field]:
    """Each column's field. Labels repeat, so each is looked for after the one before it."""
    system = {bare(label): Field(name, "", "system", label) for name, label in names("redcap")["system"].items()}
    headers, position, fields = [bare(field.header) for field in dictionary], 0, dict[str, Field]()
    for at, column in enumerate(columns):
        header = header_of(column)
        if bare(header) in system and at == len([own for own in fields.values() if own.type == "system"]) + 1:
            fields[column] = system.pop(bare(header))
        elif bare(header) in headers[position:]:
            position = headers.index(bare(header), position) + 1
            fields[column] = dictionary[position - 1]
        else:
            fields[column] = _undescribed(header, sum(own.type == "status" for own in fields.values()) + 1)
    return fields


def _undescribed(header: str, number: int) -> Field:
    if header == _STATUS:
        return status_of(f"form_{number}")
    if header == _TIMESTAMP:
        return replace(timestamp_of(""), name=header)
    if choice := re.fullmatch(r"(.*?):? ?\(choice=(.*)\)", header):
        return Field(f"{choice[1]}: {choice[2]}", type="checkbox", choices=NO_YES)
    return Field(header)


def as_codes(text: pa.Array, field: Field) -> pa.Array:
    """The codes that a raw export has. An answer that is not among the choices, or is there twice, stays in words."""
    if field.type == "checkbox":
        # A ticked box says `Checked`, or else repeats its choice.
        return pc.not_equal(text, "Unchecked").cast(pa.int8()).cast(TEXT)
    words = list(field.choices.values())
    codes = {label: code for code, label in field.choices.items() if words.count(label) == 1}
    return pc.coalesce(pa.array(codes.values(), TEXT).take(pc.index_in(text, pa.array(codes, TEXT))), text)
