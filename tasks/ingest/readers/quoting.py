"""Rewrite other ways to quote a field in a text file as the usual one: double quotes, doubled inside.

Each search also matches the fields that are quoted in the usual way, so that it never looks inside them.
"""

import re

_DOUBLE_QUOTED = r'"(?:[^"]++|"")*+"'
# In these two, group 1 is the text between the quotes.
_BACKSLASH_QUOTED = r'"((?:[^"\\]++|\\"|\\)*)"'
_SINGLE_QUOTED = r"'((?:[^'\\]++|''|\\'|\\)*)'"
_WITH_DOUBLED_APOSTROPHE = r"'[^'\r\n]++''(?:[^'\r\n]++|'')*+'"


def _whole_field(pattern: str, delimiter: str) -> str:
    """Return a pattern that matches `pattern` only where it is a whole field, with any blanks around it."""
    field_character = rf"[^{re.escape(delimiter)}\r\n]"
    blanks = "" if delimiter == " " else " *+"
    return rf"(?<!{field_character}){blanks}(?:{pattern}){blanks}(?!{field_character})"


def without_backslash_quotes(text: str, delimiter: str) -> str:
    r"""Return the text with each `\"` inside a quoted field written as `""`.

    R's `write.table` and databases write `"2\" long"`. In `"C:\data\"` the quote can only end the field, so it stays.
    """

    def requoted(field: re.Match[str]) -> str:
        if field[1] is None:
            return field[0]
        return '"' + field[1].replace('\\"', '""') + '"'

    if '\\"' not in text:
        return text
    return re.sub(_whole_field(f"{_BACKSLASH_QUOTED}|{_DOUBLE_QUOTED}", delimiter), requoted, text)


def shows_single_quotes(text: str, delimiter: str) -> bool:
    """Return whether the file quotes its fields with single quotes.

    It does if one of its first two lines starts with such a field, or if any such field doubles an apostrophe.
    """
    if "'" not in text:
        return False
    first_lines = text[:100_000].splitlines()[:2]
    if any(re.match(_whole_field("'[^']*'", delimiter), line) for line in first_lines):
        return True
    return "''" in text and re.search(_whole_field(_WITH_DOUBLED_APOSTROPHE, delimiter), text) is not None


def without_single_quotes(text: str, delimiter: str) -> str:
    """Return the text with each field in single quotes put in double quotes."""

    def requoted(field: re.Match[str]) -> str:
        if field[1] is None:
            return field[0]
        value = re.sub(r"['\\]'", "'", field[1])
        return '"' + value.replace('"', '""') + '"'

    return re.sub(_whole_field(f"{_SINGLE_QUOTED}|{_DOUBLE_QUOTED}", delimiter), requoted, text)


def without_bare_na(text: str, delimiter: str) -> str:
    """Return the text with two blanks for each NA that has no quotes, so that nothing else moves."""

    def blanked(field: re.Match[str]) -> str:
        if field[1] is None:
            return field[0]
        return field[0].replace("NA", "  ")

    return re.sub(_whole_field(f"(NA)|{_DOUBLE_QUOTED}", delimiter), blanked, text)
