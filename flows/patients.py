"""Patient profiles, fanned out: a task for each section, then one for each batch of subjects."""

from pathlib import Path
from typing import Any

from prefect.futures import PrefectFuture

from cutreview.flows.stages import outcome, render_patient_index, render_patients, render_section
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.patients.parts import StoredSection
from cutreview.tasks.render.patients.profiles import Batch
from cutreview.tasks.render.patients.settings import patient_settings
from cutreview.tasks.render.patients.survey import PatientSurvey
from cutreview.tasks.review.status.unreviewed import review_state
from cutreview.tasks.review.study_reviews import StudyReviews


def submit_sections(
    cuts: Cuts, profile: StudyProfile, reviews: StudyReviews, survey: PatientSurvey
) -> list[PrefectFuture[StoredSection]]:
    """Start the tasks that prepare each dataset's section of the patient profiles."""
    settings = patient_settings(profile, cuts)
    dosing = study_dataset(profile, survey.dosing) if survey.dosing else None
    section_tasks = []
    for name in survey.datasets:
        dataset = study_dataset(profile, name)
        dataset_reviews = reviews.of_dataset(dataset.source.name)
        section_tasks.append(
            render_section.submit(cuts, dataset, dosing, dataset_reviews, settings, survey.only_subjects)
        )
    return section_tasks


def submit_patients(
    root: Path,
    cuts: Cuts,
    profile: StudyProfile,
    reviews: StudyReviews,
    section_tasks: list[PrefectFuture[StoredSection]],
    errors: list[CutreviewError],
) -> list[PrefectFuture[Published]]:
    """Start the tasks that write the patient profiles and their index.

    If a section fails, that adds to `errors` and no profile is made, since it would look complete.
    """
    settings = patient_settings(profile, cuts)
    sections = tuple(section for task in section_tasks if (section := outcome(task, errors)))
    if not sections or len(sections) < len(section_tasks):
        return []
    shown_settings = profile.without_operations()
    index_task = render_patient_index.submit(
        root, cuts, sections, settings, shown_settings, review_state(reviews), wait_for=section_tasks
    )
    index = outcome(index_task, errors)
    if index is None:
        return []
    tasks: list[PrefectFuture[Any]] = [index_task]
    # Every section is split into the same batches of subjects.
    for number, parts in enumerate(zip(*(section.parts for section in sections), strict=True)):
        batch = Batch(cuts.study, number, parts, index.alerts[number], cuts.folder, cuts.current.date, settings.is_slow)
        tasks.append(render_patients.submit(root, batch, settings, wait_for=[index_task]))
    return tasks
