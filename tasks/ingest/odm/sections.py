"""Sort a form's items into sections: those that it asks once, and each group that repeats."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

from cutreview.tasks.columns.meanings.names import unit_column_of
from cutreview.tasks.ingest.odm import names
from cutreview.tasks.ingest.odm.database import SPECIFIED, UNIT, Database, Event, Form, Key, Subject, Values
from cutreview.tasks.ingest.odm.design import Definition, Design, Item


class FilledForm(NamedTuple):
    """A form of one subject at one visit."""

    subject: Subject
    event_key: Key
    event: Event
    key: Key
    content: Form


class Row(NamedTuple):
    """One record: a form, or one line of it."""

    form: FilledForm
    values: Values
    repeat_key: str = ""


@dataclass(frozen=True)
class Field:
    """A column of a section."""

    # Its key in each row's values.
    id: str
    name: str
    label: str
    item: Item
    # For a column of units: the item that it goes with, and the unit that applies where a record states none.
    unit_of: str = ""
    default_unit: str = ""


@dataclass(frozen=True)
class Section:
    """Fields that make one record, and the records."""

    name: str
    title: str
    fields: list[Field]
    rows: list[Row]
    repeats: bool = False
    # The OIDs of the groups that its items are from.
    groups: tuple[str, ...] = ()
    # Whether its lines are made of numbered items, such as AETERM1 and AETERM2.
    is_numbered: bool = False


def sections_of(
    form_oids: list[str], filled: list[FilledForm], database: Database, form_name: str
) -> tuple[Section, list[Section]]:
    """Return the section that a form asks once, and those that repeat. `form_oids` are the form's versions."""
    design = database.design
    items_by_group: dict[str, dict[str, object]] = {}
    for form_oid in form_oids:
        for oid in design.forms.get(form_oid, Definition()).members:
            items_by_group[oid] = dict.fromkeys(design.groups.get(oid, Definition()).members)
    lines_by_group: dict[str, list[Row]] = {oid: [] for oid in items_by_group}
    for form in filled:
        for key, values in form.content.groups.items():
            if key.oid not in items_by_group:
                items_by_group[key.oid] = dict.fromkeys(design.groups.get(key.oid, Definition()).members)
            items_by_group[key.oid].update(values)
            lines_by_group.setdefault(key.oid, []).append(Row(form, values, key.repeat_key))

    repeating = []
    for oid, lines in lines_by_group.items():
        if _repeats(oid, lines, database):
            group = design.groups.get(oid, Definition())
            fields = _fields(list(items_by_group.pop(oid)), design)
            rows = [line for line in lines if line.values]
            title = "" if group.name == oid else group.name
            name = names.group_name(oid, group, form_name)
            repeating.append(Section(name, title, fields, rows, repeats=True, groups=(oid,)))
    once = _asked_once(items_by_group, filled, design)
    return once, [section for section in repeating if section.fields]


def _repeats(oid: str, lines: list[Row], database: Database) -> bool:
    """Return whether a group repeats within a form."""
    if len({id(line.form) for line in lines}) < len(lines):
        return True
    stated = database.design.groups.get(oid, Definition()).repeats
    if stated is not None:
        return stated
    # By the standard, only a repeating group has a repeat key. REDCap and OpenClinica give one to every group.
    is_plain_section = database.is_from_redcap or oid.endswith("_UNGROUPED")
    return not is_plain_section and any(line.repeat_key for line in lines)


def _asked_once(items_by_group: dict[str, dict[str, object]], filled: list[FilledForm], design: Design) -> Section:
    """Join the groups that do not repeat. An item that several of them ask gets a field for each."""
    groups_by_item = Counter(oid for items in items_by_group.values() for oid in items)
    first_group = {oid: group for group, items in reversed(items_by_group.items()) for oid in items}
    in_several = {oid for oid, count in groups_by_item.items() if count > 1}
    asked_twice = _asked_twice(in_several, items_by_group, filled, design) if in_several else set()

    fields = _fields(list(groups_by_item), design)
    field_by_id = {field.id: field for field in fields}
    # For each group, the IDs of the items that an earlier group has too.
    new_ids: dict[str, dict[str, str]] = {group: {} for group in items_by_group}
    for group, items in items_by_group.items():
        for oid in items:
            if oid in asked_twice and group != first_group[oid] and oid in field_by_id:
                new_ids[group][oid] = f"{oid}\t{group}"
                ending = names.group_name(group, design.groups.get(group, Definition()), "")
                field = field_by_id[oid]
                fields.append(replace(field, id=new_ids[group][oid], name=f"{field.name}_{ending}", default_unit=""))

    zero_by_default = {field.id for field in fields if field.item.is_zero_by_default}
    rows = []
    for form in filled:
        values: Values = {}
        for key, group_values in form.content.groups.items():
            if new_ids.get(key.oid):
                values |= {new_ids[key.oid].get(oid, oid): value for oid, value in group_values.items()}
            elif key.oid in items_by_group:
                values |= group_values
        if any(value != "0" or oid not in zero_by_default for oid, value in values.items()):
            rows.append(Row(form, values))
    return Section("", "", fields, rows, groups=tuple(items_by_group))


def _asked_twice(
    candidates: set[str], items_by_group: dict[str, dict[str, object]], filled: list[FilledForm], design: Design
) -> set[str]:
    """Return the items that one form has in several groups. Any other has moved between versions of the form."""
    stated = Counter(oid for group in items_by_group for oid in design.groups.get(group, Definition()).members)
    found = {oid for oid in candidates if stated[oid] > 1}
    for form in filled:
        groups = [values for key, values in form.content.groups.items() if key.oid in items_by_group]
        found |= {oid for oid in candidates - found if sum(oid in values for values in groups) > 1}
    return found


def _fields(ids: list[str], design: Design) -> list[Field]:
    """Return a field for each item, and after it one for its unit or its specified text where records have those."""
    present = set(ids)
    fields = []
    taken: set[str] = set()
    for oid in ids:
        if oid.endswith((UNIT, SPECIFIED)):
            continue
        item = design.item(oid)
        candidates = names.item_names(oid, item)
        name = next((name for name in candidates if name.upper() not in taken), candidates[-1])
        taken.add(name.upper())
        question = item.question or ("" if item.name in (name, oid) else item.name)

        only_unit = item.units[0] if len(item.units) == 1 else ""
        cdash_unit = unit_column_of(name)
        has_unit_column = oid + UNIT in present or len(item.units) > 1 or (only_unit and cdash_unit)
        label = question
        if only_unit and not has_unit_column and (unit := design.units.get(only_unit, "")) not in question:
            label = f"{question.rstrip(': ') or name} ({unit})"
        fields.append(Field(oid, name, label, item))

        if has_unit_column:
            label = "Unit" if cdash_unit else f"{question.rstrip(': ') or name}: unit"
            fields.append(Field(oid + UNIT, cdash_unit or f"{name}_UNIT", label, Item(), oid, only_unit))
        if oid + SPECIFIED in present:
            fields.append(
                Field(oid + SPECIFIED, f"{name}_SPECIFY", f"{question.rstrip(': ') or name}: specify", Item())
            )
    return fields
