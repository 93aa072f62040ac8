"""Why a priority could not be judged, each reason with the line of the profile that would correct it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cutreview.profiles.yaml_text import as_yaml
from cutreview.schemas.meanings import DatasetKind, NotCheckedReason, Role
from cutreview.schemas.wording import counted
from cutreview.tasks.columns.meanings import Meanings, UnmappedValues, meanings_of
from cutreview.tasks.columns.meanings.scales import meanings_on
from cutreview.tasks.coverage.records import NotExamined

_MOST_VALUES = 5
_LONGEST_SHOWN = 60


@dataclass(frozen=True)
class Need:
    """A column that one kind of dataset needs in order to answer a priority."""

    kind: DatasetKind
    role: Role
    # What the column says. It completes "No column of AE was found that shows ...".
    says: str
    # If given, other columns can prove a no only with one of these roles, or if the role of every column is known.
    deciding_roles: tuple[Role, ...] = ()


def dataset_line(dataset: str, setting: dict[str, object]) -> str:
    """Return the line of the profile that gives a dataset a setting."""
    return f"datasets: {as_yaml({dataset: setting})}"


def role_line(dataset: str, role: str, column: str = "COLUMN") -> str:
    """Return the line of the profile that gives a column a role."""
    return dataset_line(dataset, {"roles": {role: column}})


def missing_column(meanings: Meanings, need: Need) -> Iterator[NotCheckedReason]:
    """Yield the reason for a dataset that lacks a column, unless the profile says that it has none."""
    name = meanings.dataset.name
    if len(meanings.frame) and not meanings.is_said_to_lack(need.role):
        yield NotCheckedReason(
            reason=f"No column of {name} was found that shows {need.says}.",
            line=role_line(name, need.role),
            advice="If the study has no such column, replace COLUMN with none.",
        )


def unmapped_values(meanings: Meanings, columns: Iterable[UnmappedValues]) -> Iterator[NotExamined]:
    """Yield the rows and the reason for each column that has values which are not understood, or has blanks."""
    name = meanings.dataset.name
    for unmapped in columns:
        if not unmapped.rows.any():
            continue
        if unmapped.is_blank:
            reason = NotCheckedReason(
                reason=f"{unmapped.column} is blank in some records of {name}.",
                line=dataset_line(name, {"values": {unmapped.column: {"": "no"}}}),
                advice="Add this only if a blank means no, as with a checkbox.",
            )
        else:
            reason = _values_not_understood(meanings, unmapped)
        yield NotExamined(unmapped.rows, reason)


def _values_not_understood(meanings: Meanings, unmapped: UnmappedValues) -> NotCheckedReason:
    name = meanings.dataset.name
    values = meanings.values_in(unmapped.column, unmapped.rows)
    listed = values[:_MOST_VALUES]
    # Only the sentence is shortened. The profile's line must have each value whole.
    shown = ", ".join(f"'{value[:_LONGEST_SHOWN]}'" for value in listed)
    if len(values) > _MOST_VALUES:
        shown += " and more"
    records = counted(int(unmapped.rows.sum()), "record")
    return NotCheckedReason(
        reason=f"In {records} of {name}, {unmapped.column} has a value that is not understood: {shown}.",
        line=dataset_line(name, {"values": {unmapped.column: dict.fromkeys(listed, "MEANING")}}),
        choices=tuple(meanings_on(unmapped.scale)),
    )


def names_nothing(title: str) -> NotCheckedReason:
    """Return the reason for a study's own priority that fits no data."""
    setting = {"priorities": [{"title": title, "dataset": "DATASET"}]}
    reason = f"The rule '{title}' does not match any dataset and column of this cut."
    return NotCheckedReason(reason=reason, line=f"overview: {as_yaml(setting)}")


def no_column_anywhere(need: Need) -> NotCheckedReason:
    """Return the reason for a priority that none of the datasets asked can answer."""
    return NotCheckedReason(reason=f"No column was found that shows {need.says}.", line=role_line("DATASET", need.role))


def no_dataset(kind: DatasetKind) -> NotCheckedReason:
    """Return the reason for a priority whose kind of dataset the cut lacks."""
    reason = f"No dataset was recognised as {kind}."
    return NotCheckedReason(reason=reason, line=dataset_line("DATASET", {"kind": kind}))


def deaths_only_in_adam(datasets: list[Meanings]) -> Iterator[NotCheckedReason]:
    """Yield a reason for each ADaM dataset that tells of a death, if no dataset of subjects came with it.

    ADaM repeats a subject's death in every record, so it is not read there.
    """
    if any(meanings.kind == "subjects" and meanings.died.judged for meanings in datasets):
        return
    for meanings in datasets:
        if not meanings.is_analysis:
            continue
        name = meanings.dataset.name
        as_subjects = meanings_of(meanings.dataset, meanings.settings.model_copy(update={"kind": "subjects"}))
        column = as_subjects.column("death_flag", "death_date")
        if column and (as_subjects.died.yes & ~meanings.died.yes).any():
            yield NotCheckedReason(
                reason=f"{column} in {name} shows a subject's death, but the cut has no dataset of subjects.",
                line=role_line(name, str(as_subjects.role_of(column)), column),
            )
