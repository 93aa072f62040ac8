"""Read the seriousness criteria of events, from one column for each or from a column that lists them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import compiled, convention, fits, spaced, squeezed
from cutreview.tasks.columns.meanings.scales import FATAL, meaning_on

# The criteria are kept as the bits of one number, in this order. A last bit stands for text that is not understood.
NAMES = (*convention("safety_cases")["criteria"], "not understood")
NOT_UNDERSTOOD = 1 << (len(NAMES) - 1)
_ALL = (1 << len(NAMES)) - 1


def criteria_of(events: Meanings) -> tuple[np.ndarray, int]:
    """Return the criteria that each event meets, and the criteria that the dataset can record."""
    met = np.zeros(len(events.frame), dtype=np.int64)
    recordable = 0
    for column in events.columns("death_criterion", "criterion", "serious"):
        if fits(convention("safety_cases")["not_criteria"], squeezed(column)):
            continue
        values = events.distinct(column)
        listed = np.array([_listed_in(text) for text in values.worded], dtype=np.int64)
        asked = _asked_by(events, column)
        if asked:
            met |= asked * events.understood(column, "criteria").are("yes", "serious", FATAL)
            met |= NOT_UNDERSTOOD * events.understood(column, "criteria").not_understood
            recordable |= asked | NOT_UNDERSTOOD
        elif (listed & ~NOT_UNDERSTOOD).any() or events.role_of(column) == "criterion":
            met |= listed[values.of_row]
            recordable = _ALL
    return met, recordable


def _asked_by(events: Meanings, column: str) -> int:
    """Return the one criterion that a column asks about, or 0."""
    if events.role_of(column) == "serious":
        return 0
    if events.role_of(column) == "death_criterion":
        return _named_in("Death")
    named = _named_in(column) or _named_in(events.column_info(column).label)
    # The lowest bit is the first criterion that is named.
    return named & -named


def _named_in(text: str) -> int:
    patterns: Iterable[str] = convention("safety_cases")["criteria"].values()
    return sum(1 << bit for bit, pattern in enumerate(patterns) if compiled(pattern).search(spaced(text)))


def _listed_in(text: str | None) -> int:
    """Return the criteria that a value such as `Hospitalisation; Death` lists."""
    if not text or meaning_on("criteria", text) in ("yes", "no", "unknown", "not applicable"):
        return 0
    return _named_in(text) or NOT_UNDERSTOOD


def in_words(criteria: pd.Series) -> pd.Series:
    """Return each set of criteria as text, such as `Death, Hospitalisation`."""
    words = {
        bits: ", ".join(name for bit, name in enumerate(NAMES) if bits >> bit & 1)
        for bits in criteria.unique().tolist()
    }
    return criteria.map(words).astype("str")


def of_whole_case(criteria: pd.Series, cases: pd.Series) -> pd.Series:
    """Return, for each event, the criteria that any event of its case meets."""
    combined = pd.Series(0, index=criteria.index)
    for bit in range(len(NAMES)):
        combined |= (criteria & (1 << bit)).groupby(cases).transform("max")
    return combined
