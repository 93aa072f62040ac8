"""Decide which columns identify a record, and which columns are compared."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings import Meanings, meanings_of, named_as_identifiers, suggests_several_records
from cutreview.tasks.columns.meanings.keys import is_row_counter, numbers_the_rows
from cutreview.tasks.columns.names import find_column, require_columns


@dataclass(frozen=True)
class Identity:
    """The part that each column plays in matching and comparing two cuts of a dataset."""

    subject: str | None
    # The keys that the user gave, if any.
    keys: list[str]
    # Without the subject. It is empty if the subject alone is the key, and None if there is no natural key.
    natural_key: list[str] | None
    # Sequence numbers, such as AESEQ. A change in one is no update.
    sequence: list[str]
    compared: list[str]
    tolerance: dict[str, float]
    # The meanings of the columns that both cuts have.
    meanings: Meanings


def identify(old: Dataset, new: Dataset, settings: DatasetProfile) -> Identity:
    """Return the part that each column plays. A key or sequence column of the settings must be in both cuts."""
    if settings.sequence is not None and settings.sequence.lower() != "none":
        _require_in_both(old, new, [settings.sequence], "sequence")
    columns = [column for column in new.frame.columns if column in old.frame.columns]
    shared = new.frame[columns]
    meanings = meanings_of(replace(new, frame=shared), settings)
    if blank_dates := _blank_dates(old, meanings):
        meanings = meanings_of(replace(new, frame=shared.drop(columns=blank_dates)), settings)

    old_sequence = meanings_of(replace(old, frame=old.frame[columns]), settings).columns("sequence")
    sequence = [column for column in meanings.columns("sequence") if column in old_sequence or settings.sequence]
    ignored = {find_column(shared, name) for name in settings.ignore}
    # A column that numbers the rows of only the new cut may hold data that was corrected.
    counters = [column for column in meanings.bookkeeping if is_row_counter(meanings, column)]
    corrected = [column for column in counters if len(old.frame) and not numbers_the_rows(old.frame[column])]
    left_out = {*sequence, *ignored, *set(meanings.bookkeeping).difference(corrected)}
    data_columns = [column for column in columns if column not in left_out]

    natural_key: list[str] | None
    if settings.natural_key is not None:
        natural_key = _require_in_both(old, new, settings.natural_key, "natural key")
    elif settings.keys:
        natural_key = None
    else:
        natural_key = meanings.natural_key
        if ignored.intersection(natural_key or []):
            not_ignored = [column for column in columns if column not in ignored]
            natural_key = meanings_of(replace(new, frame=shared[not_ignored]), settings).natural_key
        if natural_key is None:
            natural_key = _identifier_key(old, new, meanings.subject, data_columns)

    return Identity(
        subject=meanings.subject,
        keys=_require_in_both(old, new, settings.keys, "key"),
        natural_key=natural_key,
        sequence=sequence,
        compared=[column for column in data_columns if new.info(column).compared],
        tolerance=_tolerance_by_column(shared, settings),
        meanings=meanings,
    )


def _blank_dates(old: Dataset, new: Meanings) -> list[str]:
    """Return the date columns that are blank in both cuts, if a study day can take their place, as in SEND."""
    dates = new.columns("date") if new.column("day") else []
    return [column for column in dates if new.frame[column].isna().all() and old.frame[column].isna().all()]


def _require_in_both(old: Dataset, new: Dataset, names: Iterable[str], role: str) -> list[str]:
    """Return these columns as the new cut spells them. Raise an error if either cut lacks one."""
    require_columns(old.frame, names, role, f"the earlier {old.name or 'data'}")
    return require_columns(new.frame, names, role, f"the later {new.name or 'data'}")


def _tolerance_by_column(frame: pd.DataFrame, settings: DatasetProfile) -> dict[str, float]:
    """Return the tolerance of each column that has one. `*` stands for the columns that are not named."""
    tolerance: dict[str, float] = {}
    if "*" in settings.tolerance:
        tolerance = dict.fromkeys(frame.columns, settings.tolerance["*"])
    for name, limit in settings.tolerance.items():
        column = find_column(frame, name)
        if column:
            tolerance[column] = limit
    return tolerance


def _identifier_key(old: Dataset, new: Dataset, subject: str | None, columns: list[str]) -> list[str] | None:
    """Return a natural key for an unknown layout, or None if there is none.

    The key is a column that is named as an identifier, or else the subject alone. It must be unique in both cuts.
    """
    identifier = named_as_identifiers(column for column in columns if column != subject)[:1]
    key = [subject, *identifier] if subject else identifier
    if not key or any(cut.frame.duplicated(key).any() for cut in (old, new)):
        return None
    if not identifier and suggests_several_records(new.frame.columns):
        return None
    return identifier
