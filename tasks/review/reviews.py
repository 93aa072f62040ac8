"""The workbooks that came back, sorted by the listing or dataset that they bear on."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cutreview.profiles.loader import parse_profile
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.history import Cut, FileRef
from cutreview.schemas.notes import CompletedReview
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.reports import Overview, ReviewerColumn
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.records import read_record
from cutreview.tasks.listing.study_listings import StudyListing, all_listings, study_listings
from cutreview.tasks.review.notes.notebook import NoteBook


@dataclass(frozen=True)
class Return:
    """A returned workbook: a stored record, or one that came back since the last run."""

    record: FileRef | CompletedReview
    # Whether it is of the listing in hand, under this or an earlier name.
    is_own: bool = False
    # Whether its listing is gone from the profile.
    is_orphan: bool = False
    is_reopened: bool = False


@dataclass(frozen=True)
class Reviews:
    """Those of one listing, with the others of its dataset for their notes. Oldest first."""

    study: Path
    returns: tuple[Return, ...]
    # The one reviewer of a study that names none is "".
    reviewers: tuple[str, ...]
    columns: tuple[ReviewerColumn, ...]
    priorities: Overview

    @cached_property
    def _read(self) -> list[tuple[Return, CompletedReview]]:
        return [
            (
                own,
                read_record(self.study, own.record, CompletedReview) if isinstance(own.record, FileRef) else own.record,
            )
            for own in self.returns
        ]

    @cached_property
    def book(self) -> NoteBook:
        return NoteBook([review for _, review in self._read])

    @cached_property
    def _return_of(self) -> dict[int, Return]:
        return {id(review): own for own, review in self._read}

    def is_own(self, review: CompletedReview) -> bool:
        return self._return_of[id(review)].is_own

    def is_orphan(self, review: CompletedReview) -> bool:
        return self._return_of[id(review)].is_orphan

    def completed(self, reviewer: str, dataset: str) -> list[CompletedReview]:
        """The reviewer's reviews of the listing that stand."""
        return [
            review
            for own, review in self._read
            if own.is_own and not own.is_reopened and review.is_completed and reviewer in self.reviewers
            if (review.reviewer.lower(), review.dataset) == (reviewer.lower(), dataset)
        ]

    def reopened(self, reviewer: str) -> int:
        return sum(
            own.is_own and own.is_reopened and one.reviewer.lower() == reviewer.lower() for own, one in self._read
        )

    def cuts_reviewed(self, cuts: Cuts, dataset: StudyDataset, reviewer: str) -> list[Cut]:
        """Up to the current one, by date."""
        reviewed = {review.cut for review in self.completed(reviewer, dataset.source.name)}
        return [cut for cut in cuts.so_far if cut.ref in reviewed]


class StudyReviews:
    """A workbook that comes back leaves the outputs of other datasets cached."""

    def __init__(
        self, history: History, profile: StudyProfile, cuts: Cuts, unstored: Sequence[CompletedReview] = ()
    ) -> None:
        self._history, self._profile, self._reopened = history, profile, set(history.files("reopening"))
        self._all: list[tuple[FileRef | CompletedReview, CompletedReview]] = [
            *zip(history.files("notes"), history.reviews(), strict=True),
            *((own, own) for own in unstored),
        ]
        self.last_rendered = history.last_rendered_before(cuts.current)
        self.reviewers = tuple(profile.reviewers) or ("",)
        self._every_listing, self._heirs = study_listings(profile, cuts), dict[tuple[str, str], list[str]]()
        # A dataset that has gone is listed until its going has been reviewed.
        self.listings = [
            own
            for own in self._every_listing
            if cuts.has(own.dataset)
            or any(
                own.dataset.is_in(*self.of_listing(own).cuts_reviewed(cuts, own.dataset, one)[-1:])
                for one in self.reviewers
            )
        ]

    def of_listing(self, listing: StudyListing) -> Reviews:
        return self.of_dataset(listing.dataset.source.name, listing.name)

    def of_dataset(self, dataset: str, listing: str = "") -> Reviews:
        returns = tuple(
            Return(
                record,
                is_own=not listing or listing in self.names_now(review.listing, review.dataset, record),
                is_orphan=not self.names_now(review.listing, review.dataset, record),
                is_reopened=isinstance(record, FileRef) and record in self._reopened,
            )
            for record, review in self._all
            if review.dataset == dataset or review.listing == listing
        )
        priorities = self._profile.overview.only_priorities()
        return Reviews(self._history.study, returns, self.reviewers, tuple(self._profile.reviewer_columns), priorities)

    def names_now(self, name: str, dataset: str, record: object = None) -> list[str]:
        """What a listing is called today. A name that has gone passes to the dataset's listings that came after it."""
        if any(own.name == name for own in self._every_listing):
            return [name]
        if (name, dataset) not in self._heirs:
            heirs = [own for own in self._every_listing if own.dataset.source.name == dataset]
            for text in self._history.profiles_before(record if isinstance(record, FileRef) else None):
                with suppress(ProfileError):
                    if name in (then := all_listings(parse_profile(text), [dataset])):
                        was_derived = then[name].dataset != dataset
                        heirs = [
                            own for own in heirs if own.name not in then and bool(own.dataset.derived) == was_derived
                        ]
                        break
            self._heirs[name, dataset] = [own.name for own in heirs]
        return self._heirs[name, dataset]
