"""A data file with all that reading it depends on, so that no other file or setting can change what it is read as."""

from collections.abc import Sequence
from dataclasses import dataclass

from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.ingest.landing.naming import is_domain, name_from_file
from cutreview.tasks.ingest.landing.transfer_files import CATALOG_SUFFIX, LandedFile, has_standard_data

READING = ("files", "read", "rename", "drop")


@dataclass(frozen=True)
class DataFile:
    file: LandedFile
    # Only the settings for reading.
    profile: StudyProfile
    # The files that describe it, such as format catalogs.
    companions: tuple[LandedFile, ...] = ()
    # Among other files it may be a note or a specification, above all beside ones that are data beyond doubt.
    is_alone: bool = True
    is_beside_data: bool = False

    @property
    def dataset(self) -> str:
        """The dataset that its name suggests."""
        return name_from_file(self.file, self.profile)


def data_files(files: Sequence[LandedFile], profile: StudyProfile) -> list[DataFile]:
    """The files of a transfer that may hold datasets."""
    catalogs = tuple(file for file in files if file.suffix == CATALOG_SUFFIX)
    named = {file.name: name_from_file(file, profile) for file in files if file not in catalogs or len(files) == 1}
    standard = {file.name for file in files if has_standard_data([file])}
    return [
        DataFile(
            file,
            _for_reading(profile, named[file.name], set(named.values())),
            companions=catalogs if file.suffix == ".sas7bdat" else (),
            is_alone=len(files) == 1,
            is_beside_data=bool(standard - {file.name}),
        )
        for file in files
        if file.name in named
    ]


def _for_reading(profile: StudyProfile, own: str, in_files: set[str]) -> StudyProfile:
    """A file named for a domain has no use for the settings of datasets that have files of their own."""
    datasets = {
        name: DatasetProfile.model_construct(**{key: getattr(settings, key) for key in READING})
        for name, settings in profile.datasets.items()
        if name == own or name not in in_files or settings.files or not is_domain(own)
    }
    return StudyProfile.model_construct(study=profile.study, read=profile.read, drop=profile.drop, datasets=datasets)
