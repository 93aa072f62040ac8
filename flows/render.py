"""The render stage, fanned out. One output's error does not keep the others from being made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from prefect import allow_failure
from prefect.futures import PrefectFuture

from cutreview.flows.patients import submit_patients
from cutreview.flows.stages import (
    outcome,
    render_data,
    render_incidence,
    render_labs,
    render_listing,
    render_overview,
    render_survey,
    results,
)
from cutreview.schemas.changes import ChangeCounts
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.history import FileRef
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.operations import Operations
from cutreview.schemas.results import Contents
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.published import Published
from cutreview.tasks.history.stale import as_made, stale_warning
from cutreview.tasks.listing.study_listings import unknown_datasets
from cutreview.tasks.render.links import patient_links
from cutreview.tasks.render.listings import RenderedListing
from cutreview.tasks.render.overview.incidence import IncidenceTable
from cutreview.tasks.render.overview.labs import LabSection
from cutreview.tasks.render.overview.page import RenderedOverview
from cutreview.tasks.render.patients.settings import patient_settings
from cutreview.tasks.render.patients.survey import PatientSurvey
from cutreview.tasks.review.reviews import StudyReviews
from cutreview.tasks.review.status.unreviewed import review_state

_P = TypeVar("_P", bound=Published)


@dataclass
class Rendered:
    root: Path
    datasets: dict[str, ChangeCounts]
    warnings: list[str]
    listings: dict[str, RenderedListing] = field(default_factory=dict)
    overview: RenderedOverview = field(default_factory=RenderedOverview)
    patients: PatientSurvey | None = None
    data_files: list[PrefectFuture[Published]] = field(default_factory=list)
    outputs: list[FileRef] = field(default_factory=list)
    errors: list[CutreviewError] = field(default_factory=list)
    # The paths at which an older file stands, since another program has it open.
    stale: list[str] = field(default_factory=list)

    def take(self, future: PrefectFuture[_P]) -> _P | None:
        if made := outcome(future, self.errors):
            self.outputs += made.outputs
            self.warnings += [own for own in made.warnings if own not in self.warnings]
            for file in made.outputs:
                if (waiting := as_made(self.root, file)) != file:
                    self.stale.append(file.path)
                    instead = f"A run replaces it once it is free. Until then, the new one is {waiting.path}"
                    self.warnings.append(stale_warning(file.path, instead))
        return made


def render_for_review(
    root: Path,
    cuts: Cuts,
    profile: StudyProfile,
    reviews: StudyReviews,
    changes: Mapping[str, PrefectFuture[Any]],
    artifact_rows: int = 0,
) -> Rendered:
    """The listings and the overview, under `root`. `changes` has the task that each dataset waits for."""
    listings = {}
    for own in sorted(reviews.listings, key=lambda own: -cuts.current.cells(own.dataset.source.name)):
        links, after = patient_links(profile, cuts, own.dataset.name), changes.get(own.dataset.name)
        listings[own.name] = render_listing.submit(
            root, cuts, own, reviews.of_listing(own), links, artifact_rows, wait_for=after and [after]
        )
    compared = [changes[name] for name in cuts.datasets]
    profiled = tuple(study_dataset(profile, name) for name in patient_settings(profile, cuts).datasets)
    named = tuple(map(str.upper, profile.patient_profiles.sections))
    survey = render_survey.submit(cuts, profiled, named, profile.overview, wait_for=compared) if profiled else None
    labs, incidence = _submit_sections(cuts, profile, compared)

    rendered = Rendered(root, dict(zip(cuts.datasets, results(compared), strict=True)), unknown_datasets(profile, cuts))
    for future in changes.values():
        outcome(future, rendered.errors)
    rendered.listings = {own.name: made for own in reviews.listings if (made := rendered.take(listings[own.name]))}
    rendered.patients = outcome(survey, rendered.errors) if survey else None
    sections = outcome(labs, rendered.errors), outcome(incidence, rendered.errors)

    contents = Contents(
        datasets=rendered.datasets,
        listings={name: own.summary for name, own in rendered.listings.items() if own.summary},
        patients=rendered.patients.count if rendered.patients and rendered.patients.datasets else None,
        warnings=[*dict.fromkeys(f"Not made: {error}" for error in rendered.errors), *rendered.warnings],
    )
    parts = [*(listings[own] for own in rendered.listings), allow_failure(labs), allow_failure(incidence)]
    shown = profile.model_copy(update={"operations": Operations()})
    overview = render_overview.submit(
        root, cuts, shown, review_state(reviews), contents, *sections, artifact_rows > 0, wait_for=parts
    )
    # They start behind the overview, which would leave the other workers idle.
    rendered.data_files = [
        render_data.submit(root, cuts, study_dataset(profile, name), wait_for=[changes[name]])
        for name in (changes if profile.data_files else ())
    ]
    rendered.overview = rendered.take(overview) or rendered.overview
    return rendered


def _submit_sections(
    cuts: Cuts, profile: StudyProfile, compared: list[PrefectFuture[Any]]
) -> tuple[PrefectFuture[LabSection | None], PrefectFuture[IncidenceTable | None]]:
    """The overview's slow parts get only the settings that they read, so that other edits leave them cached."""
    transferred = {name: study_dataset(profile, name) for name in cuts.datasets}
    links = {name: patient_links(profile, cuts, name) for name in cuts.datasets}
    settings, counted = profile.overview.incidence, dict(transferred)
    if name := (settings.dataset or "").upper():
        counted[name] = study_dataset(profile, name)
    return (
        render_labs.submit(cuts, transferred, profile.labs, links, wait_for=compared),
        render_incidence.submit(cuts, counted, settings, profile.blinded, wait_for=compared),
    )


def render_the_rest(cuts: Cuts, profile: StudyProfile, reviews: StudyReviews, rendered: Rendered) -> None:
    """Add the patient profiles and data files, for which no reviewer has to wait."""
    survey = rendered.patients
    patients = submit_patients(rendered.root, cuts, profile, reviews, survey, rendered.errors) if survey else []
    for future in (*rendered.data_files, *patients):
        rendered.take(future)
