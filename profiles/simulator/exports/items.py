"""Export as Viedoc does: one file per form and one row per item, under a row of labels and a row of names."""

import re
from pathlib import Path

import pandas as pd

from cutreview.profiles.simulator.exports.forms import Form, design, unstable_line_numbers

RECORD_IDS = ("FormSeq", "SubjectFormSeq")
_LAST_EDIT = ["EditDateTime", "EditBy", "EditReason"]


def table(form: Form) -> pd.DataFrame:
    """Return a form with Viedoc's columns, still with one row per record."""
    metadata = form.metadata
    title = design(form.domain).title
    was_edited = metadata["edited"] > metadata["created"]
    columns: dict[str, object] = {
        "SiteCode": metadata["site"],
        "SubjectId": metadata["subject"],
        "EventId": metadata["visit"].str.upper().str.replace(" ", "").replace("", f"COMMON_{form.domain}"),
        "EventName": metadata["visit"].replace("", title),
        "FormId": form.domain,
        "FormName": title,
        "FormSeq": metadata["line"],
        "SubjectFormSeq": form.ever_entered.groupby("subject").cumcount()[metadata.index] + 1,
        "DesignVersion": f"{form.exported:%y%m}.0",
        "EditDateTime": metadata["edited"].dt.strftime("%Y-%m-%d %H:%M"),
        "EditBy": metadata["verified"].map({True: "Monitor", False: "Site staff"}),
        "EditReason": was_edited.map({True: "Query resolution", False: "Initial data entry"}),
    }
    for field in form.fields:
        shown = form.shown(field)
        if field.is_date:
            # An unknown month or day is NK.
            shown = (shown + "-NK-NK").str[:10].where(shown != "", "")
        columns[f"{form.domain}_{field.cdash}"] = shown
    return pd.DataFrame(columns)


def write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    """Write each form's file, with one row per item."""
    for domain, records in tables.items():
        if "FormSeq" not in records:
            records = records.assign(SubjectFormSeq=unstable_line_numbers(records, ["SubjectId"]))
        rows = _item_rows(domain, records.reset_index(drop=True))
        labels = ",".join(map(_label, rows.columns))
        with (folder / f"demo01_raw_{domain}.csv").open("w", encoding="utf-8", newline="") as file:
            file.write(f"{labels}\r\n")
            rows.to_csv(file, index=False, lineterminator="\r\n")


def _label(name: str) -> str:
    """Turn a name such as `SiteCode` into a label such as `Site code`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).capitalize()


def _item_rows(domain: str, records: pd.DataFrame) -> pd.DataFrame:
    """Turn one row per record into one row per item."""
    fields = {f"{domain}_{field.cdash}": field for field in design(domain).fields}
    record_columns = records.drop(columns=[*fields, *_LAST_EDIT])
    rows_by_item = []
    for item_id, field in fields.items():
        answers = records[item_id]
        codes = answers.map({words: field.codes[term] for term, words in field.words.items()})
        rows = record_columns.assign(ItemId=item_id, ItemExportLabel=field.label, ItemValue=answers, ItemCode=codes)
        rows = rows.join(records[_LAST_EDIT])
        if field.kind == "criterion":
            # A question that the form did not ask has no row.
            rows = rows[answers != ""]
        rows_by_item.append(rows)
    return pd.concat(rows_by_item).sort_index(kind="stable")
