"""The validate stage: rules within each dataset, and checks across datasets.

Trial data always has faults, so findings are shown and stop nothing.
"""

from cutreview.tasks.validate.findings import validate

__all__ = ["validate"]
