"""What the findings and the reconciliation share: each is a dataset that is made from all the datasets of a cut."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from cutreview.schemas.history import Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.datasets import DatasetVersion, StudyDataset, study_dataset

# These decide the rows of the transferred datasets, and what they mean.
_SETTINGS_OF_DATASETS = ("study", "subject", "ignore", "drop", "read", "datasets", "labs", "blinded", "blinding")


@dataclass(frozen=True)
class WholeCutDataset(StudyDataset, ABC):
    """A dataset that every cut has, since it is made from the cut's other datasets under today's profile."""

    # It comes from `reduced_profile`.
    profile: StudyProfile = field(kw_only=True)

    def is_in(self, *cuts: Transfer | None) -> bool:
        """Return whether there is any cut."""
        return any(cut is not None for cut in cuts)

    def at(self, cut: Transfer | None) -> DatasetVersion | None:
        """Return the dataset's version in a cut, if there is a cut."""
        return self.of(cut) if cut else None

    @abstractmethod
    def of(self, cut: Transfer) -> DatasetVersion:
        """Return the dataset's version in a cut."""


def reduced_profile(profile: StudyProfile, *settings: str) -> StudyProfile:
    """Return a profile with only these settings and those of the datasets, so that no other is in a cache key."""
    return StudyProfile.model_construct(**{key: getattr(profile, key) for key in (*_SETTINGS_OF_DATASETS, *settings)})


def transferred_versions(profile: StudyProfile, cut: Transfer) -> dict[str, DatasetVersion]:
    """Return the version of each of a cut's datasets, in the order of their names."""
    versions = {name: study_dataset(profile, name).at(cut) for name in sorted(cut.datasets)}
    return {name: version for name, version in versions.items() if version}
