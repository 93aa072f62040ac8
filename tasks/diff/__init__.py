"""The diff stage: which record is which between two cuts, and which of its cells changed."""

from cutreview.tasks.diff.api import compare, compare_datasets
from cutreview.tasks.diff.comparison import Comparison

__all__ = ["Comparison", "compare", "compare_datasets"]
