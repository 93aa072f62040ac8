"""Write a review workbook, and record what it showed so that it can be read back."""

import hashlib
from dataclasses import replace

import pyarrow as pa

from cutreview.schemas.history import Cut
from cutreview.schemas.notes import Issue
from cutreview.schemas.tracked import ROW_ID
from cutreview.tasks.columns.arrays import TEXT, join_text
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.issues import ID_LENGTH, IDS, SHOWN, WAS, WORKBOOK_ID, issue_file
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.history.tables import table_bytes, with_facts
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.headers import distinct_headers
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.render.xlsx import write_xlsx
from cutreview.tasks.render.xlsx.cells import fitted
from cutreview.tasks.review.workbooks import ReviewWorkbook


class Issued(Published):
    """The workbook is the first of the outputs."""

    id: str


def issue_workbook(
    outputs: Outputs, path: str, cuts: Cuts, own: StudyListing, workbook: ReviewWorkbook, baseline: Cut | None
) -> Issued:
    listing = workbook.listing
    columns = distinct_headers([*listing.columns, text_column(ROW_ID, listing.row_ids, "id")])[:-1]
    shown = {f"{SHOWN}{column.header}": fitted(column.text)[0] for column in columns}
    shown |= {f"{IDS}{column}": ids for column, ids in workbook.note_ids.items()}
    shown |= {f"{WAS}{column.header}": column.old for column in columns if column.old is not None}
    rows = table_bytes(
        with_facts(
            pa.table({**shown, "id": listing.row_ids.cast(TEXT), "gone": workbook.gone, "records": workbook.records})
        )
    )
    # The ID stands for all that the workbook shows, so one that would be the same is not handed out anew.
    about = [listing.cut, listing.baseline, listing.titles, listing.footnotes, listing.notices, listing.provenance]
    look = own.settings.model_dump(exclude={"formats"}), [column.choices for column in columns]
    sheets = {title: sheet.to_csv() for title, sheet in listing.sheets.items()}
    content = hashlib.sha256(rows).hexdigest()
    issue_id = cache_key(issue_workbook, own.study, own.name, about, look, sheets, content)[:ID_LENGTH]

    row_ids = text_column(ROW_ID, join_text(f"{issue_id}-", listing.row_ids), "id")
    listing = replace(listing, columns=(*columns, row_ids), provenance={**listing.provenance, WORKBOOK_ID: issue_id})
    warnings: list[str] = []
    rows_file = outputs.publish(issue_file(issue_id, "parquet"), lambda scratch: scratch.write_bytes(rows))
    written = outputs.publish(path, lambda scratch: warnings.extend(write_xlsx(scratch, {own.name: listing})))

    def headers(*roles: str) -> list[str]:
        return [column.header for column in columns if column.role in roles]

    issue = Issue(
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
    )
    record = outputs.publish_text(issue_file(issue_id, "json"), issue.model_dump_json(indent=1))
    return Issued(id=issue_id, outputs=[written, rows_file, record], warnings=warnings)
