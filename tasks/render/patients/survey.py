"""A first pass over the datasets of patient profiles: their order, their subjects, and which has the first dose."""

import pyarrow as pa
from pydantic import BaseModel

from cutreview.schemas.profile.reports import Overview
from cutreview.schemas.results import PatientCount
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.across import dosing_source
from cutreview.tasks.columns.meanings.conventions import convention
from cutreview.tasks.columns.values import as_text, stacked_text
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.render.patients.demographics import choose_demographics
from cutreview.tasks.render.patients.priority_hits import rows_with_hits


class PatientSurvey(BaseModel):
    """What must be known about all the datasets before any section is prepared."""

    # Those that have a subject column, in the order of their sections.
    datasets: list[str]
    # The dataset that gives each subject's first dose.
    dosing: str | None
    count: PatientCount
    # The subjects who have a change, if only those are to be prepared.
    only_subjects: list[str] | None = None

    @property
    def has_profiles(self) -> bool:
        """Whether there is any profile to write."""
        return bool(self.datasets) and self.only_subjects != []


def survey_patients(
    cuts: Cuts, datasets: tuple[StudyDataset, ...], named: tuple[str, ...], priorities: Overview, is_supplement: bool
) -> PatientSurvey:
    """Put the sections in order, find the dataset with the first doses, and count all and changed subjects.

    `named` are the sections that the study profile names.
    """
    meanings: dict[str, Meanings] = {}
    transferred = []
    subjects = []
    changed_subjects = []
    for dataset in datasets:
        aligned = cuts.changes(dataset)
        if aligned.subject is None:
            continue
        meanings[dataset.name] = aligned.meanings
        if not dataset.derived:
            transferred.append(aligned.meanings)
        record_subjects = aligned.latest(aligned.subject)
        subjects.append(record_subjects.unique())
        if cuts.baseline:
            is_changed = aligned.status != Status.UNCHANGED
            is_changed[list(rows_with_hits(cuts, dataset, priorities))] = True
            changed_subjects.append(record_subjects.filter(is_changed).unique())
    dosing = dosing_source(transferred)
    return PatientSurvey(
        datasets=_in_section_order(cuts, meanings, named),
        dosing=dosing.dataset.name if dosing else None,
        count=PatientCount(subjects=len(_distinct(subjects)), changed=len(_distinct(changed_subjects))),
        only_subjects=_distinct(changed_subjects) if is_supplement else None,
    )


def _in_section_order(cuts: Cuts, meanings: dict[str, Meanings], named: tuple[str, ...]) -> list[str]:
    """Return the datasets' names: demographics first, then the `named` sections, then the others by kind."""
    kinds = {name: dataset_meanings.kind for name, dataset_meanings in meanings.items()}
    demographics = choose_demographics(cuts.datasets, kinds.get)
    kind_order = list(convention("kinds"))

    def position(name: str) -> tuple[bool, int, int, bool]:
        named_position = named.index(name) if name in named else len(named)
        return name != demographics, named_position, kind_order.index(kinds[name]), meanings[name].is_analysis

    return sorted(meanings, key=position)


def _distinct(arrays: list[pa.Array]) -> list[str]:
    return sorted(as_text(stacked_text(arrays)).unique().drop_null().to_pylist())
