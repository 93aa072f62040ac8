"""From two aligned cuts and a listing's settings to the tracked listing that all formats draw."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.profiles.loader import shipped
from cutreview.schemas.profile import replaced
from cutreview.schemas.profile.conditions import condition_columns
from cutreview.schemas.profile.listings import Column, Listing
from cutreview.schemas.profile.styles import Line, Look, Style
from cutreview.schemas.tracked import CHANGE, DETAILS, NOTES, REVIEW_FLAG, Status, TrackedColumn, TrackedListing
from cutreview.tasks.columns.arrays import mask, take_or
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.new_fields import new_fields
from cutreview.tasks.diff.sweeps import sweeps_of_new_fields
from cutreview.tasks.listing.changes import change_details, listed_changes, repeats_another
from cutreview.tasks.listing.columns import ColumnMaker, default_columns, fields_of, naming_columns, text_column
from cutreview.tasks.listing.fields import Field, Fields
from cutreview.tasks.listing.headers import distinct_headers
from cutreview.tasks.listing.heading import Heading
from cutreview.tasks.listing.matching import listed_sweeps, sweeping_column, with_matching_details
from cutreview.tasks.listing.rows import Extract, PendingRows, Rows, listing_rows
from cutreview.tasks.listing.wording import printable, printable_text

_SHOWN = {"changes": "changed rows", "current": "current rows", "old": "the baseline's rows"}
# With more data columns than this, nobody would see a column at the far end.
_WIDE_LISTING = 12


def full_style(style: Style) -> Style:
    """Return the style with the shipped defaults for all that it does not state."""
    defaults = shipped("styles.yaml")[style.name]
    looks = {name: replaced(Look(**default), getattr(style, name)) for name, default in defaults.items()}
    return style.model_copy(update=looks)


def tracked_fields(fields: Fields, listing: Listing) -> list[Field]:
    """Return the fields that have changes which mark a row of this listing."""
    specs = listing.columns or default_columns(fields)
    used = _shown_names(fields, specs) | _filter_names(fields, listing)
    changed = [field for field in fields if len(field.changed)]
    if listing.track == "all":
        return changed
    return [field for field in changed if field.name in used]


def tracked_new_fields(fields: Fields, listing: Listing) -> dict[str, np.ndarray]:
    """Return the newly collected fields that this listing tracks, each with the records that have a value in it."""
    added = new_fields(fields.aligned)
    if not added or listing.track == "all":
        return added
    shown = _shown_names(fields, listing.columns or default_columns(fields))
    return {name: records for name, records in added.items() if name in shown}


def _shown_names(fields: Fields, specs: list[Column]) -> set[str]:
    """Return the names of the fields that these columns show."""
    return {field.name for spec in specs for field in fields_of(spec, fields)}


def _filter_names(fields: Fields, listing: Listing) -> set[str]:
    """Return the names of the fields that the listing's `where` reads."""
    return {fields[name].name for name in condition_columns(listing.where)}


def track(
    fields: Fields,
    listing: Listing,
    heading: Heading,
    pending: PendingRows | None = None,
    only: Extract | None = None,
) -> TrackedListing:
    """Build a tracked listing, or `only` some of its rows: the rows, the columns, and the changes in them."""
    aligned = fields.aligned
    specs = listing.columns or default_columns(fields)
    for name in listing.display:
        # A misspelt name is an error, even if no column shows it.
        fields.require(name)
    tracked = tracked_fields(fields, listing)
    rows = listing_rows(fields, listing, tracked, first_cut=heading.baseline is None, pending=pending, only=only)

    maker = ColumnMaker(fields, listing, rows)
    data_columns = [maker.make(spec) for spec in specs]
    data_columns = _with_keys(data_columns, specs, naming_columns(aligned))
    data_columns = _with_repeats(data_columns, specs)

    cell_changes = listed_changes(fields, tracked, rows)
    sweeps = listed_sweeps(aligned, tracked, rows)
    details = _details(fields, listing, specs, rows, cell_changes)
    explaining = []
    if pc.any(pc.not_equal(details, "")).as_py():
        explaining.append(text_column(DETAILS, details, "details"))
    added = tracked_new_fields(fields, listing)
    # The notice of an added column says all that the rule of its sweep would.
    if all_sweeps := [*sweeps, *sweeps_of_new_fields(aligned, added)]:
        explaining.append(sweeping_column(aligned, tracked, added, rows, all_sweeps))
    columns = [_change_column(rows, heading.change_words), *data_columns]
    for column in explaining:
        position = 2 if len(data_columns) > _WIDE_LISTING else len(columns)
        columns.insert(position, column)

    notices = [*heading.notices, *map(str, aligned.alignment.column_changes), *map(str, sweeps)]
    if listing.show != "all":
        left_out = f"; {rows.left_out:,} changed rows are left out" if rows.left_out else ""
        notices.append(f"Only {_SHOWN[listing.show]} are shown{left_out}.")
    warnings = list(aligned.new.warnings)
    if maker.replaced_characters:
        warnings.append(
            f"Control characters in {maker.replaced_characters:,} values are shown by code, such as <U+0007>."
        )

    label = aligned.meanings.title
    default_title = Line(centre=f"{label} ({heading.name})" if label else heading.name)
    return TrackedListing(
        study=heading.study,
        name=heading.name,
        cut=heading.cut,
        baseline=heading.baseline,
        ages=heading.ages,
        columns=distinct_headers(columns),
        status=rows.status,
        old_row=aligned.alignment.old_row[rows.record],
        new_row=aligned.alignment.new_row[rows.record],
        subject=_subjects(fields, rows),
        subject_column=_subject_column(fields, specs, data_columns),
        cell_changes=cell_changes,
        style=full_style(listing.style),
        titles=_filled_lines(listing.titles or [default_title], heading),
        footnotes=_filled_lines(listing.footnotes, heading),
        page=listing.page,
        print_notes=listing.print_notes,
        is_fatal=_fatal_rows(fields, rows),
        notices=tuple(map(printable_text, [*warnings, *notices])),
        warnings=tuple(warnings),
        provenance=heading.provenance,
        deleted_word=heading.change_words[Status.DELETED],
    )


def outline(fields: Fields, listing: Listing, heading: Heading, pending: PendingRows | None = None) -> TrackedListing:
    """Return a listing's rows with their status, unsorted and without columns. For a long one that is much quicker."""
    no_rows = np.empty(0, dtype=np.int64)
    # This finds any error in the settings.
    empty = track(fields, listing, heading, pending, Extract(no_rows, no_rows))
    tracked = tracked_fields(fields, listing)
    rows = listing_rows(fields, listing, tracked, first_cut=heading.baseline is None, pending=pending, in_order=False)
    alignment = fields.aligned.alignment
    return replace(
        empty,
        columns=(),
        status=rows.status,
        old_row=alignment.old_row[rows.record],
        new_row=alignment.new_row[rows.record],
    )


def _details(fields: Fields, listing: Listing, specs: list[Column], rows: Rows, cell_changes: pd.DataFrame) -> pa.Array:
    """Return the text of the column `Change Details`."""
    changed_column = cell_changes["column"]
    row_crossed = rows.crossed[cell_changes["row"]] != 0
    explains_crossing = changed_column.isin(_filter_names(fields, listing)) & row_crossed
    is_shown = changed_column.isin(_shown_names(fields, specs))
    is_repeat = repeats_another(cell_changes, fields.aligned.meanings.companions)
    details = change_details(cell_changes[explains_crossing | ~(is_shown | is_repeat)], rows)
    return with_matching_details(details, fields.aligned, rows)


def _change_column(rows: Rows, status_words: tuple[str, ...]) -> TrackedColumn:
    """Return the column `Change`. The second row of a redline pair says "Earlier"."""
    words = pa.array([*status_words, "Earlier"])
    positions = np.where(rows.is_second, len(status_words), rows.status)
    return text_column(CHANGE, words.take(positions), "change", key=True)


def _fatal_rows(fields: Fields, rows: Rows) -> np.ndarray | None:
    """Return which new and updated rows say that their subject died, or None if none does."""
    is_changed = np.isin(rows.status, (Status.NEW, Status.UPDATED)) & ~rows.earlier
    if not is_changed.any():
        return None
    aligned = fields.aligned
    is_fatal = is_changed & take_or(aligned.meanings.died.yes, aligned.alignment.new_row[rows.record], False)
    return is_fatal if is_fatal.any() else None


def _subjects(fields: Fields, rows: Rows) -> pa.Array:
    """Return each row's subject as text, which is blank if it has none."""
    if fields.aligned.subject:
        values = fields[fields.aligned.subject].values(rows.record, rows.earlier)
    else:
        values = pa.nulls(len(rows.record))
    text, _ = printable(as_text(values))
    return text.fill_null("")


def _subject_column(fields: Fields, specs: list[Column], columns: list[TrackedColumn]) -> str | None:
    """Return the name of the first column that shows the subject."""
    for spec, column in zip(specs, columns, strict=True):
        if fields.aligned.subject in _shown_names(fields, [spec]):
            return column.name
    return None


def with_blank_review_columns(listing: TrackedListing) -> TrackedListing:
    """Add empty review columns, so that a workbook made outside a study has the same columns as any other."""
    flag = text_column(REVIEW_FLAG, pa.repeat("NA", len(listing)), "review")
    notes = text_column(NOTES, pa.repeat("", len(listing)), "note", width=36)
    return replace(listing, columns=distinct_headers([*listing.columns, flag, notes]))


def _with_keys(columns: list[TrackedColumn], specs: list[Column], naming: list[str]) -> list[TrackedColumn]:
    """Make key columns of the first three naming columns, or else the first column, unless any spec states `key`."""
    if any(spec.key is not None for spec in specs):
        return columns
    keys = [column.name for column in columns if column.name in naming[:3]] or [columns[0].name]
    return [replace(column, key=column.name in keys) for column in columns]


def _with_repeats(columns: list[TrackedColumn], specs: list[Column]) -> list[TrackedColumn]:
    """In the columns with `once`, mark the unchanged cells that repeat the cell above.

    A cell counts as a repeat only if the cells of the `once` columns to its left repeat too.
    """
    repeats = np.arange(len(columns[0].text)) > 0
    marked = []
    for column, spec in zip(columns, specs, strict=True):
        if spec.once and len(repeats):
            same_as_above = mask(pc.equal(column.text[1:], column.text[:-1]))
            repeats = repeats & np.append(False, same_as_above)
            unchanged_repeats = repeats if column.changed is None else repeats & ~column.changed
            column = replace(column, repeats=unchanged_repeats)
        marked.append(column)
    return marked


def _filled_lines(lines: list[Line], heading: Heading) -> tuple[Line, ...]:
    """Fill in the names in braces, such as `{cut}`, in titles or footnotes. An unknown name stays as it is."""
    words: Mapping[str, str] = {
        **heading.words,
        "study": heading.study,
        "listing": heading.name,
        "cut": heading.cut,
        "baseline": heading.baseline or "none",
    }

    def filled(text: str) -> str:
        return printable_text(re.sub(r"\{(\w+)\}", lambda match: words.get(match[1], match[0]), text))

    return tuple(Line(left=filled(line.left), centre=filled(line.centre), right=filled(line.right)) for line in lines)
