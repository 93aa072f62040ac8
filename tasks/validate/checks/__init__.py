"""Checks across the datasets of one cut. `registry.py` says how to add one."""

from cutreview.tasks.validate.checks.catalogue import Checked, NotChecked, check_across

__all__ = ["Checked", "NotChecked", "check_across"]
