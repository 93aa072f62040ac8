"""A form of a secuTrial export, with what the design tables and the list of patients say of it."""

import re
from collections import defaultdict

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo, Kind
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.edc.layouts import export_names, part_of
from cutreview.tasks.ingest.edc.redcap_dictionary import plain_text
from cutreview.tasks.ingest.edc.survey import DECEASED, is_deceased
from cutreview.tasks.ingest.table import Table

_SUBJECT = "mnppid"
_RECORD = ("mnpdocid", "mnpsubdocid")
# An item's type is in the project's language, as in `Datum (tt.mm.jjjj hh:mm)`.
_DATE = r"\([^)]*(yyyy|jjjj|aaaa|åååå)"
_TIME = r"\((hh|mm):[^)]*\)"
_NUMBER = r"(?i)^(num|zahl|nombre|número).* \d+,\d+"

Row = defaultdict[str, str]


class Design:
    """The design tables of an export: each form's items and title, and the code lists."""

    def __init__(self, tables: list[Table]) -> None:
        self.parts: defaultdict[str | None, list[Row]] = defaultdict(list)
        for table in tables:
            self.parts[part_of("secutrial", list(table.values))] += [defaultdict(str, row) for row in table.rows()]
        questions = {row["fgid"]: row for row in self.parts["questions"]}
        self.items: defaultdict[str, dict[str, Row]] = defaultdict(dict)
        for item in self.parts["items"]:
            question = questions.get(item["fgid"], defaultdict(str))
            item["fflabel"] = item["fflabel"] or question["fglabel"]
            self.items[item["formtablename"] or question["formtablename"]][item["ffcolname"]] = item
        self.titles = {row["formtablename"]: row["formname"] for row in self.parts["questions"] + self.parts["forms"]}
        self.codes: defaultdict[str, dict[str, str]] = defaultdict(dict)
        for row in self.parts["codes"]:
            self.codes[row["column"]][row["code"]] = plain_text(row["value"])

    def table_of(self, form: str, columns: list[str]) -> str:
        """Return a form's name in the design. Its columns decide first, since `ae` is also the end of `mnpabcsae`."""
        short = form.lower()
        ending = short.removeprefix("e") if _RECORD[1] in columns else short
        coded = {column.partition(".")[0] for column in self.codes if "." in column}

        def fit(table: str) -> tuple[int, bool, int]:
            return len(self.items[table].keys() & {*columns}), table.endswith(ending), -len(table)

        best = max(sorted({*self.items, *self.titles, *coded}), key=fit, default="")
        return best if any(fit(best)[:2]) else ""

    def look_up(self, part: str, key: str, column: str, keys: pa.Array | None) -> pa.Array | None:
        """Return a design table's `column` for each of `keys`, or None if the export lacks it."""
        found = {row[key]: row[column] for row in self.parts[part] if row[column]}
        if keys is None or not any(column in row for row in self.parts[part]):
            return None
        return pa.array(found.values(), TEXT).take(pc.index_in(keys, pa.array(found, TEXT)))


def forms(table: Table, form: str, described: list[Table]) -> list[Table] | None:
    """Return the table as one form, or None if it does not have secuTrial's subject column."""
    if _SUBJECT not in table.values:
        return None
    values = {column: as_text(cells) for column, cells in table.values.items()}
    if form == DECEASED and "mnpcs4" in values:
        return [_deceased(table, values)]
    design = Design(described)
    labels = export_names("secutrial")["labels"]
    known_as = design.table_of(form, list(values))
    found = Table(table.format, form, design.titles.get(known_as, ""), table.encoding, layout="secutrial")
    found.first_line = table.first_line
    keys = [_SUBJECT, *_RECORD] if _RECORD[0] in values else []
    for column, text in ({_SUBJECT: values[_SUBJECT]} | _joined(design, values) | values).items():
        item = design.items[known_as].get(column, defaultdict(str))
        lists = (f"{known_as}.{column}", item["lookuptable"], column)
        codes = next((design.codes[name] for name in lists if name in design.codes), {})
        kind, text = _typed(item["itemtype"], text)
        is_stated = kind != "text" or codes or column in (_SUBJECT, "mnpaid", *_RECORD)
        info = ColumnInfo(
            kind=kind,
            inferred=not is_stated,
            label=labels.get(column) or _label(item),
            value_labels=codes,
            key=column in keys,
        )
        found.add(column, text, info)
    return [found]


def _joined(design: Design, values: dict[str, pa.Array]) -> dict[str, pa.Array]:
    """Return the names of the patient, the centre and the visit, of which forms hold only the numbers."""
    centres = design.look_up("patients", _SUBJECT, "mnpctrid", values[_SUBJECT])
    joined = {
        "mnpaid": design.look_up("patients", _SUBJECT, "mnpaid", values[_SUBJECT]),
        "mnpctrname": design.look_up("centres", "mnpctrid", "mnpctrname", centres),
        "mnpvislabel": design.look_up("visits", "mnpvisid", "mnpvislabel", values.get("mnpvisid")),
    }
    return {column: text for column, text in joined.items() if text is not None}


def _label(item: Row) -> str:
    label = plain_text(item["fflabel"])
    unit = plain_text(item["unit"])
    # A checkbox has its own words where a number has its unit.
    return f"{label} ({unit})" if unit and unit.lower() != label.lower() else label


def _typed(item_type: str, text: pa.Array) -> tuple[Kind, pa.Array]:
    if re.search(_NUMBER, item_type):
        return "number", pc.replace_substring_regex(text, r"^(-?\d*),(\d+)$", r"\1.\2")
    if re.search(_DATE, item_type):
        distinct = text.dictionary_encode()
        dates = pa.array(map(_iso, distinct.dictionary.to_pylist()), TEXT).take(distinct.indices)
        return "datetime" if ":" in item_type else "date", dates
    if re.search(_TIME, item_type):
        text = pc.replace_substring_regex(text, r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3")
        return "time", pc.replace_substring_regex(text, r"^(\d\d)(\d\d)$", r"\1:\2")
    return "text", text


def _iso(date: str) -> str:
    """Turn the known digits of a date and time into ISO 8601. An unknown month may be two spaces."""
    if not re.fullmatch(r"\d{4}(\d\d|  )?(\d\d){0,4}", date):
        return date
    parts = [date[at : at + 2].strip() or "-" for at in range(4, len(date), 2)]
    return date[:4] + "".join(mark + part for mark, part in zip("--T::", parts, strict=False))


def _deceased(table: Table, values: dict[str, pa.Array]) -> Table:
    """Return the patients who are marked as deceased. Their list may be the only place that has a death."""
    rows = pa.array(map(is_deceased, values["mnpcs4"].to_pylist()), pa.bool_())
    found = Table(table.format, DECEASED, "Patients Marked as Deceased", table.encoding, layout="secutrial")
    for column in (_SUBJECT, "mnpaid"):
        if column in values:
            info = ColumnInfo(label=export_names("secutrial")["labels"][column], key=column == _SUBJECT)
            found.add(column, values[column].filter(rows), info)
    found.add("deceased", pa.array(["Yes"] * rows.true_count, TEXT), ColumnInfo(label="Deceased"))
    return found
