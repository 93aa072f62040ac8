"""Read the value labels in a SAS program such as `procformat.sas`. The program is only parsed, and never run.

Two statements count: VALUE, which defines a format, and FORMAT, which assigns formats to columns.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from cutreview.schemas.encodings import UnknownEncoding, decode
from cutreview.tasks.ingest.readers.sas_formats import Catalog, format_name

_TOKEN = re.compile(
    r"""(?P<comment>/\*.*?(?:\*/|\Z))
    |(?P<quoted>'(?:[^']|'')*'|"(?:[^"]|"")*")
    |(?P<word>[^\s;=,'"()/-]+|\S)""",
    re.DOTALL | re.VERBOSE,
)
# A statement that starts with a star is a comment, in which a quote needs no partner.
_COMMENT_STATEMENTS = re.compile(r"(?:\s*%?\*[^;]*;)*")
_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)")
_FORMAT = re.compile(r"\$?\w*\.\d*")


@dataclass
class Formats:
    """The SAS formats that come with a transfer."""

    labels: Catalog = field(default_factory=dict)
    # The labels that programs assign to a column, by the column's name in upper case.
    of_column: Catalog = field(default_factory=dict)


def defines_formats(program: bytes) -> bool:
    """Return whether a SAS program has a PROC FORMAT step."""
    return re.search(rb"(?i)\bproc\s+format\b", program.replace(b"\0", b"")) is not None


def read_programs(programs: Iterable[bytes]) -> Formats:
    """Return the formats that these programs define and assign. What has two different definitions is left out."""
    definitions: defaultdict[str, list[dict[str, str]]] = defaultdict(list)
    assigned: defaultdict[str, set[str]] = defaultdict(set)
    for program in programs:
        for keyword, *rest in _statements(text_of(program)):
            if keyword.upper() == "VALUE" and rest:
                name, labels = _definition(rest)
                definitions[name].append(labels)
            elif keyword.upper() == "FORMAT":
                for column, name in _assignments(rest):
                    assigned[column].add(name)

    formats = Formats()
    for name, (labels, *others) in definitions.items():
        if labels and all(other == labels for other in others):
            formats.labels[name] = labels
    for column, names in assigned.items():
        defined = names & definitions.keys()
        if len(defined) == 1 and (name := defined.pop()) in formats.labels:
            formats.of_column[column] = formats.labels[name]
    return formats


def text_of(program: bytes) -> str:
    """Return a program's text. A label in an unknown encoding is no reason to stop a cut."""
    try:
        return decode(program, None)[0]
    except UnknownEncoding:
        return program.decode("utf-8", "replace")


def _statements(text: str) -> Iterator[list[str]]:
    """Yield the tokens of each statement, without comments. Quoted text keeps its quotes."""
    tokens: list[str] = []
    position = 0
    while True:
        if not tokens and (comments := _COMMENT_STATEMENTS.match(text, position)):
            position = comments.end()
        match = _TOKEN.search(text, position)
        if match is None:
            return
        position = match.end()
        if match[0] == ";":
            if tokens:
                yield tokens
            tokens = []
        elif not match["comment"]:
            tokens.append(match[0])


def _definition(tokens: list[str]) -> tuple[str, dict[str, str]]:
    """Return the name and the labels of a VALUE statement, from the tokens after its keyword."""
    name, *rest = tokens
    if name == "$" and rest:
        name += rest.pop(0)
    if rest[:1] == ["("] and ")" in rest:
        rest = rest[rest.index(")") + 1 :]

    labels: dict[str, str] = {}
    before_label: list[str] = []
    remaining = iter(rest)
    for token in remaining:
        if token != "=":
            before_label.append(token)
            continue
        label = next(remaining, "")
        # Square brackets name another format.
        if unquoted(label) and not label.startswith("["):
            labels |= dict.fromkeys(_codes(before_label, is_text=name.startswith("$")), unquoted(label))
        before_label = []
    return format_name(name), labels


def _codes(tokens: list[str], *, is_text: bool) -> Iterator[str]:
    """Yield the single codes in a list such as `1, 2, 5-9`. A range or OTHER would hide values, so it gives none."""
    items: list[list[str]] = [[]]
    for token in tokens:
        if token == ",":
            items.append([])
        else:
            items[-1].append(token)
    for item in items:
        code = "".join(map(unquoted, item))
        is_single = len(item) == 1 or (len(item) == 2 and item[0] == "-")
        if not is_single or item[0].upper() == "OTHER" or not code:
            continue
        if is_text:
            yield code
        elif _NUMBER.fullmatch(code):
            yield repr(float(code)).removesuffix(".0")
        elif re.fullmatch(r"\.[A-Za-z_]", code):
            yield code.upper()


def _assignments(tokens: list[str]) -> Iterator[tuple[str, str]]:
    """Yield each column of a FORMAT statement with its format, from the tokens after the keyword."""
    columns: list[str] = []
    for token in tokens:
        if _FORMAT.fullmatch(token):
            yield from ((column, format_name(token)) for column in columns)
            columns = []
        else:
            columns.append(token.upper())


def unquoted(token: str) -> str:
    """Return a token without its quotes, inside which a quote is written twice."""
    quote = token[:1]
    if len(token) > 1 and quote in "'\"":
        return token[1:-1].replace(quote * 2, quote).strip()
    return token
