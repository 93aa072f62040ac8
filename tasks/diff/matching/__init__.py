"""Matching: which record of the earlier cut is which record of the later one."""
