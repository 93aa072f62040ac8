"""The overview's lists of what to look at first."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import TEXT, positions_in
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.not_checked import repeated_deaths
from cutreview.tasks.flag.priorities import DEATHS, DatasetHits, Verdict, rules_of, verdicts
from cutreview.tasks.render.overview.records import Described, describe
from cutreview.tasks.review.status.unreviewed import DatasetReview, ReviewState

MOST_LISTED = 300


@dataclass
class PriorityList:
    title: str
    count: int = 0
    subjects: int = 0
    records: list[Described] = field(default_factory=list)
    # Whether any record could be judged. With `gaps`, some could not, and the count may be too low.
    judged: bool = True
    gaps: list[NotCheckedReason] = field(default_factory=list)


def dataset_reviews(profile: StudyProfile, cuts: Cuts, state: ReviewState) -> dict[str, DatasetReview]:
    names = sorted({name for cut in cuts.so_far for name in cut.datasets})
    return {
        name: DatasetReview(cuts, state, PriorityHits(cuts, study_dataset(profile, name), profile.overview), name)
        for name in names
    }


def priority_lists(
    profile: StudyProfile, cuts: Cuts, reviews: dict[str, DatasetReview]
) -> tuple[list[PriorityList], list[str]]:
    """What is not reviewed yet, in the order of the rules; and a warning for each own rule that fits no data."""
    judged = {name: _judged(review) for name, review in reviews.items()}
    found = verdicts(rules_of(profile.overview, profile.labs), judged, first_cut=len(cuts.so_far) == 1)
    datasets = [cuts.changes(study_dataset(profile, name)) for name in cuts.current.datasets]
    for verdict in (own for own in found if own.title == DEATHS):
        verdict.gaps.extend(repeated_deaths([meanings_of(own.new, own.settings) for own in datasets]))
    own_titles = {rule.title for rule in profile.overview.priorities}
    warnings = [
        f"study.yaml, overview.priorities: '{verdict.title}' names no dataset and column of this cut."
        for verdict in found
        if verdict.title in own_titles and not verdict.judged
    ]
    unreviewed = {name: review.unreviewed() for name, review in reviews.items()}
    return [_listed(verdict, cuts, reviews, unreviewed) for verdict in found], warnings


def _judged(review: DatasetReview) -> dict[str, DatasetHits]:
    """As at the current cut, with the values that left doubt at the other cuts covered."""
    *earlier, now = map(review.picks.judgements, review.steps)
    for title, picked in now.items():
        picked.gaps += [gap for own in earlier if title in own for gap in own[title].gaps if gap.choices]
    return now


def _listed(
    verdict: Verdict, cuts: Cuts, reviews: dict[str, DatasetReview], unreviewed: dict[str, pd.DataFrame]
) -> PriorityList:
    listed, subjects = PriorityList(verdict.title, judged=verdict.judged, gaps=verdict.gaps), set()
    for name, picks in unreviewed.items():
        picks = picks[picks["title"] == verdict.title].drop_duplicates("id", keep="last")
        listed.count += len(picks)
        subjects |= set(picks["subject"].dropna().unique())
        # Of too many, the latest cuts' are listed.
        newest = picks.iloc[np.lexsort([sort_ranks(as_arrow(picks["subject"])), -picks["step"]])[:MOST_LISTED]]
        listed.records += described_hits(cuts, reviews[name].picks, newest).values()
    order = np.argsort(sort_ranks(pa.array([record.subject for record in listed.records], TEXT)), kind="stable")
    listed.subjects, listed.records = len(subjects), [listed.records[at] for at in order[:MOST_LISTED]]
    return listed


def described_hits(cuts: Cuts, picks: PriorityHits, chosen: pd.DataFrame) -> dict[tuple[int, int], Described]:
    """By step and record: each as it was when it was picked, and pointing to its row in the current cut's listings."""
    lineage, found = picks.lineage, {}
    for step, own in chosen.groupby("step"):
        aligned, cut = picks.aligned(step), lineage.cuts[step]
        columns = [column for picked in picks.judgements(step).values() for column in picked.columns]
        own = own.drop_duplicates("record").set_index("record")
        trail, ids = lineage.at(cuts.current), own["id"].to_numpy()
        own["row"] = positions_in(trail.ids, ids)
        own["old_row"] = positions_in(lineage.ids(cuts.baseline), ids) if cuts.baseline else -1
        for record in describe(aligned, own.index.to_numpy(), len(own), columns):
            row, old_row = (int(own.at[record.position, column]) for column in ("row", "old_row"))
            since = ""
            if row < 0 <= record.row:
                since = "Deleted since."
            elif row >= 0 and trail.last_changed[row] > step:
                since = "Changed since." if record.row >= 0 else "Back since."
            found[step, record.position] = replace(
                record,
                row=row,
                row_id=f"r{row + 1}" if row >= 0 else f"o{old_row + 1}" if old_row >= 0 else "",
                cut="" if cut.ref == cuts.current_ref else cuts.name_of(cut),
                changes="\n".join(filter(None, (record.changes, since))),
            )
    return found


def coverage(cuts: Cuts, state: ReviewState, reviews: dict[str, DatasetReview]) -> list[str]:
    """From which cut on the lists count, for each reviewer and dataset."""
    start = state.start_without_review(cuts)
    unreviewed = f"since cut {cuts.name_of(start)}, as there has been no review" if start else "all so far"
    datasets: dict[tuple[str, str], list[str]] = {}
    for name, review in reviews.items():
        if any(picked.judged for picked in review.picks.judgements(review.steps[-1]).values()):
            for reviewer, cut in review.last_reviews().items():
                since = f"since the review of cut {cuts.name_of(cut)}" if cut else unreviewed
                datasets.setdefault((reviewer, since), []).append(name)
    return [
        f"{', '.join(names)}{f', for {reviewer}' if reviewer else ''}: {since}."
        for (reviewer, since), names in sorted(datasets.items(), key=lambda own: state.reviewers.index(own[0][0]))
    ]


def titles_by_gap(lists: list[PriorityList]) -> dict[NotCheckedReason, list[str]]:
    """One cause often stops several rules, and is told once."""
    titles: dict[NotCheckedReason, list[str]] = {}
    for own in lists:
        for gap in own.gaps:
            titles.setdefault(gap, []).append(own.title)
    return titles
