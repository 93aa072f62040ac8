"""Queries in a worklist: those on each subject's own row, and the sheet on which the reviewer closes theirs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.profile.styles import Look
from cutreview.schemas.tracked import CLOSE, EDC_QUERIES, OPEN_QUERIES, QUERY, TrackedColumn, TrackedListing
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_number, as_text
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.render.xlsx.book import Book
from cutreview.tasks.render.xlsx.view import View
from cutreview.tasks.review.notes.carrying import free_header
from cutreview.tasks.review.queries.columns import COLUMN_WIDTH, in_words
from cutreview.tasks.review.queries.edc_queries import EdcQuery
from cutreview.tasks.review.queries.open_queries import OpenQuery
from cutreview.tasks.review.queries.tables import AGE, CHANGED_SINCE

QUERIES = "Queries"
_WIDTHS = {"Form": 16, "Record": 34, QUERY: 36, AGE: 9, CHANGED_SINCE: 32, CLOSE: 16}
_LOOKS = (Look(), Look(fill="FFC7CE"))


def with_subject_queries(
    worklist: TrackedListing, row_of_subject: Mapping[str, int], raised: Sequence[OpenQuery], edc: Sequence[EdcQuery]
) -> TrackedListing:
    """Add the columns that show, on each subject's own row, the queries that are on none of their records."""
    texts_by_header = {
        OPEN_QUERIES: [
            (query.address.subject, in_words(query.text, query.raised_by, query.raised_at))
            for query in raised
            if query.is_on_subject
        ],
        EDC_QUERIES: [(query.subject, query.words) for query in edc if query.record is None],
    }
    columns = list(worklist.columns)
    for header, texts in texts_by_header.items():
        cells = _cells(texts, row_of_subject, len(worklist))
        if any(cells):
            columns.append(
                text_column(free_header(header, columns), pa.array(cells, TEXT), "about", width=COLUMN_WIDTH)
            )
    return replace(worklist, columns=tuple(columns))


def _cells(texts: Iterable[tuple[str, str]], row_of_subject: Mapping[str, int], row_count: int) -> list[str]:
    texts_by_row = defaultdict(list)
    for subject, text in texts:
        texts_by_row[row_of_subject.get(subject)].append(text)
    return ["\n".join(texts_by_row.get(row, ())) for row in range(row_count)]


def add_queries_sheet(book: Book, table: pd.DataFrame, *, is_shown_first: bool) -> None:
    """Add the sheet of open queries. A record that has changed since its query is coloured."""
    columns = [_column(str(header), as_text(values)) for header, values in table.items()]
    has_changed = table[CHANGED_SINCE].str.startswith("Yes").to_numpy(bool)
    cell_looks = [(has_changed & (column.name == CHANGED_SINCE)).astype(np.int8) for column in columns]
    sheet = book.add_sheet(QUERIES, columns, _LOOKS, cell_looks, View(frozen=2))
    if is_shown_first:
        book.open_at(sheet)


def _column(header: str, cells: pa.Array) -> TrackedColumn:
    if header == CLOSE:
        return text_column(header, cells, "note", width=_WIDTHS[header], choices=("Closed",))
    column = text_column(header, cells, "data", width=_WIDTHS.get(header))
    return replace(column, numbers=as_number(cells)) if header == AGE else column
