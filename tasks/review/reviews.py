"""The stored reviews that apply to one listing or dataset."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from cutreview.schemas.history import Cut, FileRef
from cutreview.schemas.notes import CompletedReview
from cutreview.schemas.profile.blinding import Blinding
from cutreview.schemas.profile.reports import Overview, ReviewerColumn
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.records import read_record
from cutreview.tasks.review.names import ReviewerNames
from cutreview.tasks.review.notes.blinded import blinded_review
from cutreview.tasks.review.notes.notebook import NoteBook, WrittenNote
from cutreview.tasks.review.queries.raised import RaisedQuery


@dataclass(frozen=True)
class ReviewRef:
    """A reference to the review in one returned workbook, and how that review relates to a listing."""

    # The stored record, or the review itself if it came back since the last run.
    record: FileRef | CompletedReview
    # Whether it is a review of this listing, under its present name or an earlier one.
    is_of_listing: bool = False
    # Whether its listing is gone from the profile.
    is_orphan: bool = False
    is_reopened: bool = False
    # The earlier revisions that were stamped only after its workbook was issued.
    unknown_cuts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Reviews:
    """The reviews of one listing, oldest first.

    The reviews of the dataset's other listings are included, because their notes are shown too.
    """

    study: Path
    returns: tuple[ReviewRef, ...]
    # Those who are given the listing. The one reviewer of a study that names none is "".
    reviewers: tuple[str, ...]
    columns: tuple[ReviewerColumn, ...]
    priorities: Overview
    # The open queries of all reviewers on the dataset's records.
    queries: tuple[RaisedQuery, ...] = ()
    # Whether a priority hit waits for a reviewer who has completed no review of the listing.
    hits_wait: bool = True
    names: ReviewerNames = field(default_factory=ReviewerNames)
    # All the transferred datasets, if any has the EDC's queries. It takes them all to tell which form a query is on.
    edc_datasets: tuple[StudyDataset, ...] = ()
    # In a blinded study, what is masked, and whether a note's description of its record may have such a value.
    blinding: Blinding | None = None
    may_describe_treatment: bool = False

    @cached_property
    def _loaded(self) -> list[tuple[ReviewRef, CompletedReview]]:
        return [(ref, self._load(ref.record)) for ref in self.returns]

    def _load(self, record: FileRef | CompletedReview) -> CompletedReview:
        review = record
        if isinstance(review, FileRef):
            review = self.names.renamed(read_record(self.study, review, CompletedReview))
        if self.blinding is None:
            return review
        return blinded_review(review, self.blinding, shorten_records=self.may_describe_treatment)

    @cached_property
    def notebook(self) -> NoteBook:
        """All the notes of these reviews."""
        return NoteBook([review for _, review in self._loaded])

    def notes_so_far(self, cuts: Cuts) -> list[WrittenNote]:
        """Return the notes in force that came in workbooks of the current cut or of earlier ones, oldest first."""
        cuts_so_far = {cut.ref for cut in cuts.so_far}
        return [written for written in self.notebook.in_force() if written.review.cut in cuts_so_far]

    @cached_property
    def _refs_by_review(self) -> dict[int, ReviewRef]:
        return {id(review): ref for ref, review in self._loaded}

    def is_of_listing(self, review: CompletedReview) -> bool:
        """Return whether a review is of this listing, and not of another listing of the dataset."""
        return self._refs_by_review[id(review)].is_of_listing

    def is_orphan(self, review: CompletedReview) -> bool:
        """Return whether a review's listing is gone from the profile."""
        return self._refs_by_review[id(review)].is_orphan

    def cuts_unknown_to(self, review: CompletedReview) -> tuple[str, ...]:
        """Return the earlier revisions that were stamped only after a review's workbook was issued."""
        return self._refs_by_review[id(review)].unknown_cuts

    def _by_reviewer(self, reviewer: str) -> list[tuple[ReviewRef, CompletedReview]]:
        return [
            (ref, review)
            for ref, review in self._loaded
            if ref.is_of_listing and review.reviewer.lower() == reviewer.lower()
        ]

    def completed(self, reviewer: str, dataset: str) -> list[CompletedReview]:
        """Return the reviewer's completed reviews of the listing, without those that were reopened."""
        return [
            review
            for ref, review in self._by_reviewer(reviewer)
            if reviewer in self.reviewers and review.is_completed and not ref.is_reopened and review.dataset == dataset
        ]

    def count_reopened(self, reviewer: str) -> int:
        """Return how many of the reviewer's reviews of the listing were reopened."""
        return sum(ref.is_reopened for ref, _ in self._by_reviewer(reviewer))

    def cuts_reviewed(self, cuts: Cuts, dataset: StudyDataset, reviewer: str) -> list[Cut]:
        """Return the cuts that the reviewer completed a review of, by date and up to the current one."""
        reviewed = {review.cut for review in self.completed(reviewer, dataset.source.name)}
        return [cut for cut in cuts.so_far if cut.ref in reviewed]
