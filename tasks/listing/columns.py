"""A listing's data columns: plain and composite cells, what changed in them, and what they were."""

from dataclasses import replace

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
    return parse_template(column.cell) if column.cell is not None else [Piece("", column.column)]


def fields_of(column: Column, fields: Fields) -> list[Field]:
    return [fields[piece.column] for piece in pieces_of(column) if piece.column]


def usual_columns(fields: Fields) -> list[Column]:
    """Every current column, the subject first. An EDC form, or a dataset whose kind is stated, goes on clinically."""
    meanings, joined = fields.aligned.meanings, [own.name for own in fields.joined]
    names = [name for name in meanings.frame.columns if name not in meanings.columns("study", "domain")]
    if meanings.settings.kind or (meanings.layout and not meanings.is_analysis):
        rest = sorted(meanings.frame.columns, key=lambda name: (name in meanings.bookkeeping, name in meanings.twins))
        names, joined = [*meanings.content, *joined, *rest], []
    ordered = dict.fromkeys([meanings.subject, *names, *joined, *meanings.frame.columns])
    return [Column(column=name) for name in ordered if name is not None]


def naming_columns(aligned: Aligned) -> list[str]:
    """Those that stay in view beside the rest. An EDC system's record IDs would tell a reviewer nothing."""
    meanings = aligned.meanings
    if meanings.record_key and meanings.subject:
        told = meanings.column("term", "test", "coded_term"), meanings.column("start", "date", "visit")
        return [meanings.subject, *filter(None, told)]
    return aligned.naming_columns


def _header(column: Column, field: Field | None, listing: Listing) -> str:
    if column.label is not None or field is None:
        return column.label or ""
    label = field.info.label
    if not label or listing.headers == "names":
        return field.name
    if label.upper() == field.name.upper():
        return label if listing.headers == "labels" else field.name
    return label if listing.headers == "labels" else f"{label}\n({field.name})"


class ColumnMaker:
    def __init__(self, fields: Fields, listing: Listing, rows: Rows) -> None:
        self._fields, self._listing, self._rows = fields, listing, rows
        self._displays = {name.upper(): display for name, display in listing.display.items()}
        self.replaced_characters = 0

    def make(self, column: Column) -> TrackedColumn:
        rows, used = self._rows, fields_of(column, self._fields)
        changed_records = np.zeros(len(self._fields.aligned), dtype=bool)
        for field in used:
            changed_records[field.changed] = True
        changed = changed_records[rows.record] & (rows.status != Status.UNCHANGED)
        values = {field.name: field.values(rows.record, rows.earlier) for field in used}
        old = None
        if (now := changed & ~rows.earlier).any():
            parts = self._parts(column, {field.name: field.before(rows.record[now]) for field in used}, int(now.sum()))
            old = scatter(join_text(*(part.text for part in parts)), now)
        first = used[0] if used else None
        numbers = None
        if first and column.cell is None and first.info.kind == "number":
            is_reworded = first.info.value_labels or self._display(column, first).values
            numbers = None if is_reworded else _exact_numbers(values[first.name])
        header = _header(column, first, self._listing)
        return TrackedColumn(
            name=first.name if first and column.cell is None else " ".join(header.split()),
            header=printable_text(header),
            parts=self._parts(column, values, len(rows.record)),
            numbers=numbers,
            ranks=sort_ranks(values[first.name]) if first and self._display(column, first).date_format else None,
            changed=changed if changed.any() else None,
            old=old,
            width=column.width,
            align="centre" if column.align == "center" else column.align or ("left" if numbers is None else "right"),
            key=bool(column.key),
        )

    def _display(self, column: Column, field: Field) -> Display:
        own = self._displays.get(field.name.upper(), Display())
        return Display(
            values=column.values | own.values,
            case=own.case or column.case,
            date_format=own.date_format or column.date_format or self._listing.date_format,
        )

    def _parts(self, column: Column, values: dict[str, pa.Array], count: int) -> tuple[Part, ...]:
        pieces, texts = pieces_of(column), []
        filled: dict[int | None, np.ndarray] = {}
        for piece in pieces:
            if piece.column is None:
                texts.append(pa.repeat(pa.scalar(printable_text(piece.text), TEXT), count))
                continue
            field = self._fields[piece.column]
            text, replaced = printable(worded(values[field.name], field.info, self._display(column, field)))
            self.replaced_characters += replaced
            if piece.group is not None:
                filled[piece.group] = filled.get(piece.group, False) | mask(text.is_valid())
            texts.append(text.fill_null(printable_text(piece.text)))
        parts: list[Part] = []
        for piece, text in zip(pieces, texts, strict=True):
            if piece.group in filled:
                text = pc.if_else(filled[piece.group], text, pa.scalar("", TEXT))
            part = Part(text, "b" in piece.tags, "i" in piece.tags, "sup" in piece.tags)
            if parts and parts[-1].marks == part.marks:
                part = replace(part, text=join_text(parts.pop().text, text))
            parts.append(part)
        return tuple(parts) or (Part(pa.repeat(pa.scalar("", TEXT), count)),)


def _exact_numbers(values: pa.Array) -> np.ndarray:
    """A spreadsheet keeps 15 digits, so longer whole numbers stay text."""
    numbers = as_number(values)
    return np.where(np.abs(numbers) < 1e15, numbers, np.nan)


def text_column(name: str, text: pa.Array, role: str, **more: object) -> TrackedColumn:
    return TrackedColumn(name, name, (Part(printable(text.cast(TEXT))[0].fill_null("")),), role, **more)  # type: ignore[arg-type]
