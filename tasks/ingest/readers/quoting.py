"""Other ways to quote a field in a text file, rewritten as the usual one: double quotes, doubled inside."""

import re

_USUAL = r'"(?:[^"]++|"")*+"'


def _field(pattern: str, delimiter: str) -> str:
    """The pattern, where it is a whole field."""
    edge = rf"[^{re.escape(delimiter)}\r\n]"
    blanks = "" if delimiter == " " else " *+"
    return rf"(?<!{edge}){blanks}(?:{pattern}){blanks}(?!{edge})"


def without_backslash_quotes(text: str, delimiter: str) -> str:
    r"""R's `write.table` and databases write `"2\" long"`. In `"C:\data\"` the quote can only end the field."""

    def requoted(field: re.Match[str]) -> str:
        return field[0] if field[1] is None else '"' + field[1].replace('\\"', '""') + '"'

    if '\\"' not in text:
        return text
    return re.sub(_field(rf'"((?:[^"\\]++|\\"|\\)*)"|{_USUAL}', delimiter), requoted, text)


def shows_single_quotes(text: str, delimiter: str) -> bool:
    """Whether a first line starts with a field in single quotes, or any such field doubles an apostrophe."""
    if "'" not in text:
        return False
    if any(re.match(_field("'[^']*'", delimiter), line) for line in text[:100_000].splitlines()[:2]):
        return True
    doubled = _field(r"'[^'\r\n]++''(?:[^'\r\n]++|'')*+'", delimiter)
    return "''" in text and re.search(doubled, text) is not None


def without_single_quotes(text: str, delimiter: str) -> str:
    def requoted(field: re.Match[str]) -> str:
        return field[0] if field[1] is None else '"' + re.sub(r"['\\]'", "'", field[1]).replace('"', '""') + '"'

    return re.sub(_field(rf"'((?:[^'\\]++|''|\\'|\\)*)'|{_USUAL}", delimiter), requoted, text)


def without_bare_na(text: str, delimiter: str) -> str:
    """Blanks for each NA that has no quotes."""
    return re.sub(
        _field(f"(NA)|{_USUAL}", delimiter), lambda field: field[0].replace("NA", "  ") if field[1] else field[0], text
    )
