"""REDCap's raw export: every form in one wide file of codes, and the data dictionary beside it."""

from pathlib import Path
from typing import Any

import pandas as pd

from cutreview.profiles.simulator.exports.forms import Field, Form, counted_afresh, design

_SUBJECT, _EVENT, _INSTRUMENT = "study_id", "redcap_event_name", "redcap_repeat_instrument"
_INSTANCE, _SITE, _CRITERIA = "redcap_repeat_instance", "redcap_data_access_group", "ae_criteria"
RECORD_IDS = (_INSTANCE,)
_HEADER = (
    *("Variable / Field Name", "Form Name", "Section Header", "Field Type", "Field Label"),
    *("Choices, Calculations, OR Slider Labels", "Field Note", "Text Validation Type OR Show Slider Number"),
)
_VALIDATIONS = {"date": "date_dmy", "number": "number"}


def table(form: Form) -> pd.DataFrame:
    notes, name, repeats = form.notes, design(form.domain).name, form.domain != "DM"
    event = notes["visit"].replace("", "Enrolment" if form.domain in ("DM", "MH") else "Logs")
    columns: dict[str, Any] = {
        _SUBJECT: notes["subject"],
        _EVENT: event.str.lower().str.replace(" ", "_") + "_arm_1",
        _INSTRUMENT: name if repeats else "",
        _INSTANCE: notes["line"].astype("str") if repeats else "",
        _SITE: "site_" + notes["site"],
    }
    criteria = _criteria(form.domain)
    for field in form.fields:
        if field in criteria:
            columns[f"{_CRITERIA}___{criteria.index(field) + 1}"] = form.coded(field).replace("", "0")
        else:
            columns[field.name] = form.coded(field)
    columns[f"{name}_complete"] = notes["verified"].map({True: "2", False: "1"})
    return pd.DataFrame(columns)


def write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    records = pd.concat(tables.values(), ignore_index=True).sort_values(_SUBJECT, kind="stable")
    if _INSTANCE not in records:
        lines = counted_afresh(records, [_SUBJECT, _EVENT, _INSTRUMENT]).astype("str")
        records.insert(3, _INSTANCE, lines.where(records[_INSTRUMENT] != "", ""))
    day = pd.Timestamp(folder.name).strftime("%Y-%m-%d")
    records.to_csv(folder / f"Demo01_DATA_{day}_0200.csv", index=False, encoding="utf-8-sig")
    entries: list[tuple[str, ...]] = [(_SUBJECT, design(next(iter(tables))).name, "", "text", "Study ID", "", "", "")]
    entries += [entry for domain in tables for entry in _entries(domain)]
    dictionary = pd.DataFrame(entries, columns=list(_HEADER))
    dictionary.to_csv(folder / f"Demo01_DataDictionary_{day}.csv", index=False, encoding="utf-8-sig")


def _criteria(domain: str) -> list[Field]:
    return [field for field in design(domain).fields if field.kind == "criterion"]


def _entries(domain: str) -> list[tuple[str, ...]]:
    form, criteria, entries = design(domain).name, _criteria(domain), list[tuple[str, ...]]()
    for field in design(domain).fields:
        if field in criteria[:1]:
            choices = " | ".join(f"{code}, {own.label}" for code, own in enumerate(criteria, 1))
            entries.append((_CRITERIA, form, "", "checkbox", "Seriousness criteria", choices, "", ""))
        elif field.kind == "yesno":
            entries.append((field.name, form, "", "yesno", field.label, "", "", ""))
        elif field not in criteria:
            choices = " | ".join(f"{field.codes[term]}, {words}" for term, words in field.words.items())
            kind, validation = "radio" if choices else "text", _VALIDATIONS.get(field.kind, "")
            entries.append((field.name, form, "", kind, field.label, choices, "", validation))
    return entries
