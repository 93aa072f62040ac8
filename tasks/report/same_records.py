"""Which of the last meeting's records and subjects are which of today's."""

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.values import meaning
from cutreview.tasks.cuts.aligning import without_absent_keys
from cutreview.tasks.diff.alignment import align
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.sides import side_by_side
from cutreview.tasks.report.data import ReportData


def present_rows(old: Meanings, new: Meanings) -> np.ndarray:
    """Return the row that each earlier row of a dataset is now, or -1."""
    if old is new:
        return np.arange(len(old.frame))
    alignment = _aligned(old, new).alignment
    rows: np.ndarray = alignment.new_row[alignment.record_of_old]
    return rows


def renamed_subjects(data: ReportData, earlier: ReportData) -> dict[str, str]:
    """Return the former ID of each subject whose ID changed since the last meeting, with the present one.

    The dataset of subjects tells, and so does each dataset that had a death.
    """
    renamed: dict[str, str] = {}
    for name, old in earlier.uncut.items():
        new = data.uncut.get(name)
        tells = old is earlier.uncut_population.register or old.died.yes.any()
        if tells and new is not None and new is not old:
            renamed |= _aligned(old, new).renamed_subjects
    former_ids = meaning(pa.array(list(renamed), TEXT)).to_pylist()
    present_ids = meaning(pa.array(list(renamed.values()), TEXT)).to_pylist()
    return dict(zip(former_ids, present_ids, strict=True))


def with_present_subjects(by_subject: pd.DataFrame, data: ReportData, earlier: ReportData) -> pd.DataFrame:
    """Return a table of the last meeting, whose index is the subject, with today's IDs in that index."""
    renamed = renamed_subjects(data, earlier)
    # If only some datasets had the new ID then, the table has both IDs, and its lines must stay distinct.
    return by_subject.rename(index={old: new for old, new in renamed.items() if new not in by_subject.index})


def _aligned(old: Meanings, new: Meanings) -> Aligned:
    """Align two versions of a dataset. The alignment is not kept, so the cache stays as it is."""
    before, after = side_by_side(old.dataset, new.dataset)
    settings = without_absent_keys(new.settings, before, after)
    return Aligned(before, after, align(before, after, settings), settings)
