"""Which datasets patient profiles show, and all of the study profile that they need."""

from dataclasses import dataclass

from cutreview.profiles.loader import shipped
from cutreview.schemas.dataset import SUBJECT_NAMES
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.datasets import StudyDataset, study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.ingest.landing.naming import is_split_of
from cutreview.tasks.review.reviews import Reviews, StudyReviews


@dataclass(frozen=True)
class PatientSettings:
    # Only its name, `patient_profiles`, `output` and `blinded`.
    profile: StudyProfile
    # A section each, with the reviews that hold its notes.
    sections: tuple[tuple[StudyDataset, Reviews], ...]
    demographics: StudyDataset | None


def patient_settings(profile: StudyProfile, cuts: Cuts, reviews: StudyReviews) -> PatientSettings | None:
    """None if there are to be no patient profiles."""
    datasets = [study_dataset(profile, name) for name in profiled_datasets(profile, cuts)]
    if not (profile.patient_profiles.formats and datasets):
        return None
    return PatientSettings(
        StudyProfile(
            study=profile.study,
            patient_profiles=profile.patient_profiles,
            output=profile.output,
            blinded=profile.blinded,
        ),
        tuple((own, reviews.of_dataset(own.source.name)) for own in datasets),
        study_dataset(profile, cuts.demographics) if cuts.demographics else None,
    )


def profiled_datasets(profile: StudyProfile, cuts: Cuts) -> list[str]:
    """The datasets that get a section, demographics first."""
    settings = profile.patient_profiles
    usual = [
        name
        for domain in shipped("domains.yaml")
        for name in cuts.datasets
        if name == domain or is_split_of(name, domain)
    ]
    names = [cuts.demographics, *map(str.upper, settings.sections)]
    names += [*usual, *cuts.datasets] if settings.other_datasets else []
    return [name for name in dict.fromkeys(names) if name and _has_subjects(study_dataset(profile, name), cuts)]


def _has_subjects(dataset: StudyDataset, cuts: Cuts) -> bool:
    version = dataset.source.at(cuts.current) or dataset.source.at(cuts.baseline)
    sought = {*SUBJECT_NAMES, (dataset.settings.subject or "").upper()}
    return version is not None and not sought.isdisjoint(map(str.upper, version.snapshot.columns))
