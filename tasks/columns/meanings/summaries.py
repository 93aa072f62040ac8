"""A record in one line: by term, date and outcome, and never by its IDs."""

import re

import numpy as np

from cutreview.tasks.columns.meanings.model import Meanings

# The values of these roles speak for themselves, even as bare numbers.
_PLAIN = ("term", "coded_term", "test", "test_code", "result", "original_result", "dose", "start", "date", "visit")
_FIELDS = 4


def summaries(meanings: Meanings, rows: np.ndarray) -> list[str]:
    """Such as `Pneumonia, 2024-01-11, Grade 5, FATAL`. A form that is not understood gives its first fields."""
    told = [column for column in meanings.brief if meanings.role_of(column) not in ("visit", "date", "start")]
    columns = meanings.brief if told else list(dict.fromkeys([*meanings.brief, *meanings.content[:_FIELDS]]))
    parts = [_worded(meanings, column, rows) for column in columns]
    marks = [" " if column in meanings.columns("unit", "original_unit", "dose_unit") else ", " for column in columns]
    lines = (
        "".join(mark + text for mark, text in zip(marks, texts, strict=True) if text)
        for texts in zip(*parts, strict=True)
    )
    blank = "No term entered" if meanings.column("term") else "No values"
    return [line.removeprefix(", ").strip() or blank for line in lines] or [blank] * len(rows)


def _worded(meanings: Meanings, column: str, rows: np.ndarray) -> list[str]:
    role, label = meanings.role_of(column), meanings.short_label(column)
    if role == "death_flag":
        undated = meanings.text(meanings.column("death_date"), rows).is_null().to_numpy(zero_copy_only=False)
        return [label if died else "" for died in meanings.understood(column).are("yes", "fatal")[rows] & undated]
    is_date = role in ("start", "date", "death_date")
    texts = (meanings.date_text(column, rows) if is_date else meanings.text(column, rows)).to_pylist()

    stated = meanings.stated_words(column)

    def one(text: str) -> str:
        # A bare code says nothing, so the profile's word for it stands in.
        text = stated.get(text, text) if text.isdigit() else text
        if role is None or column not in meanings.brief:
            return f"{label}: {text}"
        needs_label = role == "death_date" or (role not in _PLAIN and re.fullmatch(r"[\d.]+", text))
        return f"{label} {text}" if needs_label else text

    return [one(text[:200]) if text else "" for text in texts]
