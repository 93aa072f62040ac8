"""The render stage, fanned out. One output's error does not keep the others from being made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from prefect.futures import PrefectFuture

from cutreview.flows.stages import outcome, render_data, render_listing, render_overview, render_patients, results
from cutreview.schemas.changes import ChangeCounts
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.history import FileRef
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.operations import Operations
from cutreview.schemas.results import Contents
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.published import Published
from cutreview.tasks.listing.study_listings import unknown_datasets
from cutreview.tasks.render.links import patient_links
from cutreview.tasks.render.listings import RenderedListing
from cutreview.tasks.render.overview.page import RenderedOverview
from cutreview.tasks.render.patients.settings import patient_settings
from cutreview.tasks.review.reviews import StudyReviews

_P = TypeVar("_P", bound=Published)


@dataclass
class Rendered:
    datasets: dict[str, ChangeCounts]
    warnings: list[str]
    listings: dict[str, RenderedListing] = field(default_factory=dict)
    overview: RenderedOverview = field(default_factory=RenderedOverview)
    outputs: list[FileRef] = field(default_factory=list)
    errors: list[CutreviewError] = field(default_factory=list)

    def take(self, future: PrefectFuture[_P]) -> _P | None:
        if made := outcome(future, self.errors):
            self.outputs += made.outputs
            self.warnings += made.warnings
        return made


def render_outputs(
    root: Path,
    cuts: Cuts,
    profile: StudyProfile,
    reviews: StudyReviews,
    changes: Mapping[str, PrefectFuture[Any]],
    artifact_rows: int = 0,
) -> Rendered:
    """`changes` has the task that each transferred or derived dataset waits for. Outputs go under `root`."""
    listings = {}
    for own in reviews.listings:
        links, after = patient_links(profile, cuts, own.dataset.name), changes.get(own.dataset.name)
        listings[own.name] = render_listing.submit(
            root, cuts, own, reviews.of_listing(own), links, artifact_rows, wait_for=after and [after]
        )
    compared = [changes[name] for name in cuts.datasets]
    settings = patient_settings(profile, cuts, reviews)
    patients = settings and render_patients.submit(root, cuts, settings, wait_for=compared)
    data = [
        render_data.submit(root, cuts, study_dataset(profile, name), wait_for=[changes[name]])
        for name in (changes if profile.data_files else ())
    ]

    rendered = Rendered(dict(zip(cuts.datasets, results(compared), strict=True)), unknown_datasets(profile, cuts))
    for future in changes.values():
        outcome(future, rendered.errors)
    rendered.listings = {name: made for name, future in listings.items() if (made := rendered.take(future))}
    profiled = rendered.take(patients) if patients else None
    for future in data:
        rendered.take(future)

    contents = Contents(
        datasets=rendered.datasets,
        listings={name: own.summary for name, own in rendered.listings.items() if own.summary},
        patients=profiled.count if profiled else None,
        warnings=[*dict.fromkeys(f"Not made: {error}" for error in rendered.errors), *rendered.warnings],
    )
    shown, linked = (
        profile.model_copy(update={"operations": Operations()}),
        [listings[own] for own in rendered.listings],
    )
    overview = render_overview.submit(root, cuts, shown, contents, artifact_rows > 0, wait_for=linked)
    rendered.overview = rendered.take(overview) or rendered.overview
    return rendered
