"""Open queries as a table: the sheet of a worklist on which they are closed, and the list for the sites."""

from collections.abc import Sequence

import pandas as pd

from cutreview.schemas.tracked import CLOSE, QUERY, QUERY_ID
from cutreview.tasks.review.queries.open_queries import OpenQuery

AGE = "Age (Days)"
CHANGED_SINCE = "Changed Since"
_OTHER_ID = "Subject ID at Site"
_ADDRESS = ("Subject", _OTHER_ID, "Form", "Visit", "Line", "Record")


def worklist_table(queries: Sequence[OpenQuery]) -> pd.DataFrame:
    """Return the sheet on which a reviewer closes queries."""
    return _table(queries, (QUERY_ID, *_ADDRESS, QUERY, AGE, CHANGED_SINCE, CLOSE, "Raised By", "Raised at Cut"))


def site_table(queries: Sequence[OpenQuery]) -> pd.DataFrame:
    """Return the list for the sites."""
    return _table(queries, ("Site", *_ADDRESS, QUERY, "Raised By", "Raised at Cut", AGE, CHANGED_SINCE, QUERY_ID))


def _table(queries: Sequence[OpenQuery], headers: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame(list(map(_cells, queries)), columns=list(headers), dtype="str").fillna("")
    return table if table[_OTHER_ID].ne("").any() else table.drop(columns=_OTHER_ID)


def _cells(query: OpenQuery) -> dict[str, str]:
    address = query.address
    return {
        QUERY_ID: query.id,
        "Site": address.site,
        "Subject": address.subject,
        _OTHER_ID: "" if address.other_id == address.subject else address.other_id,
        "Form": address.form,
        "Visit": address.visit,
        "Line": address.line,
        "Record": address.summary,
        QUERY: query.text,
        "Raised By": query.raised_by,
        "Raised at Cut": query.raised_at,
        AGE: str(query.age),
        CHANGED_SINCE: query.changed_since,
    }
