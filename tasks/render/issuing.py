"""Write a review workbook, and record what it showed so that it can be read back."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from cutreview.schemas.history import FileRef
from cutreview.schemas.notes import WORKLIST, IssuedWorkbook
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


class Issuer:
    """Issues one workbook: writes it, and stores the record and the table of rows that are needed to read it back.

    `note_ids` has the IDs of the notes in each note column, and `about_rows` more columns for the table. `facts` is
    whatever else makes this workbook differ from another.
    """

    def __init__(
        self,
        outputs: Outputs,
        listing: TrackedListing,
        note_ids: Mapping[str, pa.Array],
        about_rows: Mapping[str, pa.Array | np.ndarray],
        facts: Sequence[Any],
    ) -> None:
        self._outputs = outputs
        # The column of row IDs is included for a moment, so that no other column has its header.
        columns = distinct_headers([*listing.columns, text_column(ROW_ID, listing.row_ids, "id")])[:-1]
        self._listing = replace(listing, columns=columns)
        rows = table_bytes(_rows_table(self._listing, note_ids, about_rows))
        self._id = _workbook_id(self._listing, rows, facts)
        self._rows_file = outputs.publish(issued_file(self._id, "parquet"), lambda scratch: scratch.write_bytes(rows))
        self._workbook_files: list[FileRef] = []
        self._warnings: list[str] = []

    def write(self, path: str, write: Callable[[Path, TrackedListing], list[str]]) -> None:
        """Have `write` make the file from the listing, which now has its IDs. `write` returns warnings."""
        listing = self._listing
        row_ids = text_column(ROW_ID, join_text(f"{self._id}-", listing.row_ids), "id", width=20)
        provenance = {**listing.provenance, WORKBOOK_ID: self._id}
        with_ids = replace(listing, columns=(*listing.columns, row_ids), provenance=provenance)
        file = self._outputs.publish(path, lambda scratch: self._warnings.extend(write(scratch, with_ids)))
        self._workbook_files = [file]

    def record(self, awaiting: int, **fields: Any) -> Issued:
        """Store the workbook's record. `fields` are those of `IssuedWorkbook` that its columns do not give."""
        columns = self._listing.columns

        def headers(*roles: str) -> list[str]:
            return [column.header for column in columns if column.role in roles]

        record = IssuedWorkbook(
            id=self._id,
            sha256=self._workbook_files[0].sha256 if self._workbook_files else "",
            rows=self._rows_file,
            data_headers=headers("data"),
            key_headers=[column.header for column in columns if column.role == "data" and column.key],
            note_headers=headers("note"),
            other_headers=headers("change", "details", "review", "about"),
            **fields,
        )
        record_file = self._outputs.publish_text(issued_file(self._id, "json"), record.model_dump_json(indent=1))
        files = [*self._workbook_files, self._rows_file, record_file]
        return Issued(id=self._id, outputs=files, warnings=self._warnings, awaiting=awaiting)


def issue_workbook(
    outputs: Outputs, path: str, study_listing: StudyListing, workbook: ReviewWorkbook, profiles: Mapping[str, str]
) -> Issued:
    """Issue a listing's workbook at `path`. `profiles` has the address of each subject's patient profile."""
    issuer = _listing_issuer(outputs, study_listing, workbook, profiles)
    issuer.write(path, lambda scratch, listing: write_xlsx(scratch, {study_listing.name: listing}, profiles))
    return issuer.record(workbook.awaiting, **_listing_fields(study_listing, workbook))


def issue_part(
    outputs: Outputs, study_listing: StudyListing, workbook: ReviewWorkbook, reviewer: str, *, is_partial: bool
) -> Issued:
    """Issue a listing's part of a reviewer's worklist. It is stored like a workbook, but has no file of its own."""
    fields = _listing_fields(study_listing, workbook)
    fields["shows_deleted"] &= not is_partial
    issuer = _listing_issuer(outputs, study_listing, workbook, [WORKLIST, reviewer, is_partial])
    return issuer.record(workbook.awaiting, is_partial=is_partial, **fields)


def _listing_issuer(outputs: Outputs, study_listing: StudyListing, workbook: ReviewWorkbook, more_facts: Any) -> Issuer:
    """Return the issuer of a listing's rows, which stores the records that each row stands for."""
    listing = workbook.listing
    origin, records = workbook.sources.stored_records(listing.old_row, listing.new_row)
    about_rows = {"gone": origin >= 0, "origin": origin, "records": records, "name": _record_names(listing)}
    settings = [study_listing.settings.model_dump(exclude={"formats"}), study_listing.dataset.derived]
    origins = [cut.ref for cut in workbook.sources.origins]
    return Issuer(outputs, listing, workbook.note_ids, about_rows, [settings, origins, more_facts])


def _listing_fields(study_listing: StudyListing, workbook: ReviewWorkbook) -> dict[str, Any]:
    """Return the fields of a workbook's record that say which listing and which cuts it shows."""
    sources = workbook.sources
    return {
        "listing": study_listing.name,
        "dataset": study_listing.dataset.source.name,
        "cut": sources.cuts.current.ref,
        "baseline": sources.baseline.ref if sources.baseline else None,
        "origins": [cut.ref for cut in sources.origins],
        "shows_deleted": study_listing.settings.show != "current",
        "derivation": derivation_of(study_listing.dataset),
        "query_header": workbook.query_header,
    }


def _workbook_id(listing: TrackedListing, rows: bytes, facts: Sequence[Any]) -> str:
    """Return a hash of all that a workbook shows, so that one that would be the same is not distributed again."""
    about = [listing.cut, listing.baseline, listing.ages, listing.titles, listing.footnotes, listing.notices]
    choices = [column.choices for column in listing.columns]
    sheets = {title: sheet.to_csv(lineterminator="\n") for title, sheet in listing.sheets.items()}
    content = hashlib.sha256(rows).hexdigest()
    key = cache_key(
        issue_workbook, listing.study, listing.name, about, listing.provenance, choices, sheets, content, facts
    )
    return key[:ID_LENGTH]


def _rows_table(
    listing: TrackedListing, note_ids: Mapping[str, pa.Array], about_rows: Mapping[str, pa.Array | np.ndarray]
) -> pa.Table:
    """Return the table of what each row showed."""
    shown = {f"{SHOWN}{column.header}": _as_shown(column) for column in listing.columns}
    ids = {f"{IDS}{name}": ids for name, ids in note_ids.items()}
    old_values = {f"{WAS}{column.header}": column.old for column in listing.columns if column.old is not None}
    table = pa.table({**shown, **ids, **old_values, "id": listing.row_ids.cast(TEXT), **about_rows})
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
