"""Patient profiles, and the index of which subjects changed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from cutreview.schemas.profile.styles import Line
from cutreview.schemas.results import PatientCount
from cutreview.schemas.tracked import PatientProfile, Status
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.files import fingerprint, safe_name
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.paper.pages import PatientDocuments
from cutreview.tasks.render.paper.pdf import write_pdf
from cutreview.tasks.render.paper.rtf import write_rtf
from cutreview.tasks.render.patients.charts import Charts
from cutreview.tasks.render.patients.sections import Section, build_section
from cutreview.tasks.render.patients.settings import PatientSettings
from cutreview.tasks.render.web import page
from cutreview.tasks.render.web.table import HtmlSection
from cutreview.tasks.render.xlsx import write_xlsx

FOLDER = "patients"


def patient_file(subject: str, suffix: str) -> str:
    """Windows would take `a1` and `A1` for one file, and `INDEX` for the index."""
    is_distinct = subject == subject.upper() and subject != "INDEX"
    return f"{safe_name(subject)}{'' if is_distinct else '-' + fingerprint(subject)[:6]}.{suffix}"


class _Writers:
    """Work that all subjects share is done once, on first need."""

    def __init__(self, sections: Sequence[Section]) -> None:
        self._sections, self.warnings = sections, dict[str, None]()

    @cached_property
    def _html(self) -> dict[str, HtmlSection]:
        return {own.dataset: HtmlSection(own.listing, safe_name(own.dataset)) for own in self._sections}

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


class RenderedPatients(Published):
    count: PatientCount


def publish_patients(root: Path, cuts: Cuts, patients: PatientSettings) -> RenderedPatients:
    outputs, settings, folder = Outputs(root), patients.profile.patient_profiles, f"{cuts.folder}/{FOLDER}"
    sections = [build_section(cuts, patients, dataset, reviews) for dataset, reviews in patients.sections]
    writers, draws = _Writers(sections), {"html", "pdf"} & set(settings.formats)
    charts = (
        Charts(sections, float(np.datetime64(cuts.current.date).astype(int)), blinded=patients.profile.blinded)
        if draws
        else None
    )
    names = sorted({subject for section in sections for subject in section.rows_of})
    only_changed = settings.only_changed and cuts.baseline is not None
    files, subjects = [], []
    for position in np.argsort(sort_ranks(pa.array(names, TEXT)), kind="stable").tolist():
        subject = names[position]
        rows = tuple(section.rows_of.get(subject, range(0)) for section in sections)
        tallies = [
            np.bincount(section.listing.status[own.start : own.stop], minlength=len(Status))[Status.NEW : Status.OLD]
            for section, own in zip(sections, rows, strict=True)
        ]
        changed = [section.dataset for section, tally in zip(sections, tallies, strict=True) if tally.any()]
        own_files = {
            suffix: patient_file(subject, suffix) for suffix in settings.formats if changed or not only_changed
        }
        patient = PatientProfile(subject, rows, charts.of(subject) if charts and own_files else ())
        files += [
            outputs.publish(f"{folder}/{name}", partial(writers.write, patient, suffix))
            for suffix, name in own_files.items()
        ]
        subjects.append(
            {"name": subject, "counts": np.sum(tallies, axis=0).tolist(), "changed": changed, "files": own_files}
        )
    index = page("patients.html", subjects=subjects, first=sections[0].listing, only_changed=only_changed)
    files.append(outputs.publish_text(f"{folder}/index.html", index))
    count = PatientCount(subjects=len(subjects), changed=sum(bool(subject["changed"]) for subject in subjects))
    return RenderedPatients(outputs=files, count=count, warnings=list(writers.warnings))
