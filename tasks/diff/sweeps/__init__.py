"""Sweeping changes: many changed cells that one rule explains."""

from cutreview.tasks.diff.sweeps.finding import only_swept, sweeps_of, sweeps_of_new_fields
from cutreview.tasks.diff.sweeps.subjects import new_ids
from cutreview.tasks.diff.sweeps.unexplained import BREAKS_THE_RULE, Sweep

__all__ = ["BREAKS_THE_RULE", "Sweep", "new_ids", "only_swept", "sweeps_of", "sweeps_of_new_fields"]
