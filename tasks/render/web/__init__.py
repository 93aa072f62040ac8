"""Web pages."""

from cutreview.tasks.render.web.templates import page

__all__ = ["page"]
