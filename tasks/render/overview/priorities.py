"""The overview's lists of priority hits that are not reviewed yet."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.tracked import row_id
from cutreview.tasks.columns.arrays import TEXT, positions_in
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.liver_pairs import HitsAcrossDatasets
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.not_checked import deaths_only_in_adam
from cutreview.tasks.flag.priorities import DEATHS, Judgement, Verdict, priorities_of, verdicts
from cutreview.tasks.flag.priorities.explanations import explain_hits
from cutreview.tasks.render.overview.records import Described, describe
from cutreview.tasks.review.status.unreviewed import DatasetReview, ReviewState

MOST_LISTED = 300


@dataclass
class PriorityList:
    """One priority's card and list."""

    id: str
    title: str
    has_card: bool
    # Whether any record could be judged. With `not_checked`, some could not, and the count may be too low.
    judged: bool
    not_checked: list[NotCheckedReason]
    count: int = 0
    subjects: int = 0
    records: list[Described] = field(default_factory=list)


def dataset_reviews(profile: StudyProfile, cuts: Cuts, state: ReviewState) -> dict[str, DatasetReview]:
    """Return the review status of each dataset that any cut so far has had."""
    names = sorted({name for cut in cuts.so_far for name in cut.datasets})
    return {name: DatasetReview(cuts, state, HitsAcrossDatasets(cuts, profile, name), name) for name in names}


def priority_lists(profile: StudyProfile, cuts: Cuts, reviews: dict[str, DatasetReview]) -> list[PriorityList]:
    """Return the hits that are not reviewed yet, in the order of the priorities."""
    judgements = {name: _judgements(review) for name, review in reviews.items()}
    priorities = priorities_of(profile.overview, profile.labs)
    found = verdicts(priorities, judgements, first_cut=len(cuts.so_far) == 1)
    for verdict in found:
        if verdict.priority.id == DEATHS.id:
            datasets = [cuts.changes(study_dataset(profile, name)).meanings for name in cuts.current.datasets]
            verdict.not_checked.extend(deaths_only_in_adam(datasets))
    unreviewed = {name: review.unreviewed() for name, review in reviews.items()}
    return [_priority_list(verdict, cuts, reviews, unreviewed) for verdict in found]


def profile_warnings(profile: StudyProfile, lists: list[PriorityList]) -> list[str]:
    """Return a warning for each of the study's own priorities that fits no data."""
    stated = {priority.title for priority in profile.overview.priorities}
    return [
        f"study.yaml, overview.priorities: '{hits.title}' names no dataset and column of this cut."
        for hits in lists
        if hits.title in stated and not hits.judged
    ]


def _judgements(review: DatasetReview) -> dict[str, Judgement]:
    """Return the current cut's judgements, with the unmapped values of the earlier cuts that are not reviewed."""
    *earlier_steps, current = map(review.priority_hits.judgements, review.steps)
    for earlier in earlier_steps:
        for priority in earlier.keys() & current.keys():
            current[priority].not_checked += [reason for reason in earlier[priority].not_checked if reason.choices]
    return current


def _priority_list(
    verdict: Verdict, cuts: Cuts, reviews: dict[str, DatasetReview], unreviewed: dict[str, pd.DataFrame]
) -> PriorityList:
    priority = verdict.priority
    listed = PriorityList(priority.id, priority.title, priority.has_card, verdict.judged, verdict.not_checked)
    subjects: set[str] = set()
    records: list[Described] = []
    for name, all_hits in unreviewed.items():
        hits = all_hits[all_hits["priority"] == priority.id].drop_duplicates("id", keep="last")
        listed.count += len(hits)
        subjects |= set(hits["subject"].dropna().unique())
        # If there are too many to list, those of the latest cuts are listed.
        newest_first = np.lexsort([sort_ranks(as_arrow(hits["subject"])), -hits["step"]])
        records += described_hits(cuts, reviews[name].priority_hits, hits.iloc[newest_first[:MOST_LISTED]]).values()
    by_subject = np.argsort(sort_ranks(pa.array([record.subject for record in records], TEXT)), kind="stable")
    listed.subjects = len(subjects)
    listed.records = [records[position] for position in by_subject[:MOST_LISTED]]
    return listed


def described_hits(cuts: Cuts, hits: PriorityHits, chosen: pd.DataFrame) -> dict[tuple[int, int], Described]:
    """Describe the `chosen` hits, by their step and record.

    Each is shown as it was when it became a hit, and points to its row in the current cut's listings.
    """
    lineage = hits.lineage
    found = {}
    for step, of_step in chosen.groupby("step"):
        cut = lineage.cuts[step]
        current = lineage.at(cuts.current)
        by_record = of_step.drop_duplicates("record").set_index("record")
        ids = by_record["id"].to_numpy()
        by_record["row"] = positions_in(current.ids, ids)
        by_record["old_row"] = positions_in(lineage.ids(cuts.baseline), ids) if cuts.baseline else -1
        columns_read = [column for judgement in hits.judgements(step).values() for column in judgement.columns]
        aligned = hits.aligned(step)
        explanations = explain_hits(aligned, of_step)
        for record in describe(aligned, by_record.index.to_numpy(), len(by_record), columns_read):
            row = int(by_record.at[record.position, "row"])
            old_row = int(by_record.at[record.position, "old_row"])
            has_changed = row >= 0 and current.last_changed[row] > step
            since = _what_happened_since(was_there=record.row >= 0, is_there=row >= 0, has_changed=has_changed)
            found[step, record.position] = replace(
                record,
                row=row,
                row_id=row_id(row, old_row),
                cut="" if cut.ref == cuts.current_ref else cuts.name_of(cut),
                changes="\n".join(filter(None, (explanations.get(record.position), record.changes, since))),
            )
    return found


def _what_happened_since(*, was_there: bool, is_there: bool, has_changed: bool) -> str:
    if was_there and not is_there:
        return "Deleted since."
    if has_changed:
        return "Changed since." if was_there else "Back since."
    return ""


def review_periods(cuts: Cuts, state: ReviewState, reviews: dict[str, DatasetReview]) -> list[str]:
    """Return sentences that say from which cut on the lists count, for each reviewer and dataset."""
    start = state.start_without_review(cuts)
    without_review = f"since cut {cuts.name_of(start)}, as there has been no review" if start else "all so far"
    datasets: dict[tuple[str, str], list[str]] = {}
    for name, review in reviews.items():
        judgements = review.priority_hits.judgements(review.steps[-1])
        if not any(judgement.judged for judgement in judgements.values()):
            continue
        for reviewer, cut in review.last_reviews().items():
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
        for reason in hits.not_checked:
            titles.setdefault(reason, []).append(hits.title)
    return titles
