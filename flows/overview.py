"""The sections of the overview that take long and that no review changes. Each has a task of its own."""

from dataclasses import dataclass
from typing import Any

from prefect.futures import PrefectFuture

from cutreview.flows.stages import render_changes, render_incidence, render_labs
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.render.links import patient_links
from cutreview.tasks.render.overview.changes import ChangeSection
from cutreview.tasks.render.overview.incidence import IncidenceTable
from cutreview.tasks.render.overview.labs import LabSection


@dataclass(frozen=True)
class SlowSections:
    """The tasks of these sections."""

    changes: PrefectFuture[ChangeSection]
    labs: PrefectFuture[LabSection | None]
    incidence: PrefectFuture[IncidenceTable | None]


def submit_slow_sections(cuts: Cuts, profile: StudyProfile, after: list[PrefectFuture[Any]]) -> SlowSections:
    """Start the sections' tasks. Each gets only the settings that it reads, so other edits leave it cached."""
    transferred = {name: study_dataset(profile, name) for name in cuts.datasets}
    counts = {name: cuts.stored_changes[name].counts for name in cuts.datasets}
    links = {name: patient_links(profile, cuts, name) for name in cuts.datasets}
    settings = profile.overview.incidence
    with_events = dict(transferred)
    if settings.dataset:
        with_events[settings.dataset.upper()] = study_dataset(profile, settings.dataset.upper())
    return SlowSections(
        changes=render_changes.submit(cuts, transferred, counts, wait_for=after),
        labs=render_labs.submit(cuts, transferred, profile.labs, links, wait_for=after),
        incidence=render_incidence.submit(cuts, with_events, settings, profile.blinded, wait_for=after),
    )
