"""The deaths and serious events that await a review, which the start page opens with."""

from urllib.parse import quote

import pandas as pd
from pydantic import BaseModel

from cutreview.tasks.cuts.late_hits import late_steps
from cutreview.tasks.flag.priorities import DEATHS, POSSIBLE_DEATHS, SERIOUS
from cutreview.tasks.render.overview.data import OverviewData
from cutreview.tasks.render.overview.hit_records import described_hits
from cutreview.tasks.review.status.urgency import by_urgency, pending_hits

_KINDS = {DEATHS.id: "Death", POSSIBLE_DEATHS.id: "Possible death", SERIOUS.id: "Serious event"}
_MOST_SUBJECTS = 15


class UrgentRecord(BaseModel):
    """A record of a death or a serious event."""

    kind: str
    dataset: str
    summary: str
    # The cut that it came in.
    cut: str
    came_late: bool
    # What has happened to it since, such as that it was deleted.
    since: str
    # Those who have yet to review it. It is empty in a study that names no reviewers.
    reviewers: list[str]


class UrgentSubject(BaseModel):
    """A subject with a death or a serious event that awaits a review."""

    subject: str
    # The address of their profile from the study folder, if they have one.
    link: str
    records: list[UrgentRecord]


class UrgentEvents(BaseModel):
    """The most urgent subjects with a death or a serious event to review, as of one cut."""

    cut: str
    subjects: list[UrgentSubject]
    # How many there are, listed or not.
    subject_count: int
    # Whether all the data that could hold a death or a serious event was examined.
    is_complete: bool


def urgent_events(data: OverviewData) -> UrgentEvents | None:
    """Return the deaths and serious events that await a review, or None if the profile does not look for them."""
    if not data.profile.overview.standard_priorities:
        return None
    hits = _pending(data, None)
    subjects = by_urgency(hits["subject"], hits)["subject"].tolist()
    records = _records_by_subject(data, hits[hits["subject"].isin(subjects[:_MOST_SUBJECTS])])
    listed = []
    for subject in subjects[:_MOST_SUBJECTS]:
        link = _profile_link(data, hits[hits["subject"] == subject])
        listed.append(UrgentSubject(subject=subject, link=link, records=records[subject]))
    coverages = [verdict.coverage for verdict in data.coverage.verdicts if verdict.priority.id in _KINDS]
    is_complete = not any(coverage.caveat or coverage.reasons for coverage in coverages)
    return UrgentEvents(
        cut=data.cuts.current.name, subjects=listed, subject_count=len(subjects), is_complete=is_complete
    )


def _pending(data: OverviewData, reviewer: str | None) -> pd.DataFrame:
    """Return one hit for each record. A fatal serious event is a death."""
    hits = pending_hits(data.reviews, reviewer).fillna({"subject": ""})
    hits = hits.drop_duplicates(["dataset", "id", "priority"], keep="last")
    hits = pd.concat([hits[hits["priority"] == priority] for priority in _KINDS])
    return hits.drop_duplicates(["dataset", "id"])


def _records_by_subject(data: OverviewData, hits: pd.DataFrame) -> dict[str, list[UrgentRecord]]:
    cuts = data.cuts
    late = late_steps(cuts)
    described = {
        name: described_hits(cuts, data.reviews[str(name)].priority_hits, of_dataset)
        for name, of_dataset in hits.groupby("dataset")
    }
    awaited_by = {}
    for reviewer in filter(None, data.state.reviewers):
        awaited = _pending(data, reviewer)
        awaited_by[reviewer] = set(zip(awaited["dataset"], awaited["id"], strict=True))
    records: dict[str, list[UrgentRecord]] = {}
    for hit in hits.itertuples():
        record = described[hit.dataset][hit.step, hit.record]
        urgent = UrgentRecord(
            kind=_KINDS[hit.priority],
            dataset=hit.dataset,
            summary=record.summary,
            cut=cuts.name_of(cuts.so_far[hit.step]),
            came_late=hit.step in late,
            since=record.since,
            reviewers=[reviewer for reviewer, awaited in awaited_by.items() if (hit.dataset, hit.id) in awaited],
        )
        records.setdefault(hit.subject, []).append(urgent)
    return records


def _profile_link(data: OverviewData, hits: pd.DataFrame) -> str:
    """Return the address of the profile of these hits' subject, or "" if this cut is not sure to have one."""
    for hit in hits.itertuples():
        review = data.reviews[hit.dataset]
        # A profile also shows the records that were deleted since the baseline.
        compared = filter(None, (data.cuts.current, data.cuts.baseline))
        is_shown = any(hit.id in review.priority_hits.lineage.ids(cut) for cut in compared)
        changed = [hit.subject] if hit.step == review.current_step else []
        pages = data.links.patients(hit.dataset, [hit.subject] if is_shown else [], changed)
        if hit.subject in pages:
            return f"{quote(data.cuts.folder)}/{pages[hit.subject]}"
    return ""
