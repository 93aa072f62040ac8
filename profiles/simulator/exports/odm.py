"""Export as CDISC ODM 1.3: a snapshot of the data in one file, and its metadata in another."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import pandas as pd

from cutreview.profiles.simulator.exports.forms import Field, Form, design, unstable_line_numbers

RECORD_IDS = ("ItemGroupRepeatKey",)
_STUDY = "DEMO01"
_DATA_TYPES = {"date": "date", "partial": "partialDate", "number": "float"}
# The event of the forms that belong to no visit.
_COMMON = "Common"


def table(form: Form) -> pd.DataFrame:
    """Return a form with ODM's keys, and with codes for its choices."""
    metadata = form.metadata
    columns: dict[str, object] = {
        "SubjectKey": metadata["subject"],
        "LocationOID": metadata["site"],
        "StudyEvent": metadata["visit"].replace("", _COMMON),
        "ItemGroupRepeatKey": metadata["line"],
    }
    return pd.DataFrame(columns | {field.cdash: form.coded(field) for field in form.fields})


def write(tables: dict[str, pd.DataFrame], folder: Path) -> None:
    """Write `metadata.xml` and `data.xml`. Each form but DM is a log, whose lines are the repeats of its one group."""
    subjects: dict[str, Element] = {}
    events: dict[tuple[str, str], Element] = {}
    clinical_data = Element("ClinicalData", StudyOID=_STUDY, MetaDataVersionOID="1")
    for domain, records in tables.items():
        if "ItemGroupRepeatKey" not in records:
            records = records.assign(ItemGroupRepeatKey=unstable_line_numbers(records, ["SubjectKey", "StudyEvent"]))
        for (key, site, visit), lines in records.groupby(["SubjectKey", "LocationOID", "StudyEvent"], sort=False):
            if key not in subjects:
                subjects[key] = SubElement(clinical_data, "SubjectData", SubjectKey=key)
                SubElement(subjects[key], "SiteRef", LocationOID=site)
            if (key, visit) not in events:
                events[key, visit] = SubElement(subjects[key], "StudyEventData", StudyEventOID=_event_oid(visit))
            _add_form(events[key, visit], domain, lines)
    _write_file(folder / "data.xml", clinical_data)
    _write_file(folder / "metadata.xml", _study(tables))


def _event_oid(visit: str) -> str:
    return f"SE.{visit.upper().replace(' ', '')}"


def _add_form(event: Element, domain: str, lines: pd.DataFrame) -> None:
    form = SubElement(event, "FormData", FormOID=f"F.{domain}")
    for line in lines.to_dict("records"):
        group = SubElement(form, "ItemGroupData", ItemGroupOID=f"IG.{domain}")
        if domain != "DM":
            group.set("ItemGroupRepeatKey", str(line["ItemGroupRepeatKey"]))
        for field in design(domain).fields:
            if line[field.cdash]:
                SubElement(group, "ItemData", ItemOID=f"IT.{domain}.{field.cdash}", Value=line[field.cdash])


def _study(tables: dict[str, pd.DataFrame]) -> Element:
    """Return the metadata. The standard fixes the order of its definitions."""
    study = Element("Study", OID=_STUDY)
    variables = SubElement(study, "GlobalVariables")
    for name in ("StudyName", "StudyDescription", "ProtocolName"):
        SubElement(variables, name).text = _STUDY
    version = SubElement(study, "MetaDataVersion", OID="1", Name="Version 1")

    for visit in dict.fromkeys(visit for records in tables.values() for visit in records["StudyEvent"]):
        event_type = "Common" if visit == _COMMON else "Scheduled"
        SubElement(version, "StudyEventDef", OID=_event_oid(visit), Name=visit, Repeating="No", Type=event_type)
    for domain in tables:
        form = SubElement(version, "FormDef", OID=f"F.{domain}", Name=design(domain).title, Repeating="No")
        SubElement(form, "ItemGroupRef", ItemGroupOID=f"IG.{domain}", Mandatory="Yes")
    for domain in tables:
        repeating = "No" if domain == "DM" else "Yes"
        group = SubElement(version, "ItemGroupDef", OID=f"IG.{domain}", Name=domain, Repeating=repeating)
        for field in design(domain).fields:
            SubElement(group, "ItemRef", ItemOID=f"IT.{domain}.{field.cdash}", Mandatory="No")

    fields = {f"{domain}.{field.cdash}": field for domain in tables for field in design(domain).fields}
    version.extend(_item(name, field) for name, field in fields.items())
    version.extend(_code_list(name, field) for name, field in fields.items() if field.words)
    return study


def _item(name: str, field: Field) -> Element:
    data_type = "integer" if field.words else _DATA_TYPES.get(field.kind, "text")
    item = Element("ItemDef", OID=f"IT.{name}", Name=field.cdash, DataType=data_type)
    SubElement(SubElement(item, "Question"), "TranslatedText").text = field.label
    if field.words:
        SubElement(item, "CodeListRef", CodeListOID=f"CL.{name}")
    return item


def _code_list(name: str, field: Field) -> Element:
    code_list = Element("CodeList", OID=f"CL.{name}", Name=field.cdash, DataType="integer")
    for term, words in field.words.items():
        choice = SubElement(code_list, "CodeListItem", CodedValue=field.codes[term])
        SubElement(SubElement(choice, "Decode"), "TranslatedText").text = words
    return code_list


def _write_file(path: Path, content: Element) -> None:
    root = Element(
        "ODM",
        xmlns="http://www.cdisc.org/ns/odm/v1.3",
        ODMVersion="1.3.2",
        FileType="Snapshot",
        FileOID=f"{_STUDY}.{path.parent.name}.{path.stem}",
        CreationDateTime=pd.Timestamp(path.parent.name).isoformat(),
    )
    root.append(content)
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
