"""Queries: the questions to a site that reviewers raise, and those that the EDC system holds.

raised.py        the reviewers' queries that nobody has closed, as the history stores them
open_queries.py  each of those at the current cut: its record, its age, and what has changed since
following.py     follow a query's records from its cut to the current one
addresses.py     the site, subject, form, visit and line by which a site finds a record
tables.py        open queries as a table, for a worklist or for the sites
export.py        the file of `cutreview queries`
edc_lists.py     read the EDC system's lists of queries
edc_records.py   find the record that one of those is on
edc_queries.py   each of those with its record or its subject, in words
columns.py       the columns of a listing that show queries beside their records
"""
