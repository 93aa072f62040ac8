"""One listing's files, and its workbook for each reviewer."""

from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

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
from cutreview.tasks.review.notes.carrying import Annotated, annotate
from cutreview.tasks.review.outgoing.workbooks import review_workbook
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.status.pending import listing_for_review, pending_review_of


class RenderedListing(Published):
    # None if neither the cut nor its baseline has the dataset.
    summary: ListingSummary | None = None
    artifact: str = ""
    # By reviewer.
    for_review: dict[str, Issued] = {}


def publish_listing(
    root: Path, cuts: Cuts, listing: StudyListing, reviews: Reviews, links: PatientLinks, artifact_rows: int
) -> RenderedListing:
    outputs, made, formats = Outputs(root), RenderedListing(), listing.settings.formats
    names = dict.fromkeys(["", *reviews.reviewers]) if "xlsx" in formats else {}
    dues = {name: pending_review_of(cuts, listing, reviews, name) for name in names}
    plain, shared = None, None

    def issue(path: str, annotated: Annotated, sources: RowRecords, reviewer: str) -> Issued:
        workbook = review_workbook(listing, annotated, sources, reviews, reviewer, dues[reviewer])
        issued = issue_workbook(outputs, f"{cuts.folder}/{path}", listing, workbook)
        made.outputs += issued.outputs
        made.warnings += issued.warnings
        return issued

    if cuts.has(listing.dataset):
        plain, sources = tracked(cuts, listing, cuts.baseline), RowRecords(cuts, listing.dataset, cuts.baseline)
        annotated = annotate(plain, sources, reviews)
        shown, files = annotated.listing, {str(suffix): listing.file_name(cuts.current, suffix) for suffix in formats}
        paths = {suffix: f"{cuts.folder}/{file}" for suffix, file in files.items()}
        for suffix, path in paths.items():
            if suffix == "xlsx":
                shared = issue(files[suffix], annotated, sources, "")
                continue
            targets = _link_targets(cuts, listing.dataset, shown, links) if suffix == "html" else None
            write = partial(write_listing, listing=shown, suffix=suffix, warnings=made.warnings, links=targets)
            made.outputs.append(outputs.publish(path, write))
        made.warnings += shown.warnings
        title = next((line.centre for line in shown.titles if line.centre), shown.titles[0].left)
        made.summary = ListingSummary(title=title, counts=shown.counts(), files=files)
        made.artifact = listing_markdown(shown, artifact_rows)

    for reviewer in reviews.reviewers if dues else ():
        if listing.dataset.is_in(cuts.current, dues[reviewer].baseline(cuts)):
            own, sources = listing_for_review(cuts, listing, dues[reviewer], plain)
            if shared and own is plain and (not reviewer or not reviews.returns):
                made.for_review[reviewer] = shared
                continue
            path = PurePosixPath("since_last_review", reviewer, listing.file_name(cuts.current, "xlsx")).as_posix()
            made.for_review[reviewer] = issue(
                path, annotate(own, sources, reviews, reviewer or None), sources, reviewer
            )
    made.warnings = [f"Listing {listing.name}: {warning}" for warning in dict.fromkeys(made.warnings)]
    return made


def _link_targets(cuts: Cuts, dataset: StudyDataset, listing: TrackedListing, links: PatientLinks) -> dict[str, Any]:
    subjects = (listing.subject, listing.subject.filter(listing.status != Status.UNCHANGED))
    return {
        "index": "index.html",
        "patients": links.pages(*(own.unique().to_pylist() for own in subjects)),
        "history": value_history(cuts, dataset, np.unique(listing.new_row[listing.status == Status.UPDATED])),
    }
