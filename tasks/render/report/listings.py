"""A listing of the report in the redline style: an updated record stands above its previous version."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.profile.styles import Style
from cutreview.schemas.tracked import CHANGE, Status, TrackedListing
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import natural_ranks
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.tracking import full_style
from cutreview.tasks.render.report.tables import as_listing
from cutreview.tasks.report.contents import Report
from cutreview.tasks.report.listings import Listing
from cutreview.tasks.report.serious_records import ONSET, SUBJECT

# Indexed by `Status`. A record may have been deleted, or may no longer be serious.
_CHANGE_WORDS = ("", "New", "Updated", "Removed", "Earlier")
_ARM = "Arm"
LISTING_STYLE = full_style(Style(name="redline"))


def tracked_records(report: Report, listing: Listing) -> TrackedListing:
    """Return a listing's records by subject. A column that is blank throughout is left out."""
    rows = _with_earlier_versions(listing)
    headers = [header for header in listing.columns if header == SUBJECT or (rows[header] != "").any()]
    if report.is_closed:
        rows[_ARM] = report.groups.arms_of(rows["subject"])
        headers.insert(1, _ARM)
    columns = [text_column(name, pa.array(rows[name].tolist(), TEXT), "data", key=name == SUBJECT) for name in headers]
    columns = [replace(column, align="centre") if column.name in ("Day", "Age") else column for column in columns]
    status = rows["status"].to_numpy(dtype=int)
    if listing.earlier is not None:
        columns.insert(0, text_column(CHANGE, pa.array(_CHANGE_WORDS).take(status), "change", key=True))
    return as_listing(report, columns, status, LISTING_STYLE)


def _with_earlier_versions(listing: Listing) -> pd.DataFrame:
    """Return the rows to show, each with its `status`."""
    rows = listing.records.assign(status=Status.UNCHANGED)
    rows.loc[listing.new_records.index, "status"] = Status.NEW
    rows.loc[listing.updated, "status"] = Status.UPDATED
    if listing.earlier is None:
        return _in_order(rows, listing.columns).reset_index(drop=True)
    removed = listing.earlier[~listing.earlier.index.isin(rows.index)].assign(status=Status.DELETED)
    rows = _in_order(pd.concat([rows, removed]), listing.columns)
    with_earlier = pd.concat([rows, listing.earlier.loc[listing.updated].assign(status=Status.OLD)])
    positions = rows.index.get_indexer(with_earlier.index)
    return with_earlier.iloc[positions.argsort(kind="stable")].reset_index(drop=True)


def _in_order(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Sort by subject and onset, and then by all that is shown, so that the order of the file does not show."""
    by_content = rows.sort_values([ONSET, *columns] if ONSET in columns else columns)
    ranks = natural_ranks(pa.array(by_content[SUBJECT].tolist(), TEXT))
    return by_content.iloc[np.argsort(ranks, kind="stable")]
