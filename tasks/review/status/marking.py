"""The column `New or Changed?` of one reviewer's workbook: the facts about each row, for `decide`."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import mask, take_or
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.issued_workbooks import SHOWN, read_issued
from cutreview.tasks.history.records import read_stored
from cutreview.tasks.history.tables import column_of, read_table
from cutreview.tasks.listing.study_listings import StudyListing, new_field_values, unchanged_rows
from cutreview.tasks.review.row_records import RowRecords, rows_with_any
from cutreview.tasks.review.status.by_lineage import steps_told_by_lineage
from cutreview.tasks.review.status.decision import Facts, decide
from cutreview.tasks.review.status.pending import PendingReview
from cutreview.tasks.review.status.reasons import review_details, with_new_values
from cutreview.tasks.review.status.reviewed_records import RecordStatus, ReviewedRecords


@dataclass(frozen=True)
class Marks:
    """What a workbook tells its reviewer about each row."""

    # `Y`, `N` or `NA`.
    flags: pa.Array
    # Whether each row is pending review.
    is_pending: np.ndarray
    # Why a row is `Y`, where its colour does not say.
    reasons: pa.Array
    # The number of records to review. Redline's two rows count once.
    awaiting: int


def derivation_of(dataset: StudyDataset) -> str:
    """Return a hash of the settings of a derived dataset, or "" for a transferred one."""
    if not dataset.derived:
        return ""
    return fingerprint(dataset.derived.model_dump(exclude_defaults=True))[:16]


def marks_of(
    study_listing: StudyListing,
    listing: TrackedListing,
    sources: RowRecords,
    pending: PendingReview,
    *,
    with_reasons: bool = True,
) -> Marks:
    """Mark each row of a listing `Y` or `N` for one reviewer, or `NA` if they have completed no review of it."""
    row_count = len(listing)
    is_counted = (listing.status != Status.OLD) | (study_listing.settings.show == "old")
    lists_queries = study_listing.dataset.settings.kind == "queries"
    if not pending.reviewed.cuts and not lists_queries and not _has_earlier_hits(sources, pending):
        # There is nothing to look up or to explain, which saves a large listing's first review much time.
        nothing = np.zeros(row_count, dtype=bool)
        decision = decide(Facts(has_review=False, is_kept_for_later=nothing, values_are_reviewed=nothing))
        return Marks(decision.flags, decision.is_pending, pa.repeat("", row_count), int(is_counted.sum()))

    # `rows` and `status` have one value per record, and the facts have one per row.
    origin, records = sources.records(listing.old_row, listing.new_row)
    rows, ids = sources.ids_of(origin, records)
    status = pending.reviewed.of(ids)
    reviewed_step = np.full(row_count, -1)
    np.maximum.at(reviewed_step, rows, status.reviewed_step)
    steps = _steps_to_compare(study_listing, listing, sources, pending.reviewed, reviewed_step)
    # The last review is the workbook's baseline, which is compared in any case.
    told_steps = steps_told_by_lineage(study_listing, listing, sources, reviewed_step, steps[:-1])
    compared_steps = [step for step in steps if step not in told_steps]
    is_same = _values_are_reviewed(study_listing, listing, sources, pending.reviewed, reviewed_step, compared_steps)
    if told_steps:
        last_changed = take_or(sources.last_changed(), listing.new_row, -1)
        is_same |= np.isin(reviewed_step, told_steps) & (listing.new_row >= 0) & (last_changed <= reviewed_step)
    new_fields = _unreviewed_fields(study_listing, listing, sources, reviewed_step, compared_steps)
    facts = Facts(
        has_review=bool(pending.reviewed.cuts),
        is_kept_for_later=rows_with_any(rows, status.is_kept_for_later, row_count),
        has_unreviewed_hit=rows_with_any(rows, np.isin(ids, pending.hits["id"]), row_count),
        is_deleted=listing.new_row < 0,
        deletion_is_reviewed=_deletion_is_reviewed(sources, origin, rows, status),
        is_derived_otherwise=_derived_values_differ(listing, sources, rows, status),
        has_new_field=np.any([*new_fields.values(), np.zeros(row_count, dtype=bool)], axis=0),
        values_are_reviewed=is_same,
        is_edc_query=lists_queries,
    )
    decision = decide(facts)
    awaiting = int((decision.is_pending & is_counted).sum())
    if not with_reasons:
        return Marks(decision.flags, decision.is_pending, pa.repeat("", row_count), awaiting)

    # Before the first review every row is pending, and only a priority hit needs a word.
    to_explain = decision.is_pending & (facts.has_review | facts.has_unreviewed_hit)
    reasons = review_details(listing, sources, pending, to_explain, origin, rows, status)
    reasons = with_new_values(reasons, listing, sources, new_fields)
    return Marks(decision.flags, decision.is_pending, reasons, awaiting)


def _has_earlier_hits(sources: RowRecords, pending: PendingReview) -> bool:
    """Return whether a hit of an earlier cut is pending. The colours of this cut do not show it."""
    return len(pending.hits) > 0 and pending.hits["step"].min() < sources.lineage.step(sources.cuts.current)


def _deletion_is_reviewed(
    sources: RowRecords, origin: np.ndarray, rows: np.ndarray, status: RecordStatus
) -> np.ndarray:
    """Return the rows whose records were all reviewed as deleted, after the cut that the row is from."""
    origin_steps = np.array([sources.lineage.step(cut) for cut in sources.origins], dtype=np.int64)
    last_present = take_or(origin_steps, origin, -1)
    is_reviewed = status.shown_as_deleted & (status.reviewed_step > last_present[rows])
    return ~rows_with_any(rows, ~is_reviewed, len(origin))


def _steps_to_compare(
    study_listing: StudyListing,
    listing: TrackedListing,
    sources: RowRecords,
    reviewed: ReviewedRecords,
    reviewed_step: np.ndarray,
) -> list[int]:
    """Return the reviewed steps to compare the rows with. To save time, each must have a row that may be unchanged."""
    if not reviewed.cuts:
        return []
    last_changed = take_or(sources.last_changed(), listing.new_row, -1)
    may_be_unchanged = (last_changed <= reviewed_step) | (study_listing.settings.track == "shown")
    steps = set(reviewed_step[may_be_unchanged & (listing.new_row >= 0)].tolist())
    steps.add(sources.lineage.step(reviewed.cuts[-1]))
    return [step for step in sorted(steps - {-1}) if study_listing.dataset.is_in(sources.lineage.cuts[step])]


def _unreviewed_fields(
    study_listing: StudyListing,
    listing: TrackedListing,
    sources: RowRecords,
    reviewed_step: np.ndarray,
    steps: list[int],
) -> dict[str, np.ndarray]:
    """Return, for each newly collected field, which rows have a value in it and were last reviewed without it."""
    has_value: dict[str, np.ndarray] = {}
    for step in steps:
        for name, rows in new_field_values(sources.cuts, study_listing, sources.lineage.cuts[step]).items():
            has_value[name] = has_value.get(name, False) | (np.isin(listing.new_row, rows) & (reviewed_step == step))
    return has_value


def _values_are_reviewed(
    study_listing: StudyListing,
    listing: TrackedListing,
    sources: RowRecords,
    reviewed: ReviewedRecords,
    reviewed_step: np.ndarray,
    steps: list[int],
) -> np.ndarray:
    """Return the rows that have the values that the reviewer last reviewed."""
    is_reviewed = np.zeros(len(listing), dtype=bool)
    for step in steps:
        rows_then = unchanged_rows(sources.cuts, study_listing, sources.lineage.cuts[step])
        same_row_then = take_or(rows_then, listing.new_row, -1)
        was_reviewed_then = take_or(_rows_reviewed_at(sources, reviewed, step), same_row_then, False)
        is_reviewed |= was_reviewed_then & (reviewed_step <= step)
    return is_reviewed


def _rows_reviewed_at(sources: RowRecords, reviewed: ReviewedRecords, step: int) -> np.ndarray:
    """Return, for each row of the dataset at a step, whether all its records were last reviewed at that step."""
    cut = sources.lineage.cuts[step]
    status = reviewed.of(sources.lineage.ids(cut))
    is_reviewed = (status.reviewed_step == step) & ~status.shown_as_deleted
    row_of_record = sources.cuts.rows_of_records(sources.dataset, cut)
    unreviewed_count = np.bincount(row_of_record, weights=~is_reviewed)
    all_reviewed: np.ndarray = unreviewed_count == 0
    return all_reviewed


def _derived_values_differ(
    listing: TrackedListing, sources: RowRecords, rows: np.ndarray, status: RecordStatus
) -> np.ndarray:
    """Return the rows that were reviewed under other settings of a derived dataset, and showed other values then."""
    differs = np.zeros(len(listing), dtype=bool)
    if not sources.dataset.derived:
        return differs
    study = sources.cuts.study
    compared = _compared_columns(sources)
    for workbook_id in sorted(set(status.workbook_id) - {""}):
        workbook = read_issued(study, workbook_id)
        if workbook.derivation == derivation_of(sources.dataset):
            continue
        issued = read_table(read_stored(study, workbook.rows))
        is_from_workbook = status.workbook_id == workbook.id
        rows_now = rows[is_from_workbook]
        rows_then = status.issued_row[is_from_workbook]
        for column in listing.columns:
            if column.header in workbook.data_headers and column.name in compared:
                text_then = column_of(issued, f"{SHOWN}{column.header}").take(rows_then)
                is_different = mask(pc.not_equal(text_then, column.text.take(rows_now)))
                differs[rows_now[is_different]] = True
    return differs


def _compared_columns(sources: RowRecords) -> set[str]:
    """Return the names of the columns in which a change marks a row."""
    aligned = sources.cuts.since(sources.baseline, sources.dataset)
    meanings = aligned.meanings
    ignored = [aligned.find(name) for name in aligned.settings.ignore]
    left_out = {*meanings.columns("sequence"), *meanings.bookkeeping, *ignored}
    return {name for name in aligned.new.frame.columns if aligned.new.info(name).compared and name not in left_out}
