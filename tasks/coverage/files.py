"""Tell documents from the files and sheets that may hold data.

A file that gave no dataset is reported as not read, unless there is evidence that it is a document.
"""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import PurePosixPath

from cutreview.profiles.yaml_text import as_yaml
from cutreview.schemas.dataset import SUBJECT_NAMES
from cutreview.schemas.meanings import NotCheckedReason
from cutreview.tasks.columns.meanings.conventions import convention, fits, has_signs, squeezed

# A table's header is looked for in this many lines at the start of a text.
_FIRST_LINES = 20
# Between the cells of a line. In a table with fixed widths, that is two or more spaces.
_SEPARATORS = (r"\t", r";", r"\|", r",(?! )", r" {2,}")
# A list of objects or of lists, as JSON has records, or one object on each line.
_JSON_RECORDS = re.compile(r"\[\s*[\[{]|}\s*\n\s*{")
# XML that describes data: Define-XML and other study metadata, stylesheets and schemas.
_XML_METADATA = re.compile(r"<(\w+:)?(MetaDataVersion|stylesheet|schema)\b")
_XML_DATA = re.compile(r"<(\w+:)?(ClinicalData|SubjectData|ItemGroupData)\b")


def is_document(name: str, read_start: Callable[[], bytes]) -> bool:
    """Return whether a file is known to hold no data. `read_start` gives its first bytes, if the name is not enough."""
    rules = convention("documents")
    path = PurePosixPath(name.lower())
    if path.suffix in rules["suffixes"] or fits(rules["names"], squeezed(path.name)):
        return True
    start = read_start()
    if not start.strip():
        return True
    if path.suffix not in rules["text_suffixes"]:
        return False
    # Without its zero bytes, UTF-16 text can be searched as ASCII.
    text = start.replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    if re.search(r"[\x01-\x08\x0e-\x19]", text[:1000]):
        return False
    if text.startswith(("{", "[")) and path.suffix == ".json":
        return not _json_has_records(text)
    if text.startswith("<"):
        return not _markup_has_data(text)
    return not _text_has_table(text)


def is_sheet_of_notes(name: str, header: Sequence[str], row_count: int) -> bool:
    """Return whether a sheet with no subject column is known to hold no data. `row_count` is of the rows below it."""
    columns = [cell for cell in header if cell.strip()]
    if not row_count or len(columns) < 2 or _describes_data(columns):
        return True
    return len(columns) == 2 and fits(convention("documents")["notes_sheet"], squeezed(name))


def files_not_read(names: Sequence[str]) -> NotCheckedReason:
    """Return the reason that no priority is checked in full while these files and sheets are not read."""
    return NotCheckedReason(
        reason=not_read_sentence(names),
        line=f"skip: {as_yaml(list(names))}",
        advice="Add this only for files with no data. Ask for the others in another format.",
    )


def not_read_sentence(names: Sequence[str]) -> str:
    """Return a sentence that names the files and sheets that were not read."""
    if len(names) == 1:
        return f"{names[0]} may contain data, and was not read."
    return f"These may contain data, and were not read: {', '.join(names)}."


def _describes_data(header: Sequence[str]) -> bool:
    names = [squeezed(cell) for cell in header]
    has_subject = any(name in SUBJECT_NAMES or fits(convention("roles")["subject"]["words"], name) for name in names)
    return not has_subject and has_signs(convention("documents")["describing_tables"], names)


def _json_has_records(text: str) -> bool:
    keys = re.findall(r'"([^"]{1,60})"\s*:', text)
    if any(key.upper() in SUBJECT_NAMES for key in keys):
        return True
    return bool(_JSON_RECORDS.search(text)) and not _describes_data(keys)


def _markup_has_data(text: str) -> bool:
    if re.search(r"(?i)<(html|tr)\b", text):
        first_rows = re.findall(r"(?is)<table\b.*?</tr>", text)
        headers = [re.findall(r">\s*([^<>]+?)\s*<", row) for row in first_rows]
        return any(len(header) > 2 and not _describes_data(header) for header in headers)
    return bool(_XML_DATA.search(text)) or not _XML_METADATA.search(text)


def _text_has_table(text: str) -> bool:
    """Return whether a line of several cells is followed by one with as many, or names a subject column."""
    lines = [line.strip() for line in text.splitlines() if line.strip()][:_FIRST_LINES]
    for header, row in pairwise(lines):
        words = header.upper().split()
        if len(words) == len(row.split()) > 1 and words[0] in SUBJECT_NAMES:
            return True
        for separator in _SEPARATORS:
            cells = re.split(separator, re.sub(r'"[^"]*"', "x", header))
            cells_below = re.split(separator, re.sub(r'"[^"]*"', "x", row))
            least = 3 if separator == r" {2,}" else 2
            if len(cells) == len(cells_below) >= least:
                return not _describes_data(re.split(separator, header))
    return False
