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
from cutreview.schemas.tracked import PatientProfile, Status, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.formats import write_pdf
from cutreview.tasks.render.measure import BYTE_WIDTHS
from cutreview.tasks.render.paper.pages import PatientDocuments
from cutreview.tasks.render.paper.rtf import write_rtf
from cutreview.tasks.render.patients.alerts import SubjectAlerts
from cutreview.tasks.render.patients.charts import Charts
from cutreview.tasks.render.patients.parts import Section, load_alerts, load_section
from cutreview.tasks.render.patients.settings import FOLDER, PatientSettings, batch_page, patient_file
from cutreview.tasks.render.web import page
from cutreview.tasks.render.web.packing import Pack
from cutreview.tasks.render.web.table import HtmlSection, is_tight
from cutreview.tasks.render.xlsx import write_xlsx


@dataclass(frozen=True)
class Batch:
    """Some of a study's subjects, whose profiles one task writes."""

    study: Path
    # From 0.
    number: int
    # One for each section, in their order.
    parts: tuple[FileRef, ...]
    alerts: FileRef
    # The folder of the cut's outputs, and the cut's date.
    folder: str
    date: str
    is_worth_a_process: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return f"batch {self.number + 1}"


def publish_profiles(root: Path, batch: Batch, patients: PatientSettings) -> Published:
    """Write the profiles of a batch's subjects in each format."""
    outputs = Outputs(root)
    folder = f"{batch.folder}/{FOLDER}"
    sections = [load_section(batch.study, part) for part in batch.parts]
    if patients.only_changed:
        sections = _of_changed_subjects(sections)
    alerts = load_alerts(batch.study, batch.alerts)
    cut_day = int(np.datetime64(batch.date).astype(int))

    files = []
    formats = patients.formats
    if patients.packed and "html" in formats:
        formats.remove("html")
        text = _packed_page(sections, alerts, cut_day)
        files.append(outputs.publish_text(f"{folder}/{batch_page(batch.number)}", text))
    if not formats:
        return Published(outputs=files)

    writer = _ProfileWriter(sections, alerts)
    charts = Charts(sections, cut_day) if "html" in formats or "pdf" in formats else None
    subjects = {subject for section in sections for subject in section.rows_of}
    for subject in sorted(subjects):
        rows = tuple(section.rows_of.get(subject, range(0)) for section in sections)
        figures = charts.of(subject) if charts else ()
        patient = PatientProfile(subject, rows, figures, tuple(map(str, alerts[subject].alerts)))
        for suffix in formats:
            path = f"{folder}/{patient_file(subject, suffix)}"
            files.append(outputs.publish(path, partial(writer.write, patient, suffix)))
    warnings = [f"Patient profiles: {warning}" for warning in dict.fromkeys(writer.warnings)]
    return Published(outputs=files, warnings=warnings)


def _of_changed_subjects(sections: list[Section]) -> list[Section]:
    """Keep only the rows of subjects who have a change in any section."""
    changed = [section.listing.subject.filter(section.listing.status != Status.UNCHANGED) for section in sections]
    subjects = pa.chunked_array(changed, TEXT).unique()
    kept = []
    for section in sections:
        is_kept = mask(pc.is_in(section.listing.subject, subjects))
        kept.append(section.take(np.flatnonzero(is_kept)))
    return kept


class _ProfileWriter:
    """Writes one subject's profile at a time. Work that all subjects share is done once, when first needed."""

    def __init__(self, sections: Sequence[Section], alerts: dict[str, SubjectAlerts]) -> None:
        self._sections = sections
        self._alerts = alerts
        self._first = _as_heading(sections)
        self.warnings: list[str] = []

    @cached_property
    def _html_sections(self) -> list[HtmlSection]:
        return [HtmlSection(section.listing, section.dataset, wide=section.wide) for section in self._sections]

    @cached_property
    def _documents(self) -> PatientDocuments:
        return PatientDocuments([section.listing for section in self._sections])

    def write(self, patient: PatientProfile, suffix: str, path: Path) -> None:
        """Write a profile in the format that `suffix` names."""
        if suffix == "html":
            path.write_text(self._html(patient), encoding="utf-8", newline="\n")
        elif suffix == "xlsx":
            self.warnings += write_xlsx(path, self._sheets(patient))
        elif suffix == "rtf":
            write_rtf(path, self._documents.of(patient, figures=False))
        else:
            self.warnings += write_pdf(path, self._documents.of(patient, figures=True))

    def _html(self, patient: PatientProfile) -> str:
        tables = [section.of(rows) for section, rows in zip(self._html_sections, patient.rows, strict=True)]
        return page(
            "patient.html", patient=patient, top=self._alerts[patient.subject], sections=tables, first=self._first
        )

    def _sheets(self, patient: PatientProfile) -> dict[str, TrackedListing]:
        """Return a listing for each section in which the subject has rows."""
        titles = (Line(centre=f"Patient profile: {patient.subject}"),)
        sheets: dict[str, TrackedListing] = {}
        for section, rows in zip(self._sections, patient.rows, strict=True):
            if rows:
                listing = section.listing.take(np.arange(rows.start, rows.stop))
                sheets[section.dataset] = replace(
                    listing, titles=titles, provenance={}, notices=() if sheets else patient.alerts
                )
        return sheets


def _as_heading(sections: Sequence[Section]) -> TrackedListing:
    """Return the listing from which a page takes its legend and its looks, those of fatal rows included."""
    first = sections[0].listing
    return replace(first, is_fatal=np.zeros(len(first), dtype=bool))


def _packed_page(sections: Sequence[Section], alerts: dict[str, SubjectAlerts], cut_day: int) -> str:
    """Return one page that holds a whole batch. `web/batch.js` draws the subject that the address names."""
    pack = Pack()
    data = {
        "cutDay": cut_day,
        "sections": [_packed_section(pack, section) for section in sections],
        "tops": [[subject, top.html, top.next_words, top.next_link] for subject, top in alerts.items()],
    }
    first = _as_heading(sections)
    about = {"tracked": first.baseline is not None, "widths": BYTE_WIDTHS}
    return page("batch.html", first=first, about=about, data=pack.payload(data, compressed=True))


def _packed_section(pack: Pack, section: Section) -> dict[str, Any]:
    listing = section.listing
    rows = pack.rows(listing)
    columns = [
        {**pack.column(column, listing), "role": column.role, "tight": is_tight(column)} for column in listing.columns
    ]
    return {
        "name": section.dataset,
        "anchor": safe_name(section.dataset),
        "title": listing.titles[0].left,
        "kind": section.kind,
        "wide": section.wide,
        **rows,
        "columns": columns,
        "marks": {name: pack.coded(_for_json(values)) for name, values in section.marks.items()},
    }


def _for_json(values: pa.Array | np.ndarray) -> pa.Array:
    """Return the values with null for NaN and infinity, which JSON cannot hold."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return pa.array(values, mask=~np.isfinite(values))
    return pa.array(values)
