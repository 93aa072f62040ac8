"""The overview's lists of priority hits that are not reviewed yet."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.coverage.totals import Coverage
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.priorities import POSSIBLE_DEATHS, Verdict
from cutreview.tasks.render.overview.coverage import CutCoverage
from cutreview.tasks.render.overview.hit_records import described_hits
from cutreview.tasks.render.overview.records import Described
from cutreview.tasks.review.status.unreviewed import DatasetReview, ReviewState
from cutreview.tasks.review.status.urgency import without_known_deaths

MOST_LISTED = 300


@dataclass
class PriorityList:
    """One priority's card and list."""

    id: str
    title: str
    has_card: bool
    coverage: Coverage
    count: int = 0
    # An empty ID stands for the records that have no subject.
    subject_ids: set[str] = field(default_factory=set)
    # How many of the records became hits at the current cut.
    in_this_cut: int = 0
    records: list[Described] = field(default_factory=list)

    @property
    def subjects(self) -> int:
        """The number of subjects."""
        return len(self.subject_ids - {""})


def priority_lists(cuts: Cuts, reviews: dict[str, DatasetReview], coverage: CutCoverage) -> list[PriorityList]:
    """Return the hits that are not reviewed yet, in the order of the priorities."""
    unreviewed = {name: without_known_deaths(review.unreviewed(), reviews) for name, review in reviews.items()}
    return [_priority_list(verdict, cuts, reviews, unreviewed) for verdict in coverage.verdicts]


def profile_warnings(profile: StudyProfile, lists: list[PriorityList]) -> list[str]:
    """Return a warning for each of the study's own priorities that fits no data."""
    stated = {priority.title for priority in profile.overview.priorities}
    return [
        f"study.yaml, overview.priorities: this cut lacks the dataset or column of '{hits.title}'."
        for hits in lists
        if hits.title in stated and not hits.coverage.judged
    ]


def _priority_list(
    verdict: Verdict, cuts: Cuts, reviews: dict[str, DatasetReview], unreviewed: dict[str, pd.DataFrame]
) -> PriorityList:
    priority = verdict.priority
    listed = PriorityList(priority.id, priority.title, priority.has_card, verdict.coverage)
    records: list[Described] = []
    for name, all_hits in unreviewed.items():
        hits = all_hits[all_hits["priority"] == priority.id].drop_duplicates("id", keep="last")
        if hits.empty:
            continue
        listed.count += len(hits)
        listed.in_this_cut += int((hits["step"] == reviews[name].current_step).sum())
        listed.subject_ids.update(hits["subject"].fillna("").unique())
        # If there are too many to list, those of the latest cuts are listed.
        newest_first = np.lexsort([sort_ranks(as_arrow(hits["subject"])), -hits["step"]])
        records += described_hits(cuts, reviews[name].priority_hits, hits.iloc[newest_first[:MOST_LISTED]]).values()
    by_subject = np.argsort(sort_ranks(pa.array([record.subject for record in records], TEXT)), kind="stable")
    listed.records = [records[position] for position in by_subject[:MOST_LISTED]]
    return listed


def review_periods(
    cuts: Cuts, state: ReviewState, reviews: dict[str, DatasetReview]
) -> dict[tuple[str, str], list[str]]:
    """Return the datasets of each reviewer and period. A period says in words from which cut on the lists count."""
    datasets: dict[tuple[str, str], list[str]] = {}
    for reviewer in state.reviewers:
        for name, review in reviews.items():
            if _can_have_hits(review):
                datasets.setdefault((reviewer, _period(cuts, review, reviewer)), []).append(name)
    return datasets


def _can_have_hits(review: DatasetReview) -> bool:
    judgements = review.priority_hits.judgements(review.current_step)
    return any(judgement.judged for priority, judgement in judgements.items() if priority != POSSIBLE_DEATHS.id)


def _period(cuts: Cuts, review: DatasetReview, reviewer: str) -> str:
    if last_review := review.last_review(reviewer):
        return f"Changes since the review of cut {cuts.name_of(last_review)}."
    if start := review.start_without_review:
        return f"Changes since cut {cuts.name_of(start)}. There has been no review yet."
    return "All the data. There has been no review yet."


def titles_by_reason(lists: list[PriorityList]) -> dict[NotCheckedReason, list[str]]:
    """Return the priorities that each reason stops. One cause often stops several, and is told once."""
    titles: dict[NotCheckedReason, list[str]] = {}
    for hits in lists:
        for reason in hits.coverage.reasons:
            titles.setdefault(reason, []).append(hits.title)
    return titles
