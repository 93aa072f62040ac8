"""The public function that collapses a pandas DataFrame of adverse events into episodes."""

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
    """Collapse the records of one subject and term into episodes.

    An end before its start, or text that is no date, gives a warning.

    Args:
        events: One row per adverse event record. It is not changed.
        by: The subject column, and then the term column or columns.
        start: The column of onsets, as text, date values or day numbers.
        end: The column of end dates, in the same forms. A missing end means ongoing.
        worst: Columns that take their worst value: the highest code or the worst CDISC term. A mapping gives a
            column its own ranking, from least to worst.
        other: Which value the remaining columns take: `first`, `last`, or `join` for all of them. A mapping
            chooses by column.
        verbatim: The column by which uncoded records are grouped. AETERM is used without being named.
        same_onset: Whether records with the same onset join.
        contiguous: Whether a record joins an episode that ended on its day of onset, or up to `gap` days before.
        overlap: Whether a record joins an episode that had not ended by its onset.
        gap: How many days after an episode's end an onset is still contiguous.

    Returns:
        One row per episode, with its earliest onset and its latest end. After the columns of `events` come `NRECS`
        (the number of records), `SRCRECS` (their --SEQ values, or else their index labels) and `JOINEDBY` (the
        rules that joined them).

    Raises:
        CutreviewError: If a named column is missing, or if a value in a `worst` column has no rank.

    Example:
        The second headache starts on the day after the first one ends, so the two are one episode.

        >>> import pandas as pd
        >>> from cutreview.tasks import collapse_events
        >>> events = pd.DataFrame(
        ...     [
        ...         ["001", 1, "Headache", "2024-01-01", "2024-01-05", "MILD"],
        ...         ["001", 2, "Headache", "2024-01-06", "2024-01-09", "SEVERE"],
        ...         ["001", 3, "Headache", "2024-03-01", "2024-03-02", "MILD"],
        ...     ],
        ...     columns=["USUBJID", "AESEQ", "AEDECOD", "AESTDTC", "AEENDTC", "AESEV"],
        ... )
        >>> episodes = collapse_events(events, by=["USUBJID", "AEDECOD"], start="AESTDTC", end="AEENDTC", worst="AESEV")
        >>> episodes[["AESTDTC", "AEENDTC", "AESEV", "NRECS", "SRCRECS"]]
              AESTDTC     AEENDTC   AESEV  NRECS SRCRECS
        0  2024-01-01  2024-01-09  SEVERE      2    1, 2
        1  2024-03-01  2024-03-02    MILD      1       3
    """
    require_frame(events, "events")
    how_by_column = {"*": other} if isinstance(other, str) else dict(other)
    for how in how_by_column.values():
        if how not in get_args(Pick):
            raise DataError(f"'{how}' is not a way to pick a value.", fix=nearest_name(how, get_args(Pick)))
    if not column_list(by) or gap < 0:
        raise DataError("'by' needs a column, and 'gap' cannot be negative.", fix="Correct the arguments.")
    rules = Collapse.model_construct(
        by=column_list(by),
        start=start,
        end=end,
        worst=dict(worst) if isinstance(worst, Mapping) else dict.fromkeys(column_list(worst)),
        other=how_by_column,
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
