"""All the reviews of a study, and which of them apply to each listing, dataset and reviewer."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from cutreview.profiles.loader import parse_profile
from cutreview.schemas.errors import ProfileError, nearest_name
from cutreview.schemas.history import FileRef
from cutreview.schemas.notes import WORKLIST, CompletedReview
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.reviewers import Reviewer
from cutreview.tasks.cuts.blinding import with_treatment_found
from cutreview.tasks.cuts.datasets import StudyDataset, study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.cuts.untouched import last_touched
from cutreview.tasks.history import History
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.listing.study_listings import StudyListing, all_listings, study_listings
from cutreview.tasks.review.late_cuts import LateCuts
from cutreview.tasks.review.names import ReviewerNames
from cutreview.tasks.review.notes.blinded import may_describe_treatment
from cutreview.tasks.review.queries.edc_lists import query_lists
from cutreview.tasks.review.queries.open_queries import OpenQuery, open_queries
from cutreview.tasks.review.queries.raised import RaisedQuery, raised_queries
from cutreview.tasks.review.reviews import ReviewRef, Reviews
from cutreview.tasks.validate.table import FINDINGS


class StudyReviews:
    """All the reviews of a study, from which each task is given only those that it needs.

    So a workbook that comes back leaves the outputs of other datasets cached.
    """

    def __init__(
        self, history: History, profile: StudyProfile, cuts: Cuts, unstored: Sequence[CompletedReview] = ()
    ) -> None:
        self._history = history
        # Outputs are made under this profile, which knows all that a blinded study masks.
        profile = with_treatment_found(profile, history.study, history.revisions())
        self.profile = profile
        self.cuts = cuts
        self._reopened = set(history.files("reopening"))
        self._late_cuts = LateCuts(history)
        self.names = ReviewerNames.of(profile.reviewers)
        self._all: list[tuple[FileRef | CompletedReview, CompletedReview]] = [
            *zip(history.files("notes"), map(self.names.renamed, history.reviews()), strict=True),
            *((review, review) for review in map(self.names.renamed, unstored)),
        ]
        self.last_rendered = history.last_rendered_before(cuts.current)
        self.reviewers = self.names.present
        self._every_listing = study_listings(profile, cuts)
        self._successors: dict[tuple[str, str], list[str]] = {}
        self.listings = [listing for listing in self._every_listing if self._is_listed(listing, cuts)]

    @cached_property
    def _raised_queries(self) -> list[RaisedQuery]:
        return raised_queries([review for _, review in self._all], self.profile, self.cuts)

    @cached_property
    def all_open_queries(self) -> list[OpenQuery]:
        """The open queries of all reviewers, oldest first."""
        return open_queries(self._raised_queries, self.profile, self.cuts)

    def open_queries(self, reviewer: str) -> list[OpenQuery]:
        """Return the open queries that a reviewer is shown, oldest first."""
        return [query for query in self.all_open_queries if query.is_for(reviewer)]

    @cached_property
    def _transferred(self) -> tuple[StudyDataset, ...]:
        return tuple(study_dataset(self.profile, name) for name in sorted(self.cuts.current.datasets))

    @cached_property
    def _with_edc_queries(self) -> list[StudyDataset]:
        return [dataset for dataset, _ in query_lists(self.cuts, self._transferred)]

    @property
    def edc_datasets(self) -> tuple[StudyDataset, ...]:
        """The datasets from which `edc_queries` finds the EDC's queries. It is empty if the cut has none."""
        return self._transferred if self._with_edc_queries else ()

    def _queries_on(self, dataset: str) -> tuple[RaisedQuery, ...]:
        """Return the open queries on a dataset's records, and for a dataset of subjects also those on subjects."""
        has_any_on_subjects = any(query.subject for query in self._raised_queries)
        version = study_dataset(self.profile, dataset).at(self.cuts.current) if has_any_on_subjects else None
        lists_subjects = version is not None and version.kind(self.cuts.study) == "subjects"
        return tuple(
            query for query in self._raised_queries if query.is_on(dataset) or (query.subject and lists_subjects)
        )

    def _is_listed(self, listing: StudyListing, cuts: Cuts) -> bool:
        """Return whether a listing is made. A dataset that has gone is listed until its deletion is reviewed."""
        if cuts.has(listing.dataset):
            return True
        reviews = self.of_listing(listing)
        for reviewer in self.reviewers:
            last_reviewed = reviews.cuts_reviewed(cuts, listing.dataset, reviewer)[-1:]
            if listing.dataset.is_in(*last_reviewed):
                return True
        return False

    def cuts_of(self, listing: StudyListing) -> Cuts:
        """Return the cuts at which a listing is made. If no delivery has touched it, they are an earlier cut's."""
        source = listing.dataset.source.name
        reviewed = {review.cut for _, review in self._all if review.dataset == source or review.listing == listing.name}
        reviewed |= {query.cut for query in self._queries_on(source)}
        return self.cuts_for([listing.dataset, *listing.joined, *self._with_edc_queries], reviewed)

    def cuts_for(self, datasets: Sequence[StudyDataset], reviewed: Collection[str] = ()) -> Cuts:
        """Return the cuts at which an output of these datasets is made."""
        return last_touched(self._history, self.cuts, self.profile.baseline, datasets, reviewed)

    def of_listing(self, listing: StudyListing) -> Reviews:
        """Return the reviews that apply to a listing."""
        reviews = self.of_dataset(listing.dataset.source.name, listing.name)
        return replace(reviews, reviewers=self._reviewers_given([listing]))

    def of_worklists(self) -> Reviews:
        """Return what came back in worklists and belongs to no listing, such as the notes on subjects."""
        return self.of_dataset("", WORKLIST)

    def settings_of(self, reviewer: str) -> Reviewer:
        """Return what the profile says that a reviewer is given."""
        settings = self.profile.reviewers.get(reviewer, Reviewer())
        return settings.model_copy(update={"gets": settings.gets or self.profile.reviewers_get})

    def is_given(self, reviewer: str, listing: StudyListing) -> bool:
        """Return whether a reviewer reviews a listing."""
        return self.settings_of(reviewer).is_given(listing.name)

    def unknown_listings(self) -> list[str]:
        """Return a warning for each name under a reviewer's `listings` that no listing has."""
        known = [listing.name.lower() for listing in self._every_listing]
        return [
            f"{PROFILE}, reviewers.{reviewer}.listings: there is no listing {name}. {nearest_name(name, known)}"
            for reviewer, settings in self.profile.reviewers.items()
            for name in settings.listings
            # The listing of findings is made only once there is a finding.
            if name.lower() not in (*known, FINDINGS.lower())
        ]

    def _reviewers_given(self, listings: Sequence[StudyListing]) -> tuple[str, ...]:
        """Return the reviewers who are given any of these listings."""
        return tuple(name for name in self.reviewers if any(self.is_given(name, listing) for listing in listings))

    def in_worklist(self, reviewer: str) -> list[StudyListing]:
        """Return the listings that a reviewer's worklist draws on. With none, they get no worklist."""
        if self.settings_of(reviewer).gets == "workbooks":
            return []
        given = [listing for listing in self.listings if self.is_given(reviewer, listing)]
        return [listing for listing in given if "xlsx" in listing.settings.formats and listing.settings.show != "old"]

    def of_dataset(self, dataset: str, listing: str = "") -> Reviews:
        """Return the reviews of a transferred dataset. With no `listing`, all count as reviews of the listing."""
        refs = []
        for record, review in self._all:
            if review.dataset != dataset and review.listing != listing:
                continue
            file = record if isinstance(record, FileRef) else None
            names = self.current_names(review.listing, review.dataset, file)
            refs.append(
                ReviewRef(
                    record,
                    is_of_listing=not listing or listing in names,
                    is_orphan=not names,
                    is_reopened=file in self._reopened,
                    unknown_cuts=self._late_cuts.unknown_to(review),
                )
            )
        columns = tuple(self.profile.reviewer_columns)
        priorities = self.profile.overview.only_priorities()
        queries = self._queries_on(dataset)
        hits_wait = self.profile.overview.until_reviewed
        listings = [listing for listing in self._every_listing if listing.dataset.source.name == dataset]
        return Reviews(
            self._history.study,
            tuple(refs),
            self._reviewers_given(listings) if listings else self.reviewers,
            columns,
            priorities,
            queries,
            hits_wait,
            self.names,
            self.edc_datasets,
            self.profile.blinding if self.profile.blinded else None,
            may_describe_treatment(self._history, self.profile, dataset),
        )

    def current_names(self, name: str, dataset: str, review_file: FileRef | None = None) -> list[str]:
        """Return what a listing is called today.

        A name that is no longer in the profile passes to the listings of its dataset that were added after it.
        """
        if name == WORKLIST or any(listing.name == name for listing in self._every_listing):
            return [name]
        if (name, dataset) not in self._successors:
            successors = self._find_successors(name, dataset, review_file)
            self._successors[name, dataset] = [listing.name for listing in successors]
        return self._successors[name, dataset]

    def _find_successors(self, name: str, dataset: str, review_file: FileRef | None) -> list[StudyListing]:
        """Return the dataset's listings that the last profile with this name did not have yet."""
        candidates = [listing for listing in self._every_listing if listing.dataset.source.name == dataset]
        for profile_text in self._history.profiles_before(review_file):
            with suppress(ProfileError):
                earlier_listings = all_listings(parse_profile(profile_text), [dataset])
                if name in earlier_listings:
                    was_derived = earlier_listings[name].dataset != dataset
                    return [
                        listing
                        for listing in candidates
                        if listing.name not in earlier_listings and bool(listing.dataset.derived) == was_derived
                    ]
        return candidates
