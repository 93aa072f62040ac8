"""A data file with all that reading it depends on, so that no other file or setting can change what it is read as."""

from collections.abc import Sequence
from dataclasses import dataclass

from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import READING, DatasetProfile
from cutreview.tasks.ingest.edc.survey import survey
from cutreview.tasks.ingest.landing.naming import claimed_by, is_domain, name_from_file, plain_name
from cutreview.tasks.ingest.landing.transfer_files import LandedFile, has_standard_data
from cutreview.tasks.ingest.readers.registry import CATALOG_SUFFIX, TEXT_SUFFIXES

_OF_ONE_TABLE = (*TEXT_SUFFIXES, ".sas7bdat", ".parquet", ".json", ".ndjson", ".dsjc")


@dataclass(frozen=True)
class DataFile:
    file: LandedFile
    # Only the settings for reading.
    profile: StudyProfile
    # The files that describe it: format catalogs, a data dictionary, design tables.
    companions: tuple[LandedFile, ...] = ()
    # Among other files it may be a note or a specification, above all beside ones that are data beyond doubt.
    is_alone: bool = True
    is_beside_data: bool = False
    # Its name in an EDC export, without what the names of the export's files share.
    form: str = ""

    @property
    def dataset(self) -> str:
        """The dataset that its name suggests."""
        return _dataset(self.file, self.form, self.profile)


def data_files(files: Sequence[LandedFile], profile: StudyProfile) -> list[DataFile]:
    """The files of a transfer that may hold datasets."""
    catalogs = tuple(file for file in files if file.suffix == CATALOG_SUFFIX)
    export = survey(files, profile)
    named = {
        file: _dataset(file, export.forms.get(file, ""), profile)
        for file in files
        if (file not in catalogs or len(files) == 1) and file not in export.aside
    }
    standard, in_files = {file for file in named if has_standard_data([file])}, set(named.values())
    return [
        DataFile(
            file,
            _for_reading(profile, _settings(file, name, profile, in_files, file in export.of_many_forms)),
            companions=catalogs if file.suffix == ".sas7bdat" else export.companions.get(file, ()),
            is_alone=len(files) == 1,
            is_beside_data=bool(standard - {file}),
            form=export.forms.get(file, ""),
        )
        for file, name in named.items()
    ]


def _dataset(file: LandedFile, form: str, profile: StudyProfile) -> str:
    return claimed_by(file, profile) or plain_name(form) or name_from_file(file, profile)


def _settings(
    file: LandedFile, own: str, profile: StudyProfile, in_files: set[str], of_many_forms: bool
) -> dict[str, Sequence[str]]:
    """For each dataset, the settings that can bear on this file."""
    names = profile.datasets
    if of_many_forms or (own == "DATA" and file.suffix not in TEXT_SUFFIXES):
        return dict.fromkeys(names, READING)
    if file.suffix not in _OF_ONE_TABLE:
        # Its sheets or members can be any dataset, though hardly one that has a file of its own beside a domain's.
        others = (name for name in names if name not in in_files or names[name].files or not is_domain(own))
        return dict.fromkeys([*others, *names.keys() & {own}], READING)
    # Qualifiers obey their parents' `drop`.
    dropping = [name for name in names if names[name].drop and not is_domain(own)]
    if dropping and file.suffix in TEXT_SUFFIXES and b"QNAM" not in file.start().replace(b"\0", b"").upper():
        dropping = []
    # Its STUDYID or DOMAIN may show that only the end of its name is the dataset's.
    return dict.fromkeys(dropping, ("drop",)) | {name: READING for name in names if f"_{own}".endswith(f"_{name}")}


def _for_reading(profile: StudyProfile, keys: dict[str, Sequence[str]]) -> StudyProfile:
    datasets = {
        name: DatasetProfile.model_construct(**{key: getattr(settings, key) for key in keys[name]})
        for name, settings in profile.datasets.items()
        if name in keys
    }
    return StudyProfile.model_construct(study=profile.study, read=profile.read, drop=profile.drop, datasets=datasets)
