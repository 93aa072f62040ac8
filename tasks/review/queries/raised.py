"""The queries that reviewers have raised and that nobody has closed.

A query is stored as a note, so it is read back and follows its record in the same way.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cutreview.schemas.notes import CompletedReview
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.blinding import TreatmentNames
from cutreview.tasks.cuts.datasets import StudyDataset, study_dataset
from cutreview.tasks.cuts.findings import study_findings
from cutreview.tasks.cuts.reconciliation import study_reconciliation
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.reconcile.listing import RECONCILIATION
from cutreview.tasks.review.notes.blinded import blinded_note
from cutreview.tasks.review.notes.notebook import NoteBook, WrittenNote
from cutreview.tasks.validate.table import FINDINGS

_KEY_LENGTH = 12


@dataclass(frozen=True)
class StoredRecords:
    """Some records of a dataset, by the numbers that they have in one cut. An episode has several."""

    dataset: str
    cut: str
    numbers: tuple[int, ...]


@dataclass(frozen=True)
class RaisedQuery:
    """The text of one cell under `Query`."""

    # Copies of a workbook give the same key, so a copy that comes back late does not open a closed query again.
    key: str
    text: str
    # The reviewer whose query it is, or "" if it came back to no folder of today's reviewers.
    reviewer: str
    writer: str
    # The cut of the workbook that it was typed in.
    cut: str
    # The record in words, as the workbook showed it.
    described: str
    # The records of its row, and for a finding then the record that the finding is about.
    records: tuple[StoredRecords, ...]
    # If it was typed on a subject's own row, their ID in its cut. An unplaced query has no subject and no records.
    subject: str

    def is_on(self, dataset: str) -> bool:
        """Return whether it is about a record of this dataset."""
        return any(stored.dataset == dataset for stored in self.records)


def query_key(written: WrittenNote) -> str:
    """Return the key of the query that a note holds."""
    note = written.note
    row = note.record if note.issued_row is None else note.issued_row
    return fingerprint(written.review.issue, row, note.text)[:_KEY_LENGTH]


def closed_keys(reviews: Sequence[CompletedReview]) -> set[str]:
    """Return the keys of the queries that these reviews, which are oldest first, leave closed."""
    closed: set[str] = set()
    for review in reviews:
        closed -= set(review.closings_undone)
        closed |= {key for closing in review.closings for key in closing.keys}
    return closed


def raised_queries(reviews: Sequence[CompletedReview], profile: StudyProfile, cuts: Cuts) -> list[RaisedQuery]:
    """Return the open queries from the workbooks of the current cut and of earlier ones, oldest first."""
    closed = closed_keys(reviews)
    cuts_so_far = {cut.ref for cut in cuts.so_far}
    notes_by_cell: dict[str, list[WrittenNote]] = defaultdict(list)
    for written in NoteBook(reviews).queries():
        if written.review.cut in cuts_so_far and query_key(written) not in closed:
            notes_by_cell[written.cell_id].append(written)
    return [_raised_query(notes, profile, cuts) for notes in notes_by_cell.values()]


def dataset_named(profile: StudyProfile, name: str) -> StudyDataset:
    """Return a transferred dataset, or one of those that cutreview makes from a whole cut."""
    if name == FINDINGS:
        return study_findings(profile)
    if name == RECONCILIATION:
        return study_reconciliation(profile)
    return study_dataset(profile, name)


def _raised_query(notes: list[WrittenNote], profile: StudyProfile, cuts: Cuts) -> RaisedQuery:
    """Return the query of one cell, which is stored as one note for each record of its row."""
    first = notes[0]
    records = []
    if first.is_placed:
        numbers = tuple(written.note.row for written in notes if written.note.row is not None)
        records.append(StoredRecords(first.review.dataset, first.note.cut, numbers))
        records += _records_behind(records[0], profile, cuts)
    shown = first.note
    if profile.blinded:
        # The key is made from the text as it was written, so blinding opens no closed query.
        shown = blinded_note(shown, TreatmentNames(profile.blinding.names), shorten_record=True)
    return RaisedQuery(
        key=query_key(first),
        text=shown.text,
        reviewer=_reviewer_today(profile, first.review.reviewer),
        writer=first.writer,
        cut=first.review.cut,
        described=shown.record,
        records=tuple(records),
        subject=first.note.subject,
    )


def _reviewer_today(profile: StudyProfile, folder: str) -> str:
    return next((name for name in profile.reviewers if name.lower() == folder.lower()), "")


def _records_behind(listed: StoredRecords, profile: StudyProfile, cuts: Cuts) -> list[StoredRecords]:
    """Return the transferred record that a finding, or a row of the reconciliation, is about."""
    if listed.dataset not in (FINDINGS, RECONCILIATION):
        return []
    cut = cuts.cut(listed.cut)
    row = cuts.records_numbered(dataset_named(profile, listed.dataset), cut, np.array(listed.numbers))[0]
    if row < 0:
        return []  # Today's profile does not make this finding.

    if listed.dataset == FINDINGS:
        findings = study_findings(profile).of(cut).findings(cuts.study)
        dataset = findings["dataset"].iloc[row]
        # A finding counts rows from 1, and may be about no one record.
        record = findings["row"].fillna(0).iloc[row] - 1
    else:
        event = study_reconciliation(profile).of(cut).rows(cuts.study).iloc[row]
        side = "EDC" if event["EDC_ROW"] >= 0 else "SAFETY"
        dataset = event[f"{side}_DATASET"]
        record = event[f"{side}_ROW"]
    if record < 0:
        return []
    number = cuts.record_numbers(study_dataset(profile, dataset), cut)[int(record)]
    return [StoredRecords(dataset, listed.cut, (int(number),))]
