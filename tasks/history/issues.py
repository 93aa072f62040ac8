"""The record of each workbook that was handed out."""

import re

from cutreview.schemas.notes import Issue
from cutreview.tasks.history.audit import parse_record
from cutreview.tasks.history.layout import ISSUED
from cutreview.tasks.history.records import History

WORKBOOK_ID = "Workbook ID"
ID_LENGTH = 16
# In an issue's table of rows, a column's name is one of these marks and then a header.
SHOWN, IDS, WAS = "=", "#", "<"


def issue_file(issue_id: str, suffix: str) -> str:
    return f"{ISSUED}/{issue_id}.{suffix}"


def find_issue(history: History, issue_id: str) -> Issue | None:
    path = history.study / issue_file(issue_id, "json")
    if not re.fullmatch(f"[0-9a-f]{{{ID_LENGTH}}}", issue_id) or not path.is_file():
        return None
    issue = parse_record(Issue, path.read_bytes(), path)
    return issue if history.find(issue.cut) else None
