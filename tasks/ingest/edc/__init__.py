"""Raw exports of EDC systems, read as one dataset per form."""

from cutreview.tasks.ingest.edc.layouts import detecting, stated_layout

__all__ = ["detecting", "stated_layout"]
