"""Why a priority could not be judged, and the line of the profile that would mend it."""

from collections.abc import Iterable, Iterator, Mapping

from cutreview.profiles.yaml_text import as_yaml
from cutreview.schemas.meanings import NotCheckedReason, Role
from cutreview.tasks.columns.meanings import Answer, Meanings, UnmappedValues, meanings_of
from cutreview.tasks.columns.meanings.scales import meanings_on

_MOST_VALUES = 5
_ASKED = {
    "outcome": "whether an event was fatal",
    "reason": "why a subject left the study",
    "death_date": "whether a subject died",
    "serious": "whether an event is serious",
    "severity": "how severe an event is",
    "range_flag": "whether a result is out of range",
    "test": "which test a row is about",
    "result": "the result of a test",
}


def _line(dataset: str, setting: dict[str, object]) -> str:
    return f"datasets: {as_yaml({dataset: setting})}"


def missing_role(meanings: Meanings, role: Role) -> Iterator[NotCheckedReason]:
    """Nothing, if the profile says that the dataset has no such column."""
    name = meanings.dataset.name
    if len(meanings.frame) and [own.lower() for own in meanings.settings.roles.get(role, ["?"])] not in ([], ["none"]):
        yield NotCheckedReason(
            reason=f"No column of {name} is known to say {_ASKED[role]}.", line=_line(name, {"roles": {role: "COLUMN"}})
        )


def never_filled(meanings: Meanings, answer: Answer, role: Role) -> Iterator[NotCheckedReason]:
    column, name = meanings.column(role), meanings.dataset.name
    if column and len(meanings.frame) and not answer.yes.any() and not meanings.filled(column).any():
        yield NotCheckedReason(
            reason=f"{column} is blank in every record of {name}.", line=_line(name, {"roles": {role: "COLUMN"}})
        )


def unknown_values(meanings: Meanings, doubts: Iterable[UnmappedValues]) -> Iterator[NotCheckedReason]:
    for doubt in doubts:
        if count := int(doubt.rows.sum()):
            values, name = meanings.values_in(doubt.column, doubt.rows), meanings.dataset.name
            listed = [value[:60] for value in values[:_MOST_VALUES]]
            shown = ", ".join(f"'{value}'" for value in listed) + (" and more" if len(values) > _MOST_VALUES else "")
            records = f"{count:,} record{'s' * (count > 1)} of {name}"
            yield NotCheckedReason(
                reason=f"In {records}, {doubt.column} holds a value that leaves doubt: {shown}.",
                line=_line(name, {"values": {doubt.column: dict.fromkeys(listed, "MEANING")}}),
                choices=tuple(meanings_on(doubt.scale)),
            )


def no_dataset(title: str, kinds: Mapping[str, Role], *, anywhere: bool, kind_is_there: bool) -> NotCheckedReason:
    if not kinds:
        reason = f"The rule '{title}' names no dataset and column of this cut."
        return NotCheckedReason(
            reason=reason, line=f"overview: {as_yaml({'priorities': [{'title': title, 'dataset': 'DATASET'}]})}"
        )
    kind, role = next(iter(kinds.items()))
    if anywhere or kind_is_there:
        role = "death_date" if anywhere else role
        return NotCheckedReason(
            reason=f"No column is known to say {_ASKED[role]}.", line=_line("DATASET", {"roles": {role: "COLUMN"}})
        )
    return NotCheckedReason(reason=f"No dataset is known to hold {kind}.", line=_line("DATASET", {"kind": kind}))


def repeated_deaths(datasets: list[Meanings]) -> Iterator[NotCheckedReason]:
    """ADaM repeats a subject's death in every record, where it is not read. It must then be told somewhere else."""
    if any(own.kind == "subjects" and own.died.judged for own in datasets):
        return
    for own in (own for own in datasets if own.layout == "adam"):
        subjects = meanings_of(own.dataset, own.settings.model_copy(update={"kind": "subjects"}))
        if (column := subjects.column("death_flag", "death_date")) and (subjects.died.yes & ~own.died.yes).any():
            name, role = own.dataset.name, str(subjects.role_of(column))
            yield NotCheckedReason(
                reason=f"{column} in {name} tells of a subject's death, and no dataset of subjects came with it.",
                line=_line(name, {"roles": {role: column}}),
            )
