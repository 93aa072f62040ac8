"""Numbers as people and spreadsheets spell them."""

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


def all_match(text: pa.Array, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(text, pattern), min_count=0).as_py())


def first_match(text: pa.Array, pattern: str) -> int | None:
    position = pc.index(pc.match_substring_regex(text, pattern), True).as_py()
    return None if position < 0 else int(position)


def plain_numbers(text: pa.Array) -> pa.Array | None:
    """The column as float64, if every value is a number and none would lose a digit."""
    distinct = text.unique()
    if not all_match(distinct, NUMBER) or first_match(distinct, r"^-?\d{16,}(\.0*)?$") is not None:
        return None
    return text.cast(pa.float64())


def read_numbers(table: Table, reading: Reading) -> None:
    """Turn the columns of a text file or workbook that hold only numbers into numbers."""
    columns = {name: _encoded(text) for name, text in table.values.items() if not is_identifier(name)}
    lists_likely = table.format in ("csv", "xlsx")
    marks = {name: marks_in(column.dictionary, lists_likely=lists_likely) for name, column in columns.items()}
    # Only a program that writes decimal commas throughout has a reason to part its fields in another way.
    numeric = [own for name, own in marks.items() if not lists_likely and _is_numeric(columns[name].dictionary)]
    file = Marks(
        decimal_point=any(own.decimal_point or own.commas_between for own in numeric),
        decimal_comma=any(own.decimal_comma for own in numeric),
        points_between=any(own.points_between and own.decimal_comma for own in numeric),
    )
    is_shown = lists_likely or file.decimal_point or file.decimal_comma
    # Where `1.234` would be no surprise as a thousand.
    is_suspect = not reading.decimal and (table.format == "xlsx" or not (is_shown or table.format == "tsv"))
    for name, column in columns.items():
        text, known = column.dictionary, table.columns[name].number_style
        style = style_of(marks[name], {POINT: "point", COMMA: "comma"}.get(known, reading.decimal), file) or ""
        # A workbook's text cells have been respelt by now, and its number cells must not be.
        if table.format != "xlsx":
            text = _respelt(table, name, text, style)
        if (style or known not in ("", THREE_PLACES)) and (numbers := plain_numbers(text)) is not None and len(text):
            table.columns[name] = table.columns[name].model_copy(update={"kind": "number"})
            text = numbers
        if text.type == TEXT and _is_numeric(text):
            _report_doubt(table, name, text, refuse=marks[name].doubtful_comma and not is_shown)
        elif text.type == TEXT:
            _remark_on_na(table, name, text)
        elif table.columns[name].number_style == THREE_PLACES and is_suspect:
            table.remarks.append(f"The points in {name} were read as decimal marks. To be sure, set {_SETTING}")
        table.values[name] = text.take(column.indices)


def read_text_cells(table: Table, name: str, number_cells: pa.Array, reading: Reading) -> None:
    """Respell the numbers that a workbook's column holds as text. `number_cells` has its real ones."""
    column = table.values[name].dictionary_encode()
    is_text = ~mask(
        pc.is_in(column.dictionary, pa.concat_arrays([number_cells, pa.array([".", *reading.missing], TEXT)]))
    )
    text = column.dictionary.filter(is_text)
    style = style_of(marks_in(text, lists_likely=True), reading.decimal, Marks()) or ""
    respelt = pc.replace_with_mask(column.dictionary, is_text, _respelt(table, name, text, style))
    table.values[name] = respelt.take(column.indices)


def _encoded(text: pa.Array) -> pa.DictionaryArray:
    """A lone point is how SAS writes a missing number."""
    is_point = pc.equal(text, ".")
    return (pc.if_else(is_point, None, text) if pc.any(is_point).as_py() else text).dictionary_encode()


def _is_numeric(text: pa.Array) -> bool:
    """Whether every value is a number in one style or another."""
    if first_match(text, r"[A-DF-Za-df-z:/]|\d-\d") is not None:
        return False
    point, comma = (pc.match_substring_regex(plainly(signed(text), style), NUMBER) for style in (POINT, GROUPED))
    return bool(mask(pc.or_(point, comma)).all())


def _respelt(table: Table, name: str, text: pa.Array, style: str) -> pa.Array:
    """The column's info records the style, so that a cut in which it stayed as written can be compared with it."""
    respelt = text
    is_plain = style == POINT and all_match(text, NUMBER)
    if style and not is_plain and _is_numeric(text) and all_match(plain := plainly(signed(text), style), NUMBER):
        respelt = plain
    elif style in (COMMA, GROUPED):
        respelt = plainly_among_text(text, style)
    recorded = style if style == THREE_PLACES or not respelt.equals(text) else ""
    table.columns[name] = table.columns[name].model_copy(update={"number_style": recorded})
    return respelt


def _report_doubt(table: Table, name: str, distinct: pa.Array, *, refuse: bool) -> None:
    if first_match(distinct, "[.,]") is None:
        return
    values = table.values[name]
    doubtful = (first_match(values, pattern) for pattern in (r"^\D?\d{1,3}[.,]\d{3}\D?$", ","))
    if (row := next((row for row in doubtful if row is not None), None)) is None:
        return
    cause = f"'{values[row]}' is ambiguous: its mark could be a decimal mark or a separator."
    if refuse:
        raise TransferError(cause, place=table.place(name, row), fix=f"Set {_SETTING}")
    table.remarks.append(f"Column {name} was kept as text. {cause} For numbers, set {_SETTING}")


def _remark_on_na(table: Table, name: str, distinct: pa.Array) -> None:
    others = distinct.filter(~mask(pc.equal(distinct, "NA")))
    if 0 < len(others) < len(distinct) and all_match(others, NUMBER):
        table.remarks.append(
            f"Column {name} holds NA among numbers. It was kept as text; if it means missing, set read.missing."
        )
