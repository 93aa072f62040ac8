"""Everything that a study stores: cuts, runs, notes and outputs."""

from cutreview.tasks.history.records import History

__all__ = ["History"]
