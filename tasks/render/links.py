"""Links from a page to a record's row, its subject's profile, and its values at earlier cuts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import numpy as np

from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.listings import Listing
from cutreview.schemas.results import ListingSummary
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.lineage import Lineage, first_step
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.listing.study_listings import study_listings
from cutreview.tasks.reconcile.listing import RECONCILIATION
from cutreview.tasks.render.patients.settings import FOLDER, patient_link, patient_settings
from cutreview.tasks.validate.table import FINDINGS


@dataclass(frozen=True)
class PatientLinks:
    """Says which subjects of one dataset have an HTML patient profile, and where it is."""

    has_pages: bool
    only_changed: bool
    # The number of packed pages, or 0 if each subject has a page.
    packed_in: int

    def pages(self, subjects: Iterable[str], changed: Iterable[str]) -> dict[str, str]:
        """Return the address of each subject's profile, from the cut's folder. `changed` are the changed subjects."""
        if not self.has_pages:
            return {}
        with_page = changed if self.only_changed else subjects
        return {
            subject: f"{FOLDER}/{patient_link(subject, 'html', self.packed_in)}" for subject in with_page if subject
        }

    def from_review_folder(
        self, subjects: Iterable[str], changed: Iterable[str], cuts: Cuts, *, is_named: bool
    ) -> dict[str, str]:
        """Return the same as `pages`, but from a reviewer's folder. That of a named reviewer is one level deeper."""
        study = "../../" if is_named else "../"
        folder = f"{study}{quote(cuts.folder)}"
        return {subject: f"{folder}/{page}" for subject, page in self.pages(subjects, changed).items()}


def patient_links(profile: StudyProfile, cuts: Cuts, dataset: str) -> PatientLinks:
    """Return how the rows of a dataset link to patient profiles."""
    settings = patient_settings(profile, cuts)
    if "html" not in settings.formats:
        has_pages = False
    elif dataset in (FINDINGS, RECONCILIATION):
        # A finding can be about any dataset, and about a subject who has not changed.
        has_pages = profile.patient_profiles.other_datasets and not settings.only_changed
    else:
        has_pages = profile.source_of(dataset) in settings.datasets
    return PatientLinks(has_pages, settings.only_changed, settings.packed_in)


class Links:
    """The overview's links to listings and patient profiles. `listings` are the listings that were made."""

    def __init__(self, profile: StudyProfile, cuts: Cuts, listings: Mapping[str, ListingSummary]) -> None:
        self._patients = {name: patient_links(profile, cuts, name) for name in (*cuts.datasets, *profile.derived)}
        configured = study_listings(profile, cuts)
        # The name of the listing of findings, if there is one.
        self.findings = next((listing.name for listing in configured if listing.dataset.name == FINDINGS), "")
        self._may_omit_unchanged = {listing.dataset.name for listing in configured if listing.settings.show != "all"}
        # For each dataset, its first HTML listing that has every change.
        self._listing_files: dict[str, str] = {}
        for listing in configured:
            if listing.name in listings and "html" in listing.settings.formats and _has_every_change(listing.settings):
                self._listing_files.setdefault(listing.dataset.name, listings[listing.name].files["html"])

    def patients(self, dataset: str, subjects: Iterable[str], changed: Iterable[str]) -> dict[str, str]:
        """Return the address of the profile of each of these subjects that has one."""
        if dataset not in self._patients:
            return {}
        return self._patients[dataset].pages(subjects, changed)

    def row(self, dataset: str, row_id: str, subject: str, changed: bool = True) -> str | None:
        """Return the address of a record in a listing that is sure to hold it, or else in its patient profile."""
        if dataset in self._listing_files and (changed or dataset not in self._may_omit_unchanged):
            return f"{quote(self._listing_files[dataset])}#{row_id}"
        changed_subjects = [subject] if changed else []
        page = self.patients(dataset, [subject], changed_subjects).get(subject)
        if page is None:
            return None
        return f"{page}#{safe_name(dataset)}-{row_id}"


def _has_every_change(listing: Listing) -> bool:
    return listing.where is None and listing.show in ("all", "changes") and listing.track == "all"


def value_history(cuts: Cuts, dataset: StudyDataset, rows: np.ndarray) -> dict[str, Any] | None:
    """Return the changes of these rows through all cuts, as the JSON that `web/history.js` reads.

    `cuts` names the steps. `records` has each row that ever changed, by its number from 1: first the step at which
    it came, then `[step, column, old, new]` for each change. A derived dataset has no history.
    """
    if dataset.derived or not len(rows):
        return None
    lineage = Lineage(cuts, dataset).at(cuts.current)
    ids = lineage.ids[rows]
    changes = lineage.changes[lineage.changes["id"].isin(ids)].fillna("")
    columns = [changes[name].tolist() for name in ("id", "step", "column", "old", "new")]
    changes_by_id = defaultdict(list)
    for record_id, *change in zip(*columns, strict=True):
        changes_by_id[record_id].append(change)
    records = {}
    for row, record_id, step in zip(rows.tolist(), ids.tolist(), first_step(ids).tolist(), strict=True):
        if record_id in changes_by_id:
            records[row + 1] = [step, *changes_by_id[record_id]]
    return {"cuts": [cuts.name_of(cut) for cut in cuts.so_far], "records": records}
