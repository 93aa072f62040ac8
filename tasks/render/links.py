"""Where pages point: a record's row, its subject's profile, its values at earlier cuts."""

from collections.abc import Collection, Iterable
from typing import Any
from urllib.parse import quote

import numpy as np

from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.cuts.trail import Trails, first_step
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.render.patients.profiles import FOLDER, patient_file


class Links:
    """`listings` are those that were made."""

    def __init__(self, edition: Edition, listings: Collection[str] = ()) -> None:
        self._edition, self._listings = edition, listings

    def patients(self, dataset: str, subjects: Iterable[str], changed: Iterable[str]) -> dict[str, str]:
        edition = self._edition
        settings = edition.profile.patient_profiles
        if "html" not in settings.formats or edition.profile.source_of(dataset) not in edition.profiled:
            return {}
        only_changed = settings.only_changed and edition.baseline is not None
        return {
            name: quote(f"{FOLDER}/{patient_file(name, 'html')}")
            for name in (changed if only_changed else subjects)
            if name
        }

    def row(self, dataset: str, row_id: str, subject: str) -> str | None:
        """A changed record's row in a listing that is sure to hold it, or else in its patient profile."""
        for name, own in self._edition.listings.items():
            holds_all = own.where is None and own.show in ("all", "changes") and own.track == "all"
            if own.dataset == dataset and holds_all and "html" in own.formats and name in self._listings:
                return f"{quote(self._edition.file_name(name, 'html'))}#{row_id}"
        page = self.patients(dataset, [subject], [subject]).get(subject)
        return page and f"{page}#{safe_name(dataset)}-{row_id}"

    def history(self, dataset: str, rows: np.ndarray) -> dict[str, Any] | None:
        """For these rows of a transferred dataset, by row number: the step at which each came, then its changes."""
        edition = self._edition
        if dataset in edition.profile.derived or not len(rows):
            return None
        trails = Trails(edition.stored, dataset)
        trail = trails.at(edition.cut)
        ids = trail.ids[rows]
        records = {own: [step] for own, step in zip(ids.tolist(), first_step(ids).tolist(), strict=True)}
        changes = trail.changes[trail.changes["id"].isin(ids)].fillna("")
        for own, *change in zip(
            *(changes[name].tolist() for name in ("id", "step", "column", "old", "new")), strict=True
        ):
            records[own].append(change)
        return {
            "cuts": [edition.history.name_of(cut) for cut in trails.cuts[: trails.step(edition.cut) + 1]],
            "records": {
                row + 1: records[own]
                for row, own in zip(rows.tolist(), ids.tolist(), strict=True)
                if len(records[own]) > 1
            },
        }
