"""Lay a listing out on a sheet: the order of its columns, which of them are frozen, its filter and its links."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import (
    DETAILS,
    EDC_QUERIES,
    NOTES,
    OPEN_QUERIES,
    OTHER_NOTES,
    QUERY,
    REVIEW_DETAILS,
    REVIEW_FLAG,
    SUBJECT_QUERIES,
    TrackedColumn,
    TrackedListing,
)
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.render.xlsx.book import column_width
from cutreview.tasks.render.xlsx.view import Filter, Links, View

# In digits.
_SCREEN_WIDTH = 150
_MOST_FROZEN_WIDTH = 90
# The columns that explain a row's change, its notes or its queries.
_DETAIL_COLUMNS = (DETAILS, REVIEW_DETAILS, OTHER_NOTES, QUERY, OPEN_QUERIES, EDC_QUERIES, SUBJECT_QUERIES)
# Excel and LibreOffice open a sheet slowly if it has many more.
_MOST_LINKS = 10_000


def in_sheet_order(listing: TrackedListing) -> list[TrackedColumn]:
    """Order a listing's columns for a sheet.

    In a listing that is wider than a screen, the subject and the notes come first, so that they can be frozen.
    A narrower one is seen whole, and keeps its order.
    """
    is_wide = sum(column_width(column) for column in listing.columns if column.role == "data") > _SCREEN_WIDTH
    rank = {"change": 0, "review": 1, "note": 3 if is_wide else 5, "data": 4, "details": 4, "about": 6, "id": 7}

    def rank_of(column: TrackedColumn) -> int:
        return 2 if is_wide and _is_subject(column, listing) else rank[column.role]

    ordered = sorted(listing.columns, key=rank_of)
    details = [column for column in ordered if _is_detail(column)]
    if not is_wide or not details:
        return ordered
    # The details go after the first three data columns, which tell which record it is, to stay on the first screen.
    others = [column for column in ordered if not _is_detail(column)]
    data_positions = [position for position, column in enumerate(others) if column.role == "data"]
    insert_at = data_positions[:3][-1] + 1
    return [*others[:insert_at], *details, *others[insert_at:]]


def _is_subject(column: TrackedColumn, listing: TrackedListing) -> bool:
    return column.role == "data" and column.name == listing.subject_column


def _is_detail(column: TrackedColumn) -> bool:
    return column.role != "data" and column.name in _DETAIL_COLUMNS


def listing_view(listing: TrackedListing, columns: list[TrackedColumn], profiles: Mapping[str, str]) -> View:
    """Return the view of a listing whose `columns` are in their order. `profiles` has each subject's link."""
    subject_position = next((place for place, column in enumerate(columns) if _is_subject(column, listing)), None)
    to_review = _filter_to_review(columns)
    links = None
    if subject_position is not None:
        is_visible = ~to_review.is_hidden if to_review else np.ones(len(listing), dtype=bool)
        links = subject_links(subject_position, listing.subject, profiles, is_visible)
    return View(frozen=_frozen_count(columns, subject_position), filter=to_review, links=links)


def _frozen_count(columns: list[TrackedColumn], subject_position: int | None) -> int:
    """Return how many columns to freeze: all up to the subject, and the notes beside it if there is room."""
    widths = np.cumsum([column_width(column) for column in columns])
    if subject_position is None or widths[max(subject_position - 1, 0)] > _MOST_FROZEN_WIDTH:
        first_data = next(position for position, column in enumerate(columns) if column.role == "data")
        return first_data + 1 if widths[first_data] < _MOST_FROZEN_WIDTH else 1
    count = subject_position + 1
    notes_follow = count < len(columns) - 1 and columns[count].name == NOTES
    return count + 1 if notes_follow and widths[count] < _MOST_FROZEN_WIDTH else count


def _filter_to_review(columns: list[TrackedColumn]) -> Filter | None:
    """Return the filter that shows only the rows to review, or None if the sheet has none."""
    for position, column in enumerate(columns):
        if column.role == "review" and column.name == REVIEW_FLAG:
            is_reviewed = mask(pc.equal(column.text, "N"))
            return None if is_reviewed.all() else Filter(position, ("Y", "NA"), is_hidden=is_reviewed)
    return None


def subject_links(column: int, subjects: pa.Array, profiles: Mapping[str, str], is_first: np.ndarray) -> Links | None:
    """Link each row's subject to their profile. If there are too many rows, those with `is_first` come first."""
    positions = pc.index_in(subjects, pa.array(list(profiles), TEXT))
    rows = np.flatnonzero(mask(positions.is_valid()))
    if not len(rows):
        return None
    has_link = np.zeros(len(subjects), dtype=bool)
    has_link[rows[np.argsort(~is_first[rows], kind="stable")[:_MOST_LINKS]]] = True
    addresses = pa.array(list(profiles.values()), TEXT).take(pc.if_else(has_link, positions, None))
    return Links(column, addresses)
