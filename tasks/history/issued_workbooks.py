"""The stored record of each workbook that was issued to a reviewer."""

import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from cutreview.schemas.errors import HistoryError
from cutreview.schemas.notes import IssuedWorkbook
from cutreview.tasks.history.audit import RESTORE, parse_record
from cutreview.tasks.history.layout import ISSUED
from cutreview.tasks.history.records import History

WORKBOOK_ID = "Workbook ID"
ID_LENGTH = 16
# In an issued workbook's stored table of rows, a column's name is one of these prefixes and then a header.
SHOWN = "="
IDS = "#"
WAS = "<"
# A worklist's table has these columns too. For a record: the parts that it stands for, its rows in them, and whether
# its cell holds all its text. For another row: the subject that a note there is on, and how many rows are under it.
PARTS = "parts"
PART_ROWS = "part_rows"
IS_WHOLE = "is_whole"
SUBJECT = "subject"
HEADS = "heads"


def text_marks(texts: Iterable[str]) -> set[int]:
    """Return a checksum of each text, ignoring differences in white space.

    They are enough to tell what a sheet was issued with from what was typed in it.
    """
    return {zlib.crc32(" ".join(text[:1000].split()).encode()) for text in texts}


def issued_file(workbook_id: str, suffix: str) -> str:
    """Return the path, from the study folder, of one of an issued workbook's stored files."""
    return f"{ISSUED}/{workbook_id}.{suffix}"


def find_issued(history: History, workbook_id: str) -> IssuedWorkbook | None:
    """Return the record of an issued workbook, or None if this study does not know the ID or its cut."""
    path = history.study / issued_file(workbook_id, "json")
    if not re.fullmatch(f"[0-9a-f]{{{ID_LENGTH}}}", workbook_id) or not path.is_file():
        return None
    workbook = read_issued(history.study, workbook_id)
    return workbook if history.find(workbook.cut) else None


def read_issued(study: Path, workbook_id: str) -> IssuedWorkbook:
    """Read the record of an issued workbook. Raise a HistoryError if it is missing or damaged."""
    path = study / issued_file(workbook_id, "json")
    try:
        return parse_record(IssuedWorkbook, path.read_bytes(), path)
    except FileNotFoundError:
        raise HistoryError("it is missing.", file=path, fix=RESTORE) from None
