"""Carry notes forward onto the rows of a listing."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import pyarrow as pa

from cutreview.schemas.tracked import NOTE_DETAILS, NOTES, OTHER_NOTES, TrackedColumn, TrackedListing
from cutreview.schemas.wording import counted
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.headers import distinct_headers, header_key
from cutreview.tasks.review.cells import cells_of
from cutreview.tasks.review.notes.locating import LocatedNote, locate
from cutreview.tasks.review.notes.notebook import WrittenNote
from cutreview.tasks.review.queries.columns import COLUMN_WIDTH, query_columns
from cutreview.tasks.review.queries.edc_queries import edc_queries
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords

UNPLACED = "Unplaced notes"
EARLIER = "Earlier notes"
OUTDATED = "Written before the record last changed."
_NOT_LISTED = "The record is deleted, or no longer in this listing."

# A row of a listing, and the ID of a note on it.
_ShownNote = tuple[int, str]


@dataclass(frozen=True)
class Annotated:
    """A listing with its note columns."""

    listing: TrackedListing
    # For each note column, the IDs of the notes in each row's cell, separated by blanks.
    note_ids: dict[str, pa.Array]


def has_note_column(header: str, columns: list[TrackedColumn]) -> bool:
    """Return whether one of the columns that reviewers type notes in has this header."""
    return any(header_key(column.header) == header_key(header) for column in columns if column.role == "note")


def free_header(header: str, columns: list[TrackedColumn]) -> str:
    """Return a header for a column that cutreview adds. A study may have a note column of that name already."""
    return f"{header} (cutreview)" if has_note_column(header, columns) else header


def annotate(listing: TrackedListing, sources: RowRecords, reviews: Reviews, reviewer: str | None = None) -> Annotated:
    """Add a reviewer's note columns to a listing, with the notes of others and the open queries beside them.

    With no `reviewer`, the note columns have everyone's notes on this listing.
    """
    cuts = sources.cuts
    dataset = sources.dataset.source.name
    notes = reviews.notes_so_far(cuts)
    placed = [written for written in notes if written.is_placed and written.review.dataset == dataset]
    located = locate(placed, listing, sources, reviews.notebook)

    annotated = with_notes(listing, located, reviews, reviewer)
    columns = list(annotated.listing.columns)
    edc = edc_queries(cuts, reviews.edc_datasets)
    for header, cells in query_columns(listing, sources, reviews.queries, edc).items():
        columns.append(text_column(free_header(header, columns), cells, "about", width=COLUMN_WIDTH))
    listing = replace(listing, columns=distinct_headers(columns))

    with_sheets = with_note_sheets(listing, notes_to_keep(cuts, reviews), located, _NOT_LISTED)
    return Annotated(with_sheets, annotated.note_ids)


def notes_to_keep(cuts: Cuts, reviews: Reviews) -> list[WrittenNote]:
    """Return the notes that a listing's workbook must hold, on a row or else on another sheet."""
    # A listing that was removed has no workbook to keep its notes in sight, so the dataset's other listings do.
    return [
        written
        for written in reviews.notes_so_far(cuts)
        if reviews.is_of_listing(written.review) or reviews.is_orphan(written.review)
    ]


def unplaced_warnings(notes: list[WrittenNote]) -> list[str]:
    """Return a warning if any of these notes could not be placed on a record."""
    count = sum(written.is_unplaced for written in notes)
    if not count:
        return []
    return [f"{counted(count, 'note')} could not be placed with certainty; see the workbook's sheet '{UNPLACED}'."]


def with_notes(listing: TrackedListing, notes: list[LocatedNote], reviews: Reviews, reviewer: str | None) -> Annotated:
    """Add the note columns to a listing, for notes whose rows are known."""
    reviewer_notes = []
    other_notes = []
    for found in notes:
        review = found.written.review
        is_by_reviewer = reviewer is None or review.reviewer.lower() == reviewer.lower()
        # A note from a worklist belongs to every listing that shows its record.
        if is_by_reviewer and (reviews.is_of_listing(review) or review.worklist):
            reviewer_notes.append(found)
        else:
            other_notes.append(found)

    overruled = _overruled_choices(reviewer_notes, reviews)
    note_columns, note_ids = _note_columns(reviewer_notes, overruled, reviews, len(listing))
    columns = [*listing.columns, *note_columns]
    if other_notes:
        text = _cells(other_notes, _as_other_note, len(listing))
        columns.append(text_column(free_header(OTHER_NOTES, columns), text, "about", width=32))
    if reviewer_notes:
        text = _cells(reviewer_notes, partial(_note_details, overruled=overruled), len(listing))
        columns.append(text_column(NOTE_DETAILS, text, "about", width=34))
    return Annotated(replace(listing, columns=tuple(columns)), note_ids)


def _overruled_choices(notes: list[LocatedNote], reviews: Reviews) -> set[_ShownNote]:
    """Return the choices from a drop-down that differ from the one that was saved last for their cell."""
    with_choices = {column.name for column in reviews.columns if column.choices}
    chosen = [found for found in notes if found.written.note.column in with_choices]
    # A record's own choice comes after one that it inherits.
    chosen.sort(key=lambda found: (not found.is_inherited, found.written.saved_at))
    last_text = {(found.row, found.written.note.column): found.written.note.text for found in chosen}
    return {
        (found.row, found.written.note.id)
        for found in chosen
        if found.written.note.text != last_text[found.row, found.written.note.column]
    }


def _note_columns(
    notes: list[LocatedNote], overruled: set[_ShownNote], reviews: Reviews, row_count: int
) -> tuple[list[TrackedColumn], dict[str, pa.Array]]:
    """Return the columns that the reviewer types in, and the IDs of the notes in their cells."""
    choices_by_name = {column.name: tuple(column.choices) for column in reviews.columns}
    notes_by_name: dict[str, list[LocatedNote]] = {name: [] for name in (NOTES, *choices_by_name)}
    # A column that has left the profile is shown for as long as it has notes.
    for found in notes:
        notes_by_name.setdefault(found.written.note.column, []).append(found)

    columns = []
    note_ids = {}
    for name, in_column in notes_by_name.items():
        choices = choices_by_name.get(name, ())
        standing = [found for found in in_column if (found.row, found.written.note.id) not in overruled]
        text = _cells(standing, lambda found: found.written.note.text, row_count)
        columns.append(text_column(name, text, "note", width=18 if choices else 36, choices=choices))
        # Typing over an inherited note must not replace it on the record that it was written on.
        replaceable = [found for found in in_column if not found.is_inherited]
        note_ids[name] = _cells(replaceable, lambda found: found.written.note.id, row_count, separator=" ")
    return columns, note_ids


def _cells(
    notes: list[LocatedNote], text_of: Callable[[LocatedNote], str], row_count: int, separator: str = "\n"
) -> pa.Array:
    """Return a column in which each row has the distinct texts of its notes."""
    return cells_of([(found.row, text_of(found)) for found in notes], row_count, separator).fill_null("")


def _writer_and_cut(written: WrittenNote) -> str:
    cut = f"cut {written.review.cut_name}"
    return f"{written.writer}, {cut}" if written.writer else cut


def _outdated_remark(found: LocatedNote) -> str:
    return f". {OUTDATED}" if found.is_outdated else ""


def _note_details(found: LocatedNote, overruled: set[_ShownNote]) -> str:
    note = found.written.note
    if (found.row, note.id) in overruled:
        return f"An earlier choice for {note.column} was '{note.text}' ({_writer_and_cut(found.written)})."
    return _writer_and_cut(found.written) + _outdated_remark(found)


def _as_other_note(found: LocatedNote) -> str:
    written = found.written
    column = "" if written.note.column == NOTES else f"{written.note.column}: "
    where = "worklist" if written.review.worklist else f"listing {written.review.listing}"
    source = f"{_writer_and_cut(written)}, {where}{_outdated_remark(found)}"
    return f"{column}{written.note.text} [{source}]"


def with_note_sheets(
    listing: TrackedListing, notes: list[WrittenNote], located: list[LocatedNote], why_unlisted: str
) -> TrackedListing:
    """Add the sheets, and the notices, for those of the notes that no row shows."""
    shown_cells = {found.written.cell_id for found in located}
    unplaced = [written for written in notes if written.is_unplaced]
    # A note on an episode is listed once, and not once per record.
    unlisted = {
        written.cell_id: written for written in notes if not written.is_unplaced and written.cell_id not in shown_cells
    }

    sheets = {}
    about_unplaced = unplaced_warnings(notes)
    notices = [*listing.notices, *about_unplaced]
    warnings = [*listing.warnings, *about_unplaced]
    if unplaced:
        sheets[UNPLACED] = _sheet(unplaced, why_unlisted)
    if unlisted:
        sheets[EARLIER] = _sheet(list(unlisted.values()), why_unlisted)
        count = counted(len(unlisted), "note")
        notices.append(f"The workbook's sheet '{EARLIER}' has {count} on records that are not listed now.")
    return replace(listing, sheets=sheets, notices=tuple(notices), warnings=tuple(warnings))


def _sheet(notes: list[WrittenNote], why_unlisted: str) -> pd.DataFrame:
    rows = [
        {
            "Note": written.note.text,
            "Column": written.note.column,
            "Record as it stood": written.note.record,
            "Why it is here": written.note.unplaced_because or why_unlisted,
            "Written by": _writer_and_cut(written),
            "File": f"{written.review.file}, {written.note.cell}",
        }
        for written in notes
    ]
    return pd.DataFrame(rows, dtype="str")
