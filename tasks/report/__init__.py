"""The numbers and listed records of the safety committee's report. `render/report` makes the document from them.

Start at `contents.py`, which names the tables and listings in their order. The manual's page is `docs/report.md`.
"""
