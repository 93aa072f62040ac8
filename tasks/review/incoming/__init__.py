"""Workbooks that reviewers return: what they reviewed, and what they wrote.

completed.py       find the returned files that the history does not have yet. Start here.
making_reviews.py  turn one file into reviews, by the steps below
returned.py        read its cells and comments
query_column.py    let it have a column `Query` that it was not issued with
reading.py         find what was entered on each sheet, as the entries of entries.py
sheet.py           ... on the listing's sheet, whose rows placing.py matches to the issued rows
queries_sheet.py   ... on a worklist's sheet of queries
other_sheets.py    ... on any other sheet
worklist.py        divide a worklist's entries among its listings
saves.py           compare the entries with those of the file's earlier saves
making_notes.py    turn the changed entries into notes
reopening.py       take a completed review back
"""
