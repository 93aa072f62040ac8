"""The completed reviews that bear on one listing or dataset."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cutreview.schemas.history import Cut, FileRef
from cutreview.schemas.notes import CompletedReview
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.reports import ReviewerColumn
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.records import read_record
from cutreview.tasks.listing.study_listings import StudyListing, study_listings
from cutreview.tasks.review.notes import NoteBook


@dataclass(frozen=True)
class Reviews:
    study: Path
    records: tuple[FileRef, ...]
    # The reviewers' own columns.
    columns: tuple[ReviewerColumn, ...]
    # Those of the listings reviewed that the profile still has.
    listings: tuple[str, ...]
    # Workbooks that came back since the last run.
    unstored: tuple[CompletedReview, ...] = ()

    @cached_property
    def book(self) -> NoteBook:
        return NoteBook([*(read_record(self.study, file, CompletedReview) for file in self.records), *self.unstored])

    def last_reviewed(self, cuts: Cuts, listing: StudyListing) -> Cut | None:
        """The latest cut, up to the current one, whose workbook came back completed."""
        reviewed = self.book.cuts_reviewed(listing.name, listing.dataset.source.name)
        return next((cut for cut in reversed(cuts.so_far) if cut.ref in reviewed), None)

    def baseline(self, cuts: Cuts, listing: StudyListing) -> Cut | None:
        """What a listing's workbook for review compares with."""
        reviewed = self.last_reviewed(cuts, listing)
        return cuts.baseline if cuts.baseline_named or reviewed in (None, cuts.current) else reviewed


class StudyReviews:
    """Sorts a study's reviews by what they bear on, so that one coming back leaves the other outputs cached."""

    def __init__(
        self, history: History, profile: StudyProfile, cuts: Cuts, unstored: Sequence[CompletedReview] = ()
    ) -> None:
        self._study, self._columns, self._unstored = history.study, tuple(profile.reviewer_columns), tuple(unstored)
        self._stored = list(zip(history.files("notes"), history.reviews(), strict=True))
        self.listings = study_listings(profile, cuts)
        # A dataset that has gone is listed until its going has been reviewed.
        self.listings = [
            own
            for own in self.listings
            if cuts.has(own.dataset) or own.dataset.is_in(self.of_listing(own).last_reviewed(cuts, own))
        ]

    def of_listing(self, listing: StudyListing) -> Reviews:
        return self.of_dataset(listing.dataset.source.name, listing.name)

    def of_dataset(self, dataset: str, listing: str = "") -> Reviews:
        found = [(file, own) for file, own in self._stored if own.dataset == dataset or own.listing == listing]
        reviewed = {own.listing for _, own in found}
        listings = tuple(own.name for own in self.listings if own.name in reviewed)
        return Reviews(self._study, tuple(file for file, _ in found), self._columns, listings, self._unstored)
