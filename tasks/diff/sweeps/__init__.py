"""Sweeping changes: where one rule explains many changed cells."""

from cutreview.tasks.diff.sweeps.finding import only_swept, sweeps_of
from cutreview.tasks.diff.sweeps.together import new_ids
from cutreview.tasks.diff.sweeps.unexplained import BREAKS_THE_RULE, Sweep

__all__ = ["BREAKS_THE_RULE", "Sweep", "new_ids", "only_swept", "sweeps_of"]
