"""Describe a record in one line, by such things as its term, date and outcome, and never by its IDs."""

import re

import numpy as np

from cutreview.schemas.dataset import ABNORMAL_RESULTS, LAB_GRADE
from cutreview.tasks.columns.meanings.model import Meanings
from cutreview.tasks.columns.meanings.scales import FATAL

# The values of these roles are clear without a label, even as bare numbers.
_CLEAR_WITHOUT_LABEL = (
    "term",
    "coded_term",
    "test",
    "test_code",
    "result",
    "original_result",
    "dose",
    "start",
    "date",
    "visit",
)
# How many fields describe a record of a form that is not understood.
_FIRST_FIELDS = 4
_LONGEST_VALUE = 200


def summaries(meanings: Meanings, rows: np.ndarray) -> list[str]:
    """Return one line for each of these row positions, such as `Pneumonia, 2024-01-11, Grade 5, FATAL`.

    A form that is not understood gives its first fields.
    """
    columns = _summary_columns(meanings)
    empty_line = "No term entered" if meanings.column("term") else "No values"
    if not columns:
        return [empty_line] * len(rows)

    units = meanings.columns("unit", "original_unit", "dose_unit")
    separators = [" " if column in units else ", " for column in columns]
    phrases_by_column = [_phrases(meanings, column, rows) for column in columns]
    lines = []
    for phrases in zip(*phrases_by_column, strict=True):
        line = "".join(separator + phrase for separator, phrase in zip(separators, phrases, strict=True) if phrase)
        lines.append(line.removeprefix(", ").strip() or empty_line)
    return lines


def _summary_columns(meanings: Meanings) -> list[str]:
    """Return the `brief` columns, and the form's first fields too if those only say when the record is from."""
    if meanings.lab_fields and ABNORMAL_RESULTS in meanings.frame.columns:
        return [*(column for column in meanings.brief if column != LAB_GRADE), ABNORMAL_RESULTS]
    says_more_than_when = any(meanings.role_of(column) not in ("visit", "date", "start") for column in meanings.brief)
    if says_more_than_when:
        return meanings.brief
    return list(dict.fromkeys([*meanings.brief, *meanings.content[:_FIRST_FIELDS]]))


def _phrases(meanings: Meanings, column: str, rows: np.ndarray) -> list[str]:
    """Return what one column adds to the line of each row. It is empty for a blank value."""
    role = meanings.role_of(column)
    label = meanings.short_label(column)
    if role == "death_flag":
        # A date of death already says that the subject died.
        is_undated = meanings.text(meanings.column("death_date"), rows).is_null().to_numpy(zero_copy_only=False)
        is_flagged = meanings.understood(column).are("yes", FATAL)[rows]
        return [label if is_shown else "" for is_shown in is_flagged & is_undated]

    if role in ("start", "date", "death_date"):
        texts = meanings.date_text(column, rows)
    else:
        texts = meanings.text(column, rows)
    stated_words = meanings.stated_words(column)

    def phrase(text: str) -> str:
        # A bare code says nothing, so the study profile's word for it is shown.
        if text.isdigit():
            text = stated_words.get(text, text)
        if column == ABNORMAL_RESULTS:
            return text
        if role is None or column not in meanings.brief:
            return f"{label}: {text}"
        is_unclear_number = role not in _CLEAR_WITHOUT_LABEL and re.fullmatch(r"[\d.]+", text)
        if role == "death_date" or is_unclear_number:
            return f"{label} {text}"
        return text

    return [phrase(text[:_LONGEST_VALUE]) if text else "" for text in texts.to_pylist()]
