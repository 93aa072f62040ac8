"""The clinical data of an export, as it stands once every transaction has been applied in order."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from sys import intern
from typing import NamedTuple, TypeVar
from xml.etree.ElementTree import Element

from cutreview.schemas.errors import TransferError
from cutreview.tasks.ingest.odm import vendors
from cutreview.tasks.ingest.odm.design import Design, Version
from cutreview.tasks.ingest.odm.queries import Place, Query, queries_in

# The value of each item by its OID. What is said about an item has that OID with one of the endings below.
Values = dict[str, str]
UNIT = "\tunit"
SPECIFIED = "\tspecified"

_ATTACHMENT_TYPES = ("base64Binary", "hexBinary")
_ATTACHMENT_TAGS = ("ItemDataBase64Binary", "ItemDataHexBinary")


class Key(NamedTuple):
    """Which visit, form or group of its parent this is."""

    oid: str
    repeat_key: str = ""
    # Tells apart the repeats of a file that gives them no repeat keys. It means nothing in another cut.
    position: int = 0


@dataclass(slots=True)
class Form:
    """One filled-in form."""

    # The file in which it first appears.
    file: str
    groups: dict[Key, Values] = field(default_factory=dict)


@dataclass(slots=True)
class Event:
    """One visit of a subject."""

    date: str = ""
    forms: dict[Key, Form] = field(default_factory=dict)


@dataclass(slots=True)
class Subject:
    """One subject, with all their data."""

    study: str
    key: str
    # The ID that people use, if the file has one apart from the key.
    name: str = ""
    site: str = ""
    facts: dict[str, str] = field(default_factory=dict)
    events: dict[Key, Event] = field(default_factory=dict)
    # By their place and their ID.
    queries: dict[tuple[Place, str], Query] = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    """Where a SubjectData element is."""

    file: str
    is_snapshot: bool
    version: Version


Node = TypeVar("Node")

# Most keys and values occur many times. These give the same object for equal ones, which is then stored once.
_shared_key = lru_cache(maxsize=2**14)(Key)
_shared_text = lru_cache(maxsize=2**14)(str)


class Database:
    """The subjects of all the files of an export."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.subjects: dict[tuple[str, str], Subject] = {}
        # The rows of CDISC Dataset-XML, which has groups without subjects, by the group's OID.
        self.plain_rows: dict[str, list[Values]] = {}
        self.is_from_redcap = False
        # The subjects for which a transaction changes something that no file has inserted.
        self.without_beginning: set[str] = set()
        self._ever_seen: set[tuple[str, str]] = set()

    def add_row(self, group_data: Element, source: Source) -> None:
        """Take in an ItemGroupData element that belongs to no subject."""
        values: Values = {}
        self._apply_items(group_data, values, source)
        self.plain_rows.setdefault(_required(group_data, "ItemGroupOID"), []).append(values)

    def add_subject(self, subject_data: Element, source: Source) -> None:
        """Apply a SubjectData element. In a transactional file, later values replace earlier ones."""
        study, _ = source.version
        key = _required(subject_data, "SubjectKey")
        is_change = subject_data.get("TransactionType") in ("Update", "Remove", "Context")
        if is_change and not source.is_snapshot and (study, key) not in self._ever_seen:
            self.without_beginning.add(key)
        self._ever_seen.add((study, key))
        if vendors.is_removed(subject_data):
            self.subjects.pop((study, key), None)
            return

        subject = self.subjects.setdefault((study, key), Subject(study, key))
        subject.name = vendors.subject_id(subject_data) or subject.name
        subject.facts |= vendors.subject_facts(subject_data)
        for site in subject_data.findall("SiteRef"):
            subject.site = site.get("LocationOID", "")
        self.is_from_redcap |= vendors.is_from_redcap(subject_data)
        for query in queries_in(subject_data):
            earlier = subject.queries.get((query.place, query.id))
            subject.queries[query.place, query.id] = query.after(earlier) if earlier else query

        for event_key, event_data in _children(subject_data, "StudyEvent", subject.events, source):
            event = subject.events.setdefault(event_key, Event())
            event.date = vendors.extension(event_data, "EventDate", "StartDate") or event.date
            self._apply_forms(event_data, event, subject, source)
        # A REDCap project without events has its forms directly under the subject.
        if subject_data.find("FormData") is not None:
            self._apply_forms(subject_data, subject.events.setdefault(Key(""), Event()), subject, source)

    def _apply_forms(self, parent: Element, event: Event, subject: Subject, source: Source) -> None:
        # ODM 2.0 has no FormData. There, the outermost group is the form.
        if parent.find("ItemGroupData") is not None:
            for key, group_data in _children(parent, "ItemGroup", event.forms, source):
                form = event.forms.setdefault(key, Form(source.file))
                self._apply_items(group_data, form.groups.setdefault(Key(key.oid), {}), source)
                self._apply_groups(group_data, form, source)

        for key, form_data in _children(parent, "Form", event.forms, source):
            if form_data.get("TransactionType") == "Update" and not source.is_snapshot and key not in event.forms:
                self.without_beginning.add(subject.key)
            form = event.forms.setdefault(key, Form(source.file))
            if source.is_snapshot and form.file != source.file:
                cause = f"the form {key.oid} of subject {subject.name or subject.key} is also in {form.file}."
                raise TransferError(cause, fix="Keep the newer export, and list the other under skip.")
            self._apply_groups(form_data, form, source)

    def _apply_groups(self, parent: Element, form: Form, source: Source, outer_key: str = "") -> None:
        for key, group_data in _children(parent, "ItemGroup", form.groups, source, outer_key):
            first = form.groups.get(key._replace(position=0), {}) if key.position else {}
            if first and not self._may_repeat(key.oid) and first.keys().isdisjoint(_item_oids(group_data)):
                # It is more of the same group.
                self._apply_items(group_data, first, source)
                continue
            self._apply_items(group_data, form.groups.setdefault(key, {}), source)
            if group_data.find("ItemGroupData") is not None:
                self._apply_groups(group_data, form, source, key.repeat_key)

    def _may_repeat(self, group: str) -> bool:
        return group not in self.design.groups or self.design.groups[group].repeats is not False

    def _apply_items(self, group_data: Element, values: Values, source: Source) -> None:
        recodings = self.design.recodings(source.version)
        given: Values = {}
        for item_data in group_data:
            if not item_data.tag.startswith("ItemData"):
                continue
            oid = intern(_required(item_data, "ItemOID"))
            value = self._value_of(item_data, oid)
            if value is None:
                continue
            if oid in recodings:
                value = recodings[oid].get(value, value)
            if source.is_snapshot and oid in given:
                # Some systems write each tick of a list of checkboxes as an element.
                value = ",".join(sorted({*given[oid].split(","), value} - {""}))
            given[oid] = _shared_text(value)
            if len(item_data) or len(item_data.attrib) > 2 or item_data.tag != "ItemData":
                given |= _about_item(item_data, oid)

        for oid, value in given.items():
            if source.is_snapshot and values.get(oid, value) != value:
                cause = f"one record has two values for the item {oid}, and no repeat key tells them apart."
                raise TransferError(cause, fix="Ask the sender for an export with repeat keys.")
            if value:
                values[oid] = value
            else:
                for name in (oid, oid + UNIT, oid + SPECIFIED):
                    values.pop(name, None)

    def _value_of(self, item_data: Element, oid: str) -> str | None:
        """Return an item's value, which is empty if it is cleared. None means that the element does not set it."""
        if item_data.get("IsNull") == "Yes" or item_data.get("TransactionType") == "Remove":
            return ""
        value = item_data.get("Value")
        if value is None and item_data.tag != "ItemData":
            value = item_data.text or ""
        elif value is None:
            # ODM 2.0 has elements for values. An item without any may be there only to carry a query.
            texts = [(child.text or "").strip() for child in item_data.findall("Value")]
            value = ",".join(texts) or (item_data.text or "").strip()
            if not value and not texts:
                return None
        value = value.strip()
        item = self.design.items.get(oid)
        if value and (item_data.tag in _ATTACHMENT_TAGS or (item and item.data_type in _ATTACHMENT_TYPES)):
            digest = hashlib.sha256("".join(value.split()).encode()).hexdigest()
            return f"{vendors.extension(item_data, 'DocName') or 'File'} ({digest[:12]})"
        return value


def _item_oids(group_data: Element) -> set[str | None]:
    return {item_data.get("ItemOID") for item_data in group_data}


def _about_item(item_data: Element, oid: str) -> Values:
    """Return an item's unit, and the text that Rave keeps with the choice "Other, specify"."""
    reference = item_data.find("MeasurementUnitRef")
    about = {
        UNIT: (item_data if reference is None else reference).get("MeasurementUnitOID"),
        SPECIFIED: vendors.extension(item_data, "SpecifyValue"),
    }
    return {intern(oid + ending): intern(value) for ending, value in about.items() if value}


def _children(
    parent: Element, level: str, nodes: dict[Key, Node], source: Source, outer_key: str = ""
) -> Iterator[tuple[Key, Element]]:
    """Yield the visits, forms or groups in an element, each with its key. Those that it removes leave `nodes`.

    Some systems give repeats no key, as secuTrial does for a visit that is added again. So each insertion in the
    same parent is a repeat of its own, and a change applies to the last of them.
    """
    last_positions: dict[str, int] = {}
    for child in parent.findall(f"{level}Data"):
        oid = intern(_required(child, f"{level}OID"))
        repeat_key = child.get(f"{level}RepeatKey", "").strip()
        if parent.get("TransactionType") == "Insert":
            child.attrib.setdefault("TransactionType", "Insert")
        if not repeat_key and (source.is_snapshot or child.get("TransactionType") == "Insert"):
            last_positions[oid] = last_positions.get(oid, -1) + 1
        position = 0 if repeat_key else last_positions.get(oid, 0)

        if outer_key:
            repeat_key = f"{outer_key}/{repeat_key}".rstrip("/")
        key = _shared_key(oid, repeat_key, position)
        if vendors.is_removed(child):
            nodes.pop(key, None)
        else:
            yield key, child


def _required(element: Element, attribute: str) -> str:
    value = element.get(attribute)
    if not value:
        raise TransferError(f"one {element.tag} has no {attribute}.", fix="Ask the sender for a valid ODM export.")
    return value
