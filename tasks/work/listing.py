"""The work of rendering one listing: its files, and its workbook for review."""

from functools import partial
from typing import Any

import numpy as np

from cutreview.schemas.history import Cut
from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.cuts.tracking import tracked
from cutreview.tasks.history.issues import ID_LENGTH
from cutreview.tasks.render.artifacts import listing_markdown
from cutreview.tasks.render.formats import write_listing
from cutreview.tasks.render.links import Links
from cutreview.tasks.review.carrying import Annotated, annotate
from cutreview.tasks.review.issuing import issue_workbook
from cutreview.tasks.steps import Made
from cutreview.tasks.steps.listings import workbook_key


def _links(edition: Edition, dataset: str, listing: TrackedListing) -> dict[str, Any]:
    links = Links(edition)
    subjects = (
        listing.subject.unique().to_pylist(),
        listing.subject.filter(listing.status != Status.UNCHANGED).unique().to_pylist(),
    )
    return {
        "index": "index.html",
        "patients": links.patients(dataset, *subjects),
        "history": links.history(dataset, np.unique(listing.new_row[listing.status == Status.UPDATED])),
    }


def render_listing(edition: Edition, name: str, artifact_rows: int) -> Made:
    settings, made = edition.listings[name], Made()
    dataset, for_review = settings.dataset, edition.review_baseline(name)

    def workbook(baseline: Cut | None, annotated: Annotated, path: str) -> None:
        issue_id = workbook_key(edition, name, baseline)[:ID_LENGTH]
        files, warnings = issue_workbook(edition, name, annotated, baseline, path, issue_id)
        made.outputs += files
        made.warnings += warnings
        if baseline == for_review:
            made.facts["workbook"] = {"file": files[0].model_dump(), "id": issue_id}

    if edition.has(dataset, edition.baseline):
        annotated = annotate(edition, name, dataset, tracked(edition, name, edition.baseline), edition.baseline)
        listing, files = annotated.listing, {suffix: edition.file_name(name, suffix) for suffix in settings.formats}
        for suffix, file in files.items():
            if suffix == "xlsx":
                workbook(edition.baseline, annotated, f"{edition.folder}/{file}")
                continue
            links = _links(edition, dataset, listing) if suffix == "html" else None
            write = partial(write_listing, listing=listing, suffix=suffix, warnings=made.warnings, links=links)
            made.outputs.append(edition.outlet.publish(f"{edition.folder}/{file}", write))
        made.warnings += listing.warnings
        made.facts["about"] = {
            "title": next((line.centre for line in listing.titles if line.centre), listing.titles[0].left),
            "counts": listing.counts(),
            "files": files,
        }
        made.facts["artifact"] = listing_markdown(
            listing, artifact_rows, [f"{edition.folder}/{file}" for file in files.values()]
        )
    if "xlsx" in settings.formats and for_review != edition.baseline and edition.has(dataset, for_review):
        annotated = annotate(edition, name, dataset, tracked(edition, name, for_review), for_review)
        workbook(for_review, annotated, f"{edition.folder}/since_last_review/{edition.file_name(name, 'xlsx')}")
    made.warnings = [f"Listing {name}: {warning}" for warning in dict.fromkeys(made.warnings)]
    return made
