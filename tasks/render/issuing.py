"""Write a review workbook, and record what it showed so that it can be read back."""

import hashlib
from dataclasses import replace

import numpy as np
import pyarrow as pa

from cutreview.schemas.notes import IssuedWorkbook
from cutreview.schemas.tracked import ROW_ID, TrackedColumn
from cutreview.tasks.columns.arrays import TEXT, join_text, scatter
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.issued_workbooks import ID_LENGTH, IDS, SHOWN, WAS, WORKBOOK_ID, issued_file, text_marks
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.history.tables import table_bytes, with_facts
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.headers import distinct_headers
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.render.xlsx import write_xlsx
from cutreview.tasks.render.xlsx.cells import fitted
from cutreview.tasks.review.outgoing.workbooks import ReviewWorkbook
from cutreview.tasks.review.status.marking import derivation_of


class Issued(Published):
    """The workbook is the first of the outputs."""

    id: str
    # How many of its records are to be reviewed.
    awaiting: int


def _as_shown(column: TrackedColumn) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(column.coded.indices, fitted(column.coded.dictionary)[0], safe=False)


def _rows_table(workbook: ReviewWorkbook, columns: tuple[TrackedColumn, ...]) -> pa.Table:
    """What each row showed, and which records it stands for."""
    listing = workbook.listing
    shown = {f"{SHOWN}{column.header}": _as_shown(column) for column in columns}
    shown |= {f"{IDS}{column}": ids for column, ids in workbook.note_ids.items()}
    shown |= {f"{WAS}{column.header}": column.old for column in columns if column.old is not None}
    origin, records = workbook.sources.stored_records(listing.old_row, listing.new_row)
    changes = listing.cell_changes.drop_duplicates("row")
    names = scatter(as_text(changes["record"]), np.isin(np.arange(len(listing)), changes["row"]))
    table = {"id": listing.row_ids.cast(TEXT), "gone": origin >= 0, "origin": origin, "records": records, "name": names}
    frames = (listing.cell_changes.drop(columns="row"), *listing.sheets.values())
    texts = text_marks(str(text) for frame in frames for _, own in frame.items() for text in own.dropna().unique())
    return with_facts(pa.table({**shown, **table}), texts=sorted(texts))


def issue_workbook(outputs: Outputs, path: str, own: StudyListing, workbook: ReviewWorkbook) -> Issued:
    listing, cuts, baseline = workbook.listing, workbook.sources.cuts, workbook.sources.baseline
    columns = distinct_headers([*listing.columns, text_column(ROW_ID, listing.row_ids, "id")])[:-1]
    rows = table_bytes(_rows_table(workbook, columns))
    # The ID stands for all that the workbook shows, so one that would be the same is not handed out anew.
    about = [listing.cut, listing.baseline, listing.titles, listing.footnotes, listing.notices, listing.provenance]
    look = own.settings.model_dump(exclude={"formats"}), [column.choices for column in columns], own.dataset.derived
    sheets = {title: sheet.to_csv() for title, sheet in listing.sheets.items()}
    content = hashlib.sha256(rows).hexdigest()
    origins = [cut.ref for cut in workbook.sources.origins]
    issue_id = cache_key(issue_workbook, own.study, own.name, about, look, sheets, content, origins)[:ID_LENGTH]

    row_ids = text_column(ROW_ID, join_text(f"{issue_id}-", listing.row_ids), "id")
    listing = replace(listing, columns=(*columns, row_ids), provenance={**listing.provenance, WORKBOOK_ID: issue_id})
    warnings: list[str] = []
    rows_file = outputs.publish(issued_file(issue_id, "parquet"), lambda scratch: scratch.write_bytes(rows))
    written = outputs.publish(path, lambda scratch: warnings.extend(write_xlsx(scratch, {own.name: listing})))

    def headers(*roles: str) -> list[str]:
        return [column.header for column in columns if column.role in roles]

    issue = IssuedWorkbook(
        id=issue_id,
        listing=own.name,
        dataset=own.dataset.source.name,
        cut=cuts.current.ref,
        baseline=baseline.ref if baseline else None,
        sha256=written.sha256,
        rows=rows_file,
        data_headers=headers("data"),
        key_headers=[column.header for column in columns if column.role == "data" and column.key],
        note_headers=headers("note"),
        other_headers=headers("change", "details", "review", "about"),
        origins=origins,
        shows_deleted=own.settings.show != "current",
        derivation=derivation_of(own.dataset),
    )
    record = outputs.publish_text(issued_file(issue_id, "json"), issue.model_dump_json(indent=1))
    return Issued(id=issue_id, outputs=[written, rows_file, record], warnings=warnings, awaiting=workbook.awaiting)
