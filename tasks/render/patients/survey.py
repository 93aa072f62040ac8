"""A first look at the datasets of patient profiles: their order, who is in them, and which tells the first dose."""

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import BaseModel

from cutreview.schemas.profile.reports import Overview
from cutreview.schemas.results import PatientCount
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.meanings.across import dosing_source
from cutreview.tasks.columns.meanings.conventions import convention
from cutreview.tasks.columns.values import as_text, stacked_text
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.render.patients.priority_hits import rows_with_hits


class PatientSurvey(BaseModel):
    # Those that have a subject column, in the order of their sections.
    datasets: list[str]
    dosing: str | None
    count: PatientCount


def survey_patients(
    cuts: Cuts, datasets: tuple[StudyDataset, ...], named: tuple[str, ...], priorities: Overview
) -> PatientSurvey:
    """Demographics comes first, then the `named` sections, then the others by kind."""
    kinds, places, transferred = list(convention("kinds")), {}, []
    subjects: list[pa.Array] = []
    changed: list[pa.Array] = []
    for dataset in datasets:
        aligned, name = cuts.changes(dataset), dataset.name
        if aligned.subject is None:
            continue
        meanings = aligned.meanings
        is_first = name == cuts.demographics or (not cuts.demographics and meanings.kind == "subjects")
        places[name] = (
            not is_first,
            named.index(name) if name in named else len(named),
            kinds.index(meanings.kind),
            meanings.is_analysis,
        )
        transferred += [] if dataset.derived else [meanings]
        own = aligned.latest(aligned.subject)
        subjects.append(own.unique())
        is_changed = aligned.status != Status.UNCHANGED
        is_changed[list(rows_with_hits(cuts, dataset, priorities))] = True
        changed += [own.filter(is_changed).unique()] if cuts.baseline else []
    subjects_count, changed_count = (
        pc.count_distinct(as_text(stacked_text(own))).as_py() for own in (subjects, changed)
    )
    return PatientSurvey(
        datasets=sorted(places, key=places.__getitem__),
        dosing=source.dataset.name if (source := dosing_source(transferred)) else None,
        count=PatientCount(subjects=subjects_count, changed=changed_count),
    )
