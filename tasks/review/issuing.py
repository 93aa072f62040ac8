"""Make a listing into a review workbook, and record what it showed so that it can be read back."""

from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.history import Cut, FileRef
from cutreview.schemas.notes import Issue
from cutreview.schemas.tracked import REVIEW_FLAG, ROW_ID, Status, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, join_text
from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.cuts.tracking import tracked
from cutreview.tasks.cuts.trail import Trails
from cutreview.tasks.history.issues import IDS, SHOWN, WAS, WORKBOOK_ID, issue_file
from cutreview.tasks.history.tables import with_facts, write_table
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.headers import distinct_headers
from cutreview.tasks.render.xlsx import write_xlsx
from cutreview.tasks.render.xlsx.cells import fitted
from cutreview.tasks.review.carrying import Annotated


def _review_flags(
    edition: Edition, name: str, listing: TrackedListing, baseline: Cut | None, reviewed: Cut | None
) -> tuple[pa.Array, list[str]]:
    """`Y` or `N` against the cut last reviewed, which need not be the baseline of the colours."""
    dataset = edition.listings[name].dataset
    if reviewed is None:
        return pa.repeat("NA", len(listing)), []
    if reviewed == baseline:
        return pc.if_else(listing.status != Status.UNCHANGED, "Y", "N"), []
    changed, notices = np.zeros(len(listing), dtype=bool), []
    if edition.has(dataset, reviewed):
        since = tracked(edition, name, reviewed)
        changed = np.isin(listing.new_row, since.new_row[(since.status != Status.UNCHANGED) & (since.new_row >= 0)])
        # A deleted row is news if the reviewer saw one of its records.
        trails, rows = Trails(edition.stored, dataset), edition.stored.rows_of_records(baseline, dataset)
        seen = rows[np.isin(trails.ids(baseline), trails.ids(reviewed))] if baseline else rows
        deleted = (listing.new_row < 0) & np.isin(listing.old_row, seen)
        changed |= deleted
        missing = len(np.unique(since.old_row[since.status == Status.DELETED])) - int(deleted.sum())
        if missing > 0:
            notices.append(f"{missing:,} rows deleted since the last review are not shown against this baseline.")
    return pc.if_else(changed, "Y", "N"), notices


def _source_records(edition: Edition, dataset: str, cut: Cut | None, rows: np.ndarray) -> pa.Array:
    """For each of these rows of a dataset, the list of its transferred records; null at -1."""
    of_records = edition.stored.rows_of_records(cut, dataset)
    offsets = np.append(0, np.cumsum(np.bincount(of_records)))
    lists = pa.LargeListArray.from_arrays(offsets, np.argsort(of_records, kind="stable"))
    return lists.take(pa.array(rows, mask=rows < 0))


def issue_workbook(
    edition: Edition, name: str, annotated: Annotated, baseline: Cut | None, path: str, issue_id: str
) -> tuple[list[FileRef], list[str]]:
    """Gives the workbook, then its records in the history; and any warnings."""
    listing, dataset = annotated.listing, edition.listings[name].dataset
    reviewed = edition.reviewed(name)
    flags, notices = _review_flags(edition, name, listing, baseline, reviewed)
    row_ids = join_text(f"{issue_id}-", listing.row_ids)
    columns = distinct_headers(
        [*listing.columns, text_column(REVIEW_FLAG, flags, "review", width=11), text_column(ROW_ID, row_ids, "id")]
    )
    provenance = {
        "Last completed review": edition.label(reviewed) or f"None yet, so '{REVIEW_FLAG}' is NA.",
        **listing.provenance,
        WORKBOOK_ID: issue_id,
    }
    workbook = replace(listing, columns=columns, provenance=provenance, notices=(*listing.notices, *notices))
    warnings: list[str] = []

    shown = {f"{SHOWN}{column.header}": fitted(column.text)[0] for column in columns if column.role != "id"}
    shown |= {f"{IDS}{column}": ids for column, ids in annotated.note_ids.items()}
    shown |= {f"{WAS}{column.header}": column.old for column in columns if column.old is not None}
    gone = listing.new_row < 0
    records = [
        _source_records(edition, dataset, cut, rows)
        for cut, rows in ((edition.cut, listing.new_row), (baseline, np.where(gone, listing.old_row, -1)))
    ]
    table = pa.table({**shown, "id": listing.row_ids.cast(TEXT), "gone": gone, "records": pc.coalesce(*records)})
    rows = edition.outlet.publish(issue_file(issue_id, "parquet"), partial(write_table, with_facts(table)))
    written = edition.outlet.publish(path, lambda scratch: warnings.extend(write_xlsx(scratch, {name: workbook})))

    def headers(*roles: str) -> list[str]:
        return [column.header for column in columns if column.role in roles]

    issue = Issue(
        id=issue_id,
        listing=name,
        dataset=edition.profile.source_of(dataset),
        cut=edition.cut.ref,
        baseline=baseline.ref if baseline else None,
        sha256=written.sha256,
        rows=rows,
        data_headers=headers("data"),
        key_headers=[column.header for column in columns if column.role == "data" and column.key],
        note_headers=headers("note"),
        other_headers=headers("change", "details", "review", "about"),
    )
    record = edition.outlet.publish_text(issue_file(issue_id, "json"), issue.model_dump_json(indent=1))
    return [written, rows, record], warnings
