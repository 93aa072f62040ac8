"""Require the key columns. A missing one is the only fault in readable data that stops a cut."""

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.errors import DataError, nearest_name
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.columns.names import find_column

_DOMAINS_WITH_SUBJECTS = ("DM", "AE", "CM", "EX", "DS", "MH", "SV", "LB", "VS", "ADSL", "ADAE")


def require_keys(dataset: Dataset, settings: DatasetProfile) -> None:
    """Raise a DataError if the dataset lacks a column that identifies its records."""
    frame = dataset.frame
    meanings = meanings_of(dataset, settings)
    needed = [*settings.keys, *(settings.natural_key or [])]
    if settings.sequence and settings.sequence.lower() != "none":
        needed.append(settings.sequence)
    needs_subject = meanings.domain in _DOMAINS_WITH_SUBJECTS and (settings.subject or "").lower() != "none"
    if needs_subject and meanings.subject is None:
        needed.append(settings.subject or "USUBJID")
    for name in needed:
        if find_column(frame, name) is None:
            raise DataError(
                f"the key column '{name}' is missing, so records cannot be identified.",
                file=", ".join(source.name for source in dataset.sources),
                place=f"dataset {dataset.name}",
                fix=f"{nearest_name(name, frame.columns)} Ask the sender for the column, or change "
                f"datasets.{dataset.name} in study.yaml (keys, subject or rename).",
            )
