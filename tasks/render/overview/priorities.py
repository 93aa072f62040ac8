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
    subjects: int = 0
    # How many of the records became hits at the current cut.
    in_this_cut: int = 0
    records: list[Described] = field(default_factory=list)


def priority_lists(cuts: Cuts, reviews: dict[str, DatasetReview], coverage: CutCoverage) -> list[PriorityList]:
    """Return the hits that are not reviewed yet, in the order of the priorities."""
    unreviewed = {name: without_known_deaths(review.unreviewed(), reviews) for name, review in reviews.items()}
    return [_priority_list(verdict, cuts, reviews, unreviewed) for verdict in coverage.verdicts]


def profile_warnings(profile: StudyProfile, lists: list[PriorityList]) -> list[str]:
    """Return a warning for each of the study's own priorities that fits no data."""
    stated = {priority.title for priority in profile.overview.priorities}
    return [
        f"study.yaml, overview.priorities: '{hits.title}' names no dataset and column of this cut."
        for hits in lists
        if hits.title in stated and not hits.coverage.judged
    ]


def _priority_list(
    verdict: Verdict, cuts: Cuts, reviews: dict[str, DatasetReview], unreviewed: dict[str, pd.DataFrame]
) -> PriorityList:
    priority = verdict.priority
    listed = PriorityList(priority.id, priority.title, priority.has_card, verdict.coverage)
    subjects: set[str] = set()
    records: list[Described] = []
    for name, all_hits in unreviewed.items():
        hits = all_hits[all_hits["priority"] == priority.id].drop_duplicates("id", keep="last")
        listed.count += len(hits)
        listed.in_this_cut += int((hits["step"] == reviews[name].current_step).sum())
        subjects |= set(hits["subject"].dropna().unique())
        # If there are too many to list, those of the latest cuts are listed.
        newest_first = np.lexsort([sort_ranks(as_arrow(hits["subject"])), -hits["step"]])
        records += described_hits(cuts, reviews[name].priority_hits, hits.iloc[newest_first[:MOST_LISTED]]).values()
    by_subject = np.argsort(sort_ranks(pa.array([record.subject for record in records], TEXT)), kind="stable")
    listed.subjects = len(subjects)
    listed.records = [records[position] for position in by_subject[:MOST_LISTED]]
    return listed


def review_periods(cuts: Cuts, state: ReviewState, reviews: dict[str, DatasetReview]) -> list[str]:
    """Return sentences that say from which cut on the lists count, for each reviewer and dataset."""
    datasets: dict[tuple[str, str], list[str]] = {}
    for name, review in reviews.items():
        judgements = review.priority_hits.judgements(review.current_step)
        if not any(judgement.judged for priority, judgement in judgements.items() if priority != POSSIBLE_DEATHS.id):
            continue
        start = review.start_without_review
        without_review = f"since cut {cuts.name_of(start)}, as there has been no review" if start else "all so far"
        for reviewer in state.reviewers:
            cut = review.last_review(reviewer)
            period = f"since the review of cut {cuts.name_of(cut)}" if cut else without_review
            datasets.setdefault((reviewer, period), []).append(name)
    sentences = []
    for reviewer in state.reviewers:
        for_whom = f", for {reviewer}" if reviewer else ""
        sentences += [
            f"{', '.join(names)}{for_whom}: {period}."
            for (whose, period), names in datasets.items()
            if whose == reviewer
        ]
    return sentences


def titles_by_reason(lists: list[PriorityList]) -> dict[NotCheckedReason, list[str]]:
    """Return the priorities that each reason stops. One cause often stops several, and is told once."""
    titles: dict[NotCheckedReason, list[str]] = {}
    for hits in lists:
        for reason in hits.coverage.reasons:
            titles.setdefault(reason, []).append(hits.title)
    return titles
