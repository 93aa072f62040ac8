"""Split REDCap's one wide file into one table per form."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo, Kind
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.edc.layouts import bare, export_names, part_of
from cutreview.tasks.ingest.edc.missing_codes import without_missing_codes
from cutreview.tasks.ingest.edc.redcap_dictionary import NO_YES, STATUSES, Field, read_dictionary, status_of
from cutreview.tasks.ingest.edc.redcap_labels import as_codes, header_of, labelled_fields
from cutreview.tasks.ingest.number_spellings import all_match
from cutreview.tasks.ingest.table import Table

_EVENT = "redcap_event_name"
_INSTRUMENT = "redcap_repeat_instrument"
_INSTANCE = "redcap_repeat_instance"
_OF_THE_FIRST_FORM = "redcap_survey_identifier"
_ISO = r"^\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d)?)?$"

Column = tuple[Field, pa.Array]


def forms(table: Table, file_name: str, described: list[Table]) -> list[Table] | None:
    """Return one table per form, or None if the table is not a REDCap export."""
    dictionaries = [read_dictionary(part) for part in described if part_of("redcap", list(part.values)) == "dictionary"]
    columns = _columns(table, dictionaries)
    if columns is None:
        return None
    subject, *rest = columns
    system = {field.name: (field, values) for field, values in rest if field.type == "system"}
    instruments = system.pop(_INSTRUMENT)[1] if _INSTRUMENT in system else pa.nulls(len(subject[1]), TEXT)
    questions = [(field, values) for field, values in rest if field.type != "system"]
    by_form = _by_form(questions, subject[0].form, file_name)
    described_forms = {field.form for dictionary in dictionaries for field in dictionary}
    found: list[Table] = []
    for position, (form, form_columns) in enumerate(by_form.items()):
        rows = _entered(form_columns, len(instruments))
        if re.fullmatch(r"form_\d+", form) and form not in described_forms:
            form, form_columns = _named_by_rows(form, form_columns, instruments)
        titles = [title for title in instruments.unique().drop_null().to_pylist() if bare(title) == bare(form)]
        rows |= mask(pc.is_in(instruments, pa.array(titles, TEXT)))
        if not position:
            rows |= _first_rows_of_the_rest(subject[1], rows, instruments)
        if form:
            shared = [column for name, column in system.items() if not position or name != _OF_THE_FIRST_FORM]
            found.append(_form(table, form, [subject, *shared, *form_columns], rows))
    return found


def _columns(table: Table, dictionaries: list[list[Field]]) -> list[Column] | None:
    """Return each column with its field, by names or by labels, from the dictionary that knows the most of them."""
    readings = [
        (fields, read is labelled_fields)
        for dictionary in (*reversed(dictionaries), [])
        for read in (_raw_fields, labelled_fields)
        if _is_export(table, fields := read(list(table.values), dictionary))
    ]
    if not readings:
        return None
    fields, are_labels = max(readings, key=lambda reading: sum(bool(field.type) for field in reading[0].values()))
    columns = [(field, as_text(table.values[column])) for column, field in fields.items()]
    return [(field, as_codes(text, field) if are_labels and field.choices else text) for field, text in columns]


def _raw_fields(columns: list[str], dictionary: list[Field]) -> dict[str, Field]:
    known = {field.name: field for field in dictionary}
    known |= {name: Field(name, "", "system", label) for name, label in export_names("redcap")["system"].items()}

    def undescribed(name: str) -> Field:
        if name.endswith("_complete") and not dictionary:
            # It could also be a question, so it gets no label that would stop it being compared.
            return replace(status_of(name.removesuffix("_complete")), label="")
        if name.endswith("_timestamp") and name.replace("_timestamp", "_complete") in columns:
            return Field(name, name.removesuffix("_timestamp"), "timestamp")
        return Field(name, type="checkbox", choices=NO_YES) if "___" in name else Field(name)

    return {column: known.get(name := header_of(column)) or undescribed(name) for column in columns}


def _is_export(table: Table, fields: dict[str, Field]) -> bool:
    """Return whether a table is a REDCap export, if its columns are these fields."""
    first, *rest = fields.values()
    if any(field.type == "system" and header_of(column) == field.name for column, field in fields.items()):
        return first.type != "system"
    if first.form and first.type != "status":
        return 2 * sum(bool(field.type) for field in rest) >= len(rest)
    if not rest or rest[-1].type != "status":
        return False
    last_column = table.values[list(fields)[-1]]
    statuses = set(as_text(last_column).unique().drop_null().to_pylist())
    if not statuses <= {*STATUSES, *STATUSES.values()}:
        return False
    # A yes or no named `..._complete` could be any table's last column, so one more sign is needed.
    form_count = sum(field.type == "status" for field in rest)
    return not statuses <= {"0", "1"} or first.name == "record_id" or form_count > 1


def _by_form(columns: list[Column], first_form: str, file_name: str) -> dict[str, list[Column]]:
    """Group columns by form. One that no dictionary knows goes with the next known one, since a status ends a form."""
    by_form: dict[str, list[Column]] = {first_form: []} if first_form else {}
    waiting: list[Column] = []
    for column in columns:
        waiting.append(column)
        if column[0].form:
            by_form.setdefault(column[0].form, []).extend(waiting)
            waiting = []
    if waiting or not by_form:
        is_open = by_form and not any(field.type == "status" for field, _ in list(by_form.values())[-1])
        by_form.setdefault(list(by_form)[-1] if is_open else file_name, []).extend(waiting)
    return by_form


def _entered(columns: list[Column], count: int) -> np.ndarray:
    """Return the rows in which a form holds something. An unopened form has 0 for its checkboxes and its status."""
    rows = np.zeros(count, dtype=bool)
    for field, text in columns:
        rows |= mask(pc.not_equal(text, "0") if field.type in ("checkbox", "status") else text.is_valid())
    return rows


def _first_rows_of_the_rest(subjects: pa.Array, rows: np.ndarray, instruments: pa.Array) -> np.ndarray:
    """Return one row for each subject who has only an ID. They belong in the first form, unless that form repeats."""
    firsts = np.zeros(len(rows), dtype=bool)
    if instruments.filter(rows).null_count == rows.sum():
        waiting = np.flatnonzero(~mask(pc.is_in(subjects, subjects.filter(rows))) & mask(instruments.is_null()))
        waiting_subjects = subjects.take(waiting).fill_null("").to_pylist()
        first_of_each = np.unique(waiting_subjects, return_index=True)[1]
        firsts[waiting[first_of_each]] = True
    return firsts


def _named_by_rows(form: str, columns: list[Column], instruments: pa.Array) -> tuple[str, list[Column]]:
    """Name a form of a label export by its rows, which name a form that repeats. One with no rows gets no name."""
    *asked, (status, values) = columns
    if values.null_count == len(values) and not _entered(columns, len(values)).any():
        return "", columns
    titles = instruments.filter(values.is_valid()).unique().drop_null().to_pylist()
    name = titles[0] if len(titles) == 1 and status.type == "status" else form
    return name, [*asked, (replace(status, name=status_of(name).name.lower().replace(" ", "_")), values)]


def _form(table: Table, name: str, columns: list[Column], rows: np.ndarray) -> Table:
    form = Table(table.format, name, name.replace("_", " ").title(), table.encoding, layout="redcap")
    for position, (field, text) in enumerate(columns):
        if position:
            values, info = _answers(field, text.filter(rows))
        else:
            # The subject's ID stays text, whatever its type.
            values = text.filter(rows)
            info = ColumnInfo(label=field.label)
        is_key = not position or field.name in (_EVENT, _INSTANCE)
        label = "" if info.label == field.name else info.label
        described = info.model_copy(update={"key": is_key, "label": label, "note": field.note})
        form.add(form.free_name(field.name), values, described)
    return form


def _answers(field: Field, text: pa.Array) -> tuple[pa.Array, ColumnInfo]:
    """Return a field's values and its description, without the project's missing data codes."""
    is_typed = field.validation.startswith(("date", "time", "integer", "number"))
    text, codes = without_missing_codes(text, "redcap", name=field.name, choices=field.choices, is_typed=is_typed)
    values, info = _stated(field, text)
    return values, info.model_copy(update={"missing_codes": codes})


def _stated(field: Field, text: pa.Array) -> tuple[pa.Array, ColumnInfo]:
    """Return a field's values with the dictionary's type. With none, the type is inferred as in any text file."""
    kind: Kind = "text"
    if field.name == _EVENT:
        labels = {event: _event_label(event) for event in text.unique().drop_null().to_pylist() if "_arm_" in event}
        return text, ColumnInfo(label=field.label, value_labels=dict(sorted(labels.items())))
    if field.name == _INSTANCE or field.type in ("calc", "slider") or re.match("integer|number", field.validation):
        kind = "number"
        text = pc.replace_substring_regex(text, r"^(-?\d*),(\d+)$", r"\1.\2")
    elif field.validation.startswith("date") and all_match(text.unique(), _ISO):
        kind = "datetime" if field.validation.startswith("datetime") else "date"
        text = pc.replace_substring(text, " ", "T")
    elif not field.choices and field.type in ("", "text") and not field.validation.startswith(("time", "zip", "phone")):
        return text, ColumnInfo(label=field.label, inferred=True)
    return text, ColumnInfo(kind=kind, label=field.label, value_labels=field.choices)


def _event_label(event: str) -> str:
    name, _, arm = event.rpartition("_arm_")
    return name.replace("_", " ").capitalize() + ("" if arm == "1" else f" (arm {arm})")
