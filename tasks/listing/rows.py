"""Which rows a listing shows, with what status and in what order."""

from dataclasses import dataclass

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
    """One item a row. An updated record has two rows in redline."""

    record: np.ndarray
    status: np.ndarray
    # Whether the row shows the baseline's values.
    earlier: np.ndarray
    # 1 where the record entered the listing's filter by changing, and -1 where it left.
    crossed: np.ndarray
    # Changed records that `show` leaves out.
    unseen: int


@dataclass(frozen=True)
class PendingRows:
    """Records that a reviewer has yet to see, with one item a record of the alignment."""

    # Listed whatever `show` says.
    if_in_filter: np.ndarray
    # Listed even if `where` leaves them out by now.
    anyway: np.ndarray


def listing_rows(
    fields: Fields, listing: Listing, tracked: list[Field], *, first_cut: bool, owed: PendingRows | None = None
) -> Rows:
    alignment = fields.aligned.alignment
    was, is_now = _in_filter(fields, listing)
    status = np.where(alignment.status == Status.UPDATED, Status.UNCHANGED, alignment.status).astype(np.int8)
    crossed = np.where(status == Status.UNCHANGED, is_now.astype(np.int8) - was, 0)
    status[crossed != 0] = Status.UPDATED
    for field in tracked:
        status[field.changed] = Status.UPDATED
    if first_cut:
        status[:] = Status.UNCHANGED
    shown = {"all": was | is_now, "changes": (was | is_now) & (status != 0), "current": is_now, "old": was}[
        listing.show
    ]
    if owed is not None:
        shown = shown | owed.anyway | (owed.if_in_filter & (was | is_now))
        crossed = np.where(owed.anyway & ~was & ~is_now & (alignment.new_row >= 0), -1, crossed)
    unseen = int(((was | is_now) & ~shown & (status != Status.UNCHANGED)).sum())
    record = _sorted(fields, listing, np.flatnonzero(shown))
    status = status[record]
    if listing.show == "old":
        status = np.where(status == Status.UPDATED, Status.OLD, status).astype(np.int8)
    elif listing.style.name == "redline" and listing.show != "current":
        copies = 1 + (status == Status.UPDATED)
        record, status = np.repeat(record, copies), np.repeat(status, copies)
        status[np.diff(record, prepend=-1) == 0] = Status.OLD
    earlier = (status == Status.DELETED) | (status == Status.OLD) | (listing.show == "old")
    return Rows(record, status, earlier, crossed[record], unseen)


def _in_filter(fields: Fields, listing: Listing) -> tuple[np.ndarray, np.ndarray]:
    """Whether each record is in the listing at the baseline, and now."""
    alignment = fields.aligned.alignment
    exists = alignment.old_row >= 0, alignment.new_row >= 0
    if not listing.where:
        return exists
    names = condition_columns(listing.where)
    meets = [
        rows_meeting(frame, listing.where) if len(frame.columns) == len({name.upper() for name in names}) else None
        for frame in fields.frames(names)
    ]
    # Where a cut lacks a column of the filter, the other cut decides; and a record that only it has is shown.
    decided = [
        own if own is not None else ~exists[1 - side] | (True if (other := meets[1 - side]) is None else other)
        for side, own in enumerate(meets)
    ]
    return exists[0] & decided[0], exists[1] & decided[1]


def usual_order(fields: Fields) -> list[str]:
    """An EDC system's record IDs say nothing to a reviewer, so its records go by date like any others."""
    meanings = fields.aligned.meanings
    keys, natural = meanings.settings.keys, meanings.natural_key
    if keys and not meanings.record_key:
        return [name for name in (meanings.subject, *keys) if name and name in fields]
    dated = () if natural == [] else ("start", "date") if meanings.record_key else ("start",)
    return [name for name in (meanings.subject, meanings.column(*dated), *(natural or [])) if name]


def _sorted(fields: Fields, listing: Listing, records: np.ndarray) -> np.ndarray:
    def ranks(term: str, of: np.ndarray) -> np.ndarray:
        descending = term.startswith("-") and term not in fields
        field = fields[term[1:].strip() if descending else term]
        values = field.values(of, fields.aligned.status[of] == Status.DELETED)
        if field.name == fields.aligned.subject:
            return natural_ranks(values) * (-1 if descending else 1)
        return clinical_ranks(as_series(values), field.name, descending=descending)

    sequence = fields.aligned.meanings.columns("sequence")
    terms = [*(listing.sort or usual_order(fields)), *sequence]
    position = combine_codes([ranks(term, records) for term in terms], len(records), ordered=True)
    order = np.argsort(position, kind="stable")
    # Content breaks the remaining ties, so that the order of rows in the files never shows.
    tied = np.flatnonzero(pd.Series(position[order]).duplicated(keep=False))
    if len(tied):
        of = records[order[tied]]
        content = combine_codes(
            [*(ranks(field.name, of) for field in fields), fields.aligned.status[of]], len(of), ordered=True
        )
        order[tied] = order[tied][np.lexsort((content, position[order[tied]]))]
    return records[order]
