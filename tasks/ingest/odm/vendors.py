"""What EDC systems add to ODM. Their attributes are known by name alone, since namespaces change with each version."""

import re
from xml.etree.ElementTree import Element

# The ID by which people know a subject, where SubjectKey is the system's own: OpenClinica's, Rave's and others'.
_SUBJECT_IDS = ("StudySubjectID", "SubjectName", "SubjectID", "SubjectNumber", "ScreeningNumber")
# OpenClinica exports what was deleted too, with one of these as its status.
_REMOVED = ("removed", "auto-removed")


def extension(element: Element, *names: str) -> str:
    """Return the first of these attributes that an element has in another namespace, or empty text."""
    found = {name.rpartition(" ")[2].lower(): value for name, value in element.attrib.items() if " " in name}
    if not found:
        return ""
    return next(filter(None, (found.get(name.lower(), "").strip() for name in names)), "")


def is_removed(element: Element) -> bool:
    """Return whether the element deletes its subject, visit, form or group."""
    return element.get("TransactionType") == "Remove" or extension(element, "Status").lower() in _REMOVED


def is_audit_record(clinical_data: Element) -> bool:
    """Return whether a ClinicalData element is one entry of Rave's audit feed."""
    return bool(extension(clinical_data, "AuditSubCategoryName"))


def is_from_redcap(element: Element) -> bool:
    """Return whether REDCap wrote this root or subject. It gives every section a repeat key, though none repeats."""
    return element.get("SourceSystem") == "REDCap" or bool(extension(element, "RecordIdField"))


def checkbox_choice(item_def: Element, code_list: Element) -> str:
    """Return the choice for which an item such as `race___2` stands, if it is one box of a REDCap checkbox."""
    code = item_def.get("OID", "").rpartition("___")[2]
    for choice in extension(code_list, "CheckboxChoices").split("|"):
        choice_code, _, label = choice.partition(",")
        if re.sub(r"\W", "_", choice_code.strip().lower()) == code:
            return label.strip()
    return ""


def subject_id(subject_data: Element) -> str:
    """Return the ID by which people know a subject, or empty text if the element has only its SubjectKey."""
    # secuTrial's codes are 0 for the pseudonym and 1 for the ID that the site gave.
    flagged = _flags(subject_data, "CL.SubjectIdentifier")
    return extension(subject_data, *_SUBJECT_IDS) or flagged.get("1") or flagged.get("0", "")


def subject_facts(subject_data: Element) -> dict[str, str]:
    """Return what the system records about a subject outside any form, by the name of its column."""
    statuses = list(dict.fromkeys(_flags(subject_data, "CL.SubjectStatus").values()))
    status = extension(subject_data, "Status") or ", ".join(statuses)
    facts = {
        "Status": status,
        "Deceased": "Yes" if "deceased" in status.lower() else "",
        "Sex": extension(subject_data, "Sex"),
        "BirthDate": extension(subject_data, "DateOfBirth", "YearOfBirth"),
    }
    return {name: value for name, value in facts.items() if value}


def _flags(element: Element, code_list: str) -> dict[str, str]:
    """Return the comment of each annotation that is flagged with a code of this list, by the code."""
    comments = {}
    for annotation in element.findall("Annotation"):
        for flag in annotation.iter("FlagValue"):
            if flag.get("CodeListOID") == code_list:
                comments[(flag.text or "").strip()] = annotation.findtext("Comment", "").strip()
    return comments
