"""Tracked listings: their rows, columns and wording, before any format draws them."""

from cutreview.tasks.listing.tracking import track

__all__ = ["track"]
