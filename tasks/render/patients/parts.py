"""A section in the cache, in a part for each batch of subjects.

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
from pydantic import BaseModel

from cutreview.schemas.history import FileRef
from cutreview.schemas.profile.styles import Line, Page, Style
from cutreview.schemas.tracked import Part, TrackedColumn, TrackedListing
from cutreview.tasks.history.files import is_whole, replacing
from cutreview.tasks.history.layout import CACHE
from cutreview.tasks.history.tables import column_of, facts_of, read_table, table_bytes, with_facts
from cutreview.tasks.render.patients.settings import PatientSettings, batch_of

_ROWS = ("status", "old_row", "new_row")


@dataclass(frozen=True)
class Section:
    dataset: str
    kind: str
    listing: TrackedListing
    # What the charts draw, with an item for each row of the listing.
    marks: dict[str, Any]
    # Too wide for a table on a screen.
    wide: bool

    @cached_property
    def rows_of(self) -> dict[str, range]:
        codes = self.listing.subject.dictionary_encode()
        ends = np.cumsum(np.bincount(codes.indices)).tolist()
        return dict(zip(codes.dictionary.to_pylist(), map(range, [0, *ends], ends), strict=False))

    def take(self, rows: np.ndarray) -> Self:
        marks = {name: own.take(rows) for name, own in self.marks.items()}
        return replace(self, listing=self.listing.take(rows), marks=marks)


class StoredSection(BaseModel):
    dataset: str
    # One a batch.
    parts: list[FileRef]
    subjects: FileRef
    # Which of "died" and "serious" the dataset can tell.
    judged: list[str] = []

    def holds(self, study: Path) -> bool:
        return all(is_whole(study, file) for file in (*self.parts, self.subjects))


def _stored(study: Path, table: pa.Table) -> FileRef:
    content = table_bytes(table)
    digest = hashlib.sha256(content).hexdigest()
    file = FileRef(path=f"{CACHE}/patients/{digest[:32]}.parquet", sha256=digest)
    if not is_whole(study, file):
        with replacing(study / file.path, durable=False) as partial:
            partial.write_bytes(content)
    return file


def load_table(study: Path, file: FileRef) -> pa.Table:
    return read_table((study / file.path).read_bytes())


def store_section(study: Path, section: Section, patients: PatientSettings, subjects: pa.Table) -> StoredSection:
    codes = section.listing.subject.dictionary_encode()
    batches = [batch_of(name, patients.batches) if name else -1 for name in codes.dictionary.to_pylist()]
    batch = np.array(batches, dtype=np.int32)[codes.indices]
    # Spellings of one subject that sort alike, such as 1 and 1.0, must not interleave.
    order = np.lexsort((codes.indices, batch))
    starts = np.searchsorted(batch[order], range(patients.batches + 1))
    if "xlsx" not in patients.formats:
        section = replace(section, listing=replace(section.listing, cell_changes=section.listing.cell_changes[:0]))
    parts = [_stored(study, _as_table(section.take(order[start:stop]))) for start, stop in pairwise(starts)]
    return StoredSection(dataset=section.dataset, parts=parts, subjects=_stored(study, subjects))


def _as_table(section: Section) -> pa.Table:
    listing, columns = section.listing, []
    arrays = {name: getattr(listing, name) for name in (*_ROWS, "subject")} | section.marks
    for at, own in enumerate(own for own in listing.columns if own.role in ("change", "data") or own.filled.any()):
        arrays |= {f"{at} {number}": part.text for number, part in enumerate(own.parts)}
        arrays |= {f"{at} numbers": own.numbers, f"{at} changed": own.changed, f"{at} old": own.old}
        about = {name: getattr(own, name) for name in ("name", "header", "role", "width", "align", "key", "choices")}
        columns.append((about, [part.marks for part in own.parts]))
    return with_facts(
        pa.table({name: own for name, own in arrays.items() if own is not None}),
        section={"dataset": section.dataset, "kind": section.kind, "wide": section.wide},
        marks=list(section.marks),
        columns=columns,
        listing={name: getattr(listing, name) for name in ("study", "name", "cut", "baseline", "print_notes")},
        title=listing.titles[0].left,
        style=listing.style.model_dump(),
        page=listing.page.model_dump(),
        cell_changes=listing.cell_changes.to_dict("list") if len(listing.cell_changes) else None,
    )


def _changes(columns: dict[str, list[Any]]) -> pd.DataFrame:
    return pd.DataFrame(columns, dtype="str").astype({"row": int})


_NO_CHANGES = _changes({name: [] for name in ("row", "record", "column", "label", "old", "new")})


def load_section(study: Path, part: FileRef) -> Section:
    table = load_table(study, part)
    facts, names = facts_of(table), set(table.column_names)

    def array(name: str) -> Any:
        own = column_of(table, name) if name in names else None
        return own if own is None or pa.types.is_large_string(own.type) else own.to_numpy(zero_copy_only=False)

    columns = tuple(
        TrackedColumn(
            **about,
            parts=tuple(Part(array(f"{at} {number}"), *own) for number, own in enumerate(marks)),
            **{name: array(f"{at} {name}") for name in ("numbers", "changed", "old")},
        )
        for at, (about, marks) in enumerate(facts["columns"])
    )
    listing = TrackedListing(
        **facts["listing"],
        **{name: array(name) for name in (*_ROWS, "subject")},
        columns=columns,
        cell_changes=_changes(facts["cell_changes"]) if facts["cell_changes"] else _NO_CHANGES,
        style=Style(**facts["style"]),
        titles=(Line(left=facts["title"]),),
        page=Page(**facts["page"]),
    )
    return Section(**facts["section"], listing=listing, marks={name: array(name) for name in facts["marks"]})
