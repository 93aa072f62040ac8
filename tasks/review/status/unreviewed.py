"""Which priority changes some reviewer has yet to review, across all listings of a dataset."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.schemas.history import Cut
from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import positions_in
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.listing.study_listings import StudyListing
from cutreview.tasks.review.reviews import Reviews, StudyReviews
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.status.reviewed_records import ReviewedRecords, vouched


@dataclass(frozen=True)
class ReviewState:
    reviewers: tuple[str, ...]
    # The listings that have been reviewed or can be.
    listings: tuple[tuple[StudyListing, Reviews], ...]
    # The last earlier cut that got outputs.
    last_rendered: str | None

    def start_without_review(self, cuts: Cuts) -> Cut | None:
        """What a listing with no review is followed from: the last cut rendered, or the baseline if that is earlier."""
        earlier = [cut for cut in cuts.cuts() if cut.moment < cuts.current.moment]
        starts = [cuts.cut(self.last_rendered)] if self.last_rendered else earlier[:1]
        return min([*starts, *filter(None, [cuts.baseline])], key=lambda cut: cut.position, default=None)


def review_state(reviews: StudyReviews) -> ReviewState:
    listings = [(own, reviews.of_listing(own)) for own in reviews.listings if "xlsx" in own.settings.formats]
    return ReviewState(reviews.reviewers, tuple(listings), reviews.last_rendered.ref if reviews.last_rendered else None)


def unreviewed_rows(listing: TrackedListing, sources: RowRecords, reviews: Reviews) -> np.ndarray:
    """Rows with a change that some reviewer has not vouched for. Before any review: changed since the baseline."""
    cuts, lineage = sources.cuts, sources.lineage
    rows, ids = sources.ids(listing.old_row, listing.new_row)
    now, trail = lineage.step(cuts.current), lineage.at(cuts.current)
    changed_at = np.append(trail.last_changed, now)[positions_in(trail.ids, ids)]
    is_changed, is_open = (listing.status != Status.UNCHANGED)[rows], np.zeros(len(ids), dtype=bool)
    # A value in a new column marks no row, but a priority rule may pick it.
    picks = PriorityHits(cuts, sources.dataset, reviews.priorities)
    if cuts.baseline:
        is_picked = np.isin(ids, picks.at([now])["id"])
        is_changed, changed_at = is_changed | is_picked, np.where(is_picked, now, changed_at)
    for reviewer in reviews.reviewers:
        seen = vouched(cuts, sources.dataset, reviews, reviewer)
        is_news = is_changed | (changed_at > lineage.step(seen.reviewed[0])) if seen.reviewed else is_changed
        is_open |= (is_news & (seen.of(ids, "step") < changed_at)) | (seen.of(ids, "later") != "")
    return np.bincount(rows[is_open], minlength=len(listing)) > 0


class DatasetReview:
    """Where every reviewer stands with one transferred dataset."""

    def __init__(self, cuts: Cuts, state: ReviewState, picks: PriorityHits, dataset: str) -> None:
        self._cuts, self.picks = cuts, picks
        self._start = state.start_without_review(cuts)
        self._listings = [(own, reviews) for own, reviews in state.listings if own.dataset.source.name == dataset]
        self._seen = {
            name: [(own, vouched(cuts, own.dataset, reviews, name)) for own, reviews in self._listings]
            for name in state.reviewers
        }

    def _step(self, cut: Cut | None) -> int:
        return self.picks.lineage.step(cut) if cut else -1

    def last_reviews(self) -> dict[str, Cut | None]:
        """For each reviewer, the earliest of their listings' last reviews."""
        return {
            name: min((seen.reviewed[-1] for _, seen in own if seen.reviewed), key=self._step, default=None)
            for name, own in self._seen.items()
        }

    @property
    def steps(self) -> range:
        """Those that some reviewer's review does not reach, and the current one."""
        start = min(self._step(cut or self._start) for cut in self.last_reviews().values())
        now = self._step(self._cuts.current)
        return range(min(start + 1, now), now + 1)

    def unreviewed(self) -> pd.DataFrame:
        """The picks that at least one reviewer has not vouched for since, in any listing."""
        is_reviewed = any(self.last_reviews().values())
        picks = self.picks.at(range(0 if is_reviewed else self.steps.start, self.steps.stop))
        ids, steps, is_open = picks["id"].to_numpy(), picks["step"].to_numpy(), np.zeros(len(picks), dtype=bool)
        for listings in self._seen.values():
            is_due = [self._is_due(own, seen, ids, steps) for own, seen in listings] or [
                steps > self._step(self._start)
            ]
            is_open |= np.any(is_due, axis=0) & (self._vouched_at(listings, ids) < steps)
        return picks[is_open]

    def _is_due(self, listing: StudyListing, seen: ReviewedRecords, ids: np.ndarray, steps: np.ndarray) -> np.ndarray:
        if not seen.reviewed:
            return steps > self._step(self._start)
        # A listing with a row for every record keeps each of them `Y` until it has come back.
        derived, settings = listing.dataset.derived, listing.settings
        holds_all = settings.where is None and settings.show != "old" and not (derived and derived.collapse)
        return (steps > self._step(seen.reviewed[0 if holds_all else -1])) | np.isin(ids, seen.left_open)

    @staticmethod
    def _vouched_at(listings: list[tuple[StudyListing, ReviewedRecords]], ids: np.ndarray) -> np.ndarray:
        steps = [np.where(seen.of(ids, "later") == "", seen.of(ids, "step"), -1) for _, seen in listings]
        return np.max([np.full(len(ids), -1), *steps], axis=0)

    def reviewed_by(self, ids: np.ndarray, since: np.ndarray, last_changed: np.ndarray) -> list[str]:
        """For each record, who vouched for it at step `since` or later, and at which cut."""
        lines: list[list[str]] = [[] for _ in ids]
        for name, listings in self._seen.items():
            steps = self._vouched_at(listings, ids)
            authors = {
                (review.cut, review.author)
                for own, reviews in self._listings
                for review in reviews.completed(name, own.dataset.source.name)
            }
            for at in np.flatnonzero(steps >= since).tolist():
                cut = self.picks.lineage.cuts[steps[at]]
                who = name or ", ".join(sorted(author for ref, author in authors if ref == cut.ref and author))
                changed = ", before it last changed" if last_changed[at] > steps[at] else ""
                lines[at].append(f"{who or 'Reviewed'} at cut {self._cuts.name_of(cut)}{changed}")
        return ["\n".join(own) for own in lines]
