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
from cutreview.tasks.ingest.edc.layouts import bare, export_names, first_rows
from cutreview.tasks.ingest.edc.redcap_dictionary import NO_YES, Field, status_of, timestamp_of

# Between a header and its position, where several are the same.
_MARK = "\u241f"
_STATUS = status_of("").header
_TIMESTAMP = timestamp_of("").header


def with_distinct_header(data: bytes, reading: Reading, *, has_dictionary: bool) -> tuple[bytes, Reading]:
    """Return a label export with each header made distinct by its position, and the settings that read it.

    Every form ends in `Complete?` and many ask for a `Date`, but each column of a table needs a different name.
    """
    header = next(iter(first_rows(data[: 2**21], 1)), [])
    may_be_export = _STATUS in header or has_dictionary
    is_distinct = len({cell.strip().upper() for cell in header}) == len(header)
    if is_distinct or not may_be_export:
        return data, reading
    try:
        source = io.StringIO(decode(data, reading.encoding)[0], newline="")
    except UnknownEncoding:
        return data, reading  # The reader explains it.
    unquoted_start = re.sub(r'"[^"]*"', "", source.getvalue()[:2000])
    delimiter = reading.delimiter or max(",\t;|", key=unquoted_start.count)
    header = next(csv.reader(iter(source.readline, ""), delimiter=delimiter))
    rewritten = io.StringIO()
    csv.writer(rewritten, delimiter=delimiter).writerow(f"{cell}{_MARK}{at}" for at, cell in enumerate(header))
    settled = {"encoding": "utf-8", "delimiter": delimiter, "header_row": 1, "label_row": False}
    return (rewritten.getvalue() + source.read()).encode(), reading.model_copy(update=settled)


def header_of(column: str) -> str:
    """Return a column's header as the file has it, without what `with_distinct_header` added."""
    return " ".join(column.partition(_MARK)[0].split())


def labelled_fields(columns: list[str], dictionary: list[Field]) -> dict[str, Field]:
    """Return each column's field. Labels repeat, so each is looked for after the one before it."""
    system_labels = export_names("redcap")["system"]
    system = {bare(label): Field(name, "", "system", label) for name, label in system_labels.items()}
    headers = [bare(field.header) for field in dictionary]
    position = 0
    fields: dict[str, Field] = {}
    for at, column in enumerate(columns):
        header = header_of(column)
        types_so_far = [field.type for field in fields.values()]
        # The system's columns come straight after the record's ID.
        if bare(header) in system and at == types_so_far.count("system") + 1:
            fields[column] = system.pop(bare(header))
        elif bare(header) in headers[position:]:
            position = headers.index(bare(header), position) + 1
            fields[column] = dictionary[position - 1]
        else:
            fields[column] = _undescribed(header, form_number=types_so_far.count("status") + 1)
    return fields


def _undescribed(header: str, form_number: int) -> Field:
    if header == _STATUS:
        return status_of(f"form_{form_number}")
    if header == _TIMESTAMP:
        return replace(timestamp_of(""), name=header)
    if choice := re.fullmatch(r"(.*?):? ?\(choice=(.*)\)", header):
        return Field(f"{choice[1]}: {choice[2]}", type="checkbox", choices=NO_YES)
    return Field(header)


def as_codes(text: pa.Array, field: Field) -> pa.Array:
    """Turn answers into a raw export's codes. An answer that is not exactly one of the choices stays in words."""
    if field.type == "checkbox":
        # A ticked box says `Checked`, or else repeats its choice.
        return pc.not_equal(text, "Unchecked").cast(pa.int8()).cast(TEXT)
    words = list(field.choices.values())
    codes = {label: code for code, label in field.choices.items() if words.count(label) == 1}
    positions = pc.index_in(text, pa.array(codes, TEXT))
    return pc.coalesce(pa.array(codes.values(), TEXT).take(positions), text)
