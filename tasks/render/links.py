"""Where pages point: a record's row, its subject's profile, its values at earlier cuts."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import numpy as np

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.lineage import Lineage, first_step
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.listing.study_listings import study_listings
from cutreview.tasks.render.patients.settings import FOLDER, patient_link, patient_settings
from cutreview.tasks.validate.table import FINDINGS


@dataclass(frozen=True)
class PatientLinks:
    """Which subjects of one dataset have a page."""

    has_pages: bool
    only_changed: bool
    packed_in: int

    def pages(self, subjects: Iterable[str], changed: Iterable[str]) -> dict[str, str]:
        names = (changed if self.only_changed else subjects) if self.has_pages else ()
        return {name: f"{FOLDER}/{patient_link(name, 'html', self.packed_in)}" for name in names if name}


def patient_links(profile: StudyProfile, cuts: Cuts, dataset: str) -> PatientLinks:
    settings = patient_settings(profile, cuts)
    has_pages = "html" in settings.formats and profile.source_of(dataset) in settings.datasets
    if dataset == FINDINGS:
        # A finding can be about any dataset, and about a subject who has not changed.
        has_pages = "html" in settings.formats and profile.patient_profiles.other_datasets and not settings.only_changed
    return PatientLinks(has_pages, settings.only_changed, settings.packed_in)


class Links:
    """The overview's links. `listings` are those that were made."""

    def __init__(self, profile: StudyProfile, cuts: Cuts, listings: Collection[str]) -> None:
        self._patients = {name: patient_links(profile, cuts, name) for name in (*cuts.datasets, *profile.derived)}
        every = study_listings(profile, cuts)
        self.findings = next((own.name for own in every if own.dataset.name == FINDINGS), "")
        self._changes_only = {own.dataset.name for own in every if own.settings.show != "all"}
        self._whole_listings = {
            own.dataset.name: own.file_name(cuts.current, "html")
            for own in reversed(every)
            if own.name in listings and "html" in own.settings.formats
            if own.settings.where is None and own.settings.show in ("all", "changes") and own.settings.track == "all"
        }

    def patients(self, dataset: str, subjects: Iterable[str], changed: Iterable[str]) -> dict[str, str]:
        return self._patients[dataset].pages(subjects, changed) if dataset in self._patients else {}

    def row(self, dataset: str, row_id: str, subject: str, changed: bool = True) -> str | None:
        """A changed record's row in a listing that is sure to hold it, or else in its patient profile."""
        if dataset in self._whole_listings and (changed or dataset not in self._changes_only):
            return f"{quote(self._whole_listings[dataset])}#{row_id}"
        page = self.patients(dataset, [subject], [subject] * changed).get(subject)
        return page and f"{page}#{safe_name(dataset)}-{row_id}"


def value_history(cuts: Cuts, dataset: StudyDataset, rows: np.ndarray) -> dict[str, Any] | None:
    """For these rows of a transferred dataset, by row number: the step at which each came, then its changes."""
    if dataset.derived or not len(rows):
        return None
    trail = Lineage(cuts, dataset).at(cuts.current)
    ids = trail.ids[rows]
    records = {own: [step] for own, step in zip(ids.tolist(), first_step(ids).tolist(), strict=True)}
    changes = trail.changes[trail.changes["id"].isin(ids)].fillna("")
    for own, *change in zip(*(changes[name].tolist() for name in ("id", "step", "column", "old", "new")), strict=True):
        records[own].append(change)
    return {
        "cuts": [cuts.name_of(cut) for cut in cuts.so_far],
        "records": {
            row + 1: records[own] for row, own in zip(rows.tolist(), ids.tolist(), strict=True) if len(records[own]) > 1
        },
    }
