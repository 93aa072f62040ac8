"""The overview of a cut."""

from cutreview.tasks.render.overview.page import publish_overview

__all__ = ["publish_overview"]
