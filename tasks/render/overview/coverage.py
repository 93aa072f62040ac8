"""What was examined for each priority and what was not, since the last review."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import positions_in, take_or
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.names import matches_any
from cutreview.tasks.coverage.datasets import unmapped_reason
from cutreview.tasks.coverage.records import Judgement, RecordCounts
from cutreview.tasks.coverage.totals import Coverage
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.priority_hits import UnexaminedRecords
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.not_checked import deaths_only_in_adam
from cutreview.tasks.flag.priorities import DEATHS, SERIOUS, Verdict, priorities_of, verdicts
from cutreview.tasks.render.overview.hit_records import described_hits
from cutreview.tasks.render.overview.records import Described
from cutreview.tasks.review.status.unreviewed import DatasetReview

_MOST_LISTED = 50


@dataclass(frozen=True)
class UnexaminedList:
    """The records of one dataset that were not examined for one reason."""

    dataset: str
    reason: str
    # The IDs of the priorities.
    priorities: list[str]
    count: int
    records: list[Described]


class CutCoverage:
    """The coverage of each priority, over the changes that are not reviewed yet."""

    def __init__(self, profile: StudyProfile, cuts: Cuts, reviews: dict[str, DatasetReview]) -> None:
        self._profile = profile
        self._cuts = cuts
        self._reviews = reviews
        self._priorities = priorities_of(profile.overview, profile.labs)
        # For each dataset, the current cut's judgements by the priority's ID.
        self._judgements = {name: self._current_judgements(name) for name in reviews}
        self._unexamined = {name: list(self._unreviewed_groups(name)) for name in reviews}

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Each priority that the overview shows, with its coverage."""
        cuts = self._cuts
        found = verdicts(self._priorities, self._judgements, cuts.current.not_read, first_cut=len(cuts.so_far) == 1)
        for verdict in found:
            coverage = verdict.coverage
            self._add_records(coverage, verdict.priority.id)
            if verdict.priority.id == DEATHS.id:
                coverage.reasons += deaths_only_in_adam(self._adam_and_subjects())
            coverage.reasons = list(dict.fromkeys(coverage.reasons))
        return found

    def _adam_and_subjects(self) -> list[Meanings]:
        """Return the current cut's ADaM datasets and its datasets of subjects. The others are not read."""
        cuts = self._cuts
        found = []
        for name in cuts.current.datasets:
            dataset = study_dataset(self._profile, name)
            version = dataset.at(cuts.current)
            header = version.header(cuts.study) if version else None
            if header is None or header.is_analysis or header.kind == "subjects":
                found.append(cuts.changes(dataset).meanings)
        return found

    @property
    def may_lack_events(self) -> bool:
        """Whether the current cut may hold a death or a serious event that was not found, changed or not."""
        priority_ids = (DEATHS.id, SERIOUS.id)
        if any(verdict.coverage.reasons for verdict in self.verdicts if verdict.priority.id in priority_ids):
            return True
        judgements = self._of_priority(DEATHS.id) + self._of_priority(SERIOUS.id)
        return any(judgement.has_unanswered_rows for judgement in judgements)

    def counts(self, priority_id: str) -> RecordCounts:
        """Return what became of the records that changed at the current cut, in all datasets."""
        return sum((judgement.counts for judgement in self._of_priority(priority_id)), RecordCounts())

    def datasets_that_can_answer(self, priority_id: str) -> list[str]:
        """Return the datasets in which a priority's hits were looked for."""
        return [
            name
            for name, judgements in self._judgements.items()
            if priority_id in judgements and judgements[priority_id].group == "can answer"
        ]

    def lists(self) -> list[UnexaminedList]:
        """Return the records that were not examined, by dataset and reason."""
        shown = {verdict.priority.id for verdict in self.verdicts}
        lists = []
        for name, all_groups in self._unexamined.items():
            by_reason: dict[NotCheckedReason, list[UnexaminedRecords]] = {}
            for group in all_groups:
                if shown.intersection(group.priorities):
                    by_reason.setdefault(group.reason, []).append(group)
            for reason, groups in by_reason.items():
                records = _each_once(groups)
                newest = records.sort_values("step", ascending=False, kind="stable").head(_MOST_LISTED)
                described = described_hits(self._cuts, self._reviews[name].priority_hits, newest)
                priorities = sorted({priority for group in groups for priority in group.priorities})
                lists.append(UnexaminedList(name, reason.reason, priorities, len(records), list(described.values())))
        return lists

    def _add_records(self, coverage: Coverage, priority_id: str) -> None:
        """Add the records that a priority did not examine, and their reasons. Unmapped datasets share one reason."""
        unmapped = []
        for name, all_groups in self._unexamined.items():
            groups = [group for group in all_groups if priority_id in group.priorities]
            if not groups:
                continue
            coverage.not_examined[name] = len(_each_once(groups))
            reasons = [group.reason for group in groups]
            if any(reason.is_about_unmapped_datasets for reason in reasons):
                unmapped.append(name)
            coverage.reasons += [reason for reason in reasons if not reason.is_about_unmapped_datasets]
        if unmapped:
            coverage.reasons.append(unmapped_reason(*unmapped))

    def _of_priority(self, priority_id: str) -> list[Judgement]:
        return [judgements[priority_id] for judgements in self._judgements.values() if priority_id in judgements]

    def _current_judgements(self, name: str) -> dict[str, Judgement]:
        review = self._reviews[name]
        judgements = review.priority_hits.judgements(review.current_step)
        if matches_any(name, self._profile.no_safety_data):
            return {priority: judgement.without_safety_data() for priority, judgement in judgements.items()}
        return judgements

    def _unreviewed_groups(self, name: str) -> Iterator[UnexaminedRecords]:
        """Yield a dataset's records that were not examined, and that no reviewer or later cut has settled."""
        if matches_any(name, self._profile.no_safety_data):
            return
        review = self._reviews[name]
        about_new_values = {priority.id for priority in self._priorities if priority.is_about_new_values}
        for step in review.open_steps:
            for group in review.priority_hits.not_examined(step):
                records = review.only_unreviewed(group.records)
                if records.empty or self._column_has_come(name, step, group):
                    continue
                # A record that has changed again was judged again, by its new values.
                unchanged = records[self._is_unchanged_since(review, records, step)]
                for_new_values = [priority for priority in group.priorities if priority in about_new_values]
                for_others = [priority for priority in group.priorities if priority not in about_new_values]
                if for_new_values and len(unchanged):
                    yield UnexaminedRecords(for_new_values, group.reason, unchanged)
                if for_others:
                    yield UnexaminedRecords(for_others, group.reason, records)

    def _column_has_come(self, name: str, step: int, group: UnexaminedRecords) -> bool:
        """Return whether the records lacked a column that the dataset has now."""
        priority = group.priorities[0]
        then = self._reviews[name].priority_hits.judgements(step)[priority]
        now = self._judgements[name].get(priority)
        return group.reason in then.missing_columns and now is not None and not now.missing_columns

    def _is_unchanged_since(self, review: DatasetReview, records: pd.DataFrame, step: int) -> np.ndarray:
        current = review.priority_hits.lineage.at(self._cuts.current)
        rows = positions_in(current.ids, records["id"].to_numpy())
        return take_or(current.last_changed <= step, rows, False)


def _each_once(groups: list[UnexaminedRecords]) -> pd.DataFrame:
    return pd.concat([group.records for group in groups]).drop_duplicates("id", keep="last")
