"""Priorities: the changes that a monitor should look at first, and what kept them from being judged."""

from cutreview.tasks.flag.priorities.custom import priorities_of
from cutreview.tasks.flag.priorities.hits import DatasetHits, hits_in, rows_to_date
from cutreview.tasks.flag.priorities.model import Priority
from cutreview.tasks.flag.priorities.standard import (
    DEATHS,
    HYS_LAW,
    OUT_OF_RANGE,
    POSSIBLE_DEATHS,
    SERIOUS,
    SEVERE_LABS,
)
from cutreview.tasks.flag.priorities.verdicts import Verdict, verdicts

__all__ = [
    "DEATHS",
    "HYS_LAW",
    "OUT_OF_RANGE",
    "POSSIBLE_DEATHS",
    "SERIOUS",
    "SEVERE_LABS",
    "DatasetHits",
    "Priority",
    "Verdict",
    "hits_in",
    "priorities_of",
    "rows_to_date",
    "verdicts",
]
