"""The patient profiles of one batch of subjects."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.history import FileRef
from cutreview.schemas.profile.styles import Line
from cutreview.schemas.tracked import PatientProfile, Status
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.measure import BYTE_WIDTHS
from cutreview.tasks.render.paper.pages import PatientDocuments
from cutreview.tasks.render.paper.pdf import write_pdf
from cutreview.tasks.render.paper.rtf import write_rtf
from cutreview.tasks.render.patients.charts import Charts
from cutreview.tasks.render.patients.parts import Section, load_section
from cutreview.tasks.render.patients.settings import FOLDER, PatientSettings, batch_page, patient_file
from cutreview.tasks.render.web import page
from cutreview.tasks.render.web.packing import Pack
from cutreview.tasks.render.web.table import HtmlSection, is_tight
from cutreview.tasks.render.xlsx import write_xlsx


@dataclass(frozen=True)
class Batch:
    study: Path
    # From 0.
    number: int
    # One a section, in their order.
    parts: tuple[FileRef, ...]
    # The cut's outputs, and its date.
    folder: str
    date: str
    is_worth_a_process: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return f"batch {self.number + 1}"


class _Writers:
    """Work that all subjects share is done once, on first need."""

    def __init__(self, sections: Sequence[Section]) -> None:
        self._sections, self.warnings = sections, dict[str, None]()

    @cached_property
    def _html(self) -> dict[str, HtmlSection]:
        return {own.dataset: HtmlSection(own.listing, safe_name(own.dataset), wide=own.wide) for own in self._sections}

    @cached_property
    def _documents(self) -> PatientDocuments:
        return PatientDocuments([section.listing for section in self._sections])

    def write(self, patient: PatientProfile, suffix: str, path: Path) -> None:
        warnings = []
        if suffix == "html":
            parts = zip(self._html.items(), patient.rows, strict=True)
            sections = [{"name": name, **section.of(rows)} for (name, section), rows in parts]
            text = page("patient.html", patient=patient, sections=sections, first=self._sections[0].listing)
            path.write_text(text, encoding="utf-8", newline="\n")
        elif suffix == "xlsx":
            title = (Line(centre=f"Patient profile: {patient.subject}"),)
            listings = {
                own.dataset: replace(own.listing.take(np.arange(rows.start, rows.stop)), titles=title, provenance={})
                for own, rows in zip(self._sections, patient.rows, strict=True)
                if rows
            }
            warnings = write_xlsx(path, listings)
        elif suffix == "rtf":
            write_rtf(path, self._documents.of(patient, figures=False))
        else:
            warnings = write_pdf(path, self._documents.of(patient, figures=True))
        self.warnings.update(dict.fromkeys(f"Patient profiles: {warning}" for warning in warnings))


def publish_profiles(root: Path, batch: Batch, patients: PatientSettings) -> Published:
    outputs, folder, files = Outputs(root), f"{batch.folder}/{FOLDER}", []
    sections = [load_section(batch.study, part) for part in batch.parts]
    if patients.only_changed:
        sections = _of_changed_subjects(sections)
    cut_day, formats = int(np.datetime64(batch.date).astype(int)), patients.formats
    if patients.packed and "html" in formats:
        formats.remove("html")
        files.append(outputs.publish_text(f"{folder}/{batch_page(batch.number)}", _packed_page(sections, cut_day)))
    writers, charts = _Writers(sections), Charts(sections, cut_day) if {"html", "pdf"} & set(formats) else None
    for subject in sorted({name for section in sections for name in section.rows_of}) if formats else ():
        rows = tuple(section.rows_of.get(subject, range(0)) for section in sections)
        patient = PatientProfile(subject, rows, charts.of(subject) if charts else ())
        files += [
            outputs.publish(f"{folder}/{patient_file(subject, suffix)}", partial(writers.write, patient, suffix))
            for suffix in formats
        ]
    return Published(outputs=files, warnings=list(writers.warnings))


def _of_changed_subjects(sections: list[Section]) -> list[Section]:
    changed = [own.listing.subject.filter(own.listing.status != Status.UNCHANGED) for own in sections]
    subjects = pa.chunked_array(changed, TEXT).unique()
    return [own.take(np.flatnonzero(mask(pc.is_in(own.listing.subject, subjects)))) for own in sections]


def _packed_page(sections: Sequence[Section], cut_day: int) -> str:
    pack = Pack()

    def marks(values: Any) -> dict[str, Any]:
        is_numbers = isinstance(values, np.ndarray) and values.dtype.kind == "f"
        return pack.coded(pa.array(values, mask=~np.isfinite(values)) if is_numbers else pa.array(values))

    def packed(section: Section) -> dict[str, Any]:
        listing = section.listing
        return {
            "name": section.dataset,
            "anchor": safe_name(section.dataset),
            "title": listing.titles[0].left,
            "kind": section.kind,
            "wide": section.wide,
            **pack.rows(listing),
            "columns": [
                {**pack.column(own, listing), "role": own.role, "tight": is_tight(own)} for own in listing.columns
            ],
            "marks": {name: marks(values) for name, values in section.marks.items()},
        }

    data = {"cutDay": cut_day, "sections": list(map(packed, sections))}
    about = {"tracked": sections[0].listing.baseline is not None, "widths": BYTE_WIDTHS}
    return page("batch.html", first=sections[0].listing, about=about, data=pack.payload(data, compressed=True))
