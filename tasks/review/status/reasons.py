"""The column `Review Details`, which says why a row is `Y` where its colour does not."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.listings import Display
from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, join_text, take_or
from cutreview.tasks.columns.values import values_at
from cutreview.tasks.cuts.late_hits import late_steps
from cutreview.tasks.cuts.lineage import first_step
from cutreview.tasks.listing.wording import printable, worded
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.status.pending import PendingReview
from cutreview.tasks.review.status.reviewed_records import RecordStatus


def review_details(
    listing: TrackedListing,
    sources: RowRecords,
    pending: PendingReview,
    to_review: np.ndarray,
    origin: np.ndarray,
    rows: np.ndarray,
    status: RecordStatus,
) -> pa.Array:
    """Return the text for each row of a listing, or "" for a row that needs none.

    `to_review` and `origin` have one value per row. `rows` and `status` have one per record.
    """
    is_in_neither_cut = origin > 0
    colour_says_nothing = to_review & ((listing.status == Status.UNCHANGED) | is_in_neither_cut)
    # The colours show where a record has ended up, and not a hit on its way there.
    earlier_hits = pending.hits[pending.hits["step"] < sources.lineage.step(sources.cuts.current)]
    needs_reason = colour_says_nothing[rows] | status.is_kept_for_later | np.isin(status.ids, earlier_hits["id"])
    explained_rows = rows[needs_reason]
    ids = status.ids[needs_reason]

    reasons = _first_lines(sources, status.of(ids), is_in_neither_cut[explained_rows])
    reasons = reasons + _event_lines(sources, pending, ids, colour_says_nothing[explained_rows])

    # A row with several records shows the reason of the first.
    by_row = pd.Series(reasons, index=explained_rows, dtype="str")
    by_row = by_row[~by_row.index.duplicated()]
    return pa.array(by_row.reindex(range(len(listing)), fill_value=""), TEXT)


def with_new_values(
    reasons: pa.Array, listing: TrackedListing, sources: RowRecords, new_fields: dict[str, np.ndarray]
) -> pa.Array:
    """Add a line for each value in a newly collected field. `new_fields` says which rows have one, by its name."""
    current = sources.cuts.load(sources.dataset, sources.cuts.current) if new_fields else None
    if current is None:
        return reasons
    for name, has_value in new_fields.items():
        info = current.info(name)
        values, _ = printable(worded(values_at(current.frame, name, listing.new_row), info, Display()))
        line = join_text(f"\nNew field {info.label or name}: ", values)
        reasons = pc.if_else(has_value, pc.utf8_ltrim_whitespace(join_text(reasons, line)), reasons)
    return reasons


def _cut_names(sources: RowRecords, steps: np.ndarray) -> np.ndarray:
    """Return the name of the cut at each step, or "" for -1."""
    names = np.array([sources.cuts.name_of(cut) for cut in sources.lineage.cuts], dtype=object)
    return take_or(names, steps, "")


def _first_lines(sources: RowRecords, status: RecordStatus, is_gone: np.ndarray) -> np.ndarray:
    """Say what the reviewer last did with each record, or when it went if it is in neither compared cut."""
    was_reviewed = status.reviewed_step >= 0
    # The first case that applies decides.
    cases = [
        (status.is_kept_for_later, "Kept for later: " + status.later_text),
        (status.was_removed, "Its row was missing from the returned workbook."),
        (was_reviewed, "You last reviewed it at cut " + _cut_names(sources, status.reviewed_step) + "."),
    ]
    lines = np.select([applies for applies, _ in cases], [text for _, text in cases], "You have not reviewed it yet.")

    gone_ids = status.ids[is_gone]
    came_in = _cut_names(sources, first_step(gone_ids))
    went_in = _cut_names(sources, sources.lineage.last_seen(gone_ids, sources.cuts.current) + 1)
    when_it_went = np.where(
        was_reviewed[is_gone],
        "It was deleted in cut " + went_in + ".",
        "It was added in cut " + came_in + " and deleted in cut " + went_in + ".",
    )
    kept_for_later = np.where(status.is_kept_for_later[is_gone], "\n" + lines[is_gone], "")
    lines[is_gone] = when_it_went + kept_for_later
    return lines


def _event_lines(sources: RowRecords, pending: PendingReview, ids: np.ndarray, list_changes: np.ndarray) -> np.ndarray:
    """List each record's unreviewed priority hits, and its unreviewed changes where `list_changes` holds."""
    hits = pending.hits[pending.hits["id"].isin(ids)]
    if hits.empty and not list_changes.any():
        return np.full(len(ids), "", dtype=object)
    came_late = hits["step"].isin(late_steps(sources.cuts))
    hits = hits.assign(text=hits["title"] + np.where(came_late, ". That cut arrived late.", "."))

    reviewed_cuts = pending.reviewed.cuts
    first_reviewed_step = sources.lineage.step(reviewed_cuts[0]) if reviewed_cuts else -1
    changes = sources.lineage.at(sources.cuts.current).changes
    changes = changes[changes["id"].isin(ids[list_changes]) & (changes["step"] > first_reviewed_step)]
    changes = changes[changes["step"] > pending.reviewed.of(changes["id"].to_numpy()).reviewed_step]
    changes = changes.fillna("(blank)")
    changes = changes.assign(text=changes["column"] + ": " + changes["old"] + " → " + changes["new"])

    events = pd.concat([hits, changes]).sort_values("step", kind="stable")
    cut_names = _cut_names(sources, events["step"].to_numpy(np.int64))
    lines = pd.Series("\nCut " + cut_names + ", " + events["text"].to_numpy(object))
    lines_by_id = lines.groupby(events["id"].to_numpy()).sum()
    texts: np.ndarray = lines_by_id.reindex(ids, fill_value="").to_numpy(object)
    return texts
