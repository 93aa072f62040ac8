"""One listing's files, and its workbook for each reviewer."""

from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from cutreview.schemas.results import ListingSummary
from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.references import Changes, Hits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.listing.printing import for_print
from cutreview.tasks.listing.study_listings import StudyListing, tracked
from cutreview.tasks.listing.tracking import outline
from cutreview.tasks.render.artifacts import listing_markdown
from cutreview.tasks.render.formats import write_listing
from cutreview.tasks.render.issuing import Issued, issue_workbook
from cutreview.tasks.render.links import PatientLinks, value_history
from cutreview.tasks.render.web.listing import ListingLinks
from cutreview.tasks.review.notes.carrying import Annotated, annotate, notes_to_keep, unplaced_warnings
from cutreview.tasks.review.outgoing.workbooks import review_workbook
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.status.pending import listing_for_review, pending_review_of

# The name under which a workbook is issued to no reviewer in particular.
_ANY_REVIEWER = ""


class RenderedListing(Published):
    """What was written for one listing."""

    # None if neither the cut nor its baseline has the dataset.
    summary: ListingSummary | None = None
    # Markdown for Prefect's UI.
    artifact: str = ""
    # The workbook to distribute, by reviewer.
    for_review: dict[str, Issued] = {}

    def seen_from(self, cuts: Cuts, made_at: Cuts) -> "RenderedListing":
        """Return this result with the addresses that its files have from another cut's folder."""
        if self.summary is None or made_at.folder == cuts.folder:
            return self
        folder = PurePosixPath(made_at.folder).name
        files = {suffix: f"../{folder}/{file}" for suffix, file in self.summary.files.items()}
        summary = self.summary.model_copy(update={"files": files, "made_at": made_at.current.name})
        return self.model_copy(update={"summary": summary})


def publish_listing(
    root: Path,
    cuts: Cuts,
    listing: StudyListing,
    changes: Changes | None,
    hits: Hits | None,
    reviews: Reviews,
    links: PatientLinks,
    artifact_rows: int,
) -> RenderedListing:
    """Write a listing in each of its formats, and a workbook for each reviewer who needs a different one."""
    cuts = cuts.using(changes, hits)
    writer = _ListingWriter(Outputs(root), cuts, listing, reviews, links)
    since_baseline = None
    if cuts.has(listing.dataset):
        since_baseline = tracked(cuts, listing, cuts.baseline)
        writer.write_formats(since_baseline, artifact_rows)
    if "xlsx" in listing.settings.formats:
        for reviewer in reviews.reviewers:
            writer.write_for_reviewer(reviewer, since_baseline)
    rendered = writer.rendered
    rendered.warnings = _named_warnings(listing, rendered.warnings)
    return rendered


def announce_listing(cuts: Cuts, listing: StudyListing, changes: Changes | None, reviews: Reviews) -> RenderedListing:
    """Return a listing's summary and write nothing, so that the overview need not wait for a large listing's files."""
    cuts = cuts.using(changes)
    shown = tracked(cuts, listing, cuts.baseline, build=outline)
    warnings = [*shown.warnings, *unplaced_warnings(notes_to_keep(cuts, reviews))]
    return RenderedListing(summary=_summary(cuts, listing, shown), warnings=_named_warnings(listing, warnings))


def _named_warnings(listing: StudyListing, warnings: list[str]) -> list[str]:
    return [f"Listing {listing.name}: {warning}" for warning in dict.fromkeys(warnings)]


def _summary(cuts: Cuts, listing: StudyListing, shown: TrackedListing) -> ListingSummary:
    title = next((line.centre for line in shown.titles if line.centre), shown.titles[0].left)
    files = {str(suffix): listing.file_name(cuts.current, suffix) for suffix in listing.settings.formats}
    return ListingSummary(title=title, counts=shown.counts(), files=files)


class _ListingWriter:
    """Writes the files of one listing, and records them in `rendered`."""

    def __init__(
        self, outputs: Outputs, cuts: Cuts, listing: StudyListing, reviews: Reviews, links: PatientLinks
    ) -> None:
        self.rendered = RenderedListing()
        self._outputs = outputs
        self._cuts = cuts
        self._listing = listing
        self._reviews = reviews
        self._links = links
        # The subjects with a change since the cut's baseline.
        self._changed_subjects: list[str] = []
        reviewers = dict.fromkeys([_ANY_REVIEWER, *reviews.reviewers]) if "xlsx" in listing.settings.formats else {}
        self._pending = {reviewer: pending_review_of(cuts, listing, reviews, reviewer) for reviewer in reviewers}
        # The workbook in the cut's folder, once it is written.
        self._shared_workbook: Issued | None = None

    def write_formats(self, since_baseline: TrackedListing, artifact_rows: int) -> None:
        """Write the comparison with the cut's baseline in each format, with its summary and its artifact."""
        cuts = self._cuts
        dataset = self._listing.dataset
        rendered = self.rendered
        records = RowRecords(cuts, dataset, cuts.baseline)
        annotated = annotate(since_baseline, records, self._reviews)
        shown = annotated.listing
        self._changed_subjects = _changed_subjects(shown)
        rendered.summary = _summary(cuts, self._listing, shown)
        for suffix, file in rendered.summary.files.items():
            if suffix == "xlsx":
                self._shared_workbook = self._issue(file, annotated, records, _ANY_REVIEWER)
                continue
            page_links = _page_links(cuts, dataset, shown, self._links) if suffix == "html" else None
            content = self._printed(shown, records) if suffix in ("rtf", "pdf") else shown
            write = partial(write_listing, listing=content, suffix=suffix, warnings=rendered.warnings, links=page_links)
            rendered.outputs.append(self._outputs.publish(f"{cuts.folder}/{file}", write))
        rendered.warnings += shown.warnings
        rendered.artifact = listing_markdown(shown, artifact_rows)

    def _printed(self, shown: TrackedListing, records: RowRecords) -> TrackedListing:
        """Return the listing with the columns that are printed."""
        cuts = self._cuts
        listing = for_print(cuts, self._listing)
        if listing is None:
            return shown
        return annotate(tracked(cuts, listing, cuts.baseline), records, self._reviews).listing

    def write_for_reviewer(self, reviewer: str, since_baseline: TrackedListing | None) -> None:
        """Write a workbook of the changes since a reviewer's last review, unless the shared workbook will do."""
        cuts = self._cuts
        pending = self._pending[reviewer]
        if not self._listing.dataset.is_in(cuts.current, pending.baseline(cuts)):
            return
        since_review, records = listing_for_review(cuts, self._listing, pending, since_baseline)
        has_same_rows = since_review is since_baseline
        has_same_notes = reviewer == _ANY_REVIEWER or not self._reviews.returns
        if self._shared_workbook and has_same_rows and has_same_notes:
            self.rendered.for_review[reviewer] = self._shared_workbook
            return
        path = PurePosixPath("since_last_review", reviewer, self._listing.file_name(cuts.current, "xlsx"))
        annotated = annotate(since_review, records, self._reviews, reviewer or None)
        self.rendered.for_review[reviewer] = self._issue(path.as_posix(), annotated, records, reviewer)

    def _issue(self, path: str, annotated: Annotated, records: RowRecords, reviewer: str) -> Issued:
        """Write a review workbook at a path inside the cut's folder."""
        workbook = review_workbook(self._listing, annotated, records, self._reviews, reviewer, self._pending[reviewer])
        subjects = workbook.listing.subject.unique().to_pylist()
        is_named = self._reviews.reviewers != (_ANY_REVIEWER,)
        profiles = self._links.from_review_folder(subjects, self._changed_subjects, self._cuts, is_named=is_named)
        issued = issue_workbook(self._outputs, f"{self._cuts.folder}/{path}", self._listing, workbook, profiles)
        self.rendered.outputs += issued.outputs
        self.rendered.warnings += issued.warnings
        return issued


def _changed_subjects(listing: TrackedListing) -> list[str]:
    subjects: list[str] = listing.subject.filter(listing.status != Status.UNCHANGED).unique().to_pylist()
    return subjects


def _page_links(cuts: Cuts, dataset: StudyDataset, listing: TrackedListing, links: PatientLinks) -> ListingLinks:
    subjects = listing.subject.unique().to_pylist()
    updated_rows = np.unique(listing.new_row[listing.status == Status.UPDATED])
    return ListingLinks(
        overview="index.html",
        patients=links.pages(subjects, _changed_subjects(listing)),
        history=value_history(cuts, dataset, updated_rows),
    )
