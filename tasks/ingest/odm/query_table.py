"""Make the table of an export's queries. Each names its record by the dataset and the key columns that it has there."""

import re
from collections.abc import Mapping, Sequence

import pyarrow as pa

from cutreview.schemas.dataset import ColumnInfo
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.ingest.odm import names
from cutreview.tasks.ingest.odm.database import Database, Key, Subject
from cutreview.tasks.ingest.odm.design import Definition, Design
from cutreview.tasks.ingest.odm.forms import FormDataset
from cutreview.tasks.ingest.odm.queries import Place, Query
from cutreview.tasks.ingest.table import Table

# In place of a repeat key that the file does not give. No record has it, so the query goes on the subject.
_UNKNOWN_REPEAT = "unknown"


def query_table(database: Database, datasets: Sequence[FormDataset], subject_ids: Mapping[int, str]) -> Table | None:
    """Return one row for each query, or None if there is none. `subject_ids` are by each subject's `id()`."""
    rows = [
        {"Subject": subject_ids[id(subject)], **_row(query, subject, datasets, database.design)}
        for subject in database.subjects.values()
        for query in subject.queries.values()
    ]
    if not rows:
        return None
    table = Table("odm", "QUERIES")
    visits = {oid: event.name for oid, event in database.design.events.items() if event.name}
    for name in rows[0]:
        info = ColumnInfo(value_labels=visits if name == "StudyEventOID" else {})
        table.add(name, pa.array([row[name].strip() or None for row in rows], TEXT), info)
    return table


def _row(query: Query, subject: Subject, datasets: Sequence[FormDataset], design: Design) -> dict[str, str]:
    place = query.place
    field = names.item_names(place.item, design.item(place.item))[0] if place.item else ""
    dataset = _dataset_of(place, datasets)
    if dataset:
        form = dataset.name
    else:
        form = names.form_name(place.form, design.forms.get(place.form, Definition()), subject.study)

    line = ""
    if dataset and dataset.section.is_numbered:
        line = "".join(re.findall(r"\d+", field))
    elif dataset and dataset.section.repeats:
        line = place.group_repeat
    return {
        "Form": form,
        "StudyEventOID": place.event,
        "StudyEventRepeatKey": place.event_repeat,
        "FormRepeatKey": _UNKNOWN_REPEAT if _is_one_of_several(place, subject) else place.form_repeat,
        "ItemGroupRepeatKey": line,
        "RecordId": place.record_id,
        "Field": field,
        "QueryText": query.text,
        "QueryStatus": query.status,
        "Answer": query.answer,
        "Opened": query.opened,
    }


def _dataset_of(place: Place, datasets: Sequence[FormDataset]) -> FormDataset | None:
    """Return the dataset that has a query's group of items, or for a query on a whole form its first dataset."""
    of_form = [dataset for dataset in datasets if place.form in dataset.form_oids]
    with_group = [dataset for dataset in of_form if not place.group or place.group in dataset.section.groups]
    # The numbered items of a group, such as AETERM1 and AETERM2, are a dataset apart from its other items.
    with_item = [dataset for dataset in with_group if any(field.id == place.item for field in dataset.section.fields)]
    with_item.sort(key=lambda dataset: dataset.section.repeats)
    return next(iter(with_item + with_group), None)


def _is_one_of_several(place: Place, subject: Subject) -> bool:
    """Return whether a query's visit, form or group has repeats that no repeat key tells apart."""
    event = subject.events.get(Key(place.event, place.event_repeat))
    form = event.forms.get(Key(place.form, place.form_repeat)) if event else None
    return (
        Key(place.event, position=1) in subject.events
        or (event is not None and Key(place.form, position=1) in event.forms)
        or (form is not None and Key(place.group, position=1) in form.groups)
    )
