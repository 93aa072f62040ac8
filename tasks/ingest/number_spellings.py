"""Read the numbers in the columns of a text file or a workbook, however they are written.

`number_styles.py` decides what a column's commas and points mean. This module applies that to a table, and
reports what stays ambiguous. It works on each column's distinct values.
"""

from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.meanings.names import is_identifier
from cutreview.tasks.columns.values import NUMBER
from cutreview.tasks.ingest.number_styles import (
    COMMA,
    GROUPED,
    POINT,
    THREE_PLACES,
    Marks,
    marks_in,
    plainly,
    plainly_among_text,
    signed,
    style_of,
)
from cutreview.tasks.ingest.table import Table

_SETTING = "read.decimal to point or comma."
_TOO_LONG_FOR_FLOAT = r"^-?\d{16,}(\.0*)?$"
_DECIMAL_SETTING_BY_STYLE = {POINT: "point", COMMA: "comma"}


@dataclass(frozen=True)
class _FileEvidence:
    """What a whole file says about the numbers in any one of its columns."""

    marks: Marks
    # Whether `1,015` may stay as text with a remark. If not, it stops the cut.
    allows_ambiguous_commas: bool
    # Whether `1.234` would be no surprise as a thousand.
    may_have_thousands_points: bool


def all_match(text: pa.Array, pattern: str) -> bool:
    """Return whether every value that is not missing matches a regular expression."""
    return bool(pc.all(pc.match_substring_regex(text, pattern), min_count=0).as_py())


def first_match(text: pa.Array, pattern: str) -> int | None:
    """Return the position of the first value that matches a regular expression, or None."""
    position = pc.index(pc.match_substring_regex(text, pattern), True).as_py()
    return None if position < 0 else int(position)


def plain_numbers(text: pa.Array) -> pa.Array | None:
    """Return the column as float64, or None if a value is not a number or would lose a digit."""
    distinct = text.unique()
    if not all_match(distinct, NUMBER) or first_match(distinct, _TOO_LONG_FOR_FLOAT) is not None:
        return None
    return text.cast(pa.float64())


def read_numbers(table: Table, reading: Reading) -> None:
    """Convert the columns of `table` that hold only numbers from text to numbers."""
    columns = {name: _dictionary_encoded(text) for name, text in table.values.items() if not is_identifier(name)}
    lists_likely = table.format in ("csv", "xlsx", "odm")
    marks = {name: marks_in(column.dictionary, lists_likely=lists_likely) for name, column in columns.items()}

    # Only a program that writes decimal commas throughout has a reason to use another delimiter than the comma.
    # So only in such a file do the other columns help to settle a column's style.
    file_marks = Marks()
    if not lists_likely:
        file_marks = _marks_of_file([marks[name] for name, column in columns.items() if _is_numeric(column.dictionary)])
    is_mark_known = lists_likely or file_marks.decimal_point or file_marks.decimal_comma
    is_point_usual = table.format != "xlsx" and (is_mark_known or table.format == "tsv")
    file = _FileEvidence(
        marks=file_marks,
        allows_ambiguous_commas=is_mark_known,
        may_have_thousands_points=not reading.decimal and not is_point_usual,
    )
    for name, column in columns.items():
        distinct = _read_column(table, name, column.dictionary, marks[name], file, reading)
        table.values[name] = distinct.take(column.indices)


def read_text_cells(table: Table, name: str, number_cells: pa.Array, reading: Reading) -> None:
    """Rewrite with a decimal point the numbers that a workbook's column holds in text cells.

    `number_cells` has the text of the column's numeric cells, which must stay as they are.
    """
    column = table.values[name].dictionary_encode()
    missing_words = pa.array([".", *reading.missing], TEXT)
    is_text_cell = ~mask(pc.is_in(column.dictionary, pa.concat_arrays([number_cells, missing_words])))
    text = column.dictionary.filter(is_text_cell)
    style = style_of(marks_in(text, lists_likely=True), reading.decimal, Marks())
    distinct = pc.replace_with_mask(column.dictionary, is_text_cell, _rewrite_numbers(table, name, text, style))
    table.values[name] = distinct.take(column.indices)


def _dictionary_encoded(text: pa.Array) -> pa.DictionaryArray:
    """Return a column as its distinct values and an index for each row. A lone point is missing, as in SAS."""
    is_point = pc.equal(text, ".")
    if pc.any(is_point).as_py():
        text = pc.if_else(is_point, None, text)
    return text.dictionary_encode()


def _marks_of_file(numeric_columns: list[Marks]) -> Marks:
    return Marks(
        decimal_point=any(marks.decimal_point or marks.thousands_commas for marks in numeric_columns),
        decimal_comma=any(marks.decimal_comma for marks in numeric_columns),
        thousands_points=any(marks.thousands_points and marks.decimal_comma for marks in numeric_columns),
    )


def _read_column(
    table: Table, name: str, distinct: pa.Array, marks: Marks, file: _FileEvidence, reading: Reading
) -> pa.Array:
    """Return a column's distinct values as numbers if they all are, or else as text. Report what is ambiguous."""
    # A workbook's reader has already found the style of the text cells.
    known_style = table.columns[name].number_style
    decimal = _DECIMAL_SETTING_BY_STYLE.get(known_style, reading.decimal)
    style = style_of(marks, decimal, file.marks)
    # That reader has also rewritten them, and the numeric cells must not be rewritten.
    if table.format != "xlsx":
        distinct = _rewrite_numbers(table, name, distinct, style)

    is_style_settled = style is not None or known_style not in ("", THREE_PLACES)
    numbers = plain_numbers(distinct) if is_style_settled else None
    if numbers is not None and len(numbers):
        table.update_info(name, kind="number")
        distinct = numbers

    if distinct.type != TEXT:
        if table.columns[name].number_style == THREE_PLACES and file.may_have_thousands_points:
            table.remarks.append(f"The points in {name} were read as decimal marks. To be sure, set {_SETTING}")
    elif _is_numeric(distinct):
        _report_ambiguous(table, name, distinct, refuse=marks.ambiguous_comma and not file.allows_ambiguous_commas)
    else:
        _remark_on_na(table, name, distinct)
    return distinct


def _is_numeric(text: pa.Array) -> bool:
    """Return whether every value is a number in one style or another."""
    # Most text is ruled out quickly, by a letter other than E or by a part of a date or time.
    if first_match(text, r"[A-DF-Za-df-z:/]|\d-\d") is not None:
        return False
    text = signed(text)
    with_decimal_point = pc.match_substring_regex(plainly(text, POINT), NUMBER)
    with_decimal_comma = pc.match_substring_regex(plainly(text, GROUPED), NUMBER)
    return bool(mask(pc.or_(with_decimal_point, with_decimal_comma)).all())


def _rewrite_numbers(table: Table, name: str, text: pa.Array, style: str | None) -> pa.Array:
    """Return the text with its numbers in plain form, and record the style in the column's description.

    With that record, the column can be compared with a cut in which it stayed as it was written.
    """
    rewritten = _in_plain_form(text, style) if style else text
    is_style_used = style == THREE_PLACES or not rewritten.equals(text)
    table.update_info(name, number_style=style if style and is_style_used else "")
    return rewritten


def _in_plain_form(text: pa.Array, style: str) -> pa.Array:
    if style == POINT and all_match(text, NUMBER):
        return text
    if _is_numeric(text):
        plain = plainly(signed(text), style)
        if all_match(plain, NUMBER):
            return plain
    if style in (COMMA, GROUPED):
        return plainly_among_text(text, style)
    return text


def _report_ambiguous(table: Table, name: str, distinct: pa.Array, *, refuse: bool) -> None:
    """Name the first ambiguous value of a column of numbers that stayed text, in an error or a remark."""
    if first_match(distinct, "[.,]") is None:
        return
    values = table.values[name]
    row = first_match(values, r"^\D?\d{1,3}[.,]\d{3}\D?$")
    if row is None:
        row = first_match(values, ",")
    if row is None:
        return
    cause = f"'{values[row]}' is ambiguous: its mark could be a decimal mark or a separator."
    if refuse:
        raise TransferError(cause, place=table.place(name, row), fix=f"Set {_SETTING}")
    table.remarks.append(f"Column {name} was kept as text. {cause} For numbers, set {_SETTING}")


def _remark_on_na(table: Table, name: str, distinct: pa.Array) -> None:
    """Add a remark if only the value NA keeps a column from being numeric."""
    others = distinct.filter(~mask(pc.equal(distinct, "NA")))
    if 0 < len(others) < len(distinct) and all_match(others, NUMBER):
        table.remarks.append(
            f"Column {name} holds NA among numbers. It was kept as text; if it means missing, set read.missing."
        )
