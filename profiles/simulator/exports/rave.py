"""Export as Medidata Rave's clinical views do.

There is one file per form, with the system's columns first, and companion columns beside most fields.
"""

import zlib
from pathlib import Path

import pandas as pd

from cutreview.profiles.simulator.database import STUDY
from cutreview.profiles.simulator.exports.forms import IDS_PER_FORM, Field, Form, design, subject_numbers

RECORD_IDS = ("DataPageId", "RecordId", "RecordPosition")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def table(form: Form) -> pd.DataFrame:
    """Return a form with Rave's columns."""
    columns = _system_columns(form)
    for field in form.fields:
        values = form.values[field.source]
        if field.is_date:
            columns |= _date_columns(field.cdash, values)
        elif field.words:
            columns |= {field.cdash: form.shown(field), f"{field.cdash}_STD": values}
        elif field.kind == "number":
            columns |= {field.cdash: values, f"{field.cdash}_RAW": values}
        elif field.kind == "coding":
            columns |= _coding_columns(form, field)
        else:
            columns[field.cdash] = values
    return pd.DataFrame(columns)


def write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    """Write each form's file."""
    for domain, records in tables.items():
        records.to_csv(folder / f"{domain.lower()}.csv", index=False)


def _system_columns(form: Form) -> dict[str, object]:
    metadata = form.metadata
    title = design(form.domain).title
    subject_number = subject_numbers(form)
    site = metadata["site"].astype(int)
    folder = metadata["visit"].replace("", "Screening" if form.domain in ("DM", "MH") else "Logs")
    instance = 100 * subject_number + metadata["visit_number"]
    return {
        "userid": 7000 + site + 500 * metadata["verified"],
        "projectid": 41,
        "project": STUDY,
        "studyid": 86,
        "environmentName": "Prod",
        "subjectId": 250_000 + subject_number,
        "StudySiteId": 3000 + site,
        "Subject": metadata["subject"],
        "siteid": 900 + site,
        "Site": "Hospital " + metadata["site"],
        "SiteNumber": metadata["site"],
        "SiteGroup": "World",
        "instanceId": instance,
        "InstanceName": folder,
        "InstanceRepeatNumber": 0,
        "folderid": 5200 + metadata["visit_number"],
        "Folder": folder.str.upper().str.replace(" ", ""),
        "FolderName": folder,
        "FolderSeq": metadata["visit_number"],
        "TargetDays": "",
        "DataPageId": 10 * instance + metadata["id"] // IDS_PER_FORM,
        "DataPageName": title,
        "PageRepeatNumber": 0,
        "RecordDate": "",
        "RecordId": metadata["id"],
        "RecordPosition": 0 if form.domain == "DM" else metadata["line"],
        "MinCreated": metadata["created"].dt.strftime("%Y-%m-%dT%H:%M:%S"),
        "MaxUpdated": metadata["edited"].dt.strftime("%Y-%m-%dT%H:%M:%S"),
        "SaveTS": f"{form.exported:%Y-%m-%d}T02:00:00",
        "StudyEnvSiteNumber": metadata["site"],
    }


def _date_columns(name: str, dates: pd.Series) -> dict[str, pd.Series]:
    """Return a date's column and its companions.

    Only `_RAW` and the parts show that a date is incomplete. The others take the first day that it could be.
    """
    year = dates.str[:4]
    month = dates.str[5:7]
    day = dates.str[8:10]
    month_names = {f"{number:02}": month_name for number, month_name in enumerate(_MONTHS, 1)}
    as_typed = day.replace("", "UN") + " " + month.replace({"": "UNK", **month_names}) + " " + year
    first_possible = year + "-" + month.replace("", "01") + "-" + day.replace("", "01") + "T00:00:00"
    imputed = first_possible.where(dates != "", "")
    return {
        name: imputed,
        f"{name}_RAW": as_typed.where(dates != "", ""),
        f"{name}_INT": imputed,
        f"{name}_YYYY": year,
        f"{name}_MM": month.str.lstrip("0"),
        f"{name}_DD": day.str.lstrip("0"),
    }


def _coding_columns(form: Form, field: Field) -> dict[str, object]:
    """Return the coder's columns for a field. Their names begin with that of the verbatim term."""
    verbatim = form.fields[0].cdash
    terms = form.values[field.source]
    codes = terms.map({term: _made_up_code(term) for term in terms.unique() if term})
    columns: dict[str, object] = {}
    if field.source.endswith("BODSYS"):
        levels = ["SOC"]
    elif form.domain == "CM":
        levels = ["PRODUCT"]
        columns[f"{verbatim}_CoderDictName"] = "WHODrug"
        columns[f"{verbatim}_CoderDictVersion"] = "202309"
    else:
        levels = ["LLT", "PT"]
        columns[f"{verbatim}_CoderDictName"] = "MedDRA"
        columns[f"{verbatim}_CoderDictVersion"] = "26.1"
    for level in levels:
        columns[f"{verbatim}_{level}"] = terms
        columns[f"{verbatim}_{level}_CODE"] = codes.fillna("")
    if "PT" in levels:
        for suffix in ("HLT", "HLT_CODE", "HLGT", "HLGT_CODE"):
            columns[f"{verbatim}_{suffix}"] = ""
    return columns


def _made_up_code(term: str) -> str:
    return str(10_000_000 + zlib.crc32(term.encode()) % 90_000)
