"""A dataset as every stage sees it, whatever file it came from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, ConfigDict

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

# The version of the readers. Raise it when they give other values for the same file. Stored cuts are then read again.
READERS = 3
Kind = Literal["text", "number", "date", "datetime", "time"]
# The usual names of the subject column, the preferred first.
# REDCap's record_id is a subject, while Rave's RecordId is a row.
SUBJECT_NAMES = (
    "USUBJID", "SUBJECT", "SUBJID", "SUBJECT_ID", "SUBJECT ID", "SUBJECTID", "SUBJECTKEY", "SUBJECT_NUMBER",
    "SUBJECT NUMBER", "SUBJNUM", "SUBJ", "PATIENT", "PATIENT_ID", "PATIENT ID", "PATID", "PATNUM", "PATNO",
    "PARTICIPANT_ID", "PARTICIPANT ID", "PARTICIPANT", "RECORD_ID", "RECORD ID",
)  # fmt: skip


class ColumnInfo(BaseModel):
    """What is known about one column, apart from its values."""

    model_config = ConfigDict(frozen=True)

    kind: Kind = "text"
    # Whether the kind was judged from the values, because the file's format has no column types.
    inferred: bool = False
    label: str = ""
    # What the data dictionary adds to the label, such as a unit.
    note: str = ""
    format: str = ""
    value_labels: dict[str, str] = {}
    # Whether it comes from a SUPP-- dataset or an item-per-row export. There, an item without values has no column.
    qualifier: bool = False
    # False for a column that is shown but never compared, such as an episode's list of sequence numbers.
    compared: bool = True
    # Whether it is one of the columns by which an EDC export identifies a record.
    key: bool = False
    # How the file wrote its numbers, as an example such as `1.234,5`.
    number_style: str = ""
    # How the file wrote its dates: the order, and the first year that two digits can mean, such as `dmy 1940`.
    date_style: str = ""
    # The values in the file that were read as missing, such as R's `NA` or Castor's `-99`.
    missing_codes: tuple[str, ...] = ()
    # In a blinded study, whether all its values are masked, or some. It is never stored.
    masked: Literal["", "some", "all"] = ""


# What a blinded study shows in place of a value that tells the treatment.
MASK = "(blinded)"
# The column that grading adds to a dataset of labs.
LAB_GRADE = "CTCAEGR"
LAB_GRADE_INFO = ColumnInfo(kind="number", label="CTCAE Grade")
# On a form with one column per test, it also adds one that names each row's abnormal results.
ABNORMAL_RESULTS = "LBABNRES"


class SourceFile(BaseModel):
    """A file of a transfer from which a dataset was read."""

    model_config = ConfigDict(frozen=True)

    # The path inside the transfer, with forward slashes.
    name: str
    sha256: str
    format: str = ""
    encoding: str = ""
    # The records in the file, with any that it marks as inactive.
    rows: int = 0
    # The value of READERS when the file was read.
    readers: int = 1
    # Why the file may hold only a part of the data. The gate holds such a transfer.
    incomplete: str = ""


@dataclass(frozen=True)
class Dataset:
    """One table of a transfer, or a derived table, with what is known about its columns.

    The rows are in file order under a RangeIndex.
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
    # The kind of EDC export that it is a form of, such as `redcap`. Empty for a plain table.
    layout: str = ""
    # The `subject`, `site` and `sex` of each subject, if the study's reference ranges depend on them. It is not stored.
    subject_facts: pd.DataFrame | None = None
    # The queries of an ODM export, on its list of subjects as it is read. They are stored as a snapshot of their own.
    queries: Dataset | None = None

    def source_text(self) -> str:
        """Return the source files with their hashes, one per line, or `none`."""
        return "\n".join(f"{file.name} (SHA-256 {file.sha256})" for file in self.sources) or "none"

    def take(self, rows: np.ndarray) -> Dataset:
        """Return the dataset with these rows, in this order."""
        if len(rows) == len(self.frame) and (rows == self.frame.index).all():
            return self
        return replace(self, frame=self.frame.iloc[rows].reset_index(drop=True))

    def is_masked(self, name: str) -> bool:
        """Return whether all values of a column are masked. The name may be in any letter case."""
        return any(info.masked == "all" and column.upper() == name.upper() for column, info in self.columns.items())

    def info(self, column: str) -> ColumnInfo:
        """Return what is known about a column. If the reader recorded nothing, only its type is filled in."""
        if column in self.columns:
            return self.columns[column]
        is_numeric = self.frame[column].dtype.kind in "fiu"
        return ColumnInfo(kind="number" if is_numeric else "text")
