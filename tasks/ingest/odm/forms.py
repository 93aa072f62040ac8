"""Divide each form into datasets: one for what it asks once, and one for each group of items that repeats."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.by_name import ColumnsByRole
from cutreview.tasks.columns.meanings.structure import structure_of
from cutreview.tasks.ingest.odm import names
from cutreview.tasks.ingest.odm.database import Database, Values
from cutreview.tasks.ingest.odm.design import Definition
from cutreview.tasks.ingest.odm.sections import Field, FilledForm, Row, Section, sections_of

# A section with one of these roles says what its records are: events, drugs or results.
_TOPIC_ROLES: tuple[Role, ...] = ("term", "coded_term", "test", "test_code", "serious")
# A question such as "Any more events?" is about the form, and not about one line.
_ANY_MORE = re.compile(r"(?i).*YN(_.*)?")
# Such as AETERM2, 2_AETERM or ae2_term.
_NUMBERED = re.compile(r"(?P<before>\D*)(?P<number>\d+)(?P<after>\D*)")
_FEWEST_NUMBERED_FIELDS = 3


class FormDataset(NamedTuple):
    """One dataset of a form, before it has columns for the subject and the visit."""

    name: str
    title: str
    section: Section
    # The OIDs of the form's versions.
    form_oids: tuple[str, ...] = ()


@dataclass(frozen=True)
class _FormName:
    name: str
    title: str


def form_datasets(database: Database) -> list[FormDataset]:
    """Return the datasets of all forms, with distinct names. A form that nobody has filled in has no rows."""
    design = database.design
    filled_by_oid: dict[str, list[FilledForm]] = {oid: [] for oid in design.forms}
    for subject in database.subjects.values():
        for event_key, event in subject.events.items():
            for key, form in event.forms.items():
                filled_by_oid.setdefault(key.oid, []).append(FilledForm(subject, event_key, event, key, form))

    study = next(iter(database.subjects.values())).study
    definitions = {oid: design.forms.get(oid) or design.groups.get(oid, Definition()) for oid in filled_by_oid}
    oids_by_name = defaultdict(list)
    for oid, definition in definitions.items():
        oids_by_name[names.form_name(oid, definition, study) or "FORM"].append(oid)

    datasets = []
    taken = {*oids_by_name, names.SUBJECT_LIST}
    for name, oids in oids_by_name.items():
        filled = [form for oid in oids for form in filled_by_oid[oid]]
        once, repeating = sections_of(oids, filled, database, name)
        divided = _divided(_FormName(name, names.form_title(definitions[oids[-1]])), once, repeating, taken)
        datasets += [dataset._replace(form_oids=tuple(oids)) for dataset in divided]
    return datasets


def _divided(form: _FormName, once: Section, repeating: list[Section], taken: set[str]) -> list[FormDataset]:
    """Return the datasets of one form. `taken` has the names in use, and gains those given here.

    On a log form, such as that for adverse events, the lines are what the form is about. They get its name and
    repeat its header. On any other form, a repeating group is a dataset apart, which repeats only the form's date.
    """
    all_fields = [field for section in (once, *repeating) for field in section.fields]
    kind = structure_of(form.name, form.title, _headers(all_fields), None, "odm").kind

    def roles(section: Section) -> ColumnsByRole:
        return structure_of(form.name, form.title, _headers(section.fields), kind, "odm").roles

    def has_topic(section: Section) -> bool:
        return any(roles(section).get(role) for role in _TOPIC_ROLES)

    unnumbered, blocks = _numbered_blocks(once)
    if blocks and has_topic(blocks) and not has_topic(unnumbered):
        once = unnumbered
        repeating = [blocks, *repeating]

    logs = [] if has_topic(once) else [section for section in repeating if has_topic(section)]
    if not once.fields and len(repeating) == 1:
        logs = repeating

    datasets = []
    if once.fields and not logs:
        datasets.append(FormDataset(form.name, form.title, once))
    for section in repeating:
        with_form = f"{form.name}_{section.name}"
        if any(section is log for log in logs):
            name = form.name if len(logs) == 1 else _take_name(taken, with_form)
            title = form.title if len(logs) == 1 else section.title
            header = [field for field in once.fields if not _ANY_MORE.fullmatch(field.name)]
            datasets.append(FormDataset(name, title, _with_header(section, once, header)))
        else:
            # The form's name would make the drugs on an SAE form pass for events.
            name = _take_name(taken, with_form) if kind == "other" else _take_name(taken, section.name, with_form)
            has_date = roles(section).get("date") or roles(section).get("start")
            dates = [] if has_date else roles(once).get("date", [])[:1]
            header = [field for field in once.fields if field.name in dates]
            datasets.append(FormDataset(name, section.title, _with_header(section, once, header)))
    if once.fields and logs:
        datasets.append(
            FormDataset(_take_name(taken, f"{form.name}_HEADER"), f"{form.title or form.name} (header)", once)
        )
    return datasets


def _take_name(taken: set[str], *wanted: str) -> str:
    """Return the first wanted name that is free, or else the last with a number, and add it to `taken`."""
    candidates = [names.dataset_name(name) for name in wanted]
    candidates += [f"{candidates[-1]}_{number}" for number in range(2, len(taken) + 3)]
    name = next(name for name in candidates if name not in taken)
    taken.add(name)
    return name


def _headers(fields: list[Field]) -> tuple[tuple[str, str], ...]:
    return (("Subject", ""), *((field.name, field.label) for field in fields))


def _with_header(lines: Section, once: Section, fields: list[Field]) -> Section:
    """Return a repeating section whose lines also have these fields of their form."""
    ids_in_lines = {field.id for field in lines.fields}
    ids = [field.id for field in fields]
    if not ids:
        return lines
    header_by_form = {id(row.form): {key: row.values[key] for key in ids if key in row.values} for row in once.rows}
    rows = [row._replace(values=header_by_form.get(id(row.form), {}) | row.values) for row in lines.rows]
    return replace(
        lines, fields=[*lines.fields, *(field for field in fields if field.id not in ids_in_lines)], rows=rows
    )


def _numbered_blocks(once: Section) -> tuple[Section, Section | None]:
    """Split off fields such as AETERM1, AESER1, AETERM2 and AESER2, as a section with one line per number.

    Return the other fields, and that section or None.
    """
    by_stem: dict[str, dict[str, Field]] = defaultdict(dict)
    for field in once.fields:
        match = _NUMBERED.fullmatch(field.name)
        # The number of a REDCap checkbox, as in `race___2`, is that of a choice.
        if match and not field.item.is_zero_by_default:
            stem = f"{match['before'].strip('_')}_{match['after'].strip('_')}".strip("_")
            if not _ANY_MORE.fullmatch(stem):
                by_stem[stem][match["number"]] = field
    by_stem = {stem: fields for stem, fields in by_stem.items() if len(fields) > 1}
    numbered_ids = {field.id for fields in by_stem.values() for field in fields.values()}
    if len(by_stem) < _FEWEST_NUMBERED_FIELDS or not all(map(_have_same_codes, by_stem.values())):
        return once, None

    ids_by_number: dict[str, dict[str, str]] = defaultdict(dict)
    for stem, fields in by_stem.items():
        for number, field in fields.items():
            ids_by_number[number][stem] = field.id
    lines = []
    for row in once.rows:
        for number, ids in ids_by_number.items():
            values: Values = {stem: row.values[key] for stem, key in ids.items() if key in row.values}
            if values:
                lines.append(Row(row.form, values, number))

    stems = [replace(next(iter(fields.values())), id=stem, name=stem) for stem, fields in by_stem.items()]
    others = [field for field in once.fields if field.id not in numbered_ids]
    blocks = replace(once, name="LINES", fields=stems, rows=lines, repeats=True, is_numbered=True)
    return replace(once, fields=others), blocks


def _have_same_codes(fields: dict[str, Field]) -> bool:
    first, *others = fields.values()
    return all(field.item.choices == first.item.choices for field in others)
