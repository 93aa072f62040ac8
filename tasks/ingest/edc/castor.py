"""Read a Castor export: one wide table of study data, and a table for each report and survey."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo
from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.edc.castor_variables import Variables
from cutreview.tasks.ingest.edc.layouts import bare, export_names, has_any_of, named, part_of
from cutreview.tasks.ingest.edc.missing_codes import add_field
from cutreview.tasks.ingest.table import Table

PARTICIPANTS = "Participants"
# Castor always puts the day first. A date may have a time after it.
_DATE = r"^(\d\d)-(\d\d)-(\d{4})"

Columns = dict[str, pa.Array]


def kind_of(header: Sequence[str]) -> str | None:
    """Return whether this is the header of a `report`, a `survey` or the `study` data, or None if it is none."""
    known = export_names("castor")
    if not named(header, known["subject"]):
        return None
    return next((kind for kind, signs in known["signs"].items() if has_any_of(signs, header)), None)


def is_no_form(name: str, header: Sequence[str]) -> bool:
    """Return whether a file or sheet of a Castor export describes the variables, or the monitoring of the data."""
    known = export_names("castor")
    is_on_monitoring = bool(re.fullmatch(known["monitoring"], bare(name)) and named(header, known["subject"]))
    return kind_of(header) is None and (is_on_monitoring or part_of("castor", header) is not None)


def forms(table: Table, name: str, described: list[Table]) -> list[Table] | None:
    """Return the forms in a table, or None if it is not Castor's. `name` is that of its file or sheet."""
    kind = kind_of(list(table.values))
    if kind is None:
        return None
    known = export_names("castor")
    variables = Variables(described)
    subject = named(table.values, known["subject"])[0]
    columns = {column: _as_text(column, table.values[column]) for column in dict.fromkeys([subject, *table.values])}
    if kind == "study":
        return _study_forms(table, name, columns, variables)

    title = next((variables[column].parent for column in columns if variables[column].parent), "")
    key = named(columns, known["key"])[:1]
    return [_form(table, title or name, title or _in_words(name), columns, variables, key)]


def _as_text(column: str, values: pa.Array) -> pa.Array:
    """Return a column as text. A checkbox is 1 or 0, though Castor's R client writes TRUE or FALSE."""
    text = as_text(values)
    if "#" not in column:
        return text
    return pc.replace_substring_regex(pc.replace_substring_regex(text, "(?i)^true$", "1"), "(?i)^false$", "0")


def _study_forms(table: Table, name: str, columns: Columns, variables: Variables) -> list[Table]:
    """Split the study data into its forms. Castor's own columns, and any that no list has, stay in the first table."""
    by_form: dict[tuple[str, str], Columns] = {}
    for column, text in columns.items():
        variable = variables[column]
        by_form.setdefault((variable.parent, variable.form), {})[column] = text
    undescribed = by_form.pop(("", ""), {})
    found = [
        _form(table, PARTICIPANTS if bare(name) == "STUDYRESULTS" else name, PARTICIPANTS, undescribed, variables, [])
    ]

    subject = next(iter(columns))
    reports = variables.parents - {visit for visit, _ in by_form}
    for (visit, title), fields in by_form.items():
        is_taken = bare(title) in map(bare, [*reports, *(form.name for form in found)])
        form_name = f"{visit} {title}" if is_taken or not title else title
        rows = _entered(fields)
        entered = {column: text.filter(rows) for column, text in ({subject: columns[subject]} | fields).items()}
        found.append(_form(table, form_name, form_name, entered, variables, []))
    return found


def _entered(fields: Columns) -> np.ndarray:
    """Return the rows in which a form holds something. A checkbox that was never ticked is 0."""
    filled = [mask(pc.not_equal(text, "0") if "#" in column else text.is_valid()) for column, text in fields.items()]
    return np.asarray(np.any(filled, axis=0))


def _form(table: Table, name: str, title: str, columns: Columns, variables: Variables, key: list[str]) -> Table:
    """Return one form. The first of `columns` is the subject, and with `key` it identifies a record."""
    form = Table(table.format, name, title, table.encoding, layout="castor")
    for position, (column, text) in enumerate(columns.items()):
        if not position:
            form.add(column, text, ColumnInfo(key=True))
            continue
        variable = variables[column]
        # An SPSS file has labels of its own.
        in_file = table.columns[column]
        choices = variable.choices or in_file.value_labels
        is_key = column in key
        info = ColumnInfo(
            label=variable.label or in_file.label,
            value_labels=choices,
            inferred=not (choices or is_key),
            key=is_key,
        )
        add_field(form, column, _with_iso_dates(text), info)
    return form


def _with_iso_dates(text: pa.Array) -> pa.Array:
    text = pc.replace_substring_regex(text, rf"{_DATE}[ ;](\d\d:\d\d(?::\d\d)?)$", r"\3-\2-\1T\4")
    return pc.replace_substring_regex(text, f"{_DATE}$", r"\3-\2-\1")


def _in_words(name: str) -> str:
    """Return a title for a file's name: `CastorAdverseEvent` gives "Adverse Event"."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_", " ", name)
    return words.removeprefix("Castor ").strip()
