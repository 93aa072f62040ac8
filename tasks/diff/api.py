"""Compare two data frames or two datasets."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.errors import DataError
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.names import column_list, require_columns, require_frame
from cutreview.tasks.diff.alignment import align
from cutreview.tasks.diff.cells.readings import with_stated_styles
from cutreview.tasks.diff.comparison import Aligned, Comparison
from cutreview.tasks.diff.sides import side_by_side


def compare(
    old: pd.DataFrame,
    new: pd.DataFrame,
    *,
    keys: str | Sequence[str] | None = None,
    subject: str | None = None,
    ignore: str | Sequence[str] = (),
    tolerance: float | Mapping[str, float] | None = None,
) -> Comparison:
    """Compare two cuts of a dataset: match their records, and find the cells that changed.

    Args:
        old: The dataset in the earlier cut. Neither frame is changed, and the order of their rows does not matter.
        new: The dataset in the later cut.
        keys: The columns that identify a record. Without them, records are matched by content, then by the
            domain's natural key, then by similarity.
        subject: The column that identifies the subject. Without `keys`, records are matched only within a subject.
            USUBJID and other usual names are found without this argument.
        ignore: The columns that are not compared.
        tolerance: The largest absolute difference between numbers that is no change, for all columns or by
            column. Without it, numbers are compared to 12 significant digits.

    Returns:
        A `Comparison`. Its `rows` has every record with its status, `cells` has every changed cell, `summary()`
        gives the counts, and `equal` says whether nothing changed.

    Raises:
        CutreviewError: If a named column does not exist, or a tolerance is negative.

    Examples:
        The headache became severe, the rash was deleted, and the nausea is new.

        >>> import pandas as pd
        >>> from cutreview.tasks import compare
        >>> columns = ["USUBJID", "AETERM", "AESTDTC", "AESEV"]
        >>> old = pd.DataFrame(
        ...     [["S-01", "HEADACHE", "2024-01-05", "MILD"], ["S-02", "RASH", "2024-01-09", "MILD"]],
        ...     columns=columns,
        ... )
        >>> new = pd.DataFrame(
        ...     [["S-01", "HEADACHE", "2024-01-05", "SEVERE"], ["S-01", "NAUSEA", "2024-02-01", "MILD"]],
        ...     columns=columns,
        ... )
        >>> comparison = compare(old, new)
        >>> comparison
        <Comparison: 1 new, 1 updated, 1 deleted, 0 unchanged>
        >>> comparison.rows[["status", "USUBJID", "AETERM"]]
            status USUBJID    AETERM
        0  updated    S-01  HEADACHE
        1      new    S-01    NAUSEA
        2  deleted    S-02      RASH
        >>> comparison.cells[["record", "column", "old", "new"]]
                                 record column   old     new
        0  S-01 / HEADACHE / 2024-01-05  AESEV  MILD  SEVERE
    """
    require_frame(old, "old")
    require_frame(new, "new")
    limits = _tolerance_limits(tolerance)
    all_columns = list(dict.fromkeys([*new.columns, *old.columns]))
    either_cut = pd.DataFrame(columns=all_columns)
    require_columns(either_cut, column_list(ignore), "ignored")
    require_columns(either_cut, [name for name in limits if name != "*"], "tolerance")
    for frame in (old, new):
        require_columns(frame, column_list(subject), "subject")
    settings = DatasetProfile.model_construct(
        keys=column_list(keys), subject=subject, ignore=column_list(ignore), tolerance=limits
    )
    return Comparison(compare_datasets(with_stated_styles(old), with_stated_styles(new), settings))


def _tolerance_limits(tolerance: float | Mapping[str, float] | None) -> dict[str, float]:
    """Return a tolerance in the form that the study profile has: by column, with `*` for all columns."""
    if tolerance is None:
        return {}
    limits = dict(tolerance) if isinstance(tolerance, Mapping) else {"*": tolerance}
    if not all(limit >= 0 for limit in limits.values()):
        raise DataError(
            "a tolerance cannot be negative.", fix="Give the largest difference that should not count as a change."
        )
    return limits


def compare_datasets(old: Dataset | None, new: Dataset | None, settings: DatasetProfile) -> Aligned:
    """Compare two cuts of a dataset under its settings. One of the cuts may lack the dataset."""
    before, after = side_by_side(old, new)
    return Aligned(before, after, align(before, after, settings), settings)
