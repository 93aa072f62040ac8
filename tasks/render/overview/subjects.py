"""The overview's first table: the subjects with priority hits that are not reviewed yet, the most urgent first."""

from dataclasses import dataclass, field

import pandas as pd

from cutreview.tasks.render.overview.priorities import PriorityList
from cutreview.tasks.render.overview.records import Described
from cutreview.tasks.review.status.unreviewed import DatasetReview
from cutreview.tasks.review.status.urgency import by_urgency, without_known_deaths

_MOST_SUBJECTS = 200


@dataclass
class SubjectRow:
    """One subject's row."""

    # Empty for the records that have no subject.
    id: str
    # The titles of their priorities, the most urgent first.
    priorities: list[str]
    # Each record once, although it may meet several priorities.
    records: list[Described] = field(default_factory=list)
    # The reviewers who have yet to review one of these. It is empty unless the study has several.
    waiting_for: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class SubjectTable:
    """The first of the subjects, and how many there are in all."""

    listed: list[SubjectRow]
    count: int


def urgent_subjects(
    priorities: list[PriorityList], reviews: dict[str, DatasetReview], reviewers: tuple[str, ...]
) -> SubjectTable:
    """Group the hits of the priorities that have a card by subject."""
    with_cards = [hits for hits in priorities if hits.has_card]
    rows = [(subject, hits.id, hits.title) for hits in with_cards for subject in hits.subject_ids]
    all_hits = pd.DataFrame(rows, columns=["subject", "priority", "title"], dtype="str")
    ordered = by_urgency(all_hits["subject"], all_hits)
    subjects = {name: SubjectRow(name, titles) for name, titles in ordered.head(_MOST_SUBJECTS).to_numpy()}

    seen = set()
    for hits in with_cards:
        for record in hits.records:
            place = (record.dataset, record.cut, record.position)
            if record.subject in subjects and place not in seen:
                subjects[record.subject].records.append(record)
                seen.add(place)

    if len(reviewers) > 1:
        for reviewer in reviewers:
            for name in subjects.keys() & _subjects_waiting_for(reviewer, with_cards, reviews):
                subjects[name].waiting_for.append(reviewer)
    return SubjectTable(list(subjects.values()), len(ordered))


def _subjects_waiting_for(reviewer: str, priorities: list[PriorityList], reviews: dict[str, DatasetReview]) -> set[str]:
    priority_ids = [hits.id for hits in priorities]
    subjects: set[str] = set()
    for review in reviews.values():
        hits = without_known_deaths(review.unreviewed(reviewer), reviews)
        subjects.update(hits["subject"][hits["priority"].isin(priority_ids)].fillna(""))
    return subjects
