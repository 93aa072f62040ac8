"""Workbooks for reviewers: what each holds, and the folder that it goes to."""
