"""Compare two frames or two datasets."""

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
    """Compare two cuts of a dataset, cell by cell.

    Args:
        keys: Columns that identify a record. Without them, records are matched by content, then by the
            domain's natural key, then on likeness.
        subject: The column that matching never crosses. USUBJID and other usual names are found unaided.
        ignore: Columns that are not compared.
        tolerance: The largest absolute difference between numbers that is no change, for all columns or by
            column. Without it, numbers compare to 12 significant digits.
    """
    require_frame(old, "old")
    require_frame(new, "new")
    limits = {} if tolerance is None else dict(tolerance) if isinstance(tolerance, Mapping) else {"*": tolerance}
    if not all(limit >= 0 for limit in limits.values()):
        raise DataError("a tolerance cannot be negative.", fix="Give the largest difference that is no change.")
    either_cut = pd.DataFrame(columns=list(dict.fromkeys([*new.columns, *old.columns])))
    require_columns(either_cut, column_list(ignore), "ignored")
    require_columns(either_cut, [name for name in limits if name != "*"], "tolerance")
    for frame in (old, new):
        require_columns(frame, column_list(subject), "subject")
    settings = DatasetProfile.model_construct(
        keys=column_list(keys), subject=subject, ignore=column_list(ignore), tolerance=limits
    )
    return Comparison(compare_datasets(with_stated_styles(old), with_stated_styles(new), settings))


def compare_datasets(old: Dataset | None, new: Dataset | None, settings: DatasetProfile) -> Aligned:
    before, after = side_by_side(old, new)
    return Aligned(before, after, align(before, after, settings), settings)
