"""The record of each workbook that was handed out."""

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
# In an issue's table of rows, a column's name is one of these marks and then a header.
SHOWN, IDS, WAS = "=", "#", "<"


def text_marks(texts: Iterable[str]) -> set[int]:
    """Enough to tell what a sheet was issued with from what was typed in it."""
    return {zlib.crc32(" ".join(text[:1000].split()).encode()) for text in texts}


def issued_file(issue_id: str, suffix: str) -> str:
    return f"{ISSUED}/{issue_id}.{suffix}"


def find_issued(history: History, issue_id: str) -> IssuedWorkbook | None:
    path = history.study / issued_file(issue_id, "json")
    if not re.fullmatch(f"[0-9a-f]{{{ID_LENGTH}}}", issue_id) or not path.is_file():
        return None
    issue = read_issued(history.study, issue_id)
    return issue if history.find(issue.cut) else None


def read_issued(study: Path, issue_id: str) -> IssuedWorkbook:
    path = study / issued_file(issue_id, "json")
    try:
        return parse_record(IssuedWorkbook, path.read_bytes(), path)
    except FileNotFoundError:
        raise HistoryError("it is missing.", file=path, fix=RESTORE) from None
