"""The changes that a monitor should look at first."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cutreview.profiles.loader import shipped
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.conditions import condition_columns
from cutreview.schemas.profile.reports import Priority
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.conditions import on_present_columns, rows_meeting
from cutreview.tasks.columns.domains import domain_of
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.rankings import badness
from cutreview.tasks.columns.values import as_text, stacked_text
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.render.overview.records import Described, describe

MOST_LISTED = 300


@dataclass
class PriorityList:
    title: str
    count: int = 0
    subjects: int = 0
    records: list[Described] = field(default_factory=list)


def _selects(rule: Priority, aligned: Aligned) -> np.ndarray | None:
    """The records that a rule picks, or None if the dataset has none of its columns."""
    alignment, status = aligned.alignment, aligned.status
    conditions = (rule.becomes, rule.ceases, rule.deleted)
    if not any(
        aligned.find(name) for name in (*rule.raised, *(n for own in conditions for n in condition_columns(own)))
    ):
        return None

    def meets(condition: dict[str, Any]) -> list[np.ndarray]:
        sides = ((aligned.old.frame, alignment.old_row), (aligned.new.frame, alignment.new_row))
        return [
            np.append(rows_meeting(frame, on_present_columns(condition, frame)), False)[rows] for frame, rows in sides
        ]

    picked, updated = np.zeros(len(aligned), dtype=bool), status == Status.UPDATED
    if rule.becomes is not None:
        before, now = meets(rule.becomes)
        picked |= now & ~before & (status != Status.UNCHANGED)
    if rule.ceases is not None:
        before, now = meets(rule.ceases)
        picked |= (
            before & ~now & updated & all(find_column(aligned.new.frame, n) for n in condition_columns(rule.ceases))
        )
    if rule.deleted is not None:
        picked |= meets(rule.deleted)[0] & (status == Status.DELETED)
    for name in rule.raised:
        if (records := alignment.changed.get(column := aligned.find(name) or "")) is not None:
            both = stacked_text([aligned.before(column, records), aligned.after(column, records)])
            before, now = np.split(badness(both, column)[0], 2)
            # A value with no rank may be the worse one.
            picked[records] |= (now > before) | (np.isinf(before) & ~np.isnan(now))
    return picked


def priority_lists(profile: StudyProfile, cuts: Cuts) -> tuple[list[PriorityList], list[str]]:
    """The lists in the order of their rules, and a warning for each of the study's own rules that fits no data."""
    settings, warnings = profile.overview, []
    standard = (
        [Priority.model_validate(rule) for rule in shipped("priorities.yaml")] if settings.standard_priorities else []
    )
    picked: dict[str, dict[str, np.ndarray]] = {}
    if cuts.baseline is None:
        return [], []
    aligned = {name: cuts.changes(study_dataset(profile, name)) for name in cuts.datasets}
    domains = {
        name: domain_of(name, own.new.frame if len(own.new.frame) else own.old.frame) for name, own in aligned.items()
    }
    for rule in (*standard, *settings.priorities):
        wanted = {name.upper() for name in rule.dataset}
        found = {name: _selects(rule, own) for name, own in aligned.items() if wanted & {name, domains[name]}}
        for name, records in found.items():
            if records is not None:
                own = picked.setdefault(rule.title, {})
                own[name] = own.get(name, False) | records
        if rule in settings.priorities and all(records is None for records in found.values()):
            warnings.append(f"study.yaml, overview.priorities: '{rule.title}' names no dataset and column of this cut.")
    lists = []
    for title, by_dataset in picked.items():
        own_list, subjects = PriorityList(title), set()
        for name, flags in by_dataset.items():
            records, subject = np.flatnonzero(flags), aligned[name].subject
            own_list.count += len(records)
            own_list.records += describe(aligned[name], domains[name], records, MOST_LISTED)
            subjects |= set(as_text(aligned[name].latest(subject, records)).unique().to_pylist()) if subject else set()
        own_list.subjects = len(subjects)
        own_list.records = sorted(own_list.records, key=lambda record: record.subject)[:MOST_LISTED]
        lists.append(own_list)
    return lists, warnings
