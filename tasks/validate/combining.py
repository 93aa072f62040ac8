"""The one table that all findings go into, whether a rule, a check or a reconciliation made them."""

from collections.abc import Mapping

import pandas as pd

from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.values import as_text, values_at

FINDING_COLUMNS = ["dataset", "row", "subject", "column", "value", "rule", "message"]


def combine_findings(tables: list[pd.DataFrame], datasets: Mapping[str, Meanings]) -> pd.DataFrame:
    """Stack tables of dataset, row, column, rule and message, and add each finding's subject and value.

    In `tables`, `row` counts from 0 and is -1 for no row. In the result it counts from 1 and is missing for no row.
    """
    parts = [pd.DataFrame(columns=FINDING_COLUMNS, dtype="str").astype({"row": int})]
    for table in tables:
        for (name, column), part in table.groupby(["dataset", "column"], sort=False):
            meanings = datasets[name]
            rows = part["row"].to_numpy()
            subjects = text_series(as_text(values_at(meanings.frame, meanings.subject or "", rows)))
            values = text_series(as_text(values_at(meanings.frame, column, rows)))
            parts.append(part.reset_index(drop=True).assign(subject=subjects, value=values))
    findings = pd.concat(parts, ignore_index=True).drop_duplicates(ignore_index=True)
    rows_from_1 = (findings["row"] + 1).astype("Int64")
    return findings.assign(row=rows_from_1.mask(findings["row"] < 0))
