"""Markdown in which a value is never taken for markup."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_ASCII_PUNCTUATION = r"([!-/:-@\[-`{-~])"
# Inside a link, Prefect's older UI shows backslashes. There a hyphen or a dot is no markup, nor is `_` within a word.
_MARKUP_IN_A_LINK = r"(?![-.]|(?<=[^\W_])_(?=[^\W_]))" + _ASCII_PUNCTUATION


@dataclass(frozen=True)
class Link:
    """A value that is written as a link."""

    words: str
    # Already quoted as a URL.
    address: str


def escaped(text: object) -> str:
    """Return a value as one line of Markdown, with a backslash before each punctuation mark."""
    if isinstance(text, Link):
        return f"[{_with_backslashes(_MARKUP_IN_A_LINK, text.words)}]({text.address})"
    return _with_backslashes(_ASCII_PUNCTUATION, str(text))


def _with_backslashes(pattern: str, text: str) -> str:
    one_line = " ".join(text.split())
    return re.sub(pattern, r"\\\1", one_line)


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table with every header and cell escaped."""
    lines = [[escaped(header) for header in headers], ["---"] * len(headers)]
    for row in rows:
        lines.append([escaped(cell) for cell in row])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
