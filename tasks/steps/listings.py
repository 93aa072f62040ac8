"""The render step of one listing, and all that its key depends on."""

from functools import partial
from typing import Any

from cutreview.schemas.history import Cut
from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.steps import Step
from cutreview.tasks.steps.deferred import work


def notes_key(edition: Edition, name: str | None, dataset: str) -> list[Any]:
    standing = edition.notes.standing(name, edition.profile.source_of(dataset), edition.listings if name else ())
    return [
        [own.note.id for own in standing],
        edition.profile.reviewer_columns,
        bool(standing) and edition.trail_key(dataset),
    ]


def workbook_key(edition: Edition, name: str, baseline: Cut | None) -> str:
    """Covers all that a workbook shows, and so serves as its ID."""
    listing, profile = edition.listings[name], edition.profile
    reviewed = edition.reviewed(name)
    datasets = [listing.dataset, *map(str.upper, listing.join)]
    inputs = [
        edition.depends_on(dataset, other) for dataset in datasets for other in (baseline, *filter(None, [reviewed]))
    ]
    settings = listing.model_dump(exclude={"formats"})
    return cache_key(
        "workbook", profile.study, profile.title, name, settings, inputs, notes_key(edition, name, listing.dataset)
    )


def listing_step(edition: Edition, name: str, artifact_rows: int) -> Step:
    listing, profile = edition.listings[name], edition.profile
    workbooks = [
        workbook_key(edition, name, baseline) for baseline in (edition.baseline, edition.review_baseline(name))
    ]
    links = [profile.patient_profiles, edition.trail_key(listing.dataset)] if "html" in listing.formats else None
    key = cache_key("listing", edition.folder, workbooks, listing.formats, links, artifact_rows)
    return Step(
        "render",
        f"listing {name}",
        key,
        partial(work.render_listing, edition, name, artifact_rows),
        after=(listing.dataset,),
        dataset=listing.dataset,
    )
