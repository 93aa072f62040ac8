"""Turn the text in a table into missing values, numbers and dates, whatever format it came from."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.encodings import MIXED, WESTERN
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.date_spellings import read_dates
from cutreview.tasks.ingest.number_spellings import plain_numbers, read_numbers
from cutreview.tasks.ingest.table import Table


def interpret(table: Table, reading: Reading) -> None:
    """Trim the text of `table`, and read the numbers and dates in it. The table is changed in place."""
    _trim_and_blank_missing(table, reading)

    # An EDC export states the types of these columns, so nothing is inferred from their values.
    typed_by_export = {name for name, info in table.columns.items() if table.layout and not info.inferred}
    other_values = {name: values for name, values in table.values.items() if name not in typed_by_export}
    # This copy shares its descriptions and remarks with `table`.
    other_columns = replace(table, values=other_values)
    if any(info.inferred for info in table.columns.values()):
        read_numbers(other_columns, reading)
    read_dates(other_columns, reading)
    table.values |= other_columns.values

    for name in typed_by_export:
        if table.columns[name].kind == "number":
            numbers = plain_numbers(table.values[name])
            if numbers is not None:
                table.values[name] = numbers

    # These formats state their encoding.
    is_encoding_assumed = reading.encoding is None and table.format not in ("sas7bdat", "sav", "odm")
    if is_encoding_assumed and table.encoding in (WESTERN, MIXED):
        table.remarks.append(f"The text is not plain UTF-8 and was read as {table.encoding} (setting: read.encoding).")


def _trim_and_blank_missing(table: Table, reading: Reading) -> None:
    """Trim all text, and make missing the values that the setting `read.missing` lists."""
    missing_words = pa.array(reading.missing, TEXT)
    for name, values in table.values.items():
        if values.type == TEXT:
            text = as_text(values)
            if reading.missing:
                text = pc.if_else(pc.is_in(text, missing_words), None, text)
            table.values[name] = text
        elif reading.missing:
            # A SAS or Parquet file has a code such as -999 as a number.
            is_missing = pc.is_in(as_text(values), missing_words)
            table.values[name] = pc.if_else(is_missing, None, values)
