"""The top level of `study.yaml`, and how its settings pass down to datasets and listings."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from cutreview.schemas.profile.base import Names, OneOrMore, Section, split_names
from cutreview.schemas.profile.blinding import Blinding
from cutreview.schemas.profile.checks import Checks
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.profile.derived import Derived
from cutreview.schemas.profile.labs import Labs
from cutreview.schemas.profile.listings import Listing, Output
from cutreview.schemas.profile.operations import Operations
from cutreview.schemas.profile.reading import Reading
from cutreview.schemas.profile.reconciliation import Reconciliation
from cutreview.schemas.profile.reports import Overview, PatientProfiles, ReviewerColumn
from cutreview.schemas.profile.reviewers import Reviewer, ReviewFiles
from cutreview.schemas.profile.sources import Gate, Source, source_name

_Section = TypeVar("_Section", bound=Section)


def _file_name_part(name: str) -> str:
    if not re.fullmatch(r"\w[\w .-]{0,62}\w|\w", name) or ".." in name:
        raise ValueError(
            f"'{name}' becomes part of file names: use up to 64 letters, digits, '-', '_' or '.', and begin and "
            "end with a letter or digit"
        )
    return name


Name = Annotated[str, AfterValidator(_file_name_part)]


def _check_folder_names(names: Iterable[str]) -> None:
    """Check that each reviewer's name can be a folder in listings/, and is not taken."""
    taken = ["under_review", "completed_review"]
    for name in names:
        if name.lower() in taken:
            raise ValueError(f"each reviewer gets a folder in listings/, and '{name}' is taken")
        taken.append(_file_name_part(name).lower())


class StudyProfile(Section):
    """All the settings of one study."""

    version: Annotated[Literal["1"], BeforeValidator(str)] = "1"
    study: Name
    title: str = ""
    subject: str | None = None
    subject_ids: dict[str, str] = {}
    baseline: str = "previous"
    ignore: Names = []
    drop: Names = []

    skip: OneOrMore[str] = []
    no_safety_data: Names = []
    read: Reading = Reading()
    gate: Gate = Gate()
    expect_every: int | None = Field(default=None, ge=1, le=3650)
    sources: dict[Annotated[str, AfterValidator(source_name)], Source] = {}
    datasets: dict[str, DatasetProfile] = {}
    derived: dict[Name, Derived] = {}

    output: Output = Output()
    listings: dict[Name, Listing] = {}
    list_other_datasets: bool = True
    reviewers: dict[str, Reviewer] = {}
    reviewers_get: ReviewFiles = "both"
    reviewer_columns: list[ReviewerColumn] = []
    patient_profiles: PatientProfiles = PatientProfiles()
    overview: Overview = Overview()
    checks: Checks = Checks()
    reconciliation: Reconciliation = Reconciliation()
    labs: Labs = Labs()
    blinded: bool = False
    blinding: Blinding = Blinding()
    data_files: bool = True
    operations: Operations = Operations()

    @field_validator("sources", mode="before")
    @classmethod
    def _listed_sources(cls, entries: Any) -> Any:
        entries = split_names(entries)
        if isinstance(entries, list) and all(isinstance(name, str) for name in entries):
            entries = dict.fromkeys(entries)
        return cls._distinct_names(entries)

    @field_validator("reviewers", mode="before")
    @classmethod
    def _listed_reviewers(cls, entries: Any) -> Any:
        entries = split_names(entries)
        if isinstance(entries, list) and all(isinstance(name, str | int) for name in entries):
            _check_folder_names(map(str, entries))
            return {str(name): {} for name in entries}
        if isinstance(entries, dict):
            _check_folder_names(map(str, entries))
        return cls._distinct_names(entries)

    @field_validator("reviewers")
    @classmethod
    def _distinct_former_names(cls, reviewers: dict[str, Reviewer]) -> dict[str, Reviewer]:
        holders = {name.lower(): name for name in reviewers}
        for name, settings in reviewers.items():
            for written, folder in zip(settings.formerly, settings.former_folders, strict=True):
                if folder:
                    _check_folder_names([folder])
                holder = holders.setdefault(folder.lower(), name)
                if holder != name:
                    raise ValueError(f"'{written}' cannot be a former name of '{name}', as it is a name of '{holder}'")
        return reviewers

    @field_validator("datasets", "derived", "listings", mode="before")
    @classmethod
    def _distinct_names(cls, entries: Any) -> Any:
        if not isinstance(entries, dict):
            return entries
        seen: dict[str, str] = {}
        for name in map(str, entries):
            first_spelling = seen.setdefault(name.upper(), name)
            if first_spelling != name:
                raise ValueError(f"'{first_spelling}' and '{name}' differ only in letter case")
        # A name with nothing after it has the default settings.
        return {name: {} if entry is None else entry for name, entry in entries.items()}

    @field_validator("datasets", "derived")
    @classmethod
    def _upper_case(cls, entries: dict[str, Any]) -> dict[str, Any]:
        return {name.upper(): entry for name, entry in entries.items()}

    def dataset(self, name: str) -> DatasetProfile:
        """Return a dataset's settings, with the study-wide ones filled in."""
        settings = self.datasets[name] if name in self.datasets else DatasetProfile()
        combined = {
            "subject": settings.subject or self.subject,
            "subject_ids": self.subject_ids | settings.subject_ids,
            "ignore": [*self.ignore, *settings.ignore],
            "drop": [*self.drop, *settings.drop],
            "read": replaced(self.read, settings.read),
        }
        return settings.model_copy(update=combined)

    def without_operations(self) -> "StudyProfile":
        """Return the profile for a task's arguments, so that a change to how the study is run leaves it cached."""
        return self.model_copy(update={"operations": Operations()})

    def for_source(self, name: str) -> "StudyProfile":
        """Return the profile under which a source's deliveries are watched, read and judged."""
        if name not in self.sources:
            return self
        source = self.sources[name]
        operations = self.operations
        # A source that sets only `settle_seconds` needs no marker, even if the study has one.
        if source.marker is not None or source.settle_seconds is not None:
            operations = operations.model_copy(update={"marker": source.marker})
        if source.settle_seconds is not None:
            operations = operations.model_copy(update={"settle_seconds": source.settle_seconds})
        # A dataset is read under the name that it was sent with.
        datasets = {dataset: settings for dataset, settings in self.datasets.items() if dataset not in source.rename}
        for sent_name, new_name in source.rename.items():
            if new_name in datasets:
                datasets[sent_name] = datasets.pop(new_name)
        settings = {
            "read": source.read,
            "skip": [*self.skip, *source.skip],
            "gate": replaced(self.gate, source.gate),
            "expect_every": source.expect_every,
            "operations": operations,
            "datasets": datasets,
        }
        return self.model_copy(update=settings)

    def source_of(self, name: str) -> str:
        """Return the name of the transferred dataset that this one is, or is derived from."""
        return self.derived[name].source if name in self.derived else name

    def listing(self, settings: Listing) -> Listing:
        """Return a listing's settings, with the study-wide ones filled in."""
        inherited = {key: value for key, value in self.output if key not in settings.model_fields_set}
        return settings.model_copy(update={**inherited, "dataset": settings.dataset.upper()})


def replaced(defaults: _Section, overrides: Section) -> _Section:
    """Return a copy of `defaults` in which each key that `overrides` states has that value."""
    stated = {key: getattr(overrides, key) for key in overrides.model_fields_set}
    return defaults.model_copy(update=stated)
