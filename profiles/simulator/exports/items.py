"""A row an item, as Viedoc exports it: a file a form, under a row of labels and a row of names."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from cutreview.profiles.simulator.exports.forms import Form, counted_afresh, design

RECORD_IDS = ("FormSeq", "SubjectFormSeq")
_LAST_EDIT = ["EditDateTime", "EditBy", "EditReason"]


def table(form: Form) -> pd.DataFrame:
    notes, title = form.notes, design(form.domain).title
    columns: dict[str, Any] = {
        "SiteCode": notes["site"],
        "SubjectId": notes["subject"],
        "EventId": notes["visit"].str.upper().str.replace(" ", "").replace("", f"COMMON_{form.domain}"),
        "EventName": notes["visit"].replace("", title),
        "FormId": form.domain,
        "FormName": title,
        "FormSeq": notes["line"],
        "SubjectFormSeq": form.lines.groupby("subject").cumcount()[notes.index] + 1,
        "DesignVersion": f"{form.exported:%y%m}.0",
        "EditDateTime": notes["edited"].dt.strftime("%Y-%m-%d %H:%M"),
        "EditBy": notes["verified"].map({True: "Monitor", False: "Site staff"}),
        "EditReason": (notes["edited"] > notes["created"]).map({True: "Query resolution", False: "Initial data entry"}),
    }
    for field in form.fields:
        shown = form.shown(field)
        if field.is_date:
            shown = (shown + "-NK-NK").str[:10].where(shown != "", "")
        columns[f"{form.domain}_{field.cdash}"] = shown
    return pd.DataFrame(columns)


def write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    for domain, records in tables.items():
        if "FormSeq" not in records:
            records = records.assign(SubjectFormSeq=counted_afresh(records, ["SubjectId"]))
        rows = _item_rows(domain, records.reset_index(drop=True))
        labels = ",".join(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).capitalize() for name in rows.columns)
        with (folder / f"demo01_raw_{domain}.csv").open("w", encoding="utf-8", newline="") as file:
            file.write(f"{labels}\r\n")
            rows.to_csv(file, index=False, lineterminator="\r\n")


def _item_rows(domain: str, records: pd.DataFrame) -> pd.DataFrame:
    fields = {f"{domain}_{field.cdash}": field for field in design(domain).fields}
    shared, rows = records.drop(columns=[*fields, *_LAST_EDIT]), []
    for item, field in fields.items():
        codes = records[item].map({words: field.codes[term] for term, words in field.words.items()})
        own = shared.assign(ItemId=item, ItemExportLabel=field.label, ItemValue=records[item], ItemCode=codes)
        # A question that the form did not ask has no row.
        rows.append(own.join(records[_LAST_EDIT])[(records[item] != "") | (field.kind != "criterion")])
    return pd.concat(rows).sort_index(kind="stable")
