"""The parts of a remark on reading that can differ between cuts, although the same thing was assumed.

A remark is stored as one text, such as `ae_20240115.csv: The last row holds totals and was left out.` Notes are
stored under a number that is made from all of that text, so it is taken apart only to be shown and matched.
"""

import pandas as pd

from cutreview.tasks.ingest.landing.naming import DATE_IN_NAME

# The rule of the findings that are such remarks.
READING = "reading"
_FILE_NAME = r"^(.+?\.\w+): "
# A count at the start of a remark, or a number that it quotes as an example.
_COUNT_OR_EXAMPLE = r"^[\d,]+ |'\W?\d[^']*'"


def file_pattern(remarks: pd.Series) -> pd.Series:
    """Return the file that each remark names, with `*` for a date: `ae_*.csv`. It is missing if there is none."""
    names = remarks.str.extract(_FILE_NAME, expand=False)
    return names.str.replace(DATE_IN_NAME, "*", regex=True)


def without_file(remarks: pd.Series) -> pd.Series:
    """Return the remarks without the names of their files."""
    return remarks.str.replace(_FILE_NAME, "", n=1, regex=True)


def lasting_words(remarks: pd.Series) -> pd.Series:
    """Return the words by which a remark is recognised in another cut: all but its file, count and example."""
    return without_file(remarks).str.replace(_COUNT_OR_EXAMPLE, "", regex=True)
