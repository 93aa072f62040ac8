"""The diff stage: which record is which between two cuts, and which of its cells changed."""

from cutreview.tasks.diff.api import Comparison, compare, compare_datasets

__all__ = ["Comparison", "compare", "compare_datasets"]
