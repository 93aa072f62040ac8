"""Write small ODM files, and read them."""

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.ingest.transfer import read_transfer

NAMESPACES = 'xmlns="http://www.cdisc.org/ns/odm/v1.3" xmlns:x="http://example.org/vendor"'


def document(*parts, root='FileType="Snapshot"'):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ODM {NAMESPACES} {root}>\n' + "\n".join(parts) + "\n</ODM>\n"


def metadata(*definitions, version="1"):
    return f'<Study OID="S"><MetaDataVersion OID="{version}">{"".join(definitions)}</MetaDataVersion></Study>'


def form_def(oid, *groups, name=""):
    references = "".join(f'<ItemGroupRef ItemGroupOID="{group}"/>' for group in groups)
    return f'<FormDef OID="{oid}" Name="{name}" Repeating="No">{references}</FormDef>'


def group_def(oid, *items, repeating="No"):
    references = "".join(f'<ItemRef ItemOID="{item}"/>' for item in items)
    return f'<ItemGroupDef OID="{oid}" Name="{oid}" Repeating="{repeating}">{references}</ItemGroupDef>'


def item_def(oid, data_type="text", name=None, inner="", choices=None):
    """Return an ItemDef, and after it the CodeList of its choices."""
    start = f'<ItemDef OID="{oid}" Name="{name or oid}" DataType="{data_type}">{inner}'
    if not choices:
        return f"{start}</ItemDef>"
    codes = "".join(
        f'<CodeListItem CodedValue="{code}"><Decode><TranslatedText>{label}</TranslatedText></Decode></CodeListItem>'
        for code, label in choices.items()
    )
    return f'{start}<CodeListRef CodeListOID="CL.{oid}"/></ItemDef><CodeList OID="CL.{oid}">{codes}</CodeList>'


def data(*subjects, version="1"):
    return f'<ClinicalData StudyOID="S" MetaDataVersionOID="{version}">\n' + "\n".join(subjects) + "\n</ClinicalData>"


def subject(key, *forms, more=""):
    visit = f'<StudyEventData StudyEventOID="SE.1">{"".join(forms)}</StudyEventData>'
    return f'<SubjectData SubjectKey="{key}" {more}>{visit}</SubjectData>'


def form(oid, *groups, more=""):
    return f'<FormData FormOID="{oid}" {more}>{"".join(groups)}</FormData>'


def group(oid, *elements, key=None, more="", **values):
    items = "".join(f'<ItemData ItemOID="{item}" Value="{value}"/>' for item, value in values.items())
    repeat_key = f'ItemGroupRepeatKey="{key}"' if key else ""
    return f'<ItemGroupData ItemGroupOID="{oid}" {repeat_key} {more}>{items}{"".join(elements)}</ItemGroupData>'


def read(folder, *documents, **settings):
    """Write the documents as 1.xml, 2.xml and so on, and return the datasets of that transfer."""
    for number, content in enumerate(documents, 1):
        (folder / f"{number}.xml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_transfer(folder, StudyProfile(study="S", **settings)).datasets


def meanings(dataset):
    return meanings_of(dataset, StudyProfile(study="S").dataset(dataset.name))


def shown(dataset, *columns):
    """Return the rows of these columns as a reviewer sees them, with labels in place of codes."""
    return list(zip(*(meanings(dataset).text(column).to_pylist() for column in columns), strict=True))
