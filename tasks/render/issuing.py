"""Write a review workbook, and record what it showed so that it can be read back."""

import hashlib
from dataclasses import replace

import numpy as np
import pyarrow as pa

from cutreview.schemas.notes import IssuedWorkbook
from cutreview.schemas.tracked import ROW_ID, TrackedColumn, TrackedListing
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
    """The files of an issued workbook. The workbook itself is the first of the outputs."""

    id: str
    # How many of its records are to be reviewed.
    awaiting: int


def issue_workbook(outputs: Outputs, path: str, study_listing: StudyListing, workbook: ReviewWorkbook) -> Issued:
    """Write a workbook to `path`, and store the record and the table of rows that are needed to read it back."""
    listing = workbook.listing
    sources = workbook.sources
    # The column of row IDs is included for a moment, so that no other column has its header.
    columns = distinct_headers([*listing.columns, text_column(ROW_ID, listing.row_ids, "id")])[:-1]
    rows = table_bytes(_rows_table(workbook, columns))
    workbook_id = _workbook_id(study_listing, workbook, columns, rows)

    row_ids = text_column(ROW_ID, join_text(f"{workbook_id}-", listing.row_ids), "id", width=20)
    provenance = {**listing.provenance, WORKBOOK_ID: workbook_id}
    sheets = {study_listing.name: replace(listing, columns=(*columns, row_ids), provenance=provenance)}
    warnings: list[str] = []
    rows_file = outputs.publish(issued_file(workbook_id, "parquet"), lambda scratch: scratch.write_bytes(rows))
    workbook_file = outputs.publish(path, lambda scratch: warnings.extend(write_xlsx(scratch, sheets)))

    def headers(*roles: str) -> list[str]:
        return [column.header for column in columns if column.role in roles]

    record = IssuedWorkbook(
        id=workbook_id,
        listing=study_listing.name,
        dataset=study_listing.dataset.source.name,
        cut=sources.cuts.current.ref,
        baseline=sources.baseline.ref if sources.baseline else None,
        sha256=workbook_file.sha256,
        rows=rows_file,
        data_headers=headers("data"),
        key_headers=[column.header for column in columns if column.role == "data" and column.key],
        note_headers=headers("note"),
        other_headers=headers("change", "details", "review", "about"),
        origins=[cut.ref for cut in sources.origins],
        shows_deleted=study_listing.settings.show != "current",
        derivation=derivation_of(study_listing.dataset),
        query_header=workbook.query_header,
    )
    record_file = outputs.publish_text(issued_file(workbook_id, "json"), record.model_dump_json(indent=1))
    files = [workbook_file, rows_file, record_file]
    return Issued(id=workbook_id, outputs=files, warnings=warnings, awaiting=workbook.awaiting)


def _workbook_id(
    study_listing: StudyListing, workbook: ReviewWorkbook, columns: tuple[TrackedColumn, ...], rows: bytes
) -> str:
    """Return a hash of all that a workbook shows, so that one that would be the same is not distributed again."""
    listing = workbook.listing
    about = [listing.cut, listing.baseline, listing.titles, listing.footnotes, listing.notices, listing.provenance]
    about += [listing.ages] if listing.ages else []
    settings = [
        study_listing.settings.model_dump(exclude={"formats"}),
        [column.choices for column in columns],
        study_listing.dataset.derived,
    ]
    sheets = {title: sheet.to_csv() for title, sheet in listing.sheets.items()}
    content = hashlib.sha256(rows).hexdigest()
    origins = [cut.ref for cut in workbook.sources.origins]
    key = cache_key(issue_workbook, study_listing.study, study_listing.name, about, settings, sheets, content, origins)
    return key[:ID_LENGTH]


def _rows_table(workbook: ReviewWorkbook, columns: tuple[TrackedColumn, ...]) -> pa.Table:
    """Return the table of what each row showed, and which records it stands for."""
    listing = workbook.listing
    shown = {f"{SHOWN}{column.header}": _as_shown(column) for column in columns}
    note_ids = {f"{IDS}{name}": ids for name, ids in workbook.note_ids.items()}
    old_values = {f"{WAS}{column.header}": column.old for column in columns if column.old is not None}
    origin, records = workbook.sources.stored_records(listing.old_row, listing.new_row)
    about_rows = {
        "id": listing.row_ids.cast(TEXT),
        "gone": origin >= 0,
        "origin": origin,
        "records": records,
        "name": _record_names(listing),
    }
    table = pa.table({**shown, **note_ids, **old_values, **about_rows})
    return with_facts(table, texts=sorted(_other_sheet_marks(listing)))


def _as_shown(column: TrackedColumn) -> pa.DictionaryArray:
    """Return a column's text as Excel's cells hold it."""
    distinct_texts = fitted(column.coded.dictionary)[0]
    return pa.DictionaryArray.from_arrays(column.coded.indices, distinct_texts, safe=False)


def _record_names(listing: TrackedListing) -> pa.Array:
    """Return the name that each row has on the sheet of cell changes, or null if it is not there."""
    changes = listing.cell_changes.drop_duplicates("row")
    has_change = np.isin(np.arange(len(listing)), changes["row"])
    return scatter(as_text(changes["record"]), has_change)


def _other_sheet_marks(listing: TrackedListing) -> set[int]:
    """Return the checksums of all texts on the sheets beside the listing."""
    marks: set[int] = set()
    for frame in (listing.cell_changes.drop(columns="row"), *listing.sheets.values()):
        for _, column in frame.items():
            marks |= text_marks(str(text) for text in column.dropna().unique())
    return marks
