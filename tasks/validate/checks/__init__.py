"""Checks across the datasets of one cut. A check's function has the name of its code."""

from cutreview.tasks.validate.checks.catalogue import Checked, NotChecked, check_across

__all__ = ["Checked", "NotChecked", "check_across"]
