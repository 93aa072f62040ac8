"""Workbooks that reviewers return: what they reviewed, and what they wrote."""
