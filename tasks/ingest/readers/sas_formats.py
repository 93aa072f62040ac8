"""SAS formats: which ones make a number a date or a time, and the value labels in a format catalog."""

import io
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat

from cutreview.schemas.dataset import ColumnInfo, Kind
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.dates import sas_dates
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.table import damaged

_FORMAT_NAMES: dict[Kind, str] = {
    "datetime": r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)"
    r"|(B|E|IS)8601(DN|DT|DX|DZ|LX)|NLDATM[A-Z]*|EURDFDT",
    "time": r"TIME|TIMEAMPM|TOD|HHMM|MMSS|HOUR|(B|E|IS)8601(TM|TZ|TX|LZ)|NLTIM(E|AP)",
    "date": r"DATE|DAY|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON|(WEEK|WORD)DAT[EX]|WEEKDAY|WEEK[UVW]"
    r"|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(B|E|IS)8601DA|NLDATE[A-Z]*|EURDF(DD|DE|MY|WDX|WKX)|MINGUO|NENGO",
}
_SECONDS_PER_DAY = 86_400

# For each format's name, the label of each code.
Catalog = dict[str, dict[str, str]]


def format_name(sas_format: str) -> str:
    """Return a format's name without its width and decimals: `date9.` gives `DATE`."""
    return re.sub(r"\d*\.?\d*$", "", sas_format).upper()


def numeric_column(
    numbers: np.ndarray, special: pa.Array | None, sas_format: str, label: str
) -> tuple[pa.Array, ColumnInfo]:
    """Return the values and description of a numeric SAS column. Dates and times become ISO 8601 text.

    `special` holds the special missing values such as `.A`, and null in all other rows. It is None if the
    column has none. A column that has one becomes text.
    """
    kind = _kind_of(format_name(sas_format), numbers)
    if kind == "number":
        values = pa.array(numbers, from_pandas=True)
    else:
        values = sas_dates(numbers, kind)
    if special is not None:
        values = pc.coalesce(special.cast(TEXT), as_text(values))
    return values, ColumnInfo(kind=kind, label=label, format=sas_format)


def _kind_of(name: str, numbers: np.ndarray) -> Kind:
    # TOD shows the time of day of both times and datetimes.
    if name == "TOD" and (numbers > _SECONDS_PER_DAY).any():
        return "datetime"
    for kind, pattern in _FORMAT_NAMES.items():
        if re.fullmatch(pattern, name):
            return kind
    return "number"


def read_catalog(data: bytes) -> Catalog:
    """Return the value labels in a `.sas7bcat` file, by the name of their format."""
    try:
        _, metadata = pyreadstat.read_sas7bcat(io.BytesIO(data))
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise damaged(f"this SAS format catalog cannot be read ({error}).") from None
    catalog: Catalog = {}
    for name, labels in metadata.value_labels.items():
        catalog[format_name(name)] = {_code_text(name, code): str(label) for code, label in labels.items()}
    return catalog


def _code_text(sas_format: str, code: str | float) -> str:
    """Return a code of a format as a dataset would show it."""
    if not isinstance(code, str):
        return as_text(pa.array([float(code)], from_pandas=True))[0].as_py() or ""
    if sas_format.startswith("$"):
        return code
    # A letter in a numeric format is a special missing value.
    return f".{code}"
