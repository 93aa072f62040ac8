"""A section as it is stored in the cache, in one part for each batch of subjects.

A part is named by its content, so a note on one subject leaves the other batches as they were.
"""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import BaseModel, TypeAdapter

from cutreview.schemas.history import FileRef
from cutreview.schemas.profile.styles import Line, Page, Style
from cutreview.schemas.tracked import Part, TrackedColumn, TrackedListing
from cutreview.tasks.history.files import is_whole, replacing
from cutreview.tasks.history.layout import CACHE
from cutreview.tasks.history.tables import column_of, facts_of, read_table, table_bytes, with_facts
from cutreview.tasks.render.patients.alerts import SubjectAlerts
from cutreview.tasks.render.patients.settings import PatientSettings, batch_of

# The attributes of a listing that are stored as columns of the table.
_LISTING_ARRAYS = ("status", "old_row", "new_row", "subject")
# The attributes of a listing, and of each of its columns, that are stored in the table's metadata.
_LISTING_SETTINGS = ("study", "name", "cut", "baseline", "print_notes")
_COLUMN_SETTINGS = ("name", "header", "role", "width", "align", "key", "choices")
_ALERTS = TypeAdapter(dict[str, SubjectAlerts])


@dataclass(frozen=True)
class Section:
    """One dataset's rows for many patient profiles. Each subject's rows are together."""

    dataset: str
    kind: str
    listing: TrackedListing
    # The columns that the charts draw, from `RowMeanings.bars` or `lab_points`, with a value for each row.
    marks: dict[str, pa.Array | np.ndarray]
    # Too wide for a table on a screen.
    wide: bool

    @cached_property
    def rows_of(self) -> dict[str, range]:
        """The rows of each subject."""
        subjects = self.listing.subject.dictionary_encode()
        ends = np.cumsum(np.bincount(subjects.indices)).tolist()
        ranges = [range(start, end) for start, end in pairwise([0, *ends])]
        return dict(zip(subjects.dictionary.to_pylist(), ranges, strict=False))

    def take(self, rows: np.ndarray) -> Self:
        """Return the section with only these rows, in this order."""
        marks = {name: values.take(rows) for name, values in self.marks.items()}
        return replace(self, listing=self.listing.take(rows), marks=marks)


class StoredSection(BaseModel):
    """The files in the cache that hold a section."""

    dataset: str
    # One for each batch.
    parts: list[FileRef]
    # A summary for the index, with one row per subject.
    subjects: FileRef
    # Whether the dataset can tell who died, and which events are serious.
    records_deaths: bool = False
    records_seriousness: bool = False

    def holds(self, study: Path) -> bool:
        """Return whether all the files are still intact, so that this result can be taken from the cache."""
        return all(is_whole(study, file) for file in (*self.parts, self.subjects))


def store_section(study: Path, section: Section, patients: PatientSettings, subjects: pa.Table) -> StoredSection:
    """Divide a section into batches, and store them with the summary `subjects`. Rows with no subject are dropped."""
    coded = section.listing.subject.dictionary_encode()
    batch_by_subject = [batch_of(name, patients.batches) if name else -1 for name in coded.dictionary.to_pylist()]
    batch_by_row = np.array(batch_by_subject, dtype=np.int32)[coded.indices]
    # Spellings of one subject that sort alike, such as 1 and 1.0, must not interleave.
    order = np.lexsort((coded.indices, batch_by_row))
    starts = np.searchsorted(batch_by_row[order], range(patients.batches + 1))
    if "xlsx" not in patients.formats:
        # Only workbooks show the table of changed cells.
        listing = replace(section.listing, cell_changes=section.listing.cell_changes[:0])
        section = replace(section, listing=listing)
    parts = []
    for start, stop in pairwise(starts):
        batch = section.take(order[start:stop])
        parts.append(_store_table(study, _as_table(batch)))
    return StoredSection(dataset=section.dataset, parts=parts, subjects=_store_table(study, subjects))


def store_alerts(study: Path, alerts: dict[str, SubjectAlerts], patients: PatientSettings) -> list[FileRef]:
    """Store the subjects' alerts in one file for each batch."""
    batches: list[dict[str, SubjectAlerts]] = [{} for _ in range(patients.batches)]
    for subject in sorted(alerts):
        batches[batch_of(subject, patients.batches)][subject] = alerts[subject]
    return [_store(study, _ALERTS.dump_json(batch, exclude_defaults=True), "json") for batch in batches]


def load_alerts(study: Path, file: FileRef) -> dict[str, SubjectAlerts]:
    """Read the alerts of one batch, by subject."""
    return _ALERTS.validate_json((study / file.path).read_bytes())


def _store_table(study: Path, table: pa.Table) -> FileRef:
    return _store(study, table_bytes(table), "parquet")


def _store(study: Path, content: bytes, suffix: str) -> FileRef:
    """Store a file in the cache under its hash, unless it is there already."""
    digest = hashlib.sha256(content).hexdigest()
    file = FileRef(path=f"{CACHE}/patients/{digest[:32]}.{suffix}", sha256=digest)
    if not is_whole(study, file):
        with replacing(study / file.path, durable=False) as partial:
            partial.write_bytes(content)
    return file


def load_table(study: Path, file: FileRef) -> pa.Table:
    """Read one of the files of a stored section."""
    return read_table((study / file.path).read_bytes())


def _as_table(section: Section) -> pa.Table:
    """Return a section as one table, which `load_section` reads back.

    The arrays of the listing's column number 3 are named `3 0`, `3 1` (its parts), `3 numbers`, `3 changed` and
    `3 old`. All that is not an array goes into the metadata. Empty columns of notes or details are left out.
    """
    listing = section.listing
    arrays = {name: getattr(listing, name) for name in _LISTING_ARRAYS} | section.marks
    if listing.is_fatal is not None and listing.is_fatal.any():
        arrays["is_fatal"] = listing.is_fatal
    columns = [column for column in listing.columns if column.role in ("change", "data") or column.filled.any()]
    column_facts = []
    for number, column in enumerate(columns):
        for part_number, part in enumerate(column.parts):
            arrays[f"{number} {part_number}"] = part.text
        arrays[f"{number} numbers"] = column.numbers
        arrays[f"{number} changed"] = column.changed
        arrays[f"{number} old"] = column.old
        settings = {name: getattr(column, name) for name in _COLUMN_SETTINGS}
        column_facts.append((settings, [part.marks for part in column.parts]))
    return with_facts(
        pa.table({name: array for name, array in arrays.items() if array is not None}),
        section={"dataset": section.dataset, "kind": section.kind, "wide": section.wide},
        marks=list(section.marks),
        columns=column_facts,
        listing={name: getattr(listing, name) for name in _LISTING_SETTINGS},
        title=listing.titles[0].left,
        style=listing.style.model_dump(),
        page=listing.page.model_dump(),
        cell_changes=listing.cell_changes.to_dict("list") if len(listing.cell_changes) else None,
    )


def _cell_changes(columns: dict[str, list[Any]]) -> pd.DataFrame:
    return pd.DataFrame(columns, dtype="str").astype({"row": int})


_NO_CELL_CHANGES = _cell_changes({name: [] for name in ("row", "record", "column", "label", "old", "new")})


def load_section(study: Path, part: FileRef) -> Section:
    """Read one batch's part of a section."""
    table = load_table(study, part)
    facts = facts_of(table)
    arrays = {name: _array(table, name) for name in table.column_names}
    columns = []
    for number, (settings, part_marks) in enumerate(facts["columns"]):
        parts = [Part(arrays[f"{number} {part_number}"], *marks) for part_number, marks in enumerate(part_marks)]
        column = TrackedColumn(
            **settings,
            parts=tuple(parts),
            numbers=arrays.get(f"{number} numbers"),
            changed=arrays.get(f"{number} changed"),
            old=arrays.get(f"{number} old"),
        )
        columns.append(column)
    listing = TrackedListing(
        **facts["listing"],
        **{name: arrays[name] for name in _LISTING_ARRAYS},
        is_fatal=arrays.get("is_fatal"),
        columns=tuple(columns),
        cell_changes=_cell_changes(facts["cell_changes"]) if facts["cell_changes"] else _NO_CELL_CHANGES,
        style=Style(**facts["style"]),
        titles=(Line(left=facts["title"]),),
        page=Page(**facts["page"]),
    )
    return Section(**facts["section"], listing=listing, marks={name: arrays[name] for name in facts["marks"]})


def _array(table: pa.Table, name: str) -> pa.Array:
    """Return a column of text as an Arrow array, and any other as a NumPy array."""
    column = column_of(table, name)
    if pa.types.is_large_string(column.type):
        return column
    return column.to_numpy(zero_copy_only=False)
