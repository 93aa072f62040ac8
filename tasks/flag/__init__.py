"""The flag stage: study days, treatment emergence, occurrence flags, lab grades and priority hits."""

from cutreview.tasks.flag.api import flag_occurrences

__all__ = ["flag_occurrences"]
