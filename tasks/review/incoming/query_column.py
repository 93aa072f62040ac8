"""Let the column `Query` of a returned workbook be read like a column of notes that was issued empty."""

import pyarrow as pa

from cutreview.schemas.notes import IssuedWorkbook
from cutreview.schemas.tracked import QUERY
from cutreview.tasks.history.issued_workbooks import IDS, SHOWN
from cutreview.tasks.listing.headers import header_key


def with_query_column(workbook: IssuedWorkbook, issued: pa.Table) -> tuple[IssuedWorkbook, pa.Table]:
    """Return an issued workbook and its rows as if it had the column, so that a reviewer can add it by hand.

    A workbook of an earlier release may have data or notes under that header, and those are no queries.
    """
    headers = (*workbook.data_headers, *workbook.note_headers, *workbook.other_headers)
    if workbook.query_header or header_key(QUERY) in map(header_key, headers):
        return workbook, issued
    empty = pa.repeat("", len(issued))
    with_column = workbook.model_copy(update={"query_header": QUERY, "note_headers": [*workbook.note_headers, QUERY]})
    return with_column, issued.append_column(f"{SHOWN}{QUERY}", empty).append_column(f"{IDS}{QUERY}", empty)
