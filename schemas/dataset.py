"""A dataset as every stage sees it, whatever file it came from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, ConfigDict

if TYPE_CHECKING:
    import pandas as pd

# Raise this when the readers give other values for the same file. Stored cuts are then read again.
READERS = 2
Kind = Literal["text", "number", "date", "datetime", "time"]
# In order of preference. REDCap's record_id is a subject, while Rave's RecordId is a row.
SUBJECT_NAMES = (
    *("USUBJID", "SUBJECT", "SUBJID", "SUBJECT_ID", "SUBJECT ID", "SUBJECTID", "SUBJECTKEY", "SUBJECT_NUMBER"),
    *("SUBJECT NUMBER", "SUBJNUM", "SUBJ", "PATIENT", "PATIENT_ID", "PATIENT ID", "PATID", "PATNUM", "PATNO"),
    *("PARTICIPANT_ID", "PARTICIPANT ID", "PARTICIPANT", "RECORD_ID", "RECORD ID"),
)


class ColumnInfo(BaseModel):
    model_config = ConfigDict(frozen=True)

    kind: Kind = "text"
    # Judged from the values, because the file's format has no column types.
    inferred: bool = False
    label: str = ""
    format: str = ""
    value_labels: dict[str, str] = {}
    # From a SUPP-- dataset or an item-per-row export, where what has no values has no column at all.
    qualifier: bool = False
    # Shown but never compared, like an episode's list of sequence numbers.
    compared: bool = True
    # One of the columns by which an EDC export names a record.
    key: bool = False
    # How its text was respelt: a number in that style, like `1.234,5`, and the order and first year, like `dmy 1940`.
    number_style: str = ""
    date_style: str = ""


class SourceFile(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str
    """The path inside the transfer, with forward slashes."""
    sha256: str
    format: str = ""
    encoding: str = ""
    rows: int = 0
    readers: int = 1


@dataclass(frozen=True)
class Dataset:
    """Rows in file order under a RangeIndex.

    Every column is float64 or pandas' Arrow-backed `str`. Text has no outer blanks, and blank text is
    missing. Dates and times are ISO 8601 text, which keeps partial and far-off dates. A `number` column
    is text too when float64 cannot hold it, as with the special missing value `.A`.
    """

    name: str
    frame: pd.DataFrame
    columns: dict[str, ColumnInfo] = field(default_factory=dict)
    label: str = ""
    sources: tuple[SourceFile, ...] = ()
    # What reading had to assume or leave aside, for the reviewer to see.
    remarks: tuple[str, ...] = ()
    # What a derivation could not do as the profile asks.
    warnings: tuple[str, ...] = ()
    # The kind of EDC export that it is a form of: `redcap`, `secutrial` or `items`. Empty for a plain table.
    layout: str = ""

    def source_text(self) -> str:
        return "\n".join(f"{file.name} (SHA-256 {file.sha256})" for file in self.sources) or "none"

    def info(self, column: str) -> ColumnInfo:
        if column in self.columns:
            return self.columns[column]
        return ColumnInfo(kind="number" if self.frame[column].dtype.kind in "fiu" else "text")
