"""Coverage: a priority shows 0 only if every file, dataset and record is accounted for.

Everything starts as not examined, and only evidence moves it. There is one module for each level:

1. `files.py`: each file and sheet is read, a document, skipped by the profile, or not read.
2. `datasets.py`: for each priority, a dataset can answer, is known to hold no such data, or is unmapped.
3. `records.py`: each new or changed record is found, ruled out, or not examined.

`totals.py` turns the three into a priority's caveat. `death_screen.py` searches all data for words about death,
whatever is known of its layout. The manual's page is `docs/coverage.md`.
"""
