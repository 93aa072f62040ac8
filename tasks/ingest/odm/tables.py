"""Make the tables of an export: each form's records with their subject, visit and keys, and the list of subjects."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from cutreview.schemas.dataset import ColumnInfo
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.ingest.odm import names
from cutreview.tasks.ingest.odm.database import Database, Subject, Values
from cutreview.tasks.ingest.odm.design import Definition, Design, Item
from cutreview.tasks.ingest.odm.forms import FormDataset, form_datasets
from cutreview.tasks.ingest.odm.item_values import item_column
from cutreview.tasks.ingest.odm.query_table import query_table
from cutreview.tasks.ingest.odm.sections import Field, Row
from cutreview.tasks.ingest.table import Table

LAYOUT = "odm"
_FACT_LABELS = {"Status": "Status in the EDC system", "BirthDate": "Birth date"}
_SUBJECT_ITEMS = ("USUBJID", "SUBJID")


def tables_of(database: Database) -> list[Table]:
    """Return one table per form or repeating group, and then the list of subjects with the queries."""
    tables = [_plain_table(oid, rows, database.design) for oid, rows in database.plain_rows.items()]
    if database.subjects:
        builder = _TableBuilder(database)
        datasets = form_datasets(database)
        tables += [builder.form_table(dataset) for dataset in datasets]
        subject_list = builder.subject_list()
        subject_list.queries = query_table(database, datasets, builder.ids)
        tables.append(subject_list)
    return tables


class _TableBuilder:
    """Makes tables that all name subjects and sites in the same way."""

    def __init__(self, database: Database) -> None:
        self._design = database.design
        self._subjects = list(database.subjects.values())
        self.ids = _subject_ids(self._subjects, self._design)
        self._site_names = self._design.site_studies | self._design.sites
        self._has_sites = any(self._site(subject) for subject in self._subjects)
        self._has_visits = bool(self._design.events) or any(
            key.oid for subject in self._subjects for key in subject.events
        )

    def subject_list(self) -> Table:
        """Return every subject, also those who have no form yet."""
        table = self._with_subjects(names.SUBJECT_LIST, "Subjects in the EDC System", self._subjects)
        for name in sorted({name for subject in self._subjects for name in subject.facts}):
            cells = [subject.facts.get(name) for subject in self._subjects]
            table.add(name, _text(cells), ColumnInfo(label=_FACT_LABELS.get(name, ""), qualifier=True))
        return table

    def form_table(self, dataset: FormDataset) -> Table:
        """Return the records of a form or a repeating group."""
        rows = dataset.section.rows
        table = self._with_subjects(dataset.name, dataset.title, [row.form.subject for row in rows])
        self._add_keys(table, dataset)

        for field in dataset.section.fields:
            name = table.free_name(field.name)
            if field.unit_of:
                table.add(name, _text(self._units(field, rows)), ColumnInfo(label=field.label, qualifier=True))
            else:
                cells = [row.values.get(field.id) for row in rows]
                table.add(name, *item_column(name, field.label, field.item, cells))

        # It is last, so that a date on the form itself is preferred as the record's date.
        dates = [row.form.event.date or None for row in rows]
        if any(dates):
            values, info = item_column("VisitDate", "Visit date", Item(data_type="partialDatetime"), dates)
            table.add(table.free_name("VisitDate"), values, info.model_copy(update={"qualifier": True}))
        return table

    def _site(self, subject: Subject) -> str:
        return subject.site or (subject.study if subject.study in self._design.site_studies else "")

    def _with_subjects(self, name: str, title: str, subjects: list[Subject]) -> Table:
        table = Table(LAYOUT, name, title, layout=LAYOUT)
        table.add("Subject", _text([self.ids[id(subject)] for subject in subjects]), ColumnInfo(key=True))
        if self._has_sites:
            sites = [self._site(subject) for subject in subjects]
            labels = {site: self._site_names[site] for site in sorted(set(sites)) if self._site_names.get(site)}
            table.add("Site", _text(sites), ColumnInfo(value_labels=labels))
        return table

    def _add_keys(self, table: Table, dataset: FormDataset) -> None:
        """Add the visit and the repeat keys. They are there even if empty, so that the key is the same in every cut."""
        section = dataset.section
        rows = section.rows
        if self._has_visits:
            labels = {row.form.event_key.oid: self._visit_name(row) for row in rows}
            info = ColumnInfo(label="Visit", key=True, value_labels=dict(sorted(labels.items())))
            table.add("StudyEventOID", _text([row.form.event_key.oid for row in rows]), info)

        repeat_keys = {
            "StudyEventRepeatKey": ("Visit repeat", self._has_visits, [row.form.event_key.repeat_key for row in rows]),
            "FormRepeatKey": ("Form repeat", True, [row.form.key.repeat_key for row in rows]),
            "ItemGroupRepeatKey": ("Line", section.repeats, [row.repeat_key for row in rows]),
        }
        for name, (label, applies, cells) in repeat_keys.items():
            if applies:
                table.add(name, _text(cells), ColumnInfo(label=label, key=True))

        # Two versions of a form share a dataset. If a visit has both, only the form's OID tells their records apart.
        if len({row.form.key.oid for row in rows}) > 1 and not _has_unique_keys(table):
            table.add("FormOID", _text([row.form.key.oid for row in rows]), ColumnInfo(label="Form", key=True))
        if not _has_unique_keys(table):
            # The file gives some repeats no key, so records are matched by their content.
            table.columns = {name: info.model_copy(update={"key": False}) for name, info in table.columns.items()}

    def _visit_name(self, row: Row) -> str:
        oid = row.form.event_key.oid
        return self._design.events.get(oid, Definition()).name or names.without_sort(oid)

    def _units(self, field: Field, rows: list[Row]) -> list[str | None]:
        """Return the symbol of each record's unit."""
        oids = [row.values.get(field.id) or (field.unit_of in row.values and field.default_unit) or "" for row in rows]
        symbols = {oid: self._design.units.get(oid) or names.without_sort(oid) for oid in set(oids)}
        return [symbols[oid] for oid in oids]


def _has_unique_keys(table: Table) -> bool:
    keys = [values for name, values in table.values.items() if table.columns[name].key]
    codes = [np.asarray(values.dictionary_encode(null_encoding="encode").indices, dtype=np.int64) for values in keys]
    return len(np.unique(combine_codes(codes, len(keys[0])))) == len(keys[0])


def _text(cells: Sequence[str | None]) -> pa.Array:
    return pa.array([cell or None for cell in cells], TEXT)


def _subject_ids(subjects: list[Subject], design: Design) -> dict[int, str]:
    """Return the ID that people use, by each subject's `id()`. One that subjects share is told apart by the site."""
    ids = {id(subject): subject.name or _entered_id(subject, design) or subject.key for subject in subjects}
    subjects_by_id: dict[str, list[Subject]] = {}
    for subject in subjects:
        subjects_by_id.setdefault(ids[id(subject)], []).append(subject)
    for shared_id, sharing in subjects_by_id.items():
        if len(sharing) == 1:
            continue
        places = [subject.site or subject.study for subject in sharing]
        if len(set(places)) < len(places):
            places = [f"{subject.study} {subject.key}" for subject in sharing]
        for subject, place in zip(sharing, places, strict=True):
            ids[id(subject)] = f"{shared_id} ({place})"
    return ids


def _entered_id(subject: Subject, design: Design) -> str:
    """Return the subject's ID as it was entered on a form, if the SubjectKey is one that no person would use."""
    if not names.is_uuid(subject.key):
        return ""
    for event in subject.events.values():
        for form in event.forms.values():
            for values in form.groups.values():
                for oid, value in values.items():
                    if names.item_names(oid, design.item(oid))[0].upper() in _SUBJECT_ITEMS:
                        return value
    return ""


def _plain_table(oid: str, rows: list[Values], design: Design) -> Table:
    """Return a group that belongs to no subject, such as an SDTM dataset in Dataset-XML."""
    table = Table(LAYOUT, names.group_name(oid, design.groups.get(oid, Definition()), ""))
    for item_oid in dict.fromkeys(item_oid for row in rows for item_oid in row):
        item = design.item(item_oid)
        name = table.free_name(names.item_names(item_oid, item)[0])
        table.add(name, *item_column(name, item.question, item, [row.get(item_oid) for row in rows]))
    return table
