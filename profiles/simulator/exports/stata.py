"""Export as an academic unit's statistician does: one Stata file per form, with labelled codes and Stata dates."""

from pathlib import Path

import pandas as pd

from cutreview.profiles.simulator.exports.forms import Form, design

RECORD_IDS = ("line_no",)


def table(form: Form) -> pd.DataFrame:
    """Return a form with codes for its choices."""
    metadata = form.metadata
    columns: dict[str, object] = {"patient_id": metadata["subject"], "site": metadata["site"]}
    if metadata["visit_number"].any():
        columns["visit"] = metadata["visit"]
    if form.domain != "DM":
        columns["line_no"] = form.ever_entered.groupby("subject").cumcount()[metadata.index] + 1
    return pd.DataFrame(columns | {field.name: form.coded(field) for field in form.fields})


def write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    """Write each form's file. A date that may be partial stays text, since a Stata date is always a whole one."""
    for domain, records in tables.items():
        form = design(domain)
        records = records.copy()
        for field in form.fields:
            if field.kind == "date":
                records[field.name] = pd.to_datetime(records[field.name], format="%Y-%m-%d")
            elif field.words or field.kind == "number":
                records[field.name] = pd.to_numeric(records[field.name]).astype(float)
        records.to_stata(
            folder / f"{form.name}.dta",
            version=118,
            write_index=False,
            time_stamp=pd.Timestamp(folder.name),
            data_label=form.title,
            convert_dates={field.name: "td" for field in form.fields if field.kind == "date"},
            variable_labels={field.name: field.label for field in form.fields},
            value_labels={
                field.name: {int(field.codes[term]): words for term, words in field.words.items()}
                for field in form.fields
                if field.words
            },
        )
