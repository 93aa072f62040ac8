"""Parse the templates of composite cells, such as `<b>{AEDECOD|NOT CODED}</b>[ (day {ASTDY})]`."""

import re
from dataclasses import dataclass

_TOKEN = re.compile(
    r"(?P<escaped>\{\{|\}\}|\[\[|\]\])|\{(?P<column>[^{}|]+)(?:\|(?P<fallback>[^{}]*))?\}"
    r"|<(?P<close>/?)(?P<tag>b|i|sup)>|(?P<newline><br\s*/?>|\\n)|(?P<bracket>[\[\]{}])"
)


@dataclass(frozen=True)
class Piece:
    """Fixed text, or a column's value with the text to show when it is missing."""

    text: str
    column: str | None = None
    tags: frozenset[str] = frozenset()
    # Pieces inside one pair of square brackets vanish together when all their columns are missing.
    group: int | None = None


def parse_template(template: str) -> list[Piece]:
    """Split a template into pieces, or raise ValueError naming the character at fault."""
    pieces: list[Piece] = []
    # The tags that are open, and the position of the square bracket that is open.
    tags: set[str] = set()
    group: int | None = None
    position = 0

    def add(text: str, column: str | None = None) -> None:
        if text or column:
            pieces.append(Piece(text, column, frozenset(tags), group))

    for token in _TOKEN.finditer(template):
        add(template[position : token.start()])
        position = token.end()
        place = f"at character {token.start() + 1} of the cell template"
        if token["escaped"]:
            add(token["escaped"][0])
        elif token["column"] and token["column"].strip():
            add(token["fallback"] or "", token["column"].strip())
        elif token["newline"]:
            add("\n")
        elif token["tag"]:
            is_open = token["tag"] in tags
            if is_open and token["close"]:
                tags.remove(token["tag"])
            elif not is_open and not token["close"]:
                tags.add(token["tag"])
            else:
                raise ValueError(f"{token[0]} {place} has no matching tag")
        elif token[0] == "[" and group is None:
            group = token.start()
        elif token[0] == "]" and group is not None:
            group = None
        else:
            raise ValueError(
                f"'{token[0]}' {place} has no matching bracket; write it twice to show the character itself"
            )
    add(template[position:])
    if tags or group is not None:
        unclosed = f"<{min(tags)}>" if tags else "'['"
        raise ValueError(f"{unclosed} in the cell template is never closed")
    return pieces
