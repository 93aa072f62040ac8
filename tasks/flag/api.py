"""Occurrence flags for Python programs, on plain frames."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from cutreview.schemas.errors import DataError
from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.columns.names import column_list, find_column, require_frame
from cutreview.tasks.flag.occurrences import FirstRows, tie_remark


def flag_occurrences(
    data: pd.DataFrame,
    *,
    name: str,
    by: str | Sequence[str],
    order: str | Sequence[str],
    where: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> pd.DataFrame:
    """Add a column that holds `Y` on the first qualifying row of each group, and empty text elsewhere.

    Rows keep their number and order. A tie that decides a flag gives a warning, and is broken by the rows'
    other values and never by their order.

    Args:
        by: The grouping columns.
        order: The sort columns. `-AESEV` is descending, severities go by rank, and missing values sort last.
        where: The rows that qualify, such as `{"AESER": "Y"}`.
        overwrite: Whether `name` may replace an existing column.
    """
    require_frame(data, "data")
    existing = find_column(data, name)
    if existing is not None and not overwrite:
        raise DataError(f"the column '{existing}' already exists.", fix="Choose another name, or pass overwrite=True.")
    first, ties = FirstRows(meanings_of(data)).find(column_list(by), column_list(order), where)
    if ties:
        warnings.warn(tie_remark(name, ties, column_list(order)), stacklevel=2)
    flagged = data.copy(deep=False)
    flagged[existing or name] = text_series(pc.if_else(first, "Y", "")).array
    return flagged
