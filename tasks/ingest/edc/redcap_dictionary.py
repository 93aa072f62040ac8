"""REDCap's data dictionary: the columns that an export can have, in order."""

import html
import re
from dataclasses import dataclass, field, replace

from cutreview.tasks.ingest.edc.layouts import named, names
from cutreview.tasks.ingest.table import Table

NO_YES = {"0": "No", "1": "Yes"}
STATUSES = {"0": "Incomplete", "1": "Unverified", "2": "Complete"}
_FIXED_CHOICES = {"yesno": NO_YES, "truefalse": {"0": "False", "1": "True"}}


@dataclass(frozen=True)
class Field:
    """A column of the export. `type` is the dictionary's, or `status`, `timestamp` or `system`; empty if unknown."""

    name: str
    form: str = ""
    type: str = ""
    label: str = ""
    validation: str = ""
    choices: dict[str, str] = field(default_factory=dict)
    # What a label export has over it.
    header: str = ""


def status_of(form: str) -> Field:
    return Field(f"{form}_complete", form, "status", "Form Status", choices=STATUSES, header="Complete?")


def timestamp_of(form: str) -> Field:
    return Field(f"{form}_timestamp", form, "timestamp", "Survey Timestamp", header="Survey Timestamp")


def read_dictionary(table: Table) -> list[Field]:
    columns = {part: named(table.values, known) for part, known in names("redcap")["dictionary"].items()}
    forms: dict[str, list[Field]] = {}
    for row in table.rows():
        entry = {part: row[found[0]] if found else "" for part, found in columns.items()}
        if entry["name"] and entry["type"] != "descriptive":
            forms.setdefault(entry["form"], []).extend(_columns_of(entry))
    fields = [own for form, asked in forms.items() for own in (timestamp_of(form), *asked, status_of(form))]
    # The record's ID comes before all else.
    return [*fields[1:2], *fields[:1], *fields[2:]]


def _columns_of(entry: dict[str, str]) -> list[Field]:
    label, kind = plain_text(entry["label"]), entry["type"]
    own = Field(entry["name"], entry["form"], kind, label, entry["validation"], header=label)
    pairs = (choice.partition(",") for choice in re.split(r"\||\n", entry["choices"]))
    choices = {code.strip(): plain_text(words) or code.strip() for code, _, words in pairs if code.strip()}
    if kind != "checkbox":
        return [replace(own, choices=choices if kind in ("radio", "dropdown") else _FIXED_CHOICES.get(kind, {}))]
    return [
        replace(
            own,
            name=f"{own.name}___{re.sub(r'[^a-z0-9]', '_', code.lower())}",
            label=f"{label.rstrip(':')}: {words}",
            choices=NO_YES,
            header=f"{label} (choice={words})",
        )
        for code, words in choices.items()
    ]


def plain_text(label: str) -> str:
    """A label without the rich text editor's markup. A comparison such as `<5 and >2` is no tag."""
    return " ".join(html.unescape(re.sub(r"</?[A-Za-z][A-Za-z0-9]*(?:\s[^<>]*=[^<>]*)?\s*/?>", " ", label)).split())
