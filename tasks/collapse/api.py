"""Collapsing for Python programs, on plain frames."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import pandas as pd

from cutreview.schemas.errors import DataError, nearest_name
from cutreview.schemas.profile.derived import Collapse, Pick
from cutreview.tasks.collapse.merging import collapse
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.columns.names import column_list, require_frame


def collapse_events(
    events: pd.DataFrame,
    *,
    by: str | Sequence[str],
    start: str,
    end: str,
    worst: str | Sequence[str] | Mapping[str, Sequence[Any] | None] = (),
    other: Pick | Mapping[str, Pick] = "first",
    verbatim: str | None = None,
    same_onset: bool = True,
    contiguous: bool = True,
    overlap: bool = True,
    gap: int = 1,
) -> pd.DataFrame:
    """Collapse records of one subject and term into episodes.

    The result has the input's columns, then `NRECS`, `SRCRECS` (the records' --SEQ values, or else their index
    labels) and `JOINEDBY`. Doubtful dates give a warning.

    Args:
        by: The subject and term columns.
        start, end: Dates, as text, date values or day numbers. A missing end means ongoing.
        worst: Columns that take their worst value: the highest code or the worst CDISC term. A mapping gives a
            column its own ranking, from least to worst.
        other: Which value the remaining columns take, for all of them or by column.
        verbatim: The column by which uncoded records group. AETERM is found unaided.
        same_onset, contiguous, overlap: The rules that join a record to an episode.
        gap: How many days after an episode's end an onset is still contiguous.
    """
    require_frame(events, "events")
    picks = {"*": other} if isinstance(other, str) else dict(other)
    for how in picks.values():
        if how not in get_args(Pick):
            raise DataError(f"'{how}' is not a way to pick a value.", fix=nearest_name(how, get_args(Pick)))
    if not column_list(by) or gap < 0:
        raise DataError("'by' needs a column, and 'gap' cannot be negative.", fix="Correct the arguments.")
    rules = Collapse.model_construct(
        by=column_list(by),
        start=start,
        end=end,
        worst=dict(worst) if isinstance(worst, Mapping) else dict.fromkeys(column_list(worst)),
        other=picks,
        verbatim=verbatim,
        same_onset=same_onset,
        contiguous=contiguous,
        overlap=overlap,
        gap=gap,
    )
    collapsed = collapse(meanings_of(events), rules)
    for remark in collapsed.remarks:
        warnings.warn(remark, stacklevel=2)
    return collapsed.frame
