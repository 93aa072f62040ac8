"""Read the VALUE LABELS in an SPSS syntax file, such as comes with OpenClinica's extract. It is never run."""

import re
from collections.abc import Iterator

from cutreview.tasks.ingest.readers.sas_programs import text_of, unquoted

# A command starts a line, and ends with a point at the end of a line.
_VALUE_LABELS = re.compile(r"(?ims)^[ \t]*(?:ADD\s+)?VAL(?:UE)?\s+LAB(?:ELS?)?\b(.*?)(?:\.[ \t\r]*$|\Z)")
_TOKEN = re.compile(r"""'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*"|/|[^\s,/'"]+""")


def defines_labels(syntax: bytes) -> bool:
    """Return whether a syntax file has a VALUE LABELS command."""
    return _VALUE_LABELS.search(text_of(syntax)) is not None


def read_syntax(syntax: bytes) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield each variable that is given value labels, with its label for each code."""
    for command in _VALUE_LABELS.findall(text_of(syntax)):
        lists: list[list[str]] = [[]]
        for token in _TOKEN.findall(command):
            if token == "/":
                lists.append([])
            else:
                lists[-1].append(token)
        for tokens in lists:
            yield from _labelled_variables(tokens)


def _labelled_variables(tokens: list[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """Read a list such as `sex1 sex2 1 "Male" 2 "Female"`. A list whose codes and labels do not pair gives nothing."""
    first_quoted = next((at for at, token in enumerate(tokens) if token[0] in "'\""), 0)
    # The first code is the first quoted token, or else stands just before it.
    first_code = first_quoted - (len(tokens) - first_quoted) % 2
    codes = tokens[first_code::2]
    labels = tokens[first_code + 1 :: 2]
    if first_code < 1 or any(label[0] not in "'\"" for label in labels):
        return
    by_code = dict(zip(map(unquoted, codes), map(unquoted, labels), strict=True))
    for variable in tokens[:first_code]:
        yield variable, by_code
