"""The safety committee's report as a document. Start at `publish.py`. Its numbers come from `tasks/report`."""
