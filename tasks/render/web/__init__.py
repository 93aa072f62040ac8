"""Web pages, with their templates and scripts."""

from cutreview.tasks.render.web.templates import page

__all__ = ["page"]
