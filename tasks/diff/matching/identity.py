"""The part that each column plays in deciding which record is which."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings import Meanings, meanings_of, named_as_identifiers, suggests_several_records
from cutreview.tasks.columns.names import find_column, require_columns


@dataclass(frozen=True)
class Identity:
    subject: str | None
    keys: list[str]
    natural_key: list[str] | None
    sequence: list[str]
    compared: list[str]
    tolerance: dict[str, float]
    # Of the columns that both cuts have.
    meanings: Meanings


def identify(old: Dataset, new: Dataset, settings: DatasetProfile) -> Identity:
    def in_both(names: Iterable[str], role: str) -> list[str]:
        require_columns(old.frame, names, role, f"the earlier {old.name or 'data'}")
        return require_columns(new.frame, names, role, f"the later {new.name or 'data'}")

    if settings.sequence is not None and settings.sequence.lower() != "none":
        in_both([settings.sequence], "sequence")
    columns = [column for column in new.frame.columns if column in old.frame.columns]
    shared = new.frame[columns]
    meanings = meanings_of(replace(new, frame=shared), settings)
    numbered = meanings_of(replace(old, frame=old.frame[columns]), settings).columns("sequence")
    sequence = [column for column in meanings.columns("sequence") if column in numbered or settings.sequence]
    ignored = {find_column(shared, name) for name in settings.ignore}
    left_out = {*sequence, *ignored, *meanings.bookkeeping}
    natural = None if settings.natural_key is None else in_both(settings.natural_key, "natural key")
    if natural is None and not settings.keys:
        natural = meanings.natural_key
        if ignored & {*(natural or [])}:
            kept = [column for column in columns if column not in ignored]
            natural = meanings_of(replace(new, frame=shared[kept]), settings).natural_key
        if natural is None:
            natural = _identifier(old, new, meanings.subject, [c for c in columns if c not in left_out])
    tolerance = dict.fromkeys(columns, settings.tolerance["*"]) if "*" in settings.tolerance else {}
    return Identity(
        subject=meanings.subject,
        keys=in_both(settings.keys, "key"),
        natural_key=natural,
        sequence=sequence,
        compared=[column for column in columns if column not in left_out and new.info(column).compared],
        tolerance=tolerance
        | {c: limit for name, limit in settings.tolerance.items() if (c := find_column(shared, name))},
        meanings=meanings,
    )


def _identifier(old: Dataset, new: Dataset, subject: str | None, columns: list[str]) -> list[str] | None:
    """In an unknown layout, a column that is named as an identifier and is one in both cuts."""
    named = named_as_identifiers(column for column in columns if column != subject)[:1]
    key = [*([subject] if subject else []), *named]
    if not key or any(side.frame.duplicated(key).any() for side in (old, new)):
        return None
    return None if not named and suggests_several_records(new.frame.columns) else named
