"""Split OpenClinica's tabular extract, which has one row per subject, into one table per form."""

from collections import defaultdict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.edc.layouts import bare, export_names, named
from cutreview.tasks.ingest.edc.missing_codes import add_field
from cutreview.tasks.ingest.edc.openclinica_header import Header, Place, place_of
from cutreview.tasks.ingest.number_spellings import first_match
from cutreview.tasks.ingest.table import Table

_SUBJECTS = "Subjects"
_VISITS = "Visits"
_KEY = ("Study Event", "Event Repeat", "Item Group Repeat")
_VISIT_DATE = "Visit Date"
_SEVERAL_CHOICES = r"^\d+(,\d+)+$"

# The values of each item, by the item's name.
Items = dict[str, pa.Array]
# A form's items at each of its places: the event's number, the event's repeat and the group's repeat.
Occurrences = dict[tuple[str, str, str], Items]


def forms(table: Table, header: Header, extract: str) -> list[Table]:
    """Return the subjects, their visits, and one table per form.

    `extract` is the file's name in a transfer of several extracts, each of which has its own subjects and visits.
    """
    subject = named(table.values, [header.subject])[0]
    others = [column for column in table.values if column != subject]
    subjects = Table(table.format, _SUBJECTS, _SUBJECTS, table.encoding, layout="openclinica")
    subjects.add(subject, as_text(table.values[subject]), ColumnInfo(key=True))
    placed: dict[Place, pa.Array] = {}
    for column in others:
        text = as_text(table.values[column])
        if place := place_of(column):
            placed[place] = text
        else:
            subjects.add(column, text, ColumnInfo(inferred=True, qualifier=True))

    names = _form_names(list(placed), header)
    by_form: defaultdict[str, Occurrences] = defaultdict(dict)
    for place, text in placed.items():
        occurrences = by_form[names[place.form]]
        # An item outside any repeating group goes with the group's first row.
        items = occurrences.setdefault((place.event, place.event_repeat or "1", place.group_repeat or "1"), {})
        # Each version of a form has its own columns, and a subject has values in only one of them.
        items[place.item] = pc.coalesce(items[place.item], text) if place.item in items else text

    visits = by_form.get(_VISITS, {})
    found = [subjects, *(_form(subjects, name, occurrences, header, visits) for name, occurrences in by_form.items())]
    for form in found:
        if form.name in (_SUBJECTS, _VISITS):
            form.name = f"{extract} {form.name}".strip()
    return found


def _form_names(places: list[Place], header: Header) -> dict[str, str]:
    """Return the name of each form's number. The columns about an event, which have no number, are the visits.

    A form has another number in each event, and the header may list only one of them. Its items then tell which it is.
    """
    items: defaultdict[str, set[str]] = defaultdict(set)
    for place in places:
        if place.form:
            items[place.form].update([] if _is_attribute(place.item) else [place.item])
    names = {}
    for number, name in header.forms.items():
        is_reserved = bare(name) in (bare(_SUBJECTS), bare(_VISITS))
        names[number] = f"{name} Form" if is_reserved else name

    for number in [number for number in items if number not in names]:
        shared = {other: len(items[number] & items[other]) for other in names}
        likeliest = max(shared, key=shared.__getitem__, default="")
        if likeliest and 2 * shared[likeliest] > max(len(items[number]), 2):
            names[number] = names[likeliest]
            continue
        # Items are often named after their form, as in AE_TERM.
        prefixes = {item.partition("_")[0] if "_" in item else item[:2] for item in items[number]}
        is_usable = len(items[number]) > 1 and len(prefixes) == 1 and prefixes.isdisjoint(names.values())
        names[number] = prefixes.pop() if is_usable else f"CRF {number}"
    return names | {"": _VISITS}


def _is_attribute(item: str) -> bool:
    """Return whether a column is one that OpenClinica adds to every form, such as its status."""
    return bare(item) in export_names("openclinica")["of_a_form"]


def _form(subjects: Table, name: str, occurrences: Occurrences, header: Header, visits: Occurrences) -> Table:
    """Return a form with one record for each occurrence in which a subject has an answer."""
    subject, ids = next(iter(subjects.values.items()))
    places = sorted(occurrences, key=lambda numbers: tuple(map(int, numbers)))
    blank = pa.nulls(len(ids), TEXT)

    # The occurrences are stacked, so a record's position there gives both its occurrence and its subject.
    is_entered = np.concatenate([_entered(occurrences[place], len(ids)) for place in places])
    positions = np.flatnonzero(is_entered)
    positions = positions[np.argsort(positions % max(len(ids), 1), kind="stable")]
    place_of_record, subject_of_record = np.divmod(positions, max(len(ids), 1))

    def stacked(arrays: list[pa.Array]) -> pa.Array:
        return pa.concat_arrays(arrays).take(positions)

    form = Table(subjects.format, name, name, subjects.encoding, layout="openclinica")
    form.add(subject, ids.take(subject_of_record), ColumnInfo(key=True))
    keys = [(header.events.get(event, f"E{event}"), *repeats) for event, *repeats in places]
    for column, values in zip(_KEY, zip(*keys, strict=True), strict=True):
        info = ColumnInfo(kind="text" if column == _KEY[0] else "number", key=True)
        form.add(column, pa.array(values, TEXT).take(place_of_record), info)

    for item in dict.fromkeys(item for place in places for item in occurrences[place]):
        text = stacked([occurrences[place].get(item, blank) for place in places])
        # An item that no subject has answered yet has no column, and its first value is a change.
        info = ColumnInfo(inferred=first_match(text, _SEVERAL_CHOICES) is None, qualifier=True)
        add_field(form, item, text, info)

    dates = stacked([_start_dates(visits.get((event, repeat, "1"), {}), blank) for event, repeat, _ in places])
    if name != _VISITS and dates.null_count < len(dates):
        # It is compared among the visits.
        form.add(form.free_name(_VISIT_DATE), dates, ColumnInfo(inferred=True, compared=False))
    return form


def _entered(items: Items, subject_count: int) -> np.ndarray:
    """Return which subjects have an answer to any of these items."""
    rows = np.zeros(subject_count, dtype=bool)
    for item, text in items.items():
        if not _is_attribute(item):
            rows |= mask(text.is_valid())
    return rows


def _start_dates(visit: Items, blank: pa.Array) -> pa.Array:
    return next((visit[item] for item in named(visit, ["StartDate"])), blank)
