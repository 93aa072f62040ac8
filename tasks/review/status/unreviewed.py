"""Which changes and priority hits some reviewer has yet to review, across all listings of a dataset."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.schemas.history import Cut
from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.cuts.late_hits import with_overtaken
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.new_fields import new_fields
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.row_records import RowRecords, rows_with_any
from cutreview.tasks.review.status.periods import start_of_news, steps_since_start
from cutreview.tasks.review.status.reviewed_records import ReviewedRecords, reviewed_records
from cutreview.tasks.review.study_reviews import StudyReviews


@dataclass(frozen=True)
class ReviewState:
    """The reviews of all listings, as the overview's task takes them."""

    reviewers: tuple[str, ...]
    # The listings that have been reviewed or can be.
    listings: tuple[tuple[StudyListing, Reviews], ...]
    # The last earlier cut that got outputs.
    last_rendered: str | None


def review_state(reviews: StudyReviews) -> ReviewState:
    """Collect the reviews of every listing that has a workbook."""
    with_workbook = [listing for listing in reviews.listings if "xlsx" in listing.settings.formats]
    listings = tuple((listing, reviews.of_listing(listing)) for listing in with_workbook)
    last_rendered = reviews.last_rendered.ref if reviews.last_rendered else None
    return ReviewState(reviews.reviewers, listings, last_rendered)


def unreviewed_rows(listing: TrackedListing, sources: RowRecords, reviews: Reviews) -> np.ndarray:
    """Return which rows have a change that some reviewer has not reviewed. The study's first data is no change."""
    if sources.dataset.settings.kind == "queries":
        return np.zeros(len(listing), dtype=bool)  # A new or answered query is no change to a subject's data.
    cuts = sources.cuts
    lineage = sources.lineage
    rows, ids = sources.ids(listing.old_row, listing.new_row)
    current_step = lineage.step(cuts.current)
    lineage_now = lineage.at(cuts.current)
    changed_at = take_or(lineage_now.last_changed, positions_in(lineage_now.ids, ids), current_step)
    changed_since_baseline = (listing.status != Status.UNCHANGED)[rows]
    if cuts.baseline:
        # A value in a new field updates no row, but nobody has reviewed it.
        with_new_value = np.concatenate([np.empty(0), *new_fields(cuts.changes(sources.dataset)).values()])
        has_new_value = np.isin(listing.new_row, with_new_value)[rows]
        changed_since_baseline = changed_since_baseline | has_new_value
        changed_at = np.where(has_new_value, current_step, changed_at)
    changes = pd.DataFrame({"id": ids, "step": changed_at})
    changed_since_start = np.isin(changed_at, steps_since_start(cuts))

    is_unreviewed = np.zeros(len(ids), dtype=bool)
    for reviewer in reviews.reviewers:
        reviewed = reviewed_records(cuts, sources.dataset, reviews, reviewer)
        is_changed = changed_since_baseline | np.isin(ids, reviewed.left_open)
        if reviewed.cuts or reviews.hits_wait:
            is_changed |= changed_since_start
        is_unreviewed |= is_changed & reviewed.is_pending(changes)
    return rows_with_any(rows, is_unreviewed, len(listing))


class DatasetReview:
    """What every reviewer has reviewed of one transferred dataset, in any of its listings."""

    def __init__(self, cuts: Cuts, state: ReviewState, hits: PriorityHits, dataset: str) -> None:
        self._cuts = cuts
        self._dataset = dataset
        self.priority_hits = hits
        self.current_step = hits.lineage.step(cuts.current)
        self._listings = [
            (listing, reviews) for listing, reviews in state.listings if listing.dataset.source.name == dataset
        ]
        self._by_reviewer: dict[str, list[tuple[StudyListing, ReviewedRecords]]] = {}
        for listing, reviews in self._listings:
            for reviewer in reviews.reviewers:
                reviewed = reviewed_records(cuts, listing.dataset, reviews, reviewer)
                self._by_reviewer.setdefault(reviewer, []).append((listing, reviewed))

        self._steps_since_start = steps_since_start(cuts)
        first_news = self._step(start_of_news(cuts, dataset, state.last_rendered)) + 1
        steps = {*range(first_news, self.current_step), self.current_step}
        self._hits_wait = any(reviews.hits_wait for _, reviews in self._listings)
        if self._hits_wait:
            steps.update(self._steps_since_start)
        # The steps whose hits are shown for a listing that has no review, and for a dataset that has no listing.
        self._steps_without_review = sorted(steps)

    def _step(self, cut: Cut | None) -> int:
        return self.priority_hits.lineage.step(cut) if cut else -1

    @property
    def start_without_review(self) -> Cut | None:
        """The cut after which hits are shown while there is no review. With None, all so far are."""
        first_step = self._steps_without_review[0]
        return self.priority_hits.lineage.cuts[first_step - 1] if first_step else None

    def last_review(self, reviewer: str) -> Cut | None:
        """Return the earliest of the cuts at which a reviewer last reviewed each listing, or None."""
        last_cuts = [reviewed.cuts[-1] for _, reviewed in self._by_reviewer.get(reviewer, []) if reviewed.cuts]
        return min(last_cuts, key=self._step, default=None)

    def unreviewed(self, reviewer: str | None = None) -> pd.DataFrame:
        """Return the priority hits that a reviewer, or any reviewer, has not reviewed since, in any listing."""
        hits = self._hits_at(self.open_steps)
        return hits[self._is_unreviewed(hits, reviewer, self._steps_without_review)]

    def _hits_at(self, steps: Sequence[int]) -> pd.DataFrame:
        return with_overtaken(self._cuts, self.priority_hits, self.priority_hits.at(steps))

    @property
    def open_steps(self) -> Sequence[int]:
        """The steps that may have something unreviewed. A review may have left rows of any step open."""
        has_reviews = any(map(self.last_review, self._by_reviewer))
        return range(self.current_step + 1) if has_reviews else self._steps_without_review

    def only_unreviewed(self, records: pd.DataFrame) -> pd.DataFrame:
        """Return the records, each with an `id` and a `step`, that some reviewer has not reviewed since that step."""
        return records[self._is_unreviewed(records, None, self._steps_without_review)]

    def pending_hits(self, reviewer: str | None = None) -> pd.DataFrame:
        """Return the hits that a reviewer, or any reviewer, has yet to review, with those of the study's first cut."""
        all_steps = range(self.current_step + 1)
        hits = self._hits_at(all_steps if self._hits_wait else self.open_steps)
        return hits[self._is_unreviewed(hits, reviewer, all_steps if self._hits_wait else self._steps_without_review)]

    def _is_unreviewed(
        self, records: pd.DataFrame, reviewer: str | None, steps_without_review: Sequence[int]
    ) -> np.ndarray:
        """Return which records a reviewer, or any reviewer, is asked to review and has reviewed in no listing."""
        is_asked_without_review = np.isin(records["step"], steps_without_review)
        if not self._by_reviewer:
            return is_asked_without_review
        is_unreviewed = np.zeros(len(records), dtype=bool)
        for name, listings in self._by_reviewer.items():
            if reviewer not in (None, name):
                continue
            is_asked = [
                self._asks_for(listing, reviewed, records) if reviewed.cuts else is_asked_without_review
                for listing, reviewed in listings
            ]
            is_pending = [reviewed.is_pending(records) for _, reviewed in listings]
            is_unreviewed |= np.any(is_asked, axis=0) & np.all(is_pending, axis=0)
        return is_unreviewed

    def _asks_for(self, listing: StudyListing, reviewed: ReviewedRecords, records: pd.DataFrame) -> np.ndarray:
        """Return which hits this listing asks its reviewer to review, once they have completed a review of it."""
        steps = records["step"].to_numpy()
        is_asked = np.isin(steps, self._steps_since_start)
        derived = listing.dataset.derived
        is_collapsed = derived and derived.collapse
        if listing.settings.where is not None or listing.settings.show == "old" or is_collapsed:
            # Such a listing has no row for some records, so their hits could never be reviewed in it.
            is_news = np.isin(steps, reviewed.steps_never_shown) & np.asarray(records.get("is_overtaken", False))
            is_asked &= (steps > self._step(reviewed.cuts[-1])) | is_news
        return is_asked | np.isin(records["id"], reviewed.left_open)

    def _reviewed_step(self, reviewer: str, ids: np.ndarray) -> np.ndarray:
        """Return the last step at which the reviewer reviewed each record in any listing, or -1."""
        last_steps = np.full(len(ids), -1)
        for _, reviewed in self._by_reviewer[reviewer]:
            status = reviewed.of(ids)
            last_steps = np.maximum(last_steps, np.where(status.is_kept_for_later, -1, status.reviewed_step))
        return last_steps

    def reviewed_by(self, ids: np.ndarray, since: np.ndarray, last_changed: np.ndarray) -> list[str]:
        """Say, for each record, who reviewed it at step `since` or later, and at which cut."""
        lines_by_record: list[list[str]] = [[] for _ in ids]
        for reviewer in self._by_reviewer:
            steps = self._reviewed_step(reviewer, ids)
            authors = self._authors_by_cut(reviewer)
            for record in np.flatnonzero(steps >= since).tolist():
                cut = self.priority_hits.lineage.cuts[steps[record]]
                who = reviewer or ", ".join(sorted(authors.get(cut.ref, ()))) or "Reviewed"
                remark = ", before it last changed" if last_changed[record] > steps[record] else ""
                lines_by_record[record].append(f"{who} at cut {self._cuts.name_of(cut)}{remark}")
        return ["\n".join(lines) for lines in lines_by_record]

    def _authors_by_cut(self, reviewer: str) -> dict[str, set[str]]:
        """Return the names under which the reviewer's completed workbooks of each cut were saved."""
        authors: dict[str, set[str]] = {}
        for _, reviews in self._listings:
            for review in reviews.completed(reviewer, self._dataset):
                if review.author.strip():
                    authors.setdefault(review.cut, set()).add(review.author)
        return authors
