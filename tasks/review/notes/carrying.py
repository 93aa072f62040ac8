"""Carry notes forward onto the rows of a listing."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.tracked import NOTE_DETAILS, NOTES, OTHER_NOTES, TrackedColumn, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, scatter
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.headers import distinct_headers, header_key
from cutreview.tasks.review.notes.locating import Located, locate
from cutreview.tasks.review.notes.notebook import Written
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords

UNPLACED, EARLIER = "Unplaced notes", "Earlier notes"
OUTDATED = "Written before the record last changed."


@dataclass(frozen=True)
class Annotated:
    listing: TrackedListing
    # For each reviewer's column, the ids of the notes in each row's cell, separated by blanks.
    note_ids: dict[str, pa.Array]


def _sparse(texts: dict[int, str], length: int) -> pa.Array:
    where = np.zeros(length, dtype=bool)
    where[list(texts)] = True
    return scatter(pa.array([texts[row] for row in sorted(texts)], TEXT), where).fill_null("")


def _origin(own: Written) -> str:
    return ", ".join(filter(None, (own.writer, f"cut {own.review.cut_name}")))


def _as_other(own: Written, is_outdated: bool) -> str:
    column = "" if own.note.column == NOTES else f"{own.note.column}: "
    origin = f"{_origin(own)}, listing {own.review.listing}{'. ' + OUTDATED if is_outdated else ''}"
    return f"{column}{own.note.text} [{origin}]"


def free_header(header: str, columns: list[TrackedColumn]) -> str:
    """A study may have had a reviewers' column of this name first."""
    is_taken = any(header_key(own.header) == header_key(header) for own in columns if own.role == "note")
    return f"{header} (cutreview)" if is_taken else header


def annotate(listing: TrackedListing, sources: RowRecords, reviews: Reviews, reviewer: str | None = None) -> Annotated:
    """Add a reviewer's columns, with the notes of others beside them. With no `reviewer`, anyone's count as own."""
    cuts, source = sources.cuts, sources.dataset.source.name
    standing = [own for own in reviews.book.standing() if cuts.cut(own.review.cut).position <= cuts.current.position]
    placed = [own for own in standing if own.note.row is not None and own.review.dataset == source]
    mine = {
        id(review)
        for review in {id(own.review): own.review for own in standing}.values()
        if reviews.is_own(review) and (reviewer is None or review.reviewer.lower() == reviewer.lower())
    }

    choices = {NOTES: (), **{column.name: tuple(column.choices) for column in reviews.columns}}
    cells: dict[str, dict[int, list[Located]]] = {column: defaultdict(list) for column in choices}
    details: dict[int, list[str]] = defaultdict(list)
    others: dict[int, list[str]] = defaultdict(list)
    shown = set()
    for found in locate(placed, listing, sources, reviews.book):
        own, row, is_outdated = found.written, found.row, found.is_outdated
        shown.add(own.cell_id)
        if id(own.review) in mine:
            cells.setdefault(own.note.column, defaultdict(list))[row].append(found)
            details[row].append(_origin(own) + (f". {OUTDATED}" if is_outdated else ""))
        else:
            others[row].append(_as_other(own, is_outdated))
    # A listing that was removed has no workbook to keep its notes in sight.
    standing = [own for own in standing if reviews.is_own(own.review) or reviews.is_orphan(own.review)]

    def joined(texts: dict[int, list[str]], separator: str = "\n") -> pa.Array:
        return _sparse({row: separator.join(dict.fromkeys(own)) for row, own in texts.items()}, len(listing))

    columns = list(listing.columns)
    for column, by_row in cells.items():
        text = joined({row: [one.written.note.text for one in notes] for row, notes in by_row.items()})
        columns.append(
            text_column(column, text, "note", width=18 if choices.get(column) else 36, choices=choices.get(column, ()))
        )
    if others:
        columns.append(text_column(free_header(OTHER_NOTES, columns), joined(others), "about", width=32))
    if details:
        columns.append(text_column(NOTE_DETAILS, joined(details), "about", width=34))
    note_ids = {
        column: joined(
            {row: [one.written.note.id for one in notes if not one.is_inherited] for row, notes in own.items()}, " "
        )
        for column, own in cells.items()
    }

    unplaced = [own for own in standing if own.note.row is None]
    absent = list(
        {own.cell_id: own for own in standing if own.note.row is not None and own.cell_id not in shown}.values()
    )
    sheets = {title: _sheet(notes) for title, notes in ((UNPLACED, unplaced), (EARLIER, absent)) if notes}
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
