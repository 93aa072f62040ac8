"""REDCap's data dictionary: the columns that an export can have, in order."""

import html
import re
from dataclasses import dataclass, field, replace

from cutreview.tasks.ingest.edc.layouts import export_names, rows_by_role
from cutreview.tasks.ingest.table import Table

NO_YES = {"0": "No", "1": "Yes"}
STATUSES = {"0": "Incomplete", "1": "Unverified", "2": "Complete"}
_CODE = r"[\w.+-]+\s*,"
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
    # The column's header in a label export.
    header: str = ""
    # The text under the field, which often has its unit.
    note: str = ""


def status_of(form: str) -> Field:
    """Return the column that ends each form, and says whether it is complete."""
    return Field(f"{form}_complete", form, "status", "Form Status", choices=STATUSES, header="Complete?")


def timestamp_of(form: str) -> Field:
    """Return the column that begins a form which is a survey."""
    return Field(f"{form}_timestamp", form, "timestamp", "Survey Timestamp", header="Survey Timestamp")


def read_dictionary(table: Table) -> list[Field]:
    """Return the columns that a data dictionary describes, in the order of an export."""
    forms: dict[str, list[Field]] = {}
    for entry in rows_by_role(table, export_names("redcap")["dictionary"]):
        if entry["name"] and entry["type"] != "descriptive":
            forms.setdefault(entry["form"], []).extend(_columns_of(entry))
    fields = []
    for form, questions in forms.items():
        fields += [timestamp_of(form), *questions, status_of(form)]
    # The record's ID comes before all else.
    return [*fields[1:2], *fields[:1], *fields[2:]]


def _columns_of(entry: dict[str, str]) -> list[Field]:
    """Return the one column of a dictionary's entry, or for a checkbox one column per choice."""
    label = plain_text(entry["label"])
    kind = entry["type"]
    note = plain_text(entry["note"])
    question = Field(entry["name"], entry["form"], kind, label, entry["validation"], header=label, note=note)
    pairs = (choice.partition(",") for choice in _choices_in(entry["choices"]))
    choices = {code.strip(): plain_text(words) or code.strip() for code, _, words in pairs if code.strip()}
    if kind in ("radio", "dropdown"):
        return [replace(question, choices=choices)]
    if kind != "checkbox":
        return [replace(question, choices=_FIXED_CHOICES.get(kind, {}))]
    return [
        replace(
            question,
            name=f"{question.name}___{re.sub(r'[^a-z0-9]', '_', code.lower())}",
            label=f"{label.rstrip(':')}: {words}",
            choices=NO_YES,
            header=f"{label} (choice={words})",
        )
        for code, words in choices.items()
    ]


def _choices_in(text: str) -> list[str]:
    """Split a list such as `1, Yes | 2, No`. Among coded choices, a bar that no code follows is part of a label."""
    text = text.strip("| \n")
    is_coded = re.match(_CODE, text)
    return re.split(rf"[|\n][|\s]*(?={_CODE})" if is_coded else r"[|\n]", text)


def plain_text(label: str) -> str:
    """Return a label without the rich text editor's markup. A comparison such as `<5 and >2` is no tag."""
    without_tags = re.sub(r"</?[A-Za-z][A-Za-z0-9]*(?:\s[^<>]*=[^<>]*)?\s*/?>", " ", label)
    return " ".join(html.unescape(without_tags).split())
