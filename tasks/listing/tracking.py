"""From two aligned cuts and a listing's settings to the tracked listing that all formats draw."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.profiles.loader import shipped
from cutreview.schemas.profile import replaced
from cutreview.schemas.profile.conditions import condition_columns
from cutreview.schemas.profile.listings import Column, Listing
from cutreview.schemas.profile.styles import Line, Look, Style
from cutreview.schemas.tracked import (
    CHANGE,
    DETAILS,
    NOTES,
    REVIEW_FLAG,
    Status,
    TrackedColumn,
    TrackedListing,
)
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.listing.changes import change_details, listed_changes, repeats_another
from cutreview.tasks.listing.columns import ColumnMaker, fields_of, naming_columns, text_column, usual_columns
from cutreview.tasks.listing.fields import Field, Fields
from cutreview.tasks.listing.headers import distinct_headers
from cutreview.tasks.listing.heading import Heading
from cutreview.tasks.listing.pairing import listed_sweeps, with_pairing
from cutreview.tasks.listing.rows import PendingRows, Rows, listing_rows
from cutreview.tasks.listing.wording import printable, printable_text

_SHOWN = {"changes": "changed rows", "current": "current rows", "old": "the baseline's rows"}


def full_style(style: Style) -> Style:
    looks = shipped("styles.yaml")[style.name]
    return style.model_copy(update={name: replaced(Look(**look), getattr(style, name)) for name, look in looks.items()})


def tracked_fields(fields: Fields, listing: Listing) -> list[Field]:
    """Those with changes that mark a row."""
    used = [own.name for spec in listing.columns or usual_columns(fields) for own in fields_of(spec, fields)]
    used += [fields[name].name for name in condition_columns(listing.where)]
    return [own for own in fields if len(own.changed) and (listing.track == "all" or own.name in used)]


def track(
    fields: Fields, listing: Listing, heading: Heading, owed: PendingRows | None = None, concealed: Sequence[str] = ()
) -> TrackedListing:
    """A change in a `concealed` column marks its row, and is told without its values."""
    aligned = fields.aligned
    specs = listing.columns or usual_columns(fields)
    for name in listing.display:
        fields[name]  # A misspelt name is an error, though nothing would show it.
    shown = {used.name for spec in specs for used in fields_of(spec, fields)}
    deciding = {fields[name].name for name in condition_columns(listing.where)}
    tracked = tracked_fields(fields, listing)
    rows = listing_rows(fields, listing, tracked, first_cut=heading.baseline is None, owed=owed)
    maker = ColumnMaker(fields, listing, rows)
    data = _marked([maker.make(spec) for spec in specs], specs, naming_columns(aligned))

    cell_changes = listed_changes(fields, tracked, rows, concealed)
    sweeps, sweeping = listed_sweeps(aligned, tracked, rows)
    columns = [text_column(CHANGE, _change_words(rows, heading.change_words), "change", key=True), *data]
    crossing = cell_changes["column"].isin(deciding) & (rows.crossed[cell_changes["row"]] != 0)
    is_told = cell_changes["column"].isin(shown) | repeats_another(cell_changes, aligned.meanings.twins)
    details = change_details(cell_changes[crossing | ~is_told], rows)
    details = with_pairing(details, aligned, rows)
    if pc.any(pc.not_equal(details, "")).as_py():
        # At the far end of a wide listing nobody would see it.
        columns.insert(2 if len(data) > 12 else len(columns), text_column(DETAILS, details, "details"))
    if sweeping:
        columns.insert(2 if len(data) > 12 else len(columns), *sweeping)

    notices = [*heading.notices, *map(str, aligned.alignment.column_changes), *map(str, sweeps)]
    if listing.show != "all":
        left_out = f"; {rows.unseen:,} changed rows are left out" if rows.unseen else ""
        notices.append(f"Only {_SHOWN[listing.show]} are shown{left_out}.")
    warnings = list(aligned.new.warnings)
    if maker.replaced_characters:
        warnings.append(
            f"Control characters in {maker.replaced_characters:,} values are shown by code, such as <U+0007>."
        )
    words = {
        "study": heading.study,
        "listing": heading.name,
        "cut": heading.cut,
        "baseline": heading.baseline or "none",
    }
    label = aligned.meanings.title
    title = Line(centre=f"{label} ({heading.name})" if label else heading.name)
    subject = (
        fields[aligned.subject].values(rows.record, rows.earlier) if aligned.subject else pa.nulls(len(rows.record))
    )
    return TrackedListing(
        study=heading.study,
        name=heading.name,
        cut=heading.cut,
        baseline=heading.baseline,
        columns=distinct_headers(columns),
        status=rows.status,
        old_row=aligned.alignment.old_row[rows.record],
        new_row=aligned.alignment.new_row[rows.record],
        subject=printable(as_text(subject))[0].fill_null(""),
        cell_changes=cell_changes,
        style=full_style(listing.style),
        titles=_lines(listing.titles or [title], {**heading.words, **words}),
        footnotes=_lines(listing.footnotes, {**heading.words, **words}),
        page=listing.page,
        print_notes=listing.print_notes,
        notices=tuple(map(printable_text, [*warnings, *notices])),
        warnings=tuple(warnings),
        provenance=heading.provenance,
        deleted_word=heading.change_words[Status.DELETED],
    )


def _change_words(rows: Rows, words: tuple[str, ...]) -> pa.Array:
    """The second row of a redline pair shows the earlier values."""
    is_second = np.diff(rows.record, prepend=-1) == 0
    return pa.array([*words, "Earlier"]).take(np.where(is_second, len(words), rows.status))


def with_blank_review_columns(listing: TrackedListing) -> TrackedListing:
    """Outside a study nothing has been reviewed, but a workbook has the same columns."""
    flag = text_column(REVIEW_FLAG, pa.repeat("NA", len(listing)), "review")
    notes = text_column(NOTES, pa.repeat("", len(listing)), "note", width=36)
    return replace(listing, columns=distinct_headers([*listing.columns, flag, notes]))


def _marked(columns: list[TrackedColumn], specs: list[Column], naming: list[str]) -> list[TrackedColumn]:
    """Mark the key columns, and the cells that repeat the one above."""
    if all(spec.key is None for spec in specs):
        keys = [column.name for column in columns if column.name in naming[:3]] or [columns[0].name]
        columns = [replace(column, key=column.name in keys) for column in columns]
    repeats = np.arange(len(columns[0].text)) > 0
    for position, (column, spec) in enumerate(zip(columns, specs, strict=True)):
        if spec.once and len(repeats):
            repeats = repeats & np.append(False, mask(pc.equal(column.text[1:], column.text[:-1])))
            columns[position] = replace(
                column, repeats=repeats if column.changed is None else repeats & ~column.changed
            )
    return columns


def _lines(lines: list[Line], words: Mapping[str, str]) -> tuple[Line, ...]:
    def filled(text: str) -> str:
        return printable_text(re.sub(r"\{(\w+)\}", lambda name: words.get(name[1], name[0]), text))

    return tuple(Line(left=filled(line.left), centre=filled(line.centre), right=filled(line.right)) for line in lines)
