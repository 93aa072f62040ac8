"""Medidata Rave's clinical views: a file a form, with the system's columns first and twins beside most fields."""

import zlib
from pathlib import Path
from typing import Any

import pandas as pd

from cutreview.profiles.simulator.database import STUDY
from cutreview.profiles.simulator.exports.forms import Field, Form, design, subject_numbers

RECORD_IDS = ("DataPageId", "RecordId", "RecordPosition")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def table(form: Form) -> pd.DataFrame:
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
    for domain, records in tables.items():
        records.to_csv(folder / f"{domain.lower()}.csv", index=False)


def _system_columns(form: Form) -> dict[str, Any]:
    notes, title, number = form.notes, design(form.domain).title, subject_numbers(form)
    site = notes["site"].astype(int)
    folder = notes["visit"].replace("", "Screening" if form.domain in ("DM", "MH") else "Logs")
    instance = 100 * number + notes["visit_number"]
    return {
        "userid": 7000 + site + 500 * notes["verified"],
        "projectid": 41,
        "project": STUDY,
        "studyid": 86,
        "environmentName": "Prod",
        "subjectId": 250_000 + number,
        "StudySiteId": 3000 + site,
        "Subject": notes["subject"],
        "siteid": 900 + site,
        "Site": "Hospital " + notes["site"],
        "SiteNumber": notes["site"],
        "SiteGroup": "World",
        "instanceId": instance,
        "InstanceName": folder,
        "InstanceRepeatNumber": 0,
        "folderid": 5200 + notes["visit_number"],
        "Folder": folder.str.upper().str.replace(" ", ""),
        "FolderName": folder,
        "FolderSeq": notes["visit_number"],
        "TargetDays": "",
        "DataPageId": 10 * instance + notes["id"] // 10_000_000,
        "DataPageName": title,
        "PageRepeatNumber": 0,
        "RecordDate": "",
        "RecordId": notes["id"],
        "RecordPosition": 0 if form.domain == "DM" else notes["line"],
        "MinCreated": notes["created"].dt.strftime("%Y-%m-%dT%H:%M:%S"),
        "MaxUpdated": notes["edited"].dt.strftime("%Y-%m-%dT%H:%M:%S"),
        "SaveTS": f"{form.exported:%Y-%m-%d}T02:00:00",
        "StudyEnvSiteNumber": notes["site"],
    }


def _date_columns(name: str, dates: pd.Series) -> dict[str, pd.Series]:
    """Only `_RAW` and the parts show that a date is incomplete. The others take the first day that it could be."""
    year, month, day = dates.str[:4], dates.str[5:7], dates.str[8:10]
    spelt = month.replace({"": "UNK", **{f"{number:02}": own for number, own in enumerate(_MONTHS, 1)}})
    imputed = (year + "-" + month.replace("", "01") + "-" + day.replace("", "01") + "T00:00:00").where(dates != "", "")
    return {
        name: imputed,
        f"{name}_RAW": (day.replace("", "UN") + " " + spelt + " " + year).where(dates != "", ""),
        f"{name}_INT": imputed,
        f"{name}_YYYY": year,
        f"{name}_MM": month.str.lstrip("0"),
        f"{name}_DD": day.str.lstrip("0"),
    }


def _coding_columns(form: Form, field: Field) -> dict[str, Any]:
    """The coder's columns go by the name of the verbatim term. The codes are made up."""
    verbatim, terms = form.fields[0].cdash, form.values[field.source]
    codes = terms.map({term: str(10_000_000 + zlib.crc32(term.encode()) % 90_000) for term in terms.unique() if term})
    columns: dict[str, Any] = {}
    if field.source.endswith("BODSYS"):
        levels = ["SOC"]
    else:
        levels = ["PRODUCT"] if form.domain == "CM" else ["LLT", "PT"]
        columns[f"{verbatim}_CoderDictName"] = "WHODrug" if form.domain == "CM" else "MedDRA"
        columns[f"{verbatim}_CoderDictVersion"] = "202309" if form.domain == "CM" else "26.1"
    for level in levels:
        columns |= {f"{verbatim}_{level}": terms, f"{verbatim}_{level}_CODE": codes.fillna("")}
    if "PT" in levels:
        columns |= dict.fromkeys((f"{verbatim}_{level}" for level in ("HLT", "HLT_CODE", "HLGT", "HLGT_CODE")), "")
    return columns
