"""The flag stage: study days, treatment emergence and occurrence flags."""

from cutreview.tasks.flag.api import flag_occurrences

__all__ = ["flag_occurrences"]
