"""One listing's files, and its workbook for review."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cutreview.schemas.history import Cut
from cutreview.schemas.results import ListingSummary
from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.listing.study_listings import StudyListing, tracked
from cutreview.tasks.render.artifacts import listing_markdown
from cutreview.tasks.render.formats import write_listing
from cutreview.tasks.render.issuing import Issued, issue_workbook
from cutreview.tasks.render.links import PatientLinks, value_history
from cutreview.tasks.review.carrying import Annotated, annotate
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.workbooks import review_workbook


class RenderedListing(Published):
    # None if neither the cut nor its baseline has the dataset.
    summary: ListingSummary | None = None
    artifact: str = ""
    for_review: Issued | None = None


def publish_listing(
    root: Path, cuts: Cuts, listing: StudyListing, reviews: Reviews, links: PatientLinks, artifact_rows: int
) -> RenderedListing:
    outputs, made, formats = Outputs(root), RenderedListing(), listing.settings.formats
    for_review = reviews.baseline(cuts, listing)

    def with_notes(baseline: Cut | None) -> Annotated:
        return annotate(cuts, reviews, listing.name, listing.dataset, tracked(cuts, listing, baseline), baseline)

    def issue(baseline: Cut | None, annotated: Annotated, path: str) -> None:
        workbook = review_workbook(cuts, listing, annotated, baseline, reviews.last_reviewed(cuts, listing))
        issued = issue_workbook(outputs, path, cuts, listing, workbook, baseline)
        made.outputs += issued.outputs
        made.warnings += issued.warnings
        made.for_review = issued if baseline == for_review else made.for_review

    if cuts.has(listing.dataset):
        annotated = with_notes(cuts.baseline)
        shown, files = annotated.listing, {str(suffix): listing.file_name(cuts.current, suffix) for suffix in formats}
        paths = {suffix: f"{cuts.folder}/{file}" for suffix, file in files.items()}
        for suffix, path in paths.items():
            if suffix == "xlsx":
                issue(cuts.baseline, annotated, path)
                continue
            targets = _link_targets(cuts, listing.dataset, shown, links) if suffix == "html" else None
            write = partial(write_listing, listing=shown, suffix=suffix, warnings=made.warnings, links=targets)
            made.outputs.append(outputs.publish(path, write))
        made.warnings += shown.warnings
        title = next((line.centre for line in shown.titles if line.centre), shown.titles[0].left)
        made.summary = ListingSummary(title=title, counts=shown.counts(), files=files)
        made.artifact = listing_markdown(shown, artifact_rows, list(paths.values()))
    if "xlsx" in formats and for_review != cuts.baseline and listing.dataset.is_in(cuts.current, for_review):
        path = f"{cuts.folder}/since_last_review/{listing.file_name(cuts.current, 'xlsx')}"
        issue(for_review, with_notes(for_review), path)
    made.warnings = [f"Listing {listing.name}: {warning}" for warning in dict.fromkeys(made.warnings)]
    return made


def _link_targets(cuts: Cuts, dataset: StudyDataset, listing: TrackedListing, links: PatientLinks) -> dict[str, Any]:
    subjects = (listing.subject, listing.subject.filter(listing.status != Status.UNCHANGED))
    return {
        "index": "index.html",
        "patients": links.pages(*(own.unique().to_pylist() for own in subjects)),
        "history": value_history(cuts, dataset, np.unique(listing.new_row[listing.status == Status.UPDATED])),
    }
