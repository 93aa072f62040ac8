"""Merge SUPP-- qualifiers onto their parent rows, so that they follow a renumbered record."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.codes import combine_codes, shared_codes
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_arrow, as_text
from cutreview.tasks.ingest.landing.naming import QUALIFIER_COLUMNS


def merge_qualifiers(parent: Dataset, supplemental: Dataset, rows: np.ndarray) -> tuple[Dataset, np.ndarray]:
    """Merge these rows of `supplemental`, and say which found a place.

    Rows with no parent record, and rows that disagree about one qualifier, find none.
    """
    if "USUBJID" not in parent.frame.columns:
        return parent, rows[:0]
    frame = supplemental.frame.iloc[rows].reindex(columns=[*QUALIFIER_COLUMNS, "IDVAR", "IDVARVAL", "QLABEL"])
    text = pd.DataFrame({column: text_series(as_text(values)) for column, values in frame.items()})
    text = text.assign(row=rows, IDVAR=text["IDVAR"].fillna("")).dropna(subset="QNAM")
    links = [_links(parent.frame, group, str(variable)) for variable, group in text.groupby("IDVAR")]
    if not links:
        return parent, rows[:0]
    linked = pd.concat(links, ignore_index=True).drop_duplicates(["parent", "row"])
    linked["QNAM"] = linked["QNAM"].str.upper()
    values = linked.drop_duplicates(["parent", "QNAM", "QVAL"])
    disputed = values.loc[values.duplicated(["parent", "QNAM"], keep=False), ["parent", "QNAM"]].drop_duplicates()
    in_dispute = linked.merge(disputed, on=["parent", "QNAM"])["row"]
    linked = linked[~linked["row"].isin(in_dispute)]

    added, infos = {}, {}
    styles = supplemental.info("QVAL").model_dump(include={"number_style", "date_style"})
    for name, group in linked.drop_duplicates(["parent", "QNAM"]).groupby("QNAM"):
        column = f"SUPP_{name}" if find_column(parent.frame, str(name)) else str(name)
        added[column] = group.set_index("parent")["QVAL"].reindex(parent.frame.index)
        infos[column] = ColumnInfo(label=group["QLABEL"].fillna("").max(), qualifier=True, **styles)
    merged = replace(
        parent,
        frame=pd.concat([parent.frame, pd.DataFrame(added, index=parent.frame.index)], axis=1),
        columns=parent.columns | infos,
        sources=(*parent.sources, *supplemental.sources),
    )
    return merged, linked["row"].unique()


def _links(parent: pd.DataFrame, qualifiers: pd.DataFrame, variable: str) -> pd.DataFrame:
    """Each qualifier beside every parent row that it points to."""
    pairs = [("USUBJID", "USUBJID")]
    if variable:
        if (column := find_column(parent, variable)) is None:
            return qualifiers.iloc[:0].assign(parent=0)
        pairs.append((column, "IDVARVAL"))
    codes = [shared_codes(as_arrow(parent[own]), as_arrow(qualifiers[other]))[0] for own, other in pairs]
    keys = combine_codes(codes, len(parent) + len(qualifiers))
    parents = pd.DataFrame({"key": keys[: len(parent)], "parent": np.arange(len(parent))})
    return qualifiers.assign(key=keys[len(parent) :]).merge(parents, on="key").drop(columns="key")
