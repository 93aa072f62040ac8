"""Patient profiles, fanned out: a task for each section, one for the index, then one for each batch of subjects."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prefect.futures import PrefectFuture

from cutreview.flows.stages import outcome, render_patient_index, render_patients, render_section, render_survey
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.patients.index import PatientIndex
from cutreview.tasks.render.patients.parts import StoredSection
from cutreview.tasks.render.patients.profiles import Batch
from cutreview.tasks.render.patients.settings import patient_settings
from cutreview.tasks.render.patients.survey import PatientSurvey
from cutreview.tasks.review.status.unreviewed import review_state
from cutreview.tasks.review.study_reviews import StudyReviews


@dataclass(frozen=True)
class PatientTasks:
    """The tasks whose results the batches need."""

    sections: list[PrefectFuture[StoredSection]]
    index: PrefectFuture[PatientIndex]


def submit_survey(
    cuts: Cuts, profile: StudyProfile, after: list[PrefectFuture[Any]]
) -> PrefectFuture[PatientSurvey] | None:
    """Start the task that counts the subjects of the patient profiles, if there are to be any."""
    settings = patient_settings(profile, cuts)
    datasets = tuple(study_dataset(profile, name) for name in settings.datasets)
    if not datasets:
        return None
    named = tuple(name.upper() for name in profile.patient_profiles.sections)
    return render_survey.submit(cuts, datasets, named, profile.overview, settings.is_supplement, wait_for=after)


def submit_sections_and_index(
    root: Path, cuts: Cuts, profile: StudyProfile, reviews: StudyReviews, survey: PatientSurvey
) -> PatientTasks:
    """Start the tasks that prepare each dataset's section of the patient profiles, and the one for their index."""
    settings = patient_settings(profile, cuts)
    dosing = study_dataset(profile, survey.dosing) if survey.dosing else None
    sections = []
    for name in survey.datasets:
        dataset = study_dataset(profile, name)
        dataset_reviews = reviews.of_dataset(dataset.source.name)
        sections.append(render_section.submit(cuts, dataset, dosing, dataset_reviews, settings, survey.only_subjects))
    shown_settings = profile.without_operations()
    index = render_patient_index.submit(root, cuts, settings, shown_settings, review_state(reviews), *sections)
    return PatientTasks(sections, index)


def submit_batches(
    root: Path, cuts: Cuts, profile: StudyProfile, started: PatientTasks, errors: list[CutreviewError]
) -> list[PrefectFuture[Published]]:
    """Start the tasks that write the patient profiles. Return them, after that of the index.

    If a section fails, that adds to `errors` and no profile is made, since it would look complete.
    """
    settings = patient_settings(profile, cuts)
    sections = [section for task in started.sections if (section := outcome(task, errors))]
    index = outcome(started.index, errors)
    if index is None:
        return []
    tasks: list[PrefectFuture[Any]] = [started.index]
    # Every section is split into the same batches of subjects.
    for number, parts in enumerate(zip(*(section.parts for section in sections), strict=True)):
        batch = Batch(cuts.study, number, parts, index.alerts[number], cuts.folder, cuts.current.date, settings.is_slow)
        tasks.append(render_patients.submit(root, batch, settings, wait_for=[started.index]))
    return tasks
