"""Carry notes forward onto the rows of a listing."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.history import Cut
from cutreview.schemas.tracked import NOTE_DETAILS, NOTES, Status, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, scatter
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.cuts.trail import Trails
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.headers import distinct_headers
from cutreview.tasks.review.notes import Written
from cutreview.tasks.review.reviews import Reviews

UNPLACED, EARLIER = "Unplaced notes", "Earlier notes"
OUTDATED = "Written before the record last changed."


@dataclass(frozen=True)
class Annotated:
    listing: TrackedListing
    # For each reviewer's column, the ids of the notes in each row's cell, separated by blanks.
    note_ids: dict[str, pa.Array]


def _rows_in(values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The first position of each wanted value, or -1. Negative values are never found."""
    distinct, first = np.unique(values, return_index=True)
    found = np.append(first, -1)[pd.Index(distinct).get_indexer(wanted)]
    return np.where(wanted >= 0, found, -1)


def _locate(
    cuts: Cuts, notes: list[Written], dataset: StudyDataset, listing: TrackedListing, baseline: Cut | None
) -> tuple[np.ndarray, np.ndarray]:
    """Each note's row in the listing or -1, and whether that row changed after the note's cut."""
    trails = Trails(cuts, dataset)
    ids, steps = np.full(len(notes), -1), np.zeros(len(notes), dtype=np.int64)
    refs, source_rows = np.array([own.note.cut for own in notes]), np.array([own.note.row for own in notes])
    for ref in set(refs.tolist()):
        cut = cuts.cut(ref)
        ids[refs == ref] = trails.ids(cut)[source_rows[refs == ref]]
    seen = np.array([own.review.cut for own in notes])
    for ref in set(seen.tolist()):
        steps[seen == ref] = trails.step(cuts.cut(ref))

    def dataset_rows(cut: Cut | None) -> np.ndarray:
        records = _rows_in(trails.ids(cut), ids) if cut else np.full(len(ids), -1)
        return np.append(cuts.rows_of_records(dataset, cut), -1)[records]

    now, before = dataset_rows(cuts.current), dataset_rows(baseline)
    rows = np.where(now >= 0, _rows_in(listing.new_row, now), _rows_in(listing.old_row, before))
    of_records = cuts.rows_of_records(dataset, cuts.current)
    last_changed = np.full(int(of_records.max(initial=-1)) + 2, -1)
    np.maximum.at(last_changed, of_records, trails.at(cuts.current).last_changed)
    is_deleted = np.append(listing.status, 0)[rows] == Status.DELETED
    return rows, np.where(
        now >= 0, last_changed[now] > steps, is_deleted & (seen == refs) & (steps < trails.step(cuts.current))
    )


def _sparse(texts: dict[int, str], length: int) -> pa.Array:
    where = np.zeros(length, dtype=bool)
    where[list(texts)] = True
    return scatter(pa.array([texts[row] for row in sorted(texts)], TEXT), where).fill_null("")


def _origin(own: Written) -> str:
    return ", ".join(filter(None, (own.note.author, f"cut {own.review.cut.rpartition('@')[0]}")))


def annotate(
    cuts: Cuts, reviews: Reviews, name: str | None, dataset: StudyDataset, listing: TrackedListing, baseline: Cut | None
) -> Annotated:
    """Add the reviewers' columns. Without `name`, the notes of all the dataset's listings are gathered."""
    source = dataset.source.name
    standing = reviews.book.standing(name, source, reviews.listings if name else ())
    standing = [own for own in standing if cuts.cut(own.review.cut).position <= cuts.current.position]
    placed = [own for own in standing if own.note.row is not None and own.review.dataset == source]
    rows, outdated = _locate(cuts, placed, dataset, listing, baseline) if placed else ((), ())

    choices = {NOTES: (), **{column.name: tuple(column.choices) for column in reviews.columns}}
    cells: dict[str, dict[int, list[Written]]] = {column: defaultdict(list) for column in choices}
    details: dict[int, list[str]] = defaultdict(list)
    shown = set()
    for own, row, is_outdated in zip(placed, rows, outdated, strict=True):
        if row >= 0:
            cells.setdefault(own.note.column, defaultdict(list))[int(row)].append(own)
            details[int(row)].append(_origin(own) + (f". {OUTDATED}" if is_outdated else ""))
            shown.add(own.cell_id)

    def joined(texts: dict[int, list[str]], separator: str = "\n") -> pa.Array:
        return _sparse({row: separator.join(dict.fromkeys(own)) for row, own in texts.items()}, len(listing))

    columns = list(listing.columns)
    for column, by_row in cells.items():
        text = joined({row: [one.note.text for one in notes] for row, notes in by_row.items()})
        columns.append(
            text_column(column, text, "note", width=18 if choices.get(column) else 36, choices=choices.get(column, ()))
        )
    if details:
        columns.append(text_column(NOTE_DETAILS, joined(details), "about", width=34))
    note_ids = {
        column: joined({row: [one.note.id for one in notes] for row, notes in own.items()}, " ")
        for column, own in cells.items()
    }

    unplaced = [own for own in standing if own.note.row is None]
    absent = list(
        {own.cell_id: own for own in standing if own.note.row is not None and own.cell_id not in shown}.values()
    )
    sheets = {title: _sheet(notes) for title, notes in ((UNPLACED, unplaced), (EARLIER, absent)) if notes and name}
    warnings = []
    if UNPLACED in sheets:
        warnings.append(
            f"{len(unplaced):,} notes could not be placed with certainty; see the workbook's sheet '{UNPLACED}'."
        )
    notices = [*listing.notices, *warnings]
    if EARLIER in sheets:
        notices.append(
            f"{len(absent):,} notes are on records that are not listed now; see the workbook's sheet '{EARLIER}'."
        )
    return Annotated(
        replace(
            listing,
            columns=distinct_headers(columns),
            sheets=sheets,
            notices=tuple(notices),
            warnings=(*listing.warnings, *warnings),
        ),
        note_ids,
    )


def _sheet(notes: list[Written]) -> pd.DataFrame:
    rows = [
        {
            "Note": own.note.text,
            "Column": own.note.column,
            "Record as it stood": own.note.record,
            "Why it is here": own.note.unplaced_because or "The record is deleted, or no longer in this listing.",
            "Written by": _origin(own),
            "File": f"{own.review.file}, {own.note.cell}",
        }
        for own in notes
    ]
    return pd.DataFrame(rows, dtype="str")
