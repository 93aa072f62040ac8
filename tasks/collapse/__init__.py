"""The collapse stage: adverse event records, to episodes."""

from cutreview.tasks.collapse.api import collapse_events

__all__ = ["collapse_events"]
