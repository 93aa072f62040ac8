"""`New or Changed?` for one reviewer: `N` only where they vouched for the record, and its values are still those."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.lineage import first_step
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.issued_workbooks import SHOWN, read_issued
from cutreview.tasks.history.records import read_stored
from cutreview.tasks.history.tables import column_of, read_table
from cutreview.tasks.listing.study_listings import StudyListing, unchanged_rows
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.status.pending import PendingReview


@dataclass(frozen=True)
class Marks:
    flags: pa.Array
    # Why a row is `Y`, where its colour does not say.
    reasons: pa.Array
    # Records to review. Redline's two rows count once.
    awaiting: int


def derivation_of(dataset: StudyDataset) -> str:
    return fingerprint(dataset.derived.model_dump(exclude_defaults=True))[:16] if dataset.derived else ""


def marks_of(own: StudyListing, listing: TrackedListing, sources: RowRecords, due: PendingReview) -> Marks:
    is_record = (listing.status != Status.OLD) | (own.settings.show == "old")
    if not due.vouched.reviewed:
        return Marks(pa.repeat("NA", len(listing)), pa.repeat("", len(listing)), int(is_record.sum()))
    origin, of_rows = sources.records(listing.old_row, listing.new_row)
    rows, ids = sources.ids_of(origin, of_rows)
    seen, is_gone = due.vouched, listing.new_row < 0
    last_present = np.array([*map(sources.lineage.step, sources.origins), -1])[origin]
    is_later = seen.of(ids, "later") != ""

    def with_any(records: np.ndarray) -> np.ndarray:
        return np.bincount(rows[records], minlength=len(listing)) > 0

    is_seen = np.where(
        is_gone,
        ~with_any(~seen.of(ids, "deleted") | (seen.of(ids, "step") <= last_present[rows])),
        _as_vouched(own, listing, sources, due, rows, ids),
    )
    to_review = ~is_seen | with_any(is_later | np.isin(ids, due.picks["id"]))
    is_added = origin > 0
    is_plain = to_review & ((listing.status == Status.UNCHANGED) | is_added)
    told = is_plain[rows] | is_later
    reasons = pd.Series(
        _reasons(sources, due, ids[told], is_added[rows[told]], is_plain[rows[told]]), index=rows[told], dtype="str"
    )
    reasons = reasons[~reasons.index.duplicated()].reindex(range(len(listing)), fill_value="")
    return Marks(pc.if_else(to_review, "Y", "N"), pa.array(reasons, TEXT), int((to_review & is_record).sum()))


def _as_vouched(
    own: StudyListing,
    listing: TrackedListing,
    sources: RowRecords,
    due: PendingReview,
    rows: np.ndarray,
    ids: np.ndarray,
) -> np.ndarray:
    """Which rows have the values that the reviewer last vouched for."""
    cuts, lineage, seen = sources.cuts, sources.lineage, due.vouched
    steps = np.full(len(listing), -1)
    np.maximum.at(steps, rows, seen.of(ids, "step"))
    is_seen = np.zeros(len(listing), dtype=bool)
    last_changed = np.zeros(int(listing.new_row.max(initial=0)) + 2, dtype=np.int64)
    of_records = cuts.rows_of_records(own.dataset, cuts.current)
    listed = of_records < len(last_changed) - 1
    np.maximum.at(last_changed, of_records[listed], lineage.at(cuts.current).last_changed[listed])
    # An older review is opened only for records that have not changed since.
    worth_a_look = (last_changed[listing.new_row] <= steps) | (own.settings.track == "shown")
    for step in {*steps[worth_a_look & (listing.new_row >= 0)].tolist(), lineage.step(seen.reviewed[-1])} - {-1}:
        cut = lineage.cuts[step]
        if own.dataset.is_in(cut):
            then = np.append(unchanged_rows(cuts, own, cut), -1)[listing.new_row]
            is_seen |= (steps <= step) & np.append(_vouched_rows(sources, due, step), False)[then]
    if own.dataset.derived:
        is_seen &= _still_shown(own, listing, sources, due, rows, ids)
    return is_seen


def _vouched_rows(sources: RowRecords, due: PendingReview, step: int) -> np.ndarray:
    """Of the listed dataset at a reviewed cut."""
    cut = sources.lineage.cuts[step]
    ids, of_records = sources.lineage.ids(cut), sources.cuts.rows_of_records(sources.dataset, cut)
    is_vouched = (due.vouched.of(ids, "step") == step) & ~due.vouched.of(ids, "deleted")
    return np.bincount(of_records, ~is_vouched) == 0


def _still_shown(
    own: StudyListing,
    listing: TrackedListing,
    sources: RowRecords,
    due: PendingReview,
    rows: np.ndarray,
    ids: np.ndarray,
) -> np.ndarray:
    """Under other settings the same records give other derived values, which the reviewer never saw."""
    same, compared = np.ones(len(listing), dtype=bool), _compared_columns(sources)
    issues, issued_rows = due.vouched.of(ids, "issue"), due.vouched.of(ids, "row")
    for issue in (read_issued(sources.cuts.study, one) for one in sorted(set(issues) - {""})):
        if issue.derivation != derivation_of(own.dataset):
            issued, now = read_table(read_stored(sources.cuts.study, issue.rows)), rows[issues == issue.id]
            for column in listing.columns:
                if column.header in issue.data_headers and column.name in compared:
                    then = column_of(issued, f"{SHOWN}{column.header}").take(issued_rows[issues == issue.id])
                    same[now[mask(pc.not_equal(then, column.text.take(now)))]] = False
    return same


def _compared_columns(sources: RowRecords) -> set[str]:
    aligned = sources.cuts.since(sources.baseline, sources.dataset)
    meanings = meanings_of(aligned.new, aligned.settings)
    left_out = {*meanings.columns("sequence"), *meanings.bookkeeping, *map(aligned.find, aligned.settings.ignore)}
    return {name for name in aligned.new.frame.columns if aligned.new.info(name).compared and name not in left_out}


def _reasons(
    sources: RowRecords, due: PendingReview, ids: np.ndarray, is_gone: np.ndarray, is_plain: np.ndarray
) -> np.ndarray:
    """A row that is plain has no colour to show its changes, so they are spelt out."""
    lineage, seen = sources.lineage, due.vouched
    names = np.array([*map(sources.cuts.name_of, lineage.cuts), ""], dtype=object)
    steps, later = seen.of(ids, "step"), seen.of(ids, "later")
    reasons = np.where(steps >= 0, "You last reviewed it at cut " + names[steps] + ".", "You have not reviewed it yet.")
    reasons = np.where(seen.of(ids, "removed"), "It was not in the workbook that came back.", reasons)
    reasons = np.where(later != "", "Kept for later: " + later, reasons)

    went = names[lineage.last_seen(ids[is_gone], sources.cuts.current) + 1]
    came_and_went = "It came in cut " + names[first_step(ids[is_gone])] + " and went in cut " + went + "."
    fate = np.where(steps[is_gone] >= 0, "It went in cut " + went + ".", came_and_went)
    reasons[is_gone] = fate + np.where(later[is_gone] != "", "\n" + reasons[is_gone], "")

    picks, changes = due.picks[due.picks["id"].isin(ids)], lineage.at(sources.cuts.current).changes
    changes = changes[changes["id"].isin(ids[is_plain]) & (changes["step"] > lineage.step(seen.reviewed[0]))].fillna(
        "(blank)"
    )
    changes = changes[changes["step"] > seen.of(changes["id"].to_numpy(), "step")]
    events = pd.concat(
        [
            picks.assign(text=picks["title"] + "."),
            changes.assign(text=changes["column"] + ": " + changes["old"] + " → " + changes["new"]),
        ]
    ).sort_values("step", kind="stable")
    lines = "\nCut " + names[events["step"].to_numpy(np.int64)] + ", " + events["text"].to_numpy(object)
    return reasons + pd.Series(lines).groupby(events["id"].to_numpy()).sum().reindex(ids, fill_value="").to_numpy(
        object
    )
