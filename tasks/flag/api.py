"""The public function that adds an occurrence flag to a pandas DataFrame."""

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
        data: The rows to flag. It is not changed.
        name: The name of the flag column, such as `AOCCFL`.
        by: The grouping column or columns. One row of each group is flagged.
        order: The sort column or columns. `-AESEV` is descending, severities go by rank, and missing values sort last.
        where: The rows that qualify, such as `{"AESER": "Y"}`. By default all do.
        overwrite: Whether `name` may replace an existing column.

    Returns:
        A copy of `data` with the flag column.

    Raises:
        CutreviewError: If a named column is missing, or if `name` exists and `overwrite` is false.

    Example:
        >>> import pandas as pd
        >>> from cutreview.tasks import flag_occurrences
        >>> events = pd.DataFrame(
        ...     {
        ...         "USUBJID": ["001", "001", "002"],
        ...         "AESTDTC": ["2024-01-05", "2024-02-10", "2024-01-20"],
        ...         "AESEV": ["MILD", "SEVERE", "MODERATE"],
        ...     }
        ... )
        >>> flagged = flag_occurrences(events, name="AOCCFL", by="USUBJID", order="AESTDTC")
        >>> flagged["AOCCFL"].tolist()
        ['Y', '', 'Y']

        To flag each subject's most severe event, and the first of those if there are several:

        >>> flagged = flag_occurrences(events, name="AOCCIFL", by="USUBJID", order=["-AESEV", "AESTDTC"])
        >>> flagged["AOCCIFL"].tolist()
        ['', 'Y', 'Y']
    """
    require_frame(data, "data")
    existing = find_column(data, name)
    if existing is not None and not overwrite:
        raise DataError(f"the column '{existing}' already exists.", fix="Choose another name, or pass overwrite=True.")
    is_first, ties = FirstRows(meanings_of(data)).find(column_list(by), column_list(order), where)
    if ties:
        warnings.warn(tie_remark(name, ties, column_list(order)), stacklevel=2)
    flagged = data.copy(deep=False)
    flagged[existing or name] = text_series(pc.if_else(is_first, "Y", "")).array
    return flagged
