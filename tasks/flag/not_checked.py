"""Why a priority could not be judged, each reason with the line of the profile that would correct it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cutreview.profiles.yaml_text import as_yaml
from cutreview.schemas.meanings import DatasetKind, NotCheckedReason, Role
from cutreview.tasks.columns.meanings import Answer, Meanings, UnmappedValues, meanings_of
from cutreview.tasks.columns.meanings.scales import meanings_on

_MOST_VALUES = 5


class NotExamined(NamedTuple):
    """The rows of a dataset that a priority could not judge, and why."""

    # True or false for each row.
    rows: np.ndarray
    reason: NotCheckedReason


@dataclass(frozen=True)
class Need:
    """A column that one kind of dataset needs in order to answer a priority."""

    kind: DatasetKind
    role: Role
    # What the column says. It completes "No column of AE is known to say ...".
    says: str
    # Whether a column that is blank in every record is as bad as none.
    must_be_filled: bool = False


def _profile_line(dataset: str, setting: dict[str, object]) -> str:
    return f"datasets: {as_yaml({dataset: setting})}"


def _role_line(dataset: str, role: str, column: str = "COLUMN") -> str:
    return _profile_line(dataset, {"roles": {role: column}})


def missing_column(meanings: Meanings, need: Need) -> Iterator[NotCheckedReason]:
    """Yield the reason for a dataset that lacks a column, unless the profile says that it has none."""
    name = meanings.dataset.name
    stated = meanings.settings.roles.get(need.role)
    is_said_to_lack_it = stated is not None and [column.lower() for column in stated] in ([], ["none"])
    if len(meanings.frame) and not is_said_to_lack_it:
        reason = f"No column of {name} is known to say {need.says}."
        yield NotCheckedReason(reason=reason, line=_role_line(name, need.role))


def never_filled(meanings: Meanings, answer: Answer, role: Role) -> Iterator[NotCheckedReason]:
    """Yield the reason for a column that is blank in every record, if no other column said yes."""
    name = meanings.dataset.name
    column = meanings.column(role)
    if column and len(meanings.frame) and not answer.yes.any() and not meanings.filled(column).any():
        yield NotCheckedReason(reason=f"{column} is blank in every record of {name}.", line=_role_line(name, role))


def unmapped_values(meanings: Meanings, columns: Iterable[UnmappedValues]) -> Iterator[NotCheckedReason]:
    """Yield a reason for each column that has values which are not understood."""
    name = meanings.dataset.name
    for unmapped in columns:
        count = int(unmapped.rows.sum())
        if not count:
            continue
        values = meanings.values_in(unmapped.column, unmapped.rows)
        listed = [value[:60] for value in values[:_MOST_VALUES]]
        shown = ", ".join(f"'{value}'" for value in listed)
        if len(values) > _MOST_VALUES:
            shown += " and more"
        records = "1 record" if count == 1 else f"{count:,} records"
        yield NotCheckedReason(
            reason=f"In {records} of {name}, {unmapped.column} holds a value that leaves doubt: {shown}.",
            line=_profile_line(name, {"values": {unmapped.column: dict.fromkeys(listed, "MEANING")}}),
            choices=tuple(meanings_on(unmapped.scale)),
        )


def names_nothing(title: str) -> NotCheckedReason:
    """Return the reason for a study's own priority that fits no data."""
    setting = {"priorities": [{"title": title, "dataset": "DATASET"}]}
    reason = f"The rule '{title}' names no dataset and column of this cut."
    return NotCheckedReason(reason=reason, line=f"overview: {as_yaml(setting)}")


def no_column_anywhere(need: Need) -> NotCheckedReason:
    """Return the reason for a priority that none of the datasets asked can answer."""
    return NotCheckedReason(reason=f"No column is known to say {need.says}.", line=_role_line("DATASET", need.role))


def no_dataset(kind: DatasetKind) -> NotCheckedReason:
    """Return the reason for a priority whose kind of dataset the cut lacks."""
    reason = f"No dataset is known to hold {kind}."
    return NotCheckedReason(reason=reason, line=_profile_line("DATASET", {"kind": kind}))


def deaths_only_in_adam(datasets: list[Meanings]) -> Iterator[NotCheckedReason]:
    """Yield a reason for each ADaM dataset that tells of a death, if no dataset of subjects came with it.

    ADaM repeats a subject's death in every record, so it is not read there.
    """
    if any(meanings.kind == "subjects" and meanings.died.judged for meanings in datasets):
        return
    for meanings in datasets:
        if meanings.layout != "adam":
            continue
        name = meanings.dataset.name
        as_subjects = meanings_of(meanings.dataset, meanings.settings.model_copy(update={"kind": "subjects"}))
        column = as_subjects.column("death_flag", "death_date")
        if column and (as_subjects.died.yes & ~meanings.died.yes).any():
            yield NotCheckedReason(
                reason=f"{column} in {name} tells of a subject's death, and no dataset of subjects came with it.",
                line=_role_line(name, str(as_subjects.role_of(column)), column),
            )
