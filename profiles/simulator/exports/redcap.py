"""Export as REDCap's raw export does: every form in one wide file of codes, and the data dictionary beside it."""

from pathlib import Path

import pandas as pd

from cutreview.profiles.simulator.exports.forms import Field, Form, design, unstable_line_numbers

_SUBJECT = "study_id"
_EVENT = "redcap_event_name"
_INSTRUMENT = "redcap_repeat_instrument"
_INSTANCE = "redcap_repeat_instance"
_SITE = "redcap_data_access_group"
# The seriousness criteria are the choices of one checkbox field.
_CRITERIA = "ae_criteria"
RECORD_IDS = (_INSTANCE,)
_DICTIONARY_HEADER = (
    "Variable / Field Name",
    "Form Name",
    "Section Header",
    "Field Type",
    "Field Label",
    "Choices, Calculations, OR Slider Labels",
    "Field Note",
    "Text Validation Type OR Show Slider Number",
)
_VALIDATIONS = {"date": "date_dmy", "number": "number"}


def table(form: Form) -> pd.DataFrame:
    """Return a form with REDCap's columns."""
    metadata = form.metadata
    name = design(form.domain).name
    repeats = form.domain != "DM"
    event = metadata["visit"].replace("", "Enrolment" if form.domain in ("DM", "MH") else "Logs")
    columns: dict[str, object] = {
        _SUBJECT: metadata["subject"],
        _EVENT: event.str.lower().str.replace(" ", "_") + "_arm_1",
        _INSTRUMENT: name if repeats else "",
        _INSTANCE: metadata["line"].astype("str") if repeats else "",
        _SITE: "site_" + metadata["site"],
    }
    criteria = _criteria(form.domain)
    for field in form.fields:
        if field in criteria:
            columns[f"{_CRITERIA}___{criteria.index(field) + 1}"] = form.coded(field).replace("", "0")
        else:
            columns[field.name] = form.coded(field)
    columns[f"{name}_complete"] = metadata["verified"].map({True: "2", False: "1"})
    return pd.DataFrame(columns)


def write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    """Write the file of data and the data dictionary. The folder's name is the date of the export."""
    records = pd.concat(tables.values(), ignore_index=True).sort_values(_SUBJECT, kind="stable")
    if _INSTANCE not in records:
        lines = unstable_line_numbers(records, [_SUBJECT, _EVENT, _INSTRUMENT]).astype("str")
        records.insert(3, _INSTANCE, lines.where(records[_INSTRUMENT] != "", ""))
    day = pd.Timestamp(folder.name).strftime("%Y-%m-%d")
    records.to_csv(folder / f"Demo01_DATA_{day}_0200.csv", index=False, encoding="utf-8-sig")

    first_form = design(next(iter(tables))).name
    entries = [_entry(_SUBJECT, first_form, "text", "Study ID")]
    for domain in tables:
        entries += _form_entries(domain)
    dictionary = pd.DataFrame(entries, columns=list(_DICTIONARY_HEADER))
    dictionary.to_csv(folder / f"Demo01_DataDictionary_{day}.csv", index=False, encoding="utf-8-sig")


def _criteria(domain: str) -> list[Field]:
    return [field for field in design(domain).fields if field.kind == "criterion"]


def _entry(name: str, form: str, field_type: str, label: str, choices: str = "", validation: str = "") -> list[str]:
    """Return one row of the data dictionary."""
    return [name, form, "", field_type, label, choices, "", validation]


def _form_entries(domain: str) -> list[list[str]]:
    """Return the data dictionary's rows for one form."""
    form = design(domain).name
    criteria = _criteria(domain)
    entries = []
    for field in design(domain).fields:
        if field in criteria:
            if field == criteria[0]:
                choices = " | ".join(f"{code}, {criterion.label}" for code, criterion in enumerate(criteria, 1))
                entries.append(_entry(_CRITERIA, form, "checkbox", "Seriousness criteria", choices))
        elif field.kind == "yesno":
            entries.append(_entry(field.name, form, "yesno", field.label))
        else:
            choices = " | ".join(f"{field.codes[term]}, {words}" for term, words in field.words.items())
            field_type = "radio" if choices else "text"
            validation = _VALIDATIONS.get(field.kind, "")
            entries.append(_entry(field.name, form, field_type, field.label, choices, validation))
    return entries
