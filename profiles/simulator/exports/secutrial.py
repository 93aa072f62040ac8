"""Export as secuTrial's standard export does: tab-separated `.xls` files of forms, audit trails and the design."""

import csv
from pathlib import Path

import pandas as pd

from cutreview.profiles.simulator.exports.forms import Form, design, subject_numbers

RECORD_IDS = ("mnpdocid",)
_ITEM_TYPES = {"date": "Checked Date (dd.mm.yyyy)", "partial": "Date (dd.mm.yyyy)", "number": "Number 4,1"}
# Exported once, in the lists of patients, centres and visits.
_ONLY_IN_LISTS = ["mnpaid", "mnpctrname", "mnpvislabel"]


def table(form: Form) -> pd.DataFrame:
    """Return a form with secuTrial's columns, and with the names of its patients, centres and visits."""
    metadata = form.metadata
    subject_number = subject_numbers(form)
    columns: dict[str, object] = {
        "mnppid": subject_number,
        "mnpaid": metadata["subject"],
        "mnpctrname": "Hospital " + metadata["site"],
        "mnpdocid": metadata["id"],
        "mnplastedit": metadata["edited"].astype("str"),
        "mnpptnid": 381 + 220 * metadata["verified"],
    }
    if metadata["visit_number"].any():
        columns |= {
            "mnpvisid": 10_800 + metadata["visit_number"],
            "mnpvislabel": metadata["visit"],
            "mnpcvpid": 100 * subject_number + metadata["visit_number"],
            "mnpvisno": metadata["visit_number"],
            "mnpvisfdt": metadata["created"].astype("str"),
        }
    columns |= {"mnpfs0": metadata["verified"].astype(int), "mnpfs1": 0, "mnpfs2": 0, "mnpfcs0": 4, "mnpfsqa": ""}
    columns |= {"sigstatus": 1 + metadata["verified"], "mnpvslbl": f"({form.exported:%d.%m.%Y} - 02:00:00 (CET))"}
    for field in form.fields:
        answers = form.coded(field)
        columns[field.name] = answers.str.replace("-", "") if field.is_date else answers
    return pd.DataFrame(columns)


def write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    """Write each form, its audit trail, the design tables, and the lists of patients, centres and visits."""
    files = _design_tables(list(tables)) | _lists(pd.concat(tables.values(), ignore_index=True))
    for domain, records in tables.items():
        records = records.drop(columns=_ONLY_IN_LISTS, errors="ignore")
        files[domain.lower()] = records
        # The audit trail has each verified record as it was before.
        verified = records[records["mnpfs0"] == 1]
        files[f"at{domain.lower()}"] = verified.assign(mnpatdocid=verified.index + 1, mnpfs0=0)
    for name, records in files.items():
        # Every line ends in an empty field.
        records.assign(**{"": ""}).to_csv(folder / f"{name}.xls", sep="\t", index=False, quoting=csv.QUOTE_ALL)


def _lists(records: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the lists of patients (`cn`), centres (`ctr`) and visits (`vp`)."""
    centre_ids = records["mnpctrname"].str.rpartition(" ")[2]
    patients = records.drop_duplicates("mnppid").assign(mnpctrid=centre_ids, mnpcs4=0)
    visits = records.reindex(columns=["mnpvisid", "mnpvisno", "mnpvislabel"]).dropna().drop_duplicates()
    return {
        "cn": patients[["mnppid", "mnpaid", "mnpctrid", "mnpcs4"]],
        "ctr": patients[["mnpctrid", "mnpctrname"]].drop_duplicates(),
        "vp": visits.astype({"mnpvisid": int, "mnpvisno": int}).rename(columns={"mnpvisno": "visitnumber"}),
    }


def _design_tables(domains: list[str]) -> dict[str, pd.DataFrame]:
    """Return the tables of forms (`fs`), questions (`qs`), items (`is`) and code lists (`cl`)."""
    form_rows = []
    item_rows: list[tuple[int, int, str, str, str, str]] = []
    code_rows = []
    for form_id, domain in enumerate(domains, 1):
        table_name = f"mnpdemo01{domain.lower()}"
        form_rows.append({"formid": form_id, "formtablename": table_name, "formname": design(domain).title})
        for field in design(domain).fields:
            item_type = "Horizontal Radiobutton" if field.words else _ITEM_TYPES.get(field.kind, "Textfield 80")
            item_rows.append((len(item_rows) + 1, form_id, field.name, item_type, field.label, ""))
            for term, words in field.words.items():
                code_rows.append((f"{table_name}.{field.name}", field.codes[term], words))
    forms = pd.DataFrame(form_rows)
    return {
        "fs": forms,
        "qs": forms.assign(fgid=forms["formid"], fglabel=forms["formname"]),
        "is": pd.DataFrame(item_rows, columns=["ffid", "fgid", "ffcolname", "itemtype", "fflabel", "unit"]),
        "cl": pd.DataFrame(code_rows, columns=["column", "code", "value"]),
    }
