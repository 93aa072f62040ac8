"""Give each data file of a transfer the settings and the other files that reading it depends on.

A `DataFile` is the cache key of reading that file. So it must have all that can change the result. It has no
more than that, so that a change to another file or setting does not make a run read it again.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import READING, DatasetProfile
from cutreview.tasks.ingest.edc.survey import survey
from cutreview.tasks.ingest.landing.naming import UNNAMED, claimed_by, is_domain, name_from_file, plain_name
from cutreview.tasks.ingest.landing.odm_files import first_with_data, is_odm
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.readers.registry import CATALOG_SUFFIX, PROGRAM_SUFFIXES, TEXT_SUFFIXES

# For each dataset in the profile, the names of some of its settings.
_SettingNames = dict[str, Sequence[str]]


@dataclass(frozen=True)
class DataFile:
    """A file that may hold datasets, with all that reading it depends on."""

    file: LandedFile
    # It has only the settings that can affect how this file is read.
    profile: StudyProfile
    # The files that describe it: format catalogs, a data dictionary, design tables.
    companions: tuple[LandedFile, ...] = ()
    # Among other files it may be a note or a specification, above all beside files that are certainly data.
    is_alone: bool = True
    is_beside_data: bool = False
    # Its name in an EDC export, without the part that the names of all the export's files share.
    form: str = ""

    @property
    def dataset(self) -> str:
        """The dataset that the file's name suggests."""
        return _suggested_dataset(self.file, self.form, self.profile)


def data_files(files: Sequence[LandedFile], profile: StudyProfile) -> list[DataFile]:
    """Return the files of a transfer that may hold datasets, each with what reading it depends on."""
    odm_files = [file for file in files if is_odm(file)]
    first_odm_file = first_with_data(odm_files)
    other_odm_files = tuple(file for file in odm_files if file != first_odm_file)
    files = [file for file in files if file not in other_odm_files]
    is_alone = sum(file.suffix not in PROGRAM_SUFFIXES for file in files) <= 1
    catalogs = tuple(file for file in files if file.suffix == CATALOG_SUFFIX)
    export = survey(files, profile)
    dataset_by_file = {}
    for file in files:
        # A catalog alone is read, so that the message says what it is.
        if file not in export.aside and (is_alone or file not in catalogs):
            dataset_by_file[file] = _suggested_dataset(file, export.forms.get(file, ""), profile)
    certain_data = {file for file in dataset_by_file if file.is_certainly_data}
    datasets_with_files = set(dataset_by_file.values())

    sources = []
    for file, dataset in dataset_by_file.items():
        has_many_forms = file in export.of_many_forms or file == first_odm_file
        settings = _relevant_settings(file, dataset, profile, datasets_with_files, has_many_forms)
        describing = catalogs if file.uses_catalogs else export.companions.get(file, ())
        source = DataFile(
            file,
            _reduced_profile(profile, settings),
            companions=other_odm_files if file == first_odm_file else (*describing, *export.programs),
            is_alone=is_alone,
            is_beside_data=bool(certain_data - {file}),
            form=export.forms.get(file, ""),
        )
        sources.append(source)
    return sources


def _suggested_dataset(file: LandedFile, form: str, profile: StudyProfile) -> str:
    return claimed_by(file, profile) or plain_name(form) or name_from_file(file, profile)


def _relevant_settings(
    file: LandedFile, dataset: str, profile: StudyProfile, datasets_with_files: set[str], has_many_forms: bool
) -> _SettingNames:
    """Return the settings that can affect how a file is read. `dataset` is what the file's name suggests."""
    is_named_by_content = dataset == UNNAMED and file.suffix not in TEXT_SUFFIXES
    if has_many_forms or is_named_by_content:
        return dict.fromkeys(profile.datasets, READING)
    if file.has_one_table:
        return _settings_for_one_table(file, dataset, profile)

    # Its sheets or members can be any dataset. But a file that is named as a domain is unlikely to hold a dataset
    # that has another file to itself.
    relevant: _SettingNames = {}
    for name, settings in profile.datasets.items():
        has_another_file = name != dataset and name in datasets_with_files and not settings.files
        if not (has_another_file and is_domain(dataset)):
            relevant[name] = READING
    return relevant


def _settings_for_one_table(file: LandedFile, dataset: str, profile: StudyProfile) -> _SettingNames:
    relevant: _SettingNames = {}
    # Qualifiers obey their parents' `drop`.
    datasets_with_drop = [name for name, settings in profile.datasets.items() if settings.drop]
    if datasets_with_drop and _may_hold_qualifiers(file, dataset):
        relevant = dict.fromkeys(datasets_with_drop, ("drop",))
    # Its STUDYID or DOMAIN may show that only the end of its name is the dataset's.
    for name in profile.datasets:
        if dataset == name or dataset.endswith(f"_{name}"):
            relevant[name] = READING
    return relevant


def _may_hold_qualifiers(file: LandedFile, dataset: str) -> bool:
    if is_domain(dataset):
        return False
    if file.suffix in TEXT_SUFFIXES:
        # Without its zero bytes, UTF-16 text can be searched as ASCII.
        return b"QNAM" in file.start().replace(b"\0", b"").upper()
    return True


def _reduced_profile(profile: StudyProfile, relevant: _SettingNames) -> StudyProfile:
    """Return a profile with only the study's settings for reading, and the `relevant` ones of its datasets."""
    datasets = {}
    for name, settings in profile.datasets.items():
        if name in relevant:
            values = {setting: getattr(settings, setting) for setting in relevant[name]}
            datasets[name] = DatasetProfile.model_construct(**values)
    return StudyProfile.model_construct(study=profile.study, read=profile.read, drop=profile.drop, datasets=datasets)
