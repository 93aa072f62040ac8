"""secuTrial's standard export: tab-separated `.xls` files of forms, among those of the audit trail and the design."""

import csv
from pathlib import Path
from typing import Any

import pandas as pd

from cutreview.profiles.simulator.exports.forms import Form, design, subject_numbers

RECORD_IDS = ("mnpdocid",)
_ITEM_TYPES = {"date": "Checked Date (dd.mm.yyyy)", "partial": "Date (dd.mm.yyyy)", "number": "Number 4,1"}
# Exported once, in the lists of patients, centres and visits.
_LISTED = ["mnpaid", "mnpctrname", "mnpvislabel"]


def table(form: Form) -> pd.DataFrame:
    notes, number = form.notes, subject_numbers(form)
    columns: dict[str, Any] = {
        "mnppid": number,
        "mnpaid": notes["subject"],
        "mnpctrname": "Hospital " + notes["site"],
        "mnpdocid": notes["id"],
        "mnplastedit": notes["edited"].astype("str"),
        "mnpptnid": 381 + 220 * notes["verified"],
    }
    if notes["visit_number"].any():
        columns |= {
            "mnpvisid": 10_800 + notes["visit_number"],
            "mnpvislabel": notes["visit"],
            "mnpcvpid": 100 * number + notes["visit_number"],
            "mnpvisno": notes["visit_number"],
            "mnpvisfdt": notes["created"].astype("str"),
        }
    columns |= {"mnpfs0": notes["verified"].astype(int), "mnpfs1": 0, "mnpfs2": 0, "mnpfcs0": 4, "mnpfsqa": ""}
    columns |= {"sigstatus": 1 + notes["verified"], "mnpvslbl": f"({form.exported:%d.%m.%Y} - 02:00:00 (CET))"}
    for field in form.fields:
        columns[field.name] = form.coded(field).str.replace("-", "") if field.is_date else form.coded(field)
    return pd.DataFrame(columns)


def write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    files = _design_tables(list(tables)) | _lists(pd.concat(tables.values(), ignore_index=True))
    for domain, records in tables.items():
        files[domain.lower()] = records = records.drop(columns=_LISTED, errors="ignore")
        verified = records[records["mnpfs0"] == 1]
        files[f"at{domain.lower()}"] = verified.assign(mnpatdocid=verified.index + 1, mnpfs0=0)
    for name, records in files.items():
        # Every line ends in an empty field.
        records.assign(**{"": ""}).to_csv(folder / f"{name}.xls", sep="\t", index=False, quoting=csv.QUOTE_ALL)


def _lists(records: pd.DataFrame) -> dict[str, pd.DataFrame]:
    patients = records.drop_duplicates("mnppid").assign(mnpctrid=records["mnpctrname"].str.rpartition(" ")[2], mnpcs4=0)
    visits = records.reindex(columns=["mnpvisid", "mnpvisno", "mnpvislabel"]).dropna().drop_duplicates()
    return {
        "cn": patients[["mnppid", "mnpaid", "mnpctrid", "mnpcs4"]],
        "ctr": patients[["mnpctrid", "mnpctrname"]].drop_duplicates(),
        "vp": visits.astype({"mnpvisid": int, "mnpvisno": int}).rename(columns={"mnpvisno": "visitnumber"}),
    }


def _design_tables(domains: list[str]) -> dict[str, pd.DataFrame]:
    forms, items, codes = [], list[tuple[Any, ...]](), []
    for number, domain in enumerate(domains, 1):
        name = f"mnpdemo01{domain.lower()}"
        forms.append({"formid": number, "formtablename": name, "formname": design(domain).title})
        for field in design(domain).fields:
            kind = "Horizontal Radiobutton" if field.words else _ITEM_TYPES.get(field.kind, "Textfield 80")
            items.append((len(items) + 1, number, field.name, kind, field.label, ""))
            codes += [(f"{name}.{field.name}", field.codes[term], words) for term, words in field.words.items()]
    described = pd.DataFrame(forms)
    return {
        "fs": described,
        "qs": described.assign(fgid=described["formid"], fglabel=described["formname"]),
        "is": pd.DataFrame(items, columns=["ffid", "fgid", "ffcolname", "itemtype", "fflabel", "unit"]),
        "cl": pd.DataFrame(codes, columns=["column", "code", "value"]),
    }
