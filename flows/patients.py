"""Patient profiles, fanned out: a task for each section, then one for each batch of subjects."""

from pathlib import Path

from prefect.futures import PrefectFuture

from cutreview.flows.stages import outcome, render_patient_index, render_patients, render_section
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.patients.profiles import Batch
from cutreview.tasks.render.patients.settings import patient_settings
from cutreview.tasks.render.patients.survey import PatientSurvey
from cutreview.tasks.review.reviews import StudyReviews


def submit_patients(
    root: Path,
    cuts: Cuts,
    profile: StudyProfile,
    reviews: StudyReviews,
    survey: PatientSurvey,
    errors: list[CutreviewError],
) -> list[PrefectFuture[Published]]:
    """If a section fails, that adds to `errors` and no profile is made, since it would pass for whole."""
    settings, dosing = patient_settings(profile, cuts), survey.dosing and study_dataset(profile, survey.dosing)
    prepared = [
        render_section.submit(cuts, own, dosing or None, reviews.of_dataset(own.source.name), settings)
        for own in (study_dataset(profile, name) for name in survey.datasets)
    ]
    sections = tuple(section for future in prepared if (section := outcome(future, errors)))
    if not sections or len(sections) < len(prepared):
        return []
    batches = [
        Batch(cuts.study, number, parts, cuts.folder, cuts.current.date, settings.is_slow)
        for number, parts in enumerate(zip(*(section.parts for section in sections), strict=True))
    ]
    return [
        render_patient_index.submit(root, cuts, sections, settings, wait_for=prepared),
        *(render_patients.submit(root, batch, settings, wait_for=prepared) for batch in batches),
    ]
