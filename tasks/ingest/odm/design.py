"""A study's metadata: its visits, forms, item groups, items, code lists, units and sites."""

import html
import re
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

from cutreview.tasks.ingest.odm.vendors import checkbox_choice, extension

# The OIDs of a study and of one version of its metadata.
Version = tuple[str, str]

_LANGUAGE = "http://www.w3.org/XML/1998/namespace lang"
_HTML_TAG = re.compile(r"(?i)</?(?:a|b|br|div|em|font|h\d|i|li|p|span|strong|sub|sup|u|ul)\b[^<>]*>")
_REFERENCES = {"FormDef": ("ItemGroupRef", "ItemGroupOID"), "ItemGroupDef": ("ItemRef", "ItemOID")}


@dataclass(frozen=True)
class Definition:
    """A visit, a form or an item group."""

    name: str = ""
    # None if the metadata does not say.
    repeats: bool | None = None
    # The OIDs of a form's groups, or of a group's items, in order.
    members: tuple[str, ...] = ()
    # For a form, the OID or name that all its versions share.
    family: str = ""


@dataclass(frozen=True)
class Item:
    """One question. All is empty if the metadata does not have it."""

    name: str = ""
    sas_name: str = ""
    question: str = ""
    data_type: str = ""
    # The label of each code.
    choices: dict[str, str] = field(default_factory=dict)
    # The OIDs of the units in which it may be given.
    units: tuple[str, ...] = ()
    # Whether REDCap writes 0 for it even on a form that was never opened.
    is_zero_by_default: bool = False


class Design:
    """All versions of the metadata as one. Where they differ, the last in the files applies."""

    def __init__(self) -> None:
        self.events: dict[str, Definition] = {}
        self.forms: dict[str, Definition] = {}
        self.groups: dict[str, Definition] = {}
        self.items: dict[str, Item] = {}
        self.units: dict[str, str] = {}
        self.sites: dict[str, str] = {}
        # OpenClinica makes each site a study that includes the main one. These are their names, by StudyOID.
        self.site_studies: dict[str, str] = {}
        # For each version, its definitions of items and code lists by tag and OID, and its items.
        self._definitions: dict[Version, dict[tuple[str, str], Element]] = {}
        self._items: dict[Version, dict[str, Item]] = {}
        self._recodings: dict[Version, dict[str, dict[str, str]]] = {}

    def add(self, element: Element) -> None:
        """Take in a Study or an AdminData element."""
        for location in element.findall("Location"):
            self.sites[location.get("OID", "")] = location.get("Name", "")
        for unit in element.findall("BasicDefinitions/MeasurementUnit"):
            self.units[unit.get("OID", "")] = _translated(unit.find("Symbol")) or unit.get("Name", "")
        for version in element.findall("MetaDataVersion"):
            self._add_version(element, version)
        self._recodings.clear()

    def item(self, oid: str) -> Item:
        """Return an item, or an empty one if the metadata does not have it."""
        return self.items.get(oid) or Item()

    def recodings(self, version: Version) -> dict[str, dict[str, str]]:
        """Return, by item, the codes that meant something else in this version, each with today's code for that."""
        if version not in self._recodings:
            items = self._items.get(version, {})
            by_item = {oid: _recoding(item.choices, self.items[oid].choices) for oid, item in items.items()}
            self._recodings[version] = {oid: codes for oid, codes in by_item.items() if codes}
        return self._recodings[version]

    def _add_version(self, study: Element, version: Element) -> None:
        study_oid = study.get("OID", "")
        definitions: dict[tuple[str, str], Element] = {}
        for include in version.findall("Include"):
            included = (include.get("StudyOID", ""), include.get("MetaDataVersionOID", ""))
            definitions |= self._definitions.get(included, {})
            if included[0] != study_oid:
                self.site_studies[study_oid] = study.findtext("GlobalVariables/StudyName", "").strip()

        by_tag = {"StudyEventDef": self.events, "FormDef": self.forms, "ItemGroupDef": self.groups}
        for element in version:
            if element.tag in by_tag:
                by_tag[element.tag][element.get("OID", "")] = _definition(element)
            else:
                # OpenClinica's MultiSelectList has an ID.
                definitions[element.tag, element.get("OID") or element.get("ID", "")] = element

        items = {oid: _item(element, definitions) for (tag, oid), element in definitions.items() if tag == "ItemDef"}
        key = (study_oid, version.get("OID", ""))
        self._definitions[key] = definitions
        self._items[key] = items
        for oid, item in items.items():
            # A choice that was withdrawn keeps its label, for the records that have it.
            withdrawn = {code: label for code, label in self.item(oid).choices.items() if code not in item.choices}
            self.items[oid] = replace(item, choices=item.choices | withdrawn)


def _recoding(earlier: dict[str, str], latest: dict[str, str]) -> dict[str, str]:
    """Return the earlier codes whose meaning has changed, each with what stands for that meaning now."""
    code_by_label = {label.casefold(): code for code, label in reversed(latest.items())}
    earlier_labels = {label.casefold() for label in earlier.values()}
    recoding = {}
    for code, label in earlier.items():
        latest_label = latest[code].casefold()
        if latest_label == label.casefold():
            continue
        if label.casefold() in code_by_label:
            recoding[code] = code_by_label[label.casefold()]
        elif latest_label in earlier_labels:
            # Another choice has taken its code, so the label itself becomes the value.
            recoding[code] = label
    return recoding


def _definition(element: Element) -> Definition:
    tag, attribute = _REFERENCES.get(element.tag, ("", ""))
    references = [child for child in element if child.tag == tag]
    if all(reference.get("OrderNumber", "").isdecimal() for reference in references):
        references.sort(key=lambda reference: float(reference.attrib["OrderNumber"]))
    repeating = element.get("Repeating")
    details = element.find("vendor:FormDetails")
    return Definition(
        # secuTrial draws bars around the names of visits.
        name=_plain(element.get("Name", "")).strip("| "),
        repeats=None if repeating is None else repeating != "No",
        members=tuple(reference.get(attribute, "") for reference in references),
        family=extension(element, "FormName") if details is None else details.get("ParentFormOID", ""),
    )


def _item(element: Element, definitions: dict[tuple[str, str], Element]) -> Item:
    code_lists = [("CodeList", child.get("CodeListOID", "")) for child in element.findall("CodeListRef")]
    for child in element.findall("vendor:MultiSelectListRef"):
        code_lists.append(("vendor:MultiSelectList", child.get("MultiSelectListID", "")))
    choices = {}
    for code_list in code_lists:
        for choice in definitions.get(code_list, []):
            code = choice.get("CodedValue", choice.get("CodedOptionValue", "")).strip()
            if code:
                choices[code] = _translated(choice.find("Decode")) or code

    question = _translated(element.find("Question")) or _translated(element.find("Description"))
    for code_list in filter(definitions.__contains__, code_lists):
        if choice_label := checkbox_choice(element, definitions[code_list]):
            question = f"{question.rstrip(': ')}: {_plain(choice_label)}"
            choices = {"0": "No", "1": "Yes"}

    is_redcap_status = extension(element, "SectionHeader") == "Form Status"
    return Item(
        name=_plain(element.get("Name", "")),
        sas_name=element.get("SASFieldName") or element.get("SDSVarName", ""),
        question=question,
        data_type=element.get("DataType", ""),
        choices=choices,
        units=tuple(unit.get("MeasurementUnitOID", "") for unit in element.findall("MeasurementUnitRef")),
        is_zero_by_default=is_redcap_status or extension(element, "FieldType") == "checkbox",
    )


def _translated(element: Element | None) -> str:
    """Return an element's text in English, or else in no stated language, or else in its first language."""
    if element is None:
        return ""
    texts: dict[str, str] = {}
    for translation in element.findall("TranslatedText"):
        if text := _plain("".join(translation.itertext())):
            texts.setdefault(translation.get(_LANGUAGE, "").lower().partition("-")[0], text)
    return texts.get("en") or texts.get("") or next(iter(texts.values()), "")


def _plain(text: str) -> str:
    """Return a label on one line, without the HTML that form designers put in it."""
    text = re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), _HTML_TAG.sub(" ", text))
    return " ".join(text.split())
