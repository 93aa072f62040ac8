"""Merge SUPP-- qualifiers onto their parent rows, so that they follow a renumbered record.

While they are merged, qualifiers have two more columns: `row` is the position in the SUPP-- dataset, and `parent`
is the position in the parent dataset.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.codes import combine_codes, shared_codes
from cutreview.tasks.columns.meanings.names import QUALIFIER_COLUMNS
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_arrow, as_text


def merge_qualifiers(parent: Dataset, supplemental: Dataset, rows: np.ndarray) -> tuple[Dataset, np.ndarray]:
    """Merge these rows of `supplemental` into `parent`. Return the new parent, and the rows that were merged.

    A row is not merged if it has no parent record, or if another row gives that record's qualifier another value.
    """
    no_rows = rows[:0]
    if "USUBJID" not in parent.frame.columns:
        return parent, no_rows
    qualifiers = _qualifiers_as_text(supplemental, rows)
    links = [_link_to_parents(parent.frame, group, str(idvar)) for idvar, group in qualifiers.groupby("IDVAR")]
    if not links:
        return parent, no_rows
    linked = pd.concat(links, ignore_index=True).drop_duplicates(["parent", "row"])
    linked["QNAM"] = linked["QNAM"].str.upper()
    linked = _without_conflicts(linked)

    new_columns = {}
    new_infos = {}
    styles = supplemental.info("QVAL").model_dump(include={"number_style", "date_style"})
    for name, group in linked.drop_duplicates(["parent", "QNAM"]).groupby("QNAM"):
        column = f"SUPP_{name}" if find_column(parent.frame, str(name)) else str(name)
        new_columns[column] = group.set_index("parent")["QVAL"].reindex(parent.frame.index)
        new_infos[column] = ColumnInfo(label=group["QLABEL"].fillna("").max(), qualifier=True, **styles)
    merged = replace(
        parent,
        frame=pd.concat([parent.frame, pd.DataFrame(new_columns, index=parent.frame.index)], axis=1),
        columns=parent.columns | new_infos,
        sources=(*parent.sources, *supplemental.sources),
    )
    return merged, linked["row"].unique()


def _qualifiers_as_text(supplemental: Dataset, rows: np.ndarray) -> pd.DataFrame:
    """Return those of the rows that have a QNAM, with all the standard columns as text."""
    frame = supplemental.frame.iloc[rows].reindex(columns=[*QUALIFIER_COLUMNS, "IDVAR", "IDVARVAL", "QLABEL"])
    qualifiers = pd.DataFrame({column: text_series(as_text(values)) for column, values in frame.items()})
    qualifiers["row"] = rows
    qualifiers["IDVAR"] = qualifiers["IDVAR"].fillna("")
    return qualifiers.dropna(subset="QNAM")


def _link_to_parents(parent: pd.DataFrame, qualifiers: pd.DataFrame, idvar: str) -> pd.DataFrame:
    """Return one row for each qualifier and each parent row that it points to.

    Without an IDVAR, a qualifier points to all the rows of its subject.
    """
    column_pairs = [("USUBJID", "USUBJID")]
    if idvar:
        id_column = find_column(parent, idvar)
        if id_column is None:
            return qualifiers.iloc[:0].assign(parent=0)
        column_pairs.append((id_column, "IDVARVAL"))
    codes = []
    for parent_column, qualifier_column in column_pairs:
        column_codes, _ = shared_codes(as_arrow(parent[parent_column]), as_arrow(qualifiers[qualifier_column]))
        codes.append(column_codes)
    # The keys of the parent's rows come first, then those of the qualifiers.
    keys = combine_codes(codes, len(parent) + len(qualifiers))
    parent_rows = pd.DataFrame({"key": keys[: len(parent)], "parent": np.arange(len(parent))})
    with_keys = qualifiers.assign(key=keys[len(parent) :])
    return with_keys.merge(parent_rows, on="key").drop(columns="key")


def _without_conflicts(linked: pd.DataFrame) -> pd.DataFrame:
    """Remove the qualifiers that give one parent row different values for the same QNAM."""
    cell = ["parent", "QNAM"]
    distinct_values = linked.drop_duplicates([*cell, "QVAL"])
    has_several_values = distinct_values.duplicated(cell, keep=False)
    conflicts = distinct_values.loc[has_several_values, cell].drop_duplicates()
    conflicting_rows = linked.merge(conflicts, on=cell)["row"]
    return linked[~linked["row"].isin(conflicting_rows)]
