"""The validate stage. Trial data is dirty by nature, so what it finds is shown and stops nothing."""

from cutreview.tasks.validate.findings import validate

__all__ = ["validate"]
