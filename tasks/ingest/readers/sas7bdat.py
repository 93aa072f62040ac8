"""SAS7BDAT files and format catalogs, and what a SAS format says about a numeric column."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from cutreview.schemas.dataset import ColumnInfo, Kind
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.dates import sas_dates
from cutreview.tasks.columns.values import as_arrow, as_text
from cutreview.tasks.ingest.table import Table, damaged

_KINDS: dict[Kind, str] = {
    "datetime": r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)"
    r"|(B|E|IS)8601(DN|DT|DX|DZ|LX)|NLDATM[A-Z]*|EURDFDT",
    "time": r"TIME|TIMEAMPM|TOD|HHMM|MMSS|HOUR|(B|E|IS)8601(TM|TZ|TX|LZ)|NLTIM(E|AP)",
    "date": r"DATE|DAY|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON|(WEEK|WORD)DAT[EX]|WEEKDAY|WEEK[UVW]"
    r"|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(B|E|IS)8601DA|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX)|MINGUO|NENGO",
}

Catalog = dict[str, dict[str, str]]


def format_name(sas_format: str) -> str:
    return re.sub(r"\d*\.?\d*$", "", sas_format).upper()


def numeric_column(
    numbers: np.ndarray, special: pa.Array | None, sas_format: str, label: str
) -> tuple[pa.Array, ColumnInfo]:
    """`special` holds `.A` and its like, and null for all other rows."""
    name = format_name(sas_format)
    kind: Kind = next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, name)), "number")
    if name == "TOD" and (numbers > 86_400).any():
        kind = "datetime"
    values = pa.array(numbers, from_pandas=True) if kind == "number" else sas_dates(numbers, kind)
    if special is not None:
        values = pc.coalesce(special.cast(TEXT), as_text(values))
    return values, ColumnInfo(kind=kind, label=label, format=sas_format)


def read_sas7bdat(data: bytes, reading: Reading) -> list[Table]:
    def read(encoding: str | None) -> tuple:
        return pyreadstat.read_sas7bdat(
            io.BytesIO(data), user_missing=True, disable_datetime_conversion=True, encoding=encoding
        )

    stand_in = None
    try:
        try:
            frame, meta = read(None)
        except (pyreadstat.ReadstatError, UnicodeError):
            # The file states its encoding, so the setting only stands in when that fails.
            if reading.encoding is None:
                raise
            # pyreadstat's iconv names encodings otherwise than Python does. Latin-1 hands over the bytes as they are.
            (frame, meta), stand_in = read("ISO-8859-1"), reading.encoding
        return [_table(frame, meta, stand_in)]
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        if isinstance(error, UnicodeError) or re.search("encoding|character set", str(error)):
            raise TransferError(
                "its text is not in the encoding that it states.",
                fix="Name the true one with the setting read.encoding.",
            ) from None
        raise damaged(f"this SAS dataset is truncated or damaged ({error}).") from None


def _table(frame: pd.DataFrame, meta: Any, stand_in: str | None) -> Table:
    def text(raw: str | None) -> str:
        return (raw or "").encode("latin-1").decode(stand_in) if stand_in else raw or ""

    encoding = stand_in or (meta.file_encoding or "").lower()
    table = Table("sas7bdat", text(meta.table_name), text(meta.file_label), encoding)
    for name, values in frame.items():
        label, sas_format = text(meta.column_names_to_labels[name]), meta.original_variable_types[name] or ""
        if meta.readstat_variable_types[name] == "string":
            values = values.astype("category").map(text, na_action="ignore") if stand_in else values
            table.add(text(name), as_arrow(values).cast(TEXT), ColumnInfo(label=label, format=sas_format))
            continue
        numbers, special = pd.to_numeric(values, errors="coerce").astype(float), None
        if (tagged := numbers.isna() & values.notna()).any():
            special = as_arrow("." + values.where(tagged).astype("str"))
        table.add(text(name), *numeric_column(numbers.to_numpy(), special, sas_format, label))
    return table


def read_catalog(data: bytes) -> Catalog:
    """Value labels by format name."""
    try:
        formats = pyreadstat.read_sas7bcat(io.BytesIO(data))[1].value_labels
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise damaged(f"this SAS format catalog cannot be read ({error}).") from None

    def code(name: str, value: str | float) -> str:
        if isinstance(value, str):
            return value if name.startswith("$") else f".{value}"
        return as_text(pa.array([float(value)], from_pandas=True))[0].as_py() or ""

    return {
        format_name(name): {code(name, value): str(label) for value, label in labels.items()}
        for name, labels in formats.items()
    }
