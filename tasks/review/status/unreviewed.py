"""Which changes and priority hits some reviewer has yet to review, across all listings of a dataset."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.schemas.history import MAIN, Cut
from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.reviews import Reviews, StudyReviews
from cutreview.tasks.review.row_records import RowRecords, rows_with_any
from cutreview.tasks.review.status.reviewed_records import ReviewedRecords, reviewed_records


@dataclass(frozen=True)
class ReviewState:
    """The reviews of all listings, as the overview's task takes them."""

    reviewers: tuple[str, ...]
    # The listings that have been reviewed or can be.
    listings: tuple[tuple[StudyListing, Reviews], ...]
    # The last earlier cut that got outputs.
    last_rendered: str | None

    def start_without_review(self, cuts: Cuts) -> Cut | None:
        """Return the cut after which changes count as unreviewed in a listing that has no review.

        That is the last cut that got outputs (the first cut, if none did), or the baseline if that is earlier.
        """
        if self.last_rendered:
            candidates = [cuts.cut(self.last_rendered)]
        else:
            earlier = [cut for cut in cuts.cuts() if cut.moment < cuts.current.moment]
            candidates = earlier[:1]
            if earlier and _is_no_starting_point(earlier[0], cuts.current):
                return None
        if cuts.baseline:
            candidates.append(cuts.baseline)
        return min(candidates, key=lambda cut: cut.position, default=None)


def _is_no_starting_point(first: Cut, current: Cut) -> bool:
    """Return whether a first cut that got no outputs has a delivery of which nobody has seen anything.

    That is so if the main source had not delivered yet, or has not delivered again since.
    """
    main_datasets = [name for name in first.datasets if first.source_of(name) == MAIN]
    return bool(current.deliveries) and all(current.as_of(name) == first.as_of(name) for name in main_datasets)


def review_state(reviews: StudyReviews) -> ReviewState:
    """Collect the reviews of every listing that has a workbook."""
    with_workbook = [listing for listing in reviews.listings if "xlsx" in listing.settings.formats]
    listings = tuple((listing, reviews.of_listing(listing)) for listing in with_workbook)
    last_rendered = reviews.last_rendered.ref if reviews.last_rendered else None
    return ReviewState(reviews.reviewers, listings, last_rendered)


def unreviewed_rows(listing: TrackedListing, sources: RowRecords, reviews: Reviews) -> np.ndarray:
    """Return which rows have a change that some reviewer has not reviewed.

    Before a reviewer's first review, those are the rows that changed since the baseline.
    """
    cuts = sources.cuts
    lineage = sources.lineage
    rows, ids = sources.ids(listing.old_row, listing.new_row)
    current_step = lineage.step(cuts.current)
    lineage_now = lineage.at(cuts.current)
    changed_at = take_or(lineage_now.last_changed, positions_in(lineage_now.ids, ids), current_step)
    changed_since_baseline = (listing.status != Status.UNCHANGED)[rows]
    if cuts.baseline:
        # A value in a new column marks no row, but it can be a priority hit.
        hits = PriorityHits(cuts, sources.dataset, reviews.priorities).at([current_step])
        is_hit = np.isin(ids, hits["id"])
        changed_since_baseline = changed_since_baseline | is_hit
        changed_at = np.where(is_hit, current_step, changed_at)

    is_unreviewed = np.zeros(len(ids), dtype=bool)
    for reviewer in reviews.reviewers:
        reviewed = reviewed_records(cuts, sources.dataset, reviews, reviewer)
        status = reviewed.of(ids)
        is_changed = changed_since_baseline
        if reviewed.cuts:
            is_changed = is_changed | (changed_at > lineage.step(reviewed.cuts[0]))
        is_unreviewed |= is_changed & (status.reviewed_step < changed_at)
        is_unreviewed |= status.is_kept_for_later
    return rows_with_any(rows, is_unreviewed, len(listing))


class DatasetReview:
    """What every reviewer has reviewed of one transferred dataset, in any of its listings."""

    def __init__(self, cuts: Cuts, state: ReviewState, hits: PriorityHits, dataset: str) -> None:
        self._cuts = cuts
        self._dataset = dataset
        self.priority_hits = hits
        self._start = state.start_without_review(cuts)
        self._listings = [
            (listing, reviews) for listing, reviews in state.listings if listing.dataset.source.name == dataset
        ]
        self._by_reviewer = {reviewer: self._reviewed_in_each_listing(reviewer) for reviewer in state.reviewers}

    def _reviewed_in_each_listing(self, reviewer: str) -> list[tuple[StudyListing, ReviewedRecords]]:
        return [
            (listing, reviewed_records(self._cuts, listing.dataset, reviews, reviewer))
            for listing, reviews in self._listings
        ]

    def _step(self, cut: Cut | None) -> int:
        return self.priority_hits.lineage.step(cut) if cut else -1

    def last_reviews(self) -> dict[str, Cut | None]:
        """Return, for each reviewer, the earliest of the cuts at which they last reviewed each listing."""
        earliest: dict[str, Cut | None] = {}
        for reviewer, listings in self._by_reviewer.items():
            last_cuts = [reviewed.cuts[-1] for _, reviewed in listings if reviewed.cuts]
            earliest[reviewer] = min(last_cuts, key=self._step, default=None)
        return earliest

    @property
    def steps(self) -> range:
        """The steps after some reviewer's last review, and always the current step."""
        start = min(self._step(cut or self._start) for cut in self.last_reviews().values())
        current_step = self._step(self._cuts.current)
        return range(min(start + 1, current_step), current_step + 1)

    def unreviewed(self) -> pd.DataFrame:
        """Return the priority hits that at least one reviewer has not reviewed since, in any listing."""
        return self.only_unreviewed(self.priority_hits.at(self.open_steps))

    @property
    def open_steps(self) -> range:
        """The steps that may have something unreviewed. A review may have left rows of any step open."""
        has_reviews = any(self.last_reviews().values())
        return range(0 if has_reviews else self.steps.start, self.steps.stop)

    def only_unreviewed(self, records: pd.DataFrame) -> pd.DataFrame:
        """Return the records, each with an `id` and a `step`, that some reviewer has not reviewed since that step."""
        ids = records["id"].to_numpy()
        steps = records["step"].to_numpy()
        is_unreviewed = np.zeros(len(records), dtype=bool)
        for reviewer, listings in self._by_reviewer.items():
            if listings:
                by_listing = [self._needs_review(listing, reviewed, ids, steps) for listing, reviewed in listings]
                needs_review = np.any(by_listing, axis=0)
            else:
                needs_review = steps > self._step(self._start)
            is_unreviewed |= needs_review & (self._reviewed_step(reviewer, ids) < steps)
        return records[is_unreviewed]

    def _needs_review(
        self, listing: StudyListing, reviewed: ReviewedRecords, ids: np.ndarray, steps: np.ndarray
    ) -> np.ndarray:
        """Return which hits this listing asks its reviewer to review."""
        if not reviewed.cuts:
            return steps > self._step(self._start)
        derived = listing.dataset.derived
        is_collapsed = derived and derived.collapse
        lists_every_record = listing.settings.where is None and listing.settings.show != "old" and not is_collapsed
        # A listing with a row for every record keeps each of them `Y` until it has come back.
        since = reviewed.cuts[0] if lists_every_record else reviewed.cuts[-1]
        needs_review: np.ndarray = (steps > self._step(since)) | np.isin(ids, reviewed.left_open)
        return needs_review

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
                if review.author:
                    authors.setdefault(review.cut, set()).add(review.author)
        return authors
