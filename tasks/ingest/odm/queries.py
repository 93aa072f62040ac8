"""Read the queries in a subject's data: Rave's `mdsol:Query` and OpenClinica's `DiscrepancyNote`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from cutreview.tasks.ingest.odm import vendors

_RAVE_QUERY = "vendor:Query"
_OPENCLINICA_NOTE = "vendor:DiscrepancyNote"
# OpenClinica keeps these among its queries, though they ask nothing.
_NO_QUERIES = ("annotation", "reason for change")


class Place(NamedTuple):
    """What a query is on. The parts below its level are empty."""

    event: str = ""
    event_repeat: str = ""
    form: str = ""
    form_repeat: str = ""
    group: str = ""
    group_repeat: str = ""
    item: str = ""
    # Rave's own number for the record.
    record_id: str = ""


@dataclass(frozen=True)
class Query:
    """One query, as an element states it."""

    place: Place
    id: str
    text: str
    status: str
    answer: str
    opened: str

    def after(self, earlier: "Query") -> "Query":
        """Return this state of a query, with what only an earlier transaction has said about it."""
        return replace(
            self,
            text=earlier.text or self.text,
            status=self.status or earlier.status,
            answer=self.answer or earlier.answer,
            opened=earlier.opened,
        )


def queries_in(subject_data: Element) -> list[Query]:
    """Return the queries in a SubjectData element, in the file's order."""
    has_any = any(next(subject_data.iter(tag), None) is not None for tag in (_RAVE_QUERY, _OPENCLINICA_NOTE))
    return list(_queries_under(subject_data, Place())) if has_any else []


def _queries_under(parent: Element, place: Place) -> Iterator[Query]:
    for child in parent:
        if child.tag == _RAVE_QUERY:
            yield _rave_query(child, parent, place)
        elif child.tag == _OPENCLINICA_NOTE:
            if child.get("NoteType", "").lower() not in _NO_QUERIES:
                yield _openclinica_query(child, place)
        elif len(child) and not vendors.is_removed(child):
            yield from _queries_under(child, _inside(child, place))


def _inside(element: Element, place: Place) -> Place:
    """Return the place of what is inside an element."""
    level = element.tag.removesuffix("Data")
    oid = element.get(f"{level}OID", "")
    repeat_key = element.get(f"{level}RepeatKey", "").strip()
    if level == "StudyEvent":
        return place._replace(event=oid, event_repeat=repeat_key)
    if level == "Form":
        return place._replace(form=oid, form_repeat=repeat_key)
    if level == "ItemGroup":
        return place._replace(group=oid, group_repeat=repeat_key, record_id=vendors.extension(element, "RecordId"))
    if element.tag.startswith("ItemData"):
        return place._replace(item=element.get("ItemOID", ""))
    return place


def _rave_query(query: Element, item_data: Element, place: Place) -> Query:
    text = query.get("Value", "")
    status = query.get("Status", "")
    # The audit record has the time of this step, which is that of the opening only while the query is open.
    opened = item_data.findtext("AuditRecord/DateTimeStamp", "") if status == "Open" else ""
    return Query(place, query.get("QueryRepeatKey") or text, text, status, query.get("Response", ""), opened)


def _openclinica_query(note: Element, place: Place) -> Query:
    """Return a thread as a query. Its first post asks, and the last of any others answers."""
    posts = sorted((post for post in note if post.tag == "vendor:ChildNote"), key=_date_of)
    texts = [_text_of(post) for post in posts] or [""]
    opened = _date_of(posts[0]) if posts else ""
    answer = texts[-1] if len(texts) > 1 else ""
    return Query(place, note.get("ID") or texts[0], texts[0], note.get("Status", ""), answer, opened)


def _date_of(post: Element) -> str:
    return post.get("DateCreated", "")


def _text_of(post: Element) -> str:
    parts = [(part.text or "").strip() for part in post if part.tag in ("vendor:Description", "vendor:DetailedNote")]
    return " ".join(dict.fromkeys(filter(None, parts)))
