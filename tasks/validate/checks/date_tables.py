"""Tables of dates, by which checks compare one dataset with another.

A table of dates has these columns:

- `dataset`, `row` and `column`: where the date is recorded.
- `subject`: the subject's number in the `Trial`.
- `text`: the date as it is shown.
- `earliest` and `latest`: the first and the last day that it can mean. They differ for a partial date.
"""

from collections.abc import Iterable

import pandas as pd

NO_DATES = pd.DataFrame(
    columns=["dataset", "row", "column", "subject", "text", "earliest", "latest"], dtype="str"
).astype({"row": int, "subject": int, "earliest": float, "latest": float})


def stack_dates(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Put tables of dates one below the other."""
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else NO_DATES


def first_by_subject(dates: pd.DataFrame) -> pd.DataFrame:
    """Return each subject's first date. Its range covers every day on which the first could be."""
    in_order = dates.sort_values(["earliest", "text", "dataset"])
    first = in_order.drop_duplicates("subject").set_index("subject")
    return first.assign(latest=dates.groupby("subject")["latest"].min())


def last_by_subject(dates: pd.DataFrame) -> pd.DataFrame:
    """Return each subject's last date. Its range covers every day on which the last could be."""
    in_order = dates.sort_values(["latest", "text", "dataset"])
    last = in_order.drop_duplicates("subject", keep="last").set_index("subject")
    return last.assign(earliest=dates.groupby("subject")["earliest"].max())


def pair_by_subject(dates: pd.DataFrame, by_subject: pd.DataFrame) -> pd.DataFrame:
    """Join each date to its subject's date in `by_subject`, whose columns then end in `_other`."""
    return dates.join(by_subject.add_suffix("_other"), on="subject", how="inner")


def surely_after(pairs: pd.DataFrame) -> pd.Series:
    """Tell for each pair whether its date is after the other one, whichever days the two mean."""
    return pairs["earliest"] > pairs["latest_other"]


def surely_before(pairs: pd.DataFrame) -> pd.Series:
    """Tell for each pair whether its date is before the other one, whichever days the two mean."""
    return pairs["latest"] < pairs["earliest_other"]


def surely_different(pairs: pd.DataFrame) -> pd.Series:
    """Tell for each pair whether its two dates cannot mean the same day."""
    return surely_before(pairs) | surely_after(pairs)
