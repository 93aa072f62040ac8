"""The collapse stage: join the adverse event records that describe one event into an episode."""

from cutreview.tasks.collapse.api import collapse_events

__all__ = ["collapse_events"]
