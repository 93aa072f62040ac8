"""The day that a profile counts from."""

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.tasks.columns.codes import shared_codes
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_arrow


def _candidates(meanings: Meanings) -> list[str | None]:
    given = meanings.column("start", "date") if meanings.kind == "dosing" else None
    return [meanings.column("first_dose"), given, meanings.column("reference_start")]


def dosing_rank(meanings: Meanings) -> int | None:
    """How well a dataset tells the first dose, where 0 is best. None if it cannot."""
    return next((rank for rank, column in enumerate(_candidates(meanings)) if column), None)


def first_doses(dosing: Meanings, subjects: pa.Array, subject_column: str) -> np.ndarray:
    """For each of the subjects, days since 1970. NaN unless the earliest date is complete."""
    key, column = (
        find_column(dosing.frame, subject_column) or dosing.subject,
        next(filter(None, _candidates(dosing)), None),
    )
    if key is None or column is None:
        return np.full(len(subjects), np.nan)
    codes, _ = shared_codes(subjects, as_arrow(dosing.frame[key]))
    days = day_range(dosing.date_text(column))
    doses = pd.DataFrame({"earliest": days.earliest, "exact": days.exact}, index=codes[len(subjects) :])
    doses = doses.sort_values(["earliest", "exact"])
    return doses["exact"][~doses.index.duplicated()].reindex(codes[: len(subjects)]).to_numpy()
