"""Make names for datasets and columns. An OID may hold the name, as `IT.AE.AESER` does, or only a number."""

import re

from cutreview.tasks.ingest.odm.design import Definition, Item

# What an OID begins with to say what sort of thing it names.
_SORT = re.compile(r"(?i)^(?:F|FD|FM|FO|FRM|FORM|CRF|IG|IGD|FG|G|GROUP|ITEMGROUP|I|IT|FF|ITEM|SE|MU)[._]")
_UUID = re.compile(r"(?i)[0-9a-f]{8}(?:-?[0-9a-f]{4}){3}-?[0-9a-f]{12}")
_VARIABLE = re.compile(r"[A-Za-z0-9_]*[A-Za-z][A-Za-z0-9_]*")
_LONGEST_NAME = 40
_LONGEST_DATASET_NAME = 55
SUBJECT_LIST = "SUBJECTS_IN_EDC"
# OpenClinica ends a form's OID and its name with its version.
_VERSION_IN_OID = re.compile(r"(?<=\w)_V\d+$")
_VERSION_IN_NAME = re.compile(r"(?i) - v?\d[\d.]*$")


def is_uuid(text: str) -> bool:
    """Return whether text holds an ID that a computer made."""
    return _UUID.search(text) is not None


def without_sort(oid: str) -> str:
    """Return an OID without its first part, if that only says what it names: `F.AE` gives `AE`."""
    return _SORT.sub("", oid) or oid


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", "_", text).strip("_")


def dataset_name(text: str) -> str:
    """Return text as a dataset's name, short enough to take a number without being cut."""
    return _words(text.upper())[:_LONGEST_DATASET_NAME].rstrip("_")


def _is_telling(oid: str) -> bool:
    """Return whether an OID has a word in it, and not just a number."""
    is_numbered = re.fullmatch(r"(?i)[\W\d_]*(F|FORM|CRF|IG|GROUP|I|IT|ITEM)?[\W\d_]*", without_sort(oid))
    return not is_numbered and not is_uuid(oid)


def form_name(oid: str, form: Definition, study: str) -> str:
    """Return the name of a form's dataset. All versions of a form get the same one."""
    stable_oid = form.family or (_VERSION_IN_OID.sub("", oid) if oid.startswith("F_") else oid)
    if not _is_telling(stable_oid):
        return dataset_name(form_title(form) or stable_oid)
    # secuTrial puts `mnp` and the study before it.
    name = re.sub(rf"(?i)^mnp(?:{re.escape(study)})?(?=.)", "", without_sort(stable_oid))
    return dataset_name(name)


def form_title(form: Definition) -> str:
    """Return a form's title, without its version."""
    title = _VERSION_IN_NAME.sub("", form.name)
    if form.family.startswith("F_") and title == form.name:
        # OpenClinica's version can be any word, as in "Physical Exam - English".
        return title.rpartition(" - ")[0] or title
    return title


def group_name(oid: str, group: Definition, form: str) -> str:
    """Return the name of a repeating group, without the name of its form."""
    has_title = group.name and group.name != oid
    name = dataset_name(group.name if has_title else without_sort(oid))
    return name.removeprefix(f"{form}_") or "LINES"


def item_names(oid: str, item: Item) -> list[str]:
    """Return the names that an item's column can have, the best first. A later one is for when that is taken."""
    whole = _words(without_sort(oid)) or "ITEM"
    # OpenClinica puts five letters of the form's name first.
    last_part = re.sub(r"^I_[A-Z0-9]{5}_", "", oid).rpartition(".")[2]
    from_oid = last_part if _VARIABLE.fullmatch(last_part) and _is_telling(last_part) else ""
    # Name is the variable's name in some systems, and its label in others.
    is_label = not _VARIABLE.fullmatch(item.name) or re.fullmatch("[A-Z][a-z]+", item.name)
    if not is_label:
        best = item.name
    elif item.sas_name or _is_telling(oid):
        best = item.sas_name or from_oid or whole
    else:
        best = _words(item.name)[:_LONGEST_NAME] or whole
    return list(dict.fromkeys(filter(None, [best, from_oid, whole])))
