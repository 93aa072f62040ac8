"""Markdown in which text stays text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Link:
    words: str
    # Already quoted as a URL.
    address: str


def escaped(text: Any) -> str:
    if isinstance(text, Link):
        return f"[{escaped(text.words)}]({text.address})"
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [map(escaped, headers), ["---"] * len(headers), *(map(escaped, row) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
