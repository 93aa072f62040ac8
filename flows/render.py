"""The render stage, fanned out. One output's error does not keep the others from being made."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from prefect import allow_failure
from prefect.futures import PrefectFuture

from cutreview.flows.compare import Compared
from cutreview.flows.overview import submit_slow_sections
from cutreview.flows.patients import PatientTasks, submit_batches, submit_sections_and_index, submit_survey
from cutreview.flows.stages import (
    outcome,
    render_data,
    render_listing,
    render_overview,
    render_summary,
    render_worklist,
    results,
)
from cutreview.schemas.changes import ChangeCounts
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.history import FileRef
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.results import Contents
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.published import Published
from cutreview.tasks.history.stale import as_made, stale_warning
from cutreview.tasks.listing.study_listings import StudyListing, unknown_datasets
from cutreview.tasks.render.links import patient_links
from cutreview.tasks.render.listings import RenderedListing
from cutreview.tasks.render.overview.summary import RenderedOverview
from cutreview.tasks.render.patients.survey import PatientSurvey
from cutreview.tasks.render.worklist.publishing import IssuedWorklist, Worklist
from cutreview.tasks.review.status.unreviewed import review_state
from cutreview.tasks.review.study_reviews import StudyReviews
from cutreview.tasks.review.worklist.parts import GivenListing

_P = TypeVar("_P", bound=Published)
# A listing of a dataset with more cells takes so long that it is written after the overview and the worklists.
_MOST_CELLS_TO_WAIT_FOR = 250_000


@dataclass
class Rendered:
    """What the render stage has made so far, under `root`."""

    root: Path
    # With references to the changes and hits of the transferred datasets.
    cuts: Cuts
    warnings: list[str]
    listings: dict[str, RenderedListing] = field(default_factory=dict)
    # The tasks of the large listings. Until they are taken, `listings` has only their summaries.
    large_listings: dict[str, PrefectFuture[RenderedListing]] = field(default_factory=dict)
    # By reviewer.
    worklists: dict[str, IssuedWorklist] = field(default_factory=dict)
    overview: RenderedOverview = field(default_factory=RenderedOverview)
    patients: PatientSurvey | None = None
    data_files: list[PrefectFuture[Published]] = field(default_factory=list)
    patient_tasks: PatientTasks | None = None
    outputs: list[FileRef] = field(default_factory=list)
    errors: list[CutreviewError] = field(default_factory=list)
    # The paths at which an older file stands, since another program has it open.
    stale: list[str] = field(default_factory=list)

    @property
    def datasets(self) -> dict[str, ChangeCounts]:
        """How each transferred dataset changed."""
        return {name: self.cuts.stored_changes[name].counts for name in self.cuts.datasets}

    def take(self, future: PrefectFuture[_P]) -> _P | None:
        """Wait for a task, and add its outputs, warnings or error to these."""
        made = outcome(future, self.errors)
        if made is None:
            return None
        self.outputs += made.outputs
        self.warnings += [warning for warning in made.warnings if warning not in self.warnings]
        for file in made.outputs:
            waiting = as_made(self.root, file)
            if waiting != file:
                self.stale.append(file.path)
                instead = f"Close it, and the next run replaces it. Until then, the new file is {waiting.path}"
                self.warnings.append(stale_warning(file.path, instead))
        return made

    def contents(self) -> Contents:
        """Return what the overview counts and links to."""
        not_made = dict.fromkeys(f"Not made: {error}" for error in self.errors)
        return Contents(
            datasets=self.datasets,
            listings={name: listing.summary for name, listing in self.listings.items() if listing.summary},
            patients=self.patients.count if self.patients and self.patients.has_profiles else None,
            warnings=[*not_made, *self.warnings],
        )


def render_for_review(
    root: Path, cuts: Cuts, profile: StudyProfile, reviews: StudyReviews, compared: Compared, artifact_rows: int = 0
) -> Rendered:
    """Make the listings, the worklists and the overview, which reviewers wait for. Large listings are only started."""
    submit_listing = partial(_submit_listing, root, cuts, profile, reviews, compared, artifact_rows)
    by_size = sorted(reviews.listings, key=lambda listing: -_cells(cuts, listing))
    large = [listing.name for listing in by_size if _cells(cuts, listing) > _MOST_CELLS_TO_WAIT_FOR]
    listings = {listing.name: submit_listing(listing, only_summary=listing.name in large) for listing in by_size}

    # The other outputs read every transferred dataset, so none can be made without them all.
    transferred: list[PrefectFuture[Any]] = [compared.changes[name] for name in cuts.datasets]
    transferred += compared.hits.values()
    results(compared.grades.values())
    cuts = cuts.using(*results(transferred))
    survey = submit_survey(cuts, profile, transferred)
    sections = submit_slow_sections(cuts, profile, transferred)

    rendered = Rendered(root, cuts, [*unknown_datasets(profile, cuts), *reviews.unknown_listings()])
    others: list[PrefectFuture[Any]] = [*compared.derived, *compared.changes.values()]
    for task in others:
        outcome(task, rendered.errors)
    for listing in reviews.listings:
        if made := rendered.take(listings[listing.name]):
            rendered.listings[listing.name] = made.seen_from(cuts, reviews.cuts_of(listing))
    rendered.patients = outcome(survey, rendered.errors) if survey else None
    outcome(sections.changes, rendered.errors)
    labs = outcome(sections.labs, rendered.errors)
    incidence = outcome(sections.incidence, rendered.errors)

    shown_settings = profile.without_operations()
    parts: list[Any] = [listings[name] for name in rendered.listings]
    parts += [allow_failure(sections.labs), allow_failure(sections.incidence)]
    overview = render_overview.submit(
        root,
        cuts,
        shown_settings,
        review_state(reviews),
        rendered.contents(),
        sections.changes,
        labs,
        incidence,
        artifact_rows > 0,
        wait_for=parts,
    )
    worklists = _submit_worklists(rendered, shown_settings, reviews)
    # The rest starts now, to keep all workers busy. The patient index cannot be shared out, so it must not come last.
    if rendered.patients and rendered.patients.has_profiles:
        rendered.patient_tasks = submit_sections_and_index(root, cuts, profile, reviews, rendered.patients)
    for listing in by_size:
        if listing.name in large and listing.name in rendered.listings:
            rendered.large_listings[listing.name] = submit_listing(listing, only_summary=False)
    if profile.data_files:
        rendered.data_files = [
            render_data.submit(root, cuts, study_dataset(profile, name), changes)
            for name, changes in compared.changes.items()
            if (name in cuts.datasets or name in profile.derived) and _is_touched(profile, reviews, cuts, name)
        ]
    rendered.overview = rendered.take(overview) or rendered.overview
    for reviewer, task in worklists.items():
        if worklist := rendered.take(task):
            rendered.worklists[reviewer] = worklist
    return rendered


def _is_touched(profile: StudyProfile, reviews: StudyReviews, cuts: Cuts, dataset: str) -> bool:
    """Return whether a dataset's comparison is this cut's own, and not that of an earlier cut with outputs."""
    return reviews.cuts_for([study_dataset(profile, dataset)]).current_ref == cuts.current_ref


def _cells(cuts: Cuts, listing: StudyListing) -> int:
    return cuts.current.cells(listing.dataset.source.name)


def _submit_listing(
    root: Path,
    cuts: Cuts,
    profile: StudyProfile,
    reviews: StudyReviews,
    compared: Compared,
    artifact_rows: int,
    listing: StudyListing,
    *,
    only_summary: bool,
) -> PrefectFuture[RenderedListing]:
    """Start a listing's task, which waits only for its own dataset."""
    listing_cuts = reviews.cuts_of(listing)
    # A listing that no delivery has touched is that of an earlier cut, and has no use for this cut's comparison.
    is_touched = listing_cuts.current_ref == cuts.current_ref
    changes = compared.changes.get(listing.dataset.name) if is_touched else None
    if only_summary:
        return render_summary.submit(listing_cuts, listing, changes, reviews.of_listing(listing))
    hits = compared.hits.get(listing.dataset.source.name) if is_touched else None
    links = patient_links(profile, listing_cuts, listing.dataset.name)
    return render_listing.submit(
        root, listing_cuts, listing, changes, hits, reviews.of_listing(listing), links, artifact_rows
    )


def _submit_worklists(
    rendered: Rendered, profile: StudyProfile, reviews: StudyReviews
) -> dict[str, PrefectFuture[IssuedWorklist]]:
    """Start a task for each reviewer who gets a worklist, or needs one to close their queries."""
    cuts = rendered.cuts
    tasks = {}
    for reviewer in reviews.reviewers:
        given = []
        not_made = []
        for listing in reviews.in_worklist(reviewer):
            # A listing with an error in its settings must not cost the reviewer all the others.
            if listing.name in rendered.listings:
                made_at = reviews.cuts_of(listing)
                listing_cuts = cuts if made_at.current_ref == cuts.current_ref else made_at
                given.append(GivenListing(listing, listing_cuts, reviews.of_listing(listing)))
            else:
                not_made.append(listing.name)
        if given or reviews.open_queries(reviewer):
            queries = tuple(reviews.all_open_queries)
            state = review_state(reviews)
            worklist = Worklist(
                profile, reviewer, tuple(given), state, reviews.of_worklists(), queries, tuple(not_made)
            )
            tasks[reviewer] = render_worklist.submit(rendered.root, cuts, worklist)
    return tasks


def finish_large_listings(reviews: StudyReviews, rendered: Rendered) -> None:
    """Wait for the files of the large listings."""
    for listing in reviews.listings:
        if listing.name not in rendered.large_listings:
            continue
        if made := rendered.take(rendered.large_listings[listing.name]):
            rendered.listings[listing.name] = made.seen_from(rendered.cuts, reviews.cuts_of(listing))
        else:
            del rendered.listings[listing.name]


def render_the_rest(profile: StudyProfile, rendered: Rendered) -> None:
    """Add the patient profiles and data files, for which no reviewer has to wait."""
    started = rendered.patient_tasks
    patients = submit_batches(rendered.root, rendered.cuts, profile, started, rendered.errors) if started else []
    for future in (*rendered.data_files, *patients):
        rendered.take(future)
