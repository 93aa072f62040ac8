"""The priority hits that await review in a whole study, and the order of urgency that they give the subjects."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import natural_ranks
from cutreview.tasks.columns.values import is_among
from cutreview.tasks.cuts.counted_once import HitsCountedOnce
from cutreview.tasks.cuts.priority_hits import no_hits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.priorities import DEATHS, POSSIBLE_DEATHS
from cutreview.tasks.flag.priorities.standard import OUT_OF_RANGE, STANDARD
from cutreview.tasks.review.status.unreviewed import DatasetReview, ReviewState

# Stands for all of a study's own priorities. They come before results that are merely out of range.
_OWN_PRIORITIES = "custom"
_ORDER = [*(priority.id for priority in STANDARD if priority is not OUT_OF_RANGE), _OWN_PRIORITIES, OUT_OF_RANGE.id]


def dataset_reviews(profile: StudyProfile, cuts: Cuts, state: ReviewState) -> dict[str, DatasetReview]:
    """Return the review status of each dataset that any cut so far has had."""
    names = sorted({name for cut in cuts.so_far for name in cut.datasets})
    return {name: DatasetReview(cuts, state, HitsCountedOnce(cuts, profile, name), name) for name in names}


def pending_hits(reviews: dict[str, DatasetReview], reviewer: str | None = None) -> pd.DataFrame:
    """Return the hits that a reviewer, or any reviewer, has yet to review, with each one's `dataset`.

    Those of the study's first cut and Hy's law pairs across datasets are included.
    """
    by_dataset = [review.pending_hits(reviewer).assign(dataset=name) for name, review in reviews.items()]
    hits = pd.concat([no_hits().assign(dataset=""), *by_dataset], ignore_index=True)
    return without_known_deaths(hits, reviews)


def without_known_deaths(hits: pd.DataFrame, reviews: dict[str, DatasetReview]) -> pd.DataFrame:
    """Leave out the possible deaths of subjects whose death the current cut records."""
    dead_subjects: set[str] = set()
    for review in reviews.values():
        if judgement := review.priority_hits.judgements(review.current_step).get(DEATHS.id):
            dead_subjects.update(judgement.dead_subjects)
    return hits[~((hits["priority"] == POSSIBLE_DEATHS.id) & hits["subject"].isin(dead_subjects))]


def urgency_of(priorities: pd.Series) -> np.ndarray:
    """Return the rank of each priority's ID. The most urgent has 0."""
    ranks = pd.Index(_ORDER).get_indexer(priorities)
    return np.where(ranks < 0, _ORDER.index(_OWN_PRIORITIES), ranks)


def by_urgency(subjects: Iterable[str], hits: pd.DataFrame) -> pd.DataFrame:
    """Return the distinct subjects, the most urgent first, as the columns `subject` and `priorities`.

    `hits` has the columns `subject`, `priority` and `title`. A subject's most urgent priority decides, then their
    next, and then their ID. `priorities` lists the titles of a subject's hits in that order.

    >>> hits = pd.DataFrame({"subject": ["10"], "priority": ["deaths"], "title": ["New deaths"]})
    >>> by_urgency(["9", "10", "1"], hits).to_numpy().tolist()
    [['10', ['New deaths']], ['1', []], ['9', []]]
    """
    distinct = pd.Index(list(dict.fromkeys(subjects)), dtype="str")
    hits = hits[is_among(hits["subject"], pd.Series(distinct))].drop_duplicates(["subject", "title"])
    hits = hits.assign(urgency=urgency_of(hits["priority"])).sort_values(["urgency", "title"])
    lacks_priority = np.ones((len(_ORDER), len(distinct)), dtype=bool)
    lacks_priority[hits["urgency"], distinct.get_indexer(hits["subject"])] = False
    # `lexsort` sorts by its last key first.
    order = np.lexsort([natural_ranks(pa.array(distinct.tolist(), TEXT)), *lacks_priority[::-1]])

    titles: dict[str, list[str]] = {subject: [] for subject in distinct[order]}
    for subject, title in zip(hits["subject"].tolist(), hits["title"].tolist(), strict=True):
        titles[subject].append(title)
    return pd.DataFrame({"subject": distinct[order], "priorities": pd.Series(titles.values(), dtype=object)})
