"""Every death and serious event so far, so that none can be missed between two cuts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import TEXT, positions_in, take_or
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.cuts.counted_once import current_pairs
from cutreview.tasks.cuts.datasets import StudyDataset, study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.priorities import DEATHS, SERIOUS, priorities_of, rows_to_date
from cutreview.tasks.render.overview.hit_records import described_hits
from cutreview.tasks.render.overview.records import Described, describe
from cutreview.tasks.review.status.unreviewed import DatasetReview

_KINDS = {DEATHS.id: "Death", SERIOUS.id: "Serious"}


@dataclass(frozen=True)
class Event:
    """A death or a serious event."""

    record: Described
    kind: str
    first_came: str
    # Why it no longer counts. Empty if it does.
    withdrawn: str
    reviewed_by: str


def events_to_date(profile: StudyProfile, cuts: Cuts, reviews: dict[str, DatasetReview]) -> list[Event]:
    """Return deaths and then serious events, by subject. Those that were deleted or corrected since come last."""
    events = []
    for name, review in reviews.items():
        dataset = study_dataset(profile, name)
        if _may_have_had_events(cuts, dataset, review):
            events += _events(profile, cuts, dataset, review)
    events = _without_repeats_of_deaths(events, current_pairs(cuts, profile))
    by_subject = sort_ranks(pa.array([event.record.subject for event in events], TEXT))
    is_not_death = np.array([event.kind != _KINDS[DEATHS.id] for event in events])
    is_withdrawn = np.array([bool(event.withdrawn) for event in events])
    return [events[position] for position in np.lexsort([by_subject, is_not_death, is_withdrawn])]


def _without_repeats_of_deaths(events: list[Event], pairs: pd.DataFrame) -> list[Event]:
    """Leave out a serious event whose partner in the reconciliation is listed as a death."""
    in_edc = list(zip(pairs["EDC_DATASET"], pairs["EDC_ROW"], strict=True))
    in_safety = list(zip(pairs["SAFETY_DATASET"], pairs["SAFETY_ROW"], strict=True))
    partner_of = dict(zip(in_edc + in_safety, in_safety + in_edc, strict=True))
    deaths = [event.record for event in events if event.kind == _KINDS[DEATHS.id] and not event.withdrawn]
    repeats = {partner_of.get((record.dataset, record.row)) for record in deaths}
    return [event for event in events if event.withdrawn or (event.record.dataset, event.record.row) not in repeats]


def _may_have_had_events(cuts: Cuts, dataset: StudyDataset, review: DatasetReview) -> bool:
    """Return False for a dataset that cannot tell of an event now, and never had other columns."""
    if not dataset.is_in(cuts.current):
        return True
    judgements = review.priority_hits.judgements(review.priority_hits.lineage.step(cuts.current))
    if any(
        judgement.judged or judgement.dead_subjects for priority, judgement in judgements.items() if priority in _KINDS
    ):
        return True
    versions = [cut.datasets[dataset.name] for cut in cuts.so_far if dataset.name in cut.datasets]
    columns_ever = {column for snapshot in versions for column in snapshot.columns}
    return not columns_ever <= set(cuts.current.datasets[dataset.name].columns)


def _events(profile: StudyProfile, cuts: Cuts, dataset: StudyDataset, review: DatasetReview) -> list[Event]:
    lineage = review.priority_hits.lineage
    hits = _first_hits(profile, cuts, dataset, review)
    current_rows = hits["row"][hits["still_holds"]].to_numpy()
    as_now = {}
    if len(current_rows):
        as_now = {record.row: record for record in describe(cuts.changes(dataset), current_rows, len(current_rows))}
    as_then = described_hits(cuts, review.priority_hits, hits[~hits["still_holds"]])
    last_changed = take_or(lineage.at(cuts.current).last_changed, hits["row"].to_numpy(), -1)
    reviewers = review.reviewed_by(hits["id"].to_numpy(), hits["step"].to_numpy(), last_changed)
    events = []
    for hit, reviewed_by in zip(hits.itertuples(), reviewers, strict=True):
        if hit.still_holds:
            record = as_now[hit.row]
            withdrawn = ""
        else:
            record = as_then[hit.step, hit.record]
            withdrawn = "Deleted since" if hit.row < 0 else "No longer recorded as such"
        events.append(Event(record, _KINDS[hit.priority], cuts.name_of(lineage.cuts[hit.step]), withdrawn, reviewed_by))
    return events


def _first_hits(profile: StudyProfile, cuts: Cuts, dataset: StudyDataset, review: DatasetReview) -> pd.DataFrame:
    """Return each record's first hit as a death and as a serious event, with its `row` now and whether it holds."""
    lineage = review.priority_hits.lineage
    hits = review.priority_hits.at(range(lineage.step(cuts.current) + 1))
    hits = pd.concat([hits[hits["priority"] == priority] for priority in _KINDS])
    rows = positions_in(lineage.at(cuts.current).ids, hits["id"].to_numpy())
    still_holds = np.zeros(len(hits), dtype=bool)
    if current := cuts.load(dataset, cuts.current):
        priorities = [priority for priority in priorities_of(profile.overview, profile.labs) if priority.id in _KINDS]
        for priority, meets in rows_to_date(priorities, meanings_of(current, dataset.settings), profile.labs).items():
            still_holds |= (hits["priority"] == priority).to_numpy() & take_or(meets, rows, False)
    hits = hits.assign(row=rows, still_holds=still_holds).drop_duplicates(["id", "priority"])
    # A fatal serious event is listed once, as a death.
    is_repeat = hits["still_holds"] & hits.duplicated(["id", "still_holds"])
    return hits[~is_repeat]
