"""Which rows a listing shows, with what status and in what order."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from cutreview.schemas.profile.conditions import condition_columns
from cutreview.schemas.profile.listings import Listing
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.arrays import as_series
from cutreview.tasks.columns.codes import combine_codes, natural_ranks
from cutreview.tasks.columns.conditions import rows_meeting
from cutreview.tasks.flag.occurrences import clinical_ranks
from cutreview.tasks.listing.fields import Field, Fields


@dataclass(frozen=True)
class Rows:
    """The rows of a listing, as arrays with one value per row. An updated record has two rows in redline."""

    # The row's position in the alignment.
    record: np.ndarray
    status: np.ndarray
    # Whether the row shows the baseline's values.
    earlier: np.ndarray
    # 1 where the record entered the listing's filter by changing, and -1 where it left.
    crossed: np.ndarray
    # The number of changed records that `show` leaves out.
    left_out: int

    @property
    def is_second(self) -> np.ndarray:
        """Whether each row is the second of a redline pair, which shows the previous version."""
        return _repeats_record(self.record)


@dataclass(frozen=True)
class PendingRows:
    """The records that are pending review, as arrays with one flag per record of the alignment."""

    # Listed whatever `show` says.
    if_in_filter: np.ndarray
    # Listed even if `where` leaves them out by now.
    anyway: np.ndarray


class Extract(NamedTuple):
    """Some rows of a listing, by their positions in the two cuts' datasets. A deleted record's `new_row` is -1."""

    old_row: np.ndarray
    new_row: np.ndarray

    def holds(self, fields: Fields) -> np.ndarray:
        """Return whether each record of the alignment is one of these."""
        alignment = fields.aligned.alignment
        is_deleted = self.new_row < 0
        is_among_deleted = np.isin(alignment.old_row, self.old_row[is_deleted])
        return np.where(alignment.new_row < 0, is_among_deleted, np.isin(alignment.new_row, self.new_row))


def listing_rows(
    fields: Fields,
    listing: Listing,
    tracked: list[Field],
    *,
    first_cut: bool,
    pending: PendingRows | None = None,
    only: Extract | None = None,
    in_order: bool = True,
) -> Rows:
    """Choose and sort the rows of a listing, and give each its status."""
    alignment = fields.aligned.alignment
    was_in, is_in = _in_filter(fields, listing)
    ever_in = was_in | is_in

    # A matched record counts as updated only if it crossed the filter, or a tracked field changed.
    status = np.where(alignment.status == Status.UPDATED, Status.UNCHANGED, alignment.status).astype(np.int8)
    crossed = np.where(status == Status.UNCHANGED, is_in.astype(np.int8) - was_in, 0)
    status[crossed != 0] = Status.UPDATED
    for field in tracked:
        status[field.changed] = Status.UPDATED
    if first_cut:
        status[:] = Status.UNCHANGED
    is_changed = status != Status.UNCHANGED

    if listing.show == "changes":
        shown = ever_in & is_changed
    elif listing.show == "current":
        shown = is_in
    elif listing.show == "old":
        shown = was_in
    else:
        shown = ever_in
    if pending is not None:
        shown = shown | pending.anyway | (pending.if_in_filter & ever_in)
        left_earlier = pending.anyway & ~ever_in & (alignment.new_row >= 0)
        crossed = np.where(left_earlier, -1, crossed)
    left_out = int((ever_in & is_changed & ~shown).sum())

    records = np.flatnonzero(shown if only is None else shown & only.holds(fields))
    if in_order:
        records = _sorted(fields, listing, records)
    records, row_status = _with_previous_versions(listing, records, status[records])
    earlier = (row_status == Status.DELETED) | (row_status == Status.OLD) | (listing.show == "old")
    return Rows(records, row_status, earlier, crossed[records], left_out)


def _with_previous_versions(listing: Listing, records: np.ndarray, status: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's record and status, with rows for the previous versions that the listing shows."""
    is_updated = status == Status.UPDATED
    if listing.show == "old":
        return records, np.where(is_updated, Status.OLD, status).astype(np.int8)
    if listing.style.name == "redline" and listing.show != "current":
        copies = 1 + is_updated
        records = np.repeat(records, copies)
        status = np.repeat(status, copies)
        status[_repeats_record(records)] = Status.OLD
    return records, status


def _repeats_record(records: np.ndarray) -> np.ndarray:
    """Return whether each row has the same record as the row above."""
    repeats: np.ndarray = np.diff(records, prepend=-1) == 0
    return repeats


def _in_filter(fields: Fields, listing: Listing) -> tuple[np.ndarray, np.ndarray]:
    """Return whether each record meets the listing's `where` at the baseline, and whether it does now."""
    alignment = fields.aligned.alignment
    in_old = alignment.old_row >= 0
    in_new = alignment.new_row >= 0
    if not listing.where:
        return in_old, in_new
    names = condition_columns(listing.where)
    column_count = len({name.upper() for name in names})
    old_frame, new_frame = fields.frames(names)
    old_can_tell = len(old_frame.columns) == column_count
    new_can_tell = len(new_frame.columns) == column_count

    # If a cut lacks a column of the filter, the other cut decides. A record that the other cut lacks is shown.
    if old_can_tell and new_can_tell:
        old_meets = rows_meeting(old_frame, listing.where)
        new_meets = rows_meeting(new_frame, listing.where)
    elif old_can_tell:
        old_meets = rows_meeting(old_frame, listing.where)
        new_meets = old_meets | ~in_old
    elif new_can_tell:
        new_meets = rows_meeting(new_frame, listing.where)
        old_meets = new_meets | ~in_new
    else:
        return in_old, in_new
    return in_old & old_meets, in_new & new_meets


def default_order(fields: Fields) -> list[str]:
    """Return the columns to sort by when a listing states no `sort`.

    An EDC system's record IDs say nothing to a reviewer, so its records go by date, like records without keys.
    """
    meanings = fields.aligned.meanings
    keys = meanings.settings.keys
    if keys and not meanings.record_key:
        return [name for name in (meanings.subject, *keys) if name and name in fields]
    natural_key = meanings.natural_key
    if natural_key == []:
        # The subject alone identifies a record.
        date = None
    elif meanings.record_key:
        date = meanings.column("start", "date")
    else:
        date = meanings.column("start")
    return [name for name in (meanings.subject, date, *(natural_key or [])) if name]


def _sorted(fields: Fields, listing: Listing, records: np.ndarray) -> np.ndarray:
    """Return the records in the listing's order."""
    terms = [*(listing.sort or default_order(fields)), *fields.aligned.meanings.columns("sequence")]
    position = combine_codes([_ranks(fields, term, records) for term in terms], len(records), ordered=True)
    order = np.argsort(position, kind="stable")
    # Content breaks the remaining ties, so that the order of rows in the files never shows.
    tied = np.flatnonzero(pd.Series(position[order]).duplicated(keep=False))
    if len(tied):
        tied_order = order[tied]
        tied_records = records[tied_order]
        ranks = [_ranks(fields, field.name, tied_records) for field in fields]
        ranks.append(fields.aligned.status[tied_records])
        content = combine_codes(ranks, len(tied_records), ordered=True)
        order[tied] = tied_order[np.lexsort((content, position[tied_order]))]
    return records[order]


def _ranks(fields: Fields, term: str, records: np.ndarray) -> np.ndarray:
    """Rank the records by one term of `sort`: a column's name, with `-` before it for descending order."""
    descending = term.startswith("-") and term not in fields
    field = fields[term[1:].strip() if descending else term]
    if not len(records):
        return np.empty(0, dtype=np.int64)
    is_deleted = fields.aligned.status[records] == Status.DELETED
    values = field.values(records, is_deleted)
    if field.name == fields.aligned.subject:
        ranks = natural_ranks(values)
        return -ranks if descending else ranks
    return clinical_ranks(as_series(values), field.name, descending=descending)
