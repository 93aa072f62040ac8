"""A listing's data columns: plain and composite cells, which of them changed, and their earlier text."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.listings import Column, Display, Listing
from cutreview.schemas.templates import Piece, parse_template
from cutreview.schemas.tracked import Part, Status, TrackedColumn
from cutreview.tasks.columns.arrays import TEXT, join_text, mask, scatter
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.values import as_number
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.listing.fields import Field, Fields
from cutreview.tasks.listing.rows import Rows
from cutreview.tasks.listing.wording import printable, printable_text, worded


def pieces_of(column: Column) -> list[Piece]:
    """Return the pieces of a column's `cell` template. A plain column is one piece."""
    if column.cell is None:
        return [Piece("", column.column)]
    return parse_template(column.cell)


def fields_of(column: Column, fields: Fields) -> list[Field]:
    """Return the fields whose values a column shows."""
    return [fields[piece.column] for piece in pieces_of(column) if piece.column]


def default_columns(fields: Fields) -> list[Column]:
    """Return the columns of a listing that states none: every current column, with the subject first.

    In an EDC form, or a dataset whose kind is stated, the clinical columns come next, and bookkeeping comes last.
    """
    meanings = fields.aligned.meanings
    # A column of codes shows its labels, so a companion column that only has them would repeat it.
    repeats = [name for name in meanings.companions if not meanings.column_info(name).compared]
    current = [name for name in meanings.frame.columns if name not in repeats]
    joined = [field.name for field in fields.joined]
    if meanings.settings.kind or (meanings.layout and not meanings.is_analysis):
        rest = sorted(current, key=lambda name: (name in meanings.bookkeeping, name in meanings.companions))
        names = [*meanings.content, *joined, *rest]
    else:
        constant = meanings.columns("study", "domain")
        varying = [name for name in current if name not in constant]
        names = [*varying, *joined, *current]
    # A name keeps its first place.
    distinct = dict.fromkeys([meanings.subject, *names])
    return [Column(column=name) for name in distinct if name is not None]


def naming_columns(aligned: Aligned) -> list[str]:
    """Return the columns that tell a reviewer which record a row is, and so stay in view beside the rest.

    An EDC system's record IDs would tell a reviewer nothing, so a term and a date take their place.
    """
    meanings = aligned.meanings
    if meanings.record_key and meanings.subject:
        what = meanings.column("term", "test", "coded_term")
        when = meanings.column("start", "date", "visit")
        return [name for name in (meanings.subject, what, when) if name]
    return aligned.naming_columns


def _header(column: Column, field: Field | None, listing: Listing) -> str:
    """Return a column's stated label, or else the name or label of its first field, as `headers` says."""
    if column.label is not None or field is None:
        return column.label or ""
    label = field.info.label
    if not label or listing.headers == "names":
        return field.name
    if listing.headers == "labels":
        return label
    if label.upper() == field.name.upper():
        return field.name
    return f"{label}\n({field.name})"


def _alignment(column: Column, *, is_numeric: bool) -> Literal["left", "centre", "right"]:
    if column.align == "center":
        return "centre"
    if column.align:
        return column.align
    return "right" if is_numeric else "left"


class ColumnMaker:
    """Makes the data columns of one listing."""

    def __init__(self, fields: Fields, listing: Listing, rows: Rows) -> None:
        self._fields = fields
        self._listing = listing
        self._rows = rows
        self._displays = {name.upper(): display for name, display in listing.display.items()}
        # How many values so far had a control character replaced.
        self.replaced_characters = 0

    def make(self, column: Column) -> TrackedColumn:
        """Return the tracked column that these settings describe."""
        rows = self._rows
        used = fields_of(column, self._fields)
        values = {field.name: field.values(rows.record, rows.earlier) for field in used}
        changed = self._changed_cells(used)
        first = used[0] if used else None
        header = _header(column, first, self._listing)

        name = " ".join(header.split())
        numbers = None
        if first and column.cell is None:
            name = first.name
            is_reworded = first.info.value_labels or self._display(column, first).values
            if first.info.kind == "number" and not is_reworded:
                numbers = _exact_numbers(values[first.name])
        ranks = None
        if first and self._display(column, first).date_format:
            ranks = sort_ranks(values[first.name])

        return TrackedColumn(
            name=name,
            header=printable_text(header),
            parts=self._parts(column, values, len(rows.record)),
            numbers=numbers,
            ranks=ranks,
            changed=changed if changed.any() else None,
            old=self._old_text(column, used, changed & ~rows.earlier),
            width=column.width,
            align=_alignment(column, is_numeric=numbers is not None),
            key=bool(column.key),
        )

    def _changed_cells(self, used: list[Field]) -> np.ndarray:
        """Return whether each row is marked and changed in any of these fields."""
        is_changed = np.zeros(len(self._fields.aligned), dtype=bool)
        for field in used:
            is_changed[field.changed] = True
        changed: np.ndarray = is_changed[self._rows.record] & (self._rows.status != Status.UNCHANGED)
        return changed

    def _old_text(self, column: Column, used: list[Field], where: np.ndarray) -> pa.Array | None:
        """Return the cells' text at the baseline in the rows where `where` holds, or None if there are none."""
        if not where.any():
            return None
        records = self._rows.record[where]
        old_values = {field.name: field.before(records) for field in used}
        parts = self._parts(column, old_values, len(records))
        return scatter(join_text(*(part.text for part in parts)), where)

    def _display(self, column: Column, field: Field) -> Display:
        """Return how a field is worded in a column. The listing's `display` overrides the column's settings."""
        display = self._displays.get(field.name.upper(), Display())
        return Display(
            values=column.values | display.values,
            case=display.case or column.case,
            date_format=display.date_format or column.date_format or self._listing.date_format,
        )

    def _parts(self, column: Column, values: dict[str, pa.Array], count: int) -> tuple[Part, ...]:
        """Return the text of `count` cells, with one part for each run of bold, italic or superscript."""
        pieces = pieces_of(column)
        texts = self._piece_texts(column, pieces, values, count)
        parts: list[Part] = []
        for piece, text in zip(pieces, texts, strict=True):
            part = Part(text, bold="b" in piece.tags, italic="i" in piece.tags, superscript="sup" in piece.tags)
            if parts and parts[-1].marks == part.marks:
                parts[-1] = replace(part, text=join_text(parts[-1].text, text))
            else:
                parts.append(part)
        if not parts:
            parts.append(Part(pa.repeat(pa.scalar("", TEXT), count)))
        return tuple(parts)

    def _piece_texts(
        self, column: Column, pieces: list[Piece], values: dict[str, pa.Array], count: int
    ) -> list[pa.Array]:
        """Return the text of each piece. A group in square brackets is blank where all its values are missing."""
        texts = []
        group_has_value: dict[int | None, np.ndarray] = {}
        for piece in pieces:
            fixed_text = printable_text(piece.text)
            if piece.column is None:
                texts.append(pa.repeat(pa.scalar(fixed_text, TEXT), count))
                continue
            field = self._fields[piece.column]
            text, replaced = printable(worded(values[field.name], field.info, self._display(column, field)))
            self.replaced_characters += replaced
            if piece.group is not None:
                group_has_value[piece.group] = group_has_value.get(piece.group, False) | mask(text.is_valid())
            texts.append(text.fill_null(fixed_text))
        for position, piece in enumerate(pieces):
            if piece.group in group_has_value:
                texts[position] = pc.if_else(group_has_value[piece.group], texts[position], pa.scalar("", TEXT))
        return texts


def _exact_numbers(values: pa.Array) -> np.ndarray:
    """Return the values as numbers, with NaN for those that must stay text: a spreadsheet keeps only 15 digits."""
    numbers = as_number(values)
    return np.where(np.abs(numbers) < 1e15, numbers, np.nan)


def text_column(
    name: str,
    text: pa.Array,
    role: Literal["change", "details", "data", "review", "note", "about", "id"],
    *,
    width: float | None = None,
    key: bool = False,
    choices: tuple[str, ...] = (),
    changed: np.ndarray | None = None,
) -> TrackedColumn:
    """Return a column of plain text, whose header is its name."""
    cells, _ = printable(text.cast(TEXT))
    parts = (Part(cells.fill_null("")),)
    return TrackedColumn(name, name, parts, role, width=width, key=key, choices=choices, changed=changed)
