"""Write one reviewer's worklist, and record what it showed so that it can be read back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.notes import WORKLIST
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.styles import Line as Title
from cutreview.schemas.tracked import Status, TrackedColumn, TrackedListing
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.issued_workbooks import HEADS, IS_WHOLE, PART_ROWS, PARTS, SUBJECT
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.listing.study_listings import cut_file_name
from cutreview.tasks.listing.wording import printable
from cutreview.tasks.render.issuing import Issued, Issuer
from cutreview.tasks.render.links import patient_links
from cutreview.tasks.render.patients.demographics import study_demographics
from cutreview.tasks.render.worklist import sheet
from cutreview.tasks.render.worklist.datasets import IssuedPart, dataset_entries
from cutreview.tasks.render.worklist.ordering import Line
from cutreview.tasks.render.worklist.queries import QUERIES, with_subject_queries
from cutreview.tasks.render.worklist.rows import WorklistRows
from cutreview.tasks.review.outgoing.workbooks import query_column
from cutreview.tasks.review.queries.edc_queries import edc_queries
from cutreview.tasks.review.queries.open_queries import OpenQuery
from cutreview.tasks.review.queries.tables import worklist_table
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.status.unreviewed import ReviewState
from cutreview.tasks.review.status.urgency import dataset_reviews, pending_hits
from cutreview.tasks.review.worklist.parts import GivenListing
from cutreview.tasks.review.worklist.subjects import who_they_are, with_subject_notes
from cutreview.tasks.sources.ages import ages

_NOTHING_TO_REVIEW = "Nothing to review"
_CELL_CHANGE_COLUMNS = ["row", "record", "column", "label", "old", "new"]


@dataclass(frozen=True)
class Worklist:
    """All that one reviewer's worklist is made from."""

    profile: StudyProfile
    # Empty in a study that names no reviewers.
    reviewer: str
    listings: tuple[GivenListing, ...]
    state: ReviewState
    # What came back in worklists and belongs to no listing, such as the notes on subjects.
    reviews: Reviews
    # The open queries of all reviewers.
    queries: tuple[OpenQuery, ...] = ()
    # The reviewer's listings that could not be made.
    not_made: tuple[str, ...] = ()

    @property
    def queries_to_close(self) -> list[OpenQuery]:
        """The open queries that are this reviewer's."""
        return [query for query in self.queries if query.is_for(self.reviewer)]


class IssuedWorklist(Issued):
    """The files of an issued worklist."""

    # The listings whose rows to review are all in it. The others need their own workbook.
    whole_listings: list[str]


def publish_worklist(root: Path, cuts: Cuts, worklist: Worklist) -> IssuedWorklist:
    """Write a reviewer's worklist, and store what is needed to read it back."""
    rows = _rows_of(root, cuts, worklist)
    issued = _issue(Outputs(root), cuts, worklist, rows)
    return IssuedWorklist(
        id=issued.id,
        outputs=[*issued.outputs, *(file for part in rows.parts for file in part.issued.outputs)],
        warnings=[f"Worklist: {warning}" for warning in issued.warnings],
        awaiting=issued.awaiting,
        whole_listings=[given.listing.name for given in worklist.listings if given.listing.name not in rows.notices],
    )


def _rows_of(root: Path, cuts: Cuts, worklist: Worklist) -> WorklistRows:
    """Collect what the reviewer has yet to review, dataset by dataset."""
    hits = pending_hits(dataset_reviews(worklist.profile, cuts, worklist.state), worklist.reviewer)
    listings_by_dataset: dict[str, list[GivenListing]] = {}
    for given in worklist.listings:
        listings_by_dataset.setdefault(given.listing.dataset.source.name, []).append(given)
    entries = []
    for name, listings in listings_by_dataset.items():
        links = {
            given.listing.name: patient_links(worklist.profile, given.cuts, given.listing.dataset.name)
            for given in listings
        }
        entries.append(dataset_entries(root, listings, worklist.reviewer, hits[hits["dataset"] == name], links))
    return WorklistRows(entries, worklist.not_made)


def _issue(outputs: Outputs, cuts: Cuts, worklist: Worklist, rows: WorklistRows) -> Issued:
    """Write the worklist's own workbook, with its record."""
    profile = worklist.profile
    demographics_name = study_demographics(profile, cuts)
    demographics = study_dataset(profile, demographics_name) if demographics_name else None
    subjects = rows.text("subject")
    who, _ = printable(who_they_are(subjects, cuts, demographics, blinded=profile.blinded))
    record, is_whole = sheet.record_column(rows, who)
    data_columns = sheet.data_columns(rows, record)

    subject_rows = np.flatnonzero(rows.are(Line.SUBJECT))
    row_of_subject = dict(zip(subjects.take(subject_rows).to_pylist(), subject_rows.tolist(), strict=True))
    listing = _as_listing(cuts, worklist, rows, data_columns)
    annotated = with_subject_notes(listing, row_of_subject, cuts, demographics, worklist.reviews, worklist.reviewer)
    edc = edc_queries(cuts, worklist.reviews.edc_datasets)
    listing = with_subject_queries(annotated.listing, row_of_subject, worklist.queries, edc)
    review_columns = sheet.review_columns(rows, listing.columns)
    queries = worklist.queries_to_close
    queries_sheet = {QUERIES: worklist_table(queries)} if queries else {}
    listing = replace(listing, columns=(*data_columns, *review_columns), sheets={**queries_sheet, **listing.sheets})

    # The IDs of the notes on records are stored with the parts.
    no_ids = {column.header: pa.repeat("", len(rows)) for column in review_columns if column.role == "note"}
    parts, part_rows = rows.part_rows()
    about_rows = {
        SUBJECT: pc.if_else(rows.are(Line.SUBJECT, Line.FOLD), subjects, ""),
        HEADS: rows.table["heads"].to_numpy(np.int64),
        IS_WHOLE: is_whole,
        PARTS: parts,
        PART_ROWS: part_rows,
    }
    part_ids = {part.listing: part.issued.id for part in rows.parts}
    profiles = _newest_profiles(cuts, rows.parts)
    query_keys = {query.id: list(query.keys) for query in queries}
    facts = [cuts.current_ref, part_ids, profiles, query_keys]
    issuer = Issuer(outputs, listing, no_ids | annotated.note_ids, about_rows, facts)
    file_name = cut_file_name(profile.study, "worklist", cuts.current, "xlsx")
    path = PurePosixPath(cuts.folder, "worklists", worklist.reviewer, file_name).as_posix()
    issuer.write(path, partial(sheet.write_worklist, rows=rows, profiles=profiles))
    query_header = query_column(annotated.listing.columns, 0).header
    return issuer.record(
        rows.entry_count,
        listing=WORKLIST,
        dataset="",
        cut=cuts.current_ref,
        baseline=None,
        query_header=query_header,
        queries=query_keys,
        parts=part_ids,
    )


def _as_listing(cuts: Cuts, worklist: Worklist, rows: WorklistRows, columns: list[TrackedColumn]) -> TrackedListing:
    """Return the worklist in the form of a listing, which is what notes are added to and what is issued."""
    is_done = bool(worklist.listings) and not len(rows)
    notices = [f"{_NOTHING_TO_REVIEW}: you have reviewed every record of your listings."] if is_done else []
    if not worklist.listings:
        notices.append("This worklist has only your queries. Your records to review are in your workbooks.")
    notices += rows.notices.values()
    notices += [f"Listing {part.listing}: {notice}" for part in rows.parts for notice in part.notices]
    # What went wrong with the last worklist is shown where its reviewer will look.
    last_review = worklist.reviews.completed(worklist.reviewer, "")[-1:]
    notices += [f"In {review.file}: {warning}" for review in last_review for warning in review.warnings]
    provenance = {
        "Reviewer": worklist.reviewer,
        "Listings": ", ".join(given.listing.name for given in worklist.listings),
        "Reviews taken back": str(worklist.reviews.count_reopened(worklist.reviewer) or ""),
        "Made by": f"cutreview {version('cutreview')}",
    }
    return TrackedListing(
        study=worklist.profile.study,
        name=_NOTHING_TO_REVIEW if is_done else "Worklist",
        cut=cuts.name_of(cuts.current),
        baseline=_baselines(rows.parts) or cuts.label(cuts.baseline),
        ages=ages(cuts.current),
        columns=tuple(columns),
        status=np.full(len(rows), Status.UNCHANGED, dtype=np.int8),
        old_row=np.full(len(rows), -1),
        new_row=np.arange(len(rows)),
        subject=rows.text("subject"),
        cell_changes=pd.DataFrame(columns=_CELL_CHANGE_COLUMNS),
        style=sheet.HIGHLIGHT,
        titles=(Title(centre="Worklist"),),
        notices=tuple(notices),
        provenance={name: text for name, text in provenance.items() if text},
    )


def _baselines(parts: Sequence[IssuedPart]) -> str:
    """Say which cut the old values are from. That is the cut of each listing's last review, so there may be several."""
    names_by_label: dict[str, list[str]] = {}
    for part in parts:
        if part.baseline:
            names_by_label.setdefault(part.baseline, []).append(part.listing)
    if len(names_by_label) == 1:
        return next(iter(names_by_label))
    return "; ".join(f"{label} for {', '.join(names)}" for label, names in names_by_label.items())


def _newest_profiles(cuts: Cuts, parts: Sequence[IssuedPart]) -> dict[str, str]:
    """Return the address of each subject's newest patient profile, from the reviewer's folder."""
    addresses: dict[str, str] = {}
    for part in sorted(parts, key=lambda part: cuts.cut(part.cut).position):
        addresses |= part.profiles
    return addresses
